"""Medians and spreads that a few bad samples cannot move. numpy's own would import numpy.ma,
which slows a scan."""

import numpy as np

from rangeexp_fast._base.types import Floats, Integers


def quantile_by_group(values: Floats, groups: Integers, count: int, share: float = 0.5) -> Floats:
    """Of each group's defined values, which are from 0 to 1. Between two, it is the lower."""
    defined = ~np.isnan(values)
    groups = groups[defined]
    # One sort orders by group and then by value.
    keys = np.append(np.sort(2.0 * groups + values[defined].clip(0, 1)), np.nan)
    sizes = np.bincount(groups, minlength=count)
    place = np.cumsum(sizes) - sizes + (share * np.maximum(sizes - 1, 0)).astype(int)
    return np.where(sizes > 0, keys[place] - 2.0 * np.arange(count), np.nan)


def row_medians(rows: Floats) -> Floats:
    """Of each row's defined values."""
    ordered = np.sort(rows, axis=1)
    last = np.maximum(np.count_nonzero(~np.isnan(rows), axis=1) - 1, 0)
    row = np.arange(len(rows))
    return np.asarray((ordered[row, last // 2] + ordered[row, (last + 1) // 2]) / 2)


def robust_spread(deviations: Floats) -> float:
    """The standard deviation, estimated from the median size of the defined deviations."""
    sizes = np.sort(np.abs(deviations[~np.isnan(deviations)]))
    return 1.4826 * float(sizes[(len(sizes) - 1) // 2]) if len(sizes) else 0
