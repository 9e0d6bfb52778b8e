"""Which figures the scan and the steps' results allow, and how large each is drawn."""

from functools import partial
from typing import Literal

import numpy as np
from matplotlib.axes import Axes

from rangeexp_fast import plot
from rangeexp_fast._base.errors import name_some
from rangeexp_fast._geography.coastlines import coastlines
from rangeexp_fast._geography.maps_extra import MapsMissingError
from rangeexp_fast._inference.routes.result import Graphs
from rangeexp_fast._plot.base_map import located
from rangeexp_fast._plot.names import colour_flagged
from rangeexp_fast._report.analysis import Analysis
from rangeexp_fast._report.render import PANEL, Drawing
from rangeexp_fast._results.scan import Scan, contents_of

_MAP = (5.8, 4.6)
_SQUARE = (2.1, 2.1)
_MOST_ROWS = 100


def plan_figures(analysis: Analysis) -> dict[str, Drawing]:
    """The figures by file name. Adds those that cannot be drawn to ``analysis.left_out``."""
    return _of_the_scan(analysis.scan) | _map_and_clines(analysis) | _tests_and_graphs(analysis)


def _of_the_scan(scan: Scan) -> dict[str, Drawing]:
    figures = {
        "psi_matrix": Drawing(partial(plot.psi_matrix, scan), (max(_rows_height(scan), 1.6),) * 2)
    }
    for cells in (plot.spectrum, plot.spectrum_asymmetry):
        figures[cells.__name__] = Drawing(partial(cells, scan), _SQUARE)
    if scan.sample_table is not None:
        figures["sample_quality"] = Drawing(partial(plot.sample_quality, scan), PANEL)
    if is_imported(scan):
        return figures
    bars = 1 + max(len(scan.summary["skipped"]), 1)
    return figures | {"sites": Drawing(partial(plot.sites, scan), (3, 0.32 * bars))}


def _rows_height(scan: Scan) -> float:
    """In inches, of Axes with a row for each population."""
    count = len(scan.populations)
    named = float(np.clip(0.5 + 0.16 * count, 0, 5.2) + 0.07 * max(count - 60, 0))
    return named if count <= _MOST_ROWS else 4.6


def is_imported(scan: Scan) -> bool:
    """Whether the scan was made from spectra, which alone have not even one block."""
    return len(contents_of(scan).sums.stored_blocks) == 0


def _map_and_clines(analysis: Analysis) -> dict[str, Drawing]:
    scan, origin = analysis.scan, analysis.origin
    figures = {}
    if _can_map(analysis):
        graphs, detection = analysis.graphs, analysis.detection
        draw_map = partial(plot.origin_map, scan, origin=origin, graphs=graphs, detection=detection)
        figures["map"] = Drawing(draw_map, _MAP)
        if analysis.sources:
            figures["sources"] = Drawing(partial(plot.source_map, scan, analysis.sources), _MAP)
    if not origin:
        analysis.left_out["ψ and heterozygosity against distance"] = "they need an origin fit"
        return figures
    figures["psi_by_distance"] = Drawing(partial(plot.psi_by_distance, origin), PANEL)
    if np.isnan(scan.population_table["heterozygosity"]).all():
        analysis.left_out["Heterozygosity against distance"] = "it is undefined in this scan"
    else:
        draw_cline = partial(plot.heterozygosity_by_distance, origin)
        figures["heterozygosity_by_distance"] = Drawing(draw_cline, PANEL)
    return figures


def _tests_and_graphs(analysis: Analysis) -> dict[str, Drawing]:
    scan, detection = analysis.scan, analysis.detection
    figures = {"psi_by_fst": Drawing(partial(plot.psi_by_fst, scan, detection=detection), PANEL)}
    if detection and detection.p_equilibrium is not None:
        figures["null_distribution"] = Drawing(partial(plot.null_distribution, detection), PANEL)
    else:
        analysis.left_out["The comparison with stable ranges"] = "no histories were compared"
    if (graphs := analysis.graphs) and graphs._pairs_tested():
        size = (PANEL[0], _rows_height(scan))
        figures["graph"] = Drawing(partial(_graph, scan, graphs, "tree"), size)
        figures["graph_fst"] = Drawing(partial(_graph, scan, graphs, "fst_tree"), size)
    elif graphs:
        analysis.left_out["The graph"] = "under two populations passed QC"
    if scan.sample_table is None:
        analysis.left_out["The quality of the samples"] = (
            "the scan has no sums by sample, as it was made from counts or spectra, or by an "
            "earlier release"
        )
    elif np.isfinite(scan.population_table["fis"]).any():
        figures["population_quality"] = Drawing(partial(plot.population_quality, scan), PANEL)
    if is_imported(scan):
        analysis.left_out["Sites used and skipped"] = "imported spectra do not record them"
    return figures


def _graph(scan: Scan, graphs: Graphs, tree: Literal["tree", "fst_tree"], ax: Axes) -> None:
    colour_flagged(plot.graph(graphs, tree=tree, ax=ax), scan)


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
