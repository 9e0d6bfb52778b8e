"""The figures that need only the scan, and so can be drawn while the steps run."""

from functools import partial

import numpy as np

from rangeexp_fast._plot.matrix import psi_matrix
from rangeexp_fast._plot.quality import sample_quality
from rangeexp_fast._plot.sites import sites
from rangeexp_fast._plot.spectra import spectrum, spectrum_asymmetry
from rangeexp_fast._report.render import PANEL, Drawing
from rangeexp_fast._results.scan import Scan, contents_of

_SQUARE = (2.1, 2.1)
_MOST_ROWS = 100


def plan_scan_figures(scan: Scan) -> dict[str, Drawing]:
    """The figures by file name."""
    figures = {"psi_matrix": Drawing(partial(psi_matrix, scan), (max(rows_height(scan), 1.6),) * 2)}
    for cells in (spectrum, spectrum_asymmetry):
        figures[cells.__name__] = Drawing(partial(cells, scan), _SQUARE)
    if scan.sample_table is not None:
        figures["sample_quality"] = Drawing(partial(sample_quality, scan), PANEL)
    if is_imported(scan):
        return figures
    bars = 1 + max(len(scan.summary["skipped"]), 1)
    return figures | {"sites": Drawing(partial(sites, scan), (3, 0.32 * bars))}


def rows_height(scan: Scan) -> float:
    """In inches, of Axes with a row for each population."""
    count = len(scan.populations)
    named = float(np.clip(0.5 + 0.16 * count, 0, 5.2) + 0.07 * max(count - 60, 0))
    return named if count <= _MOST_ROWS else 4.6


def is_imported(scan: Scan) -> bool:
    """Whether the scan was made from spectra, which alone have not even one block."""
    return len(contents_of(scan).sums.stored_blocks) == 0
