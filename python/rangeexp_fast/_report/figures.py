"""Which figures an analysis allows, and how large each is drawn."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from rangeexp_fast import plot
from rangeexp_fast._base.errors import name_some
from rangeexp_fast._geography.coastlines import coastlines
from rangeexp_fast._geography.maps_extra import MapsMissingError
from rangeexp_fast._plot.map import located
from rangeexp_fast._report.analysis import Analysis

# Sizes of the Axes in inches. With their labels they fill one or two columns of a journal.
_PANEL = (2.8, 2.3)
_SQUARE = (2.1, 2.1)
_MAP = (5.8, 4.6)
_MOST_ROWS = 100


@dataclass(frozen=True)
class Drawing:
    """``draw(ax=...)`` makes the figure on Axes of this size, in inches."""

    draw: Callable[..., object]
    size: tuple[float, float]


def plan_figures(analysis: Analysis) -> dict[str, Drawing]:
    """The figures by file name. Adds those that cannot be drawn to ``analysis.left_out``."""
    scan, origin, detection = analysis.scan, analysis.origin, analysis.detection
    count = len(scan.populations)
    rows = float(np.clip(0.5 + 0.16 * count, 0, 5.2) + 0.07 * max(count - 60, 0))
    rows = rows if count <= _MOST_ROWS else 4.6
    figures = {}
    if _can_map(analysis):
        draw_map = partial(plot.origin_map, scan, origin=origin, graphs=analysis.graphs)
        figures["map"] = Drawing(draw_map, _MAP)
    figures["psi_matrix"] = Drawing(partial(plot.psi_matrix, scan), (max(rows, 1.6),) * 2)
    if origin:
        figures["psi_by_distance"] = Drawing(partial(plot.psi_by_distance, origin), _PANEL)
        if np.isnan(scan.population_table["heterozygosity"]).all():
            analysis.left_out["Heterozygosity against distance"] = "it is undefined in this scan"
        else:
            draw_cline = partial(plot.heterozygosity_by_distance, origin)
            figures["heterozygosity_by_distance"] = Drawing(draw_cline, _PANEL)
    else:
        analysis.left_out["ψ and heterozygosity against distance"] = "they need an origin fit"
    figures["psi_by_fst"] = Drawing(partial(plot.psi_by_fst, scan, detection=detection), _PANEL)
    if detection and detection.p_equilibrium is not None:
        figures["null_distribution"] = Drawing(partial(plot.null_distribution, detection), _PANEL)
    else:
        analysis.left_out["The equilibrium null"] = "edge effects could not be tested"
    if graphs := analysis.graphs:
        size = (_PANEL[0], rows)
        figures["graph"] = Drawing(partial(plot.graph, graphs), size)
        figures["graph_fst"] = Drawing(partial(plot.graph, graphs, tree="fst_tree"), size)
    for cells in (plot.spectrum, plot.spectrum_asymmetry):
        figures[cells.__name__] = Drawing(partial(cells, scan), _SQUARE)
    if analysis.imported:
        analysis.left_out["Sites used and skipped"] = "imported spectra do not record them"
    else:
        bars = 1 + max(len(scan.summary["skipped"]), 1)
        figures["sites"] = Drawing(partial(plot.sites, scan), (4, 0.32 * bars))
    return figures


def _can_map(analysis: Analysis) -> bool:
    scan = analysis.scan
    known = located(scan)
    if scan.places is None or not known.any():
        analysis.left_out["The map"] = "the scan has no coordinates"
        return False
    if not known.all():
        names = name_some([scan.populations[i] for i in np.flatnonzero(~known)])
        analysis.left_out["Some populations on the map"] = f"no coordinates for {names}"
    if scan.places.geographic:
        try:
            coastlines("crude")
        except MapsMissingError as error:
            analysis.left_out["Coastlines"] = str(error)
    return True
