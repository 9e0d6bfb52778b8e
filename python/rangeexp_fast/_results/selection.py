"""Scans of some of a scan's populations, for the steps that leave some out."""

import numpy as np
from numpy.typing import ArrayLike

from rangeexp_fast._results.scan import Scan, contents_of, quality_of
from rangeexp_fast._sums.selection import contents_of_populations


def selected(scan: Scan, populations: ArrayLike) -> Scan:
    """A scan of two or more populations, given by their numbers. They keep the scan's order."""
    # np.unique would import numpy.ma, which takes longer than all of this.
    kept = np.flatnonzero(np.bincount(np.asarray(populations, np.int64)))
    if len(kept) == len(scan.populations):
        return scan
    return Scan(contents_of_populations(contents_of(scan), kept))


def without_flagged(scan: Scan) -> tuple[Scan | None, dict[str, str]]:
    """The scan without its flagged populations, and the reason for each of those in words.

    The scan is None if fewer than two populations are left.
    """
    left_out = quality_of(scan).reasons()
    if len(scan.populations) - len(left_out) < 2:
        return None, left_out
    return scan._passed if left_out else scan, left_out
