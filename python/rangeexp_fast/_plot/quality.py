"""The quality of the samples and the populations, with those that are flagged."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._base.result_table import Table
from rangeexp_fast._base.types import Floats
from rangeexp_fast._plot import style
from rangeexp_fast._plot.names import name_points
from rangeexp_fast._quality.flags import FLAGS
from rangeexp_fast._results.scan import Scan, require_scan

_MOST_NAMED = 12
_FULLY_CALLED = 0.99
#: For the flags that occur, in turn.
_MARKERS = "^sDvPX<>"
_COLOURS = (
    style.INK,
    style.GREEN,
    style.PURPLE,
    style.VERMILION,
    style.ORANGE,
    "#56B4E9",
    style.GREY,
)


def sample_quality(scan: Scan, *, ax: Axes | None = None) -> Axes:
    """Each sample's heterozygosity against its call rate. Flagged samples stand out, by name.

    If every sample is called at 99% of the sites, they are set out by population instead.

    Args:
        scan: A scan with a ``sample_table``.
        ax: Where to draw.

    Returns:
        The Axes.

    Raises:
        UsageError: The scan has no sums by sample.
    """
    table = _samples_of(scan)
    ax = style.axes_or_new(ax)
    x, heterozygosity = table["call_rate"], table["heterozygosity"]
    ax.set(xlabel="Call rate of the sample", ylabel="Heterozygosity of the sample")
    if x.min() >= _FULLY_CALLED:
        x = np.argsort(np.argsort(table["population"], kind="stable")) + 1.0
        ax.set_xlabel(f"Samples by population (call rates all ≥ {_FULLY_CALLED})")
    # From 0, so that trifling differences do not look like outliers.
    ax.update_datalim([(0, 0), (0, 0.01)], updatex=False)
    return _draw(ax, table, "sample", np.column_stack([x, heterozygosity]))


def population_quality(scan: Scan, *, ax: Axes | None = None) -> Axes:
    """Each population's F_IS against its heterozygosity. Flagged populations stand out, by name.

    A population of one sample has no F_IS, and is not shown.

    Args:
        scan: A scan with a ``sample_table``.
        ax: Where to draw.

    Returns:
        The Axes.

    Raises:
        UsageError: The scan has no sums by sample.
    """
    _samples_of(scan)
    ax = style.axes_or_new(ax)
    ax.set(xlabel="Heterozygosity of the population", ylabel=style.FIS)
    ax.axhline(0, color=style.GREY, lw=0.5)
    ax.update_datalim([(0, -0.1), (0, 0.1)], updatex=False)
    table = scan.population_table
    return _draw(ax, table, "population", np.column_stack([table["heterozygosity"], table["fis"]]))


def _samples_of(scan: Scan) -> Table:
    require_scan(scan)
    if scan.sample_table is None:
        raise UsageError("this scan has no sums by sample; scan the genotypes again to get them")
    return scan.sample_table


def _draw(ax: Axes, table: Table, name: str, xy: Floats) -> Axes:
    """A row with several flags is drawn with its first."""
    known = np.isfinite(xy).all(axis=1)
    xy, names = xy[known], table[name][known]
    flags = np.array([(cell or "").split(",")[0] for cell in table["flags"][known]], str)
    passed, size = flags == "", 0.75 * style.dot_size(max(len(xy) // 4, 1))
    dense = len(xy) > style.MOST_VECTORS
    keys = ax.plot(
        *xy[passed].T,
        "o",
        c=style.BLUE,
        ms=size,
        mew=0,
        alpha=0.6,
        label="no flag",
        rasterized=dense,
    )
    shown = [flag for flag in FLAGS if (flags == flag).any()]
    for flag, marker, colour in zip(shown, cycle(_MARKERS), cycle(_COLOURS)):
        keys += ax.plot(*xy[flags == flag].T, marker, c=colour, ms=4, mew=0, label=flag)
    style.key_above(ax, keys if passed.any() else keys[1:], columns=2)
    ax.margins(0.07)
    ax.locator_params(nbins=5)
    style.open_frame(ax)
    if 0 < (~passed).sum() <= _MOST_NAMED:
        name_points(ax, xy[~passed], names[~passed].tolist(), size / 2, np.zeros((0, 2, 2)))
    return ax
