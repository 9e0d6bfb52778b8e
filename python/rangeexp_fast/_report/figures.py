"""Which figures the scan and the steps' results allow, and how large each is drawn.

The page shows those that carry its argument. The others are only written as files.
"""

from collections.abc import Callable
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
from rangeexp_fast._plot.structure import FEWEST_FOR_A_PCA
from rangeexp_fast._report.analysis import Analysis
from rangeexp_fast._report.render import PANEL, Drawing
from rangeexp_fast._report.story import Story
from rangeexp_fast._results.scan import Scan, contents_of

_MAP = (5.8, 4.6)
_SQUARE = (2.1, 2.1)
_MOST_ROWS, _MOST_INTRODUCTIONS_NAMED = 100, 30


def plan_figures(story: Story) -> dict[str, Drawing]:
    """The figures by file name. Adds those that the page will lack to ``analysis.left_out``."""
    analysis = story.analysis
    shown = _maps(story) | _structure(story) | _history(analysis) | _quality(analysis)
    return shown | _files_only(analysis)


def is_imported(scan: Scan) -> bool:
    """Whether the scan was made from spectra, which alone have not even one block."""
    return len(contents_of(scan).sums.stored_blocks) == 0


def _maps(story: Story) -> dict[str, Drawing]:
    if not _can_map(analysis := story.analysis):
        return {}
    draw = partial(
        plot.origin_map,
        analysis.scan,
        origin=analysis.origin,
        graphs=analysis.graphs,
        detection=analysis.detection,
        names=story.named,
    )
    figures = {"map": Drawing(draw, _MAP)}
    if analysis.sources:
        introduced = analysis.sources.introductions["population"][:_MOST_INTRODUCTIONS_NAMED]
        names = [*story.named, *introduced]
        draw = partial(plot.source_map, analysis.scan, analysis.sources, names=names)
        figures["sources"] = Drawing(draw, _MAP)
    return figures


def _structure(story: Story) -> dict[str, Drawing]:
    analysis, figures = story.analysis, {}

    def drawing(function: Callable[..., Axes], **more: object) -> Drawing:
        results = {name: getattr(analysis, name) for name in ("origin", "detection", "sources")}
        return Drawing(partial(function, analysis.scan, **results, **more), PANEL)

    if len(story.compared.populations) >= FEWEST_FOR_A_PCA and story.fst:
        figures["pca"] = drawing(plot.population_pca, names=story.named)
    if story.mantel:
        figures["fst_by_distance"] = drawing(plot.fst_by_distance)
    return figures


def _history(analysis: Analysis) -> dict[str, Drawing]:
    detection, origin, figures = analysis.detection, analysis.origin, {}
    if detection and detection.histories:
        figures["histories"] = Drawing(partial(plot.simulated_histories, detection), PANEL)
        figures["null_distribution"] = Drawing(partial(plot.null_distribution, detection), PANEL)
    if origin:
        figures["psi_by_distance"] = Drawing(partial(plot.psi_by_distance, origin), PANEL)
    if origin and np.isfinite(analysis.scan.population_table["heterozygosity"]).any():
        draw = partial(plot.heterozygosity_by_distance, origin)
        figures["heterozygosity_by_distance"] = Drawing(draw, PANEL)
    return figures


def _quality(analysis: Analysis) -> dict[str, Drawing]:
    scan = analysis.scan
    if scan.sample_table is None:
        analysis.left_out["The quality of the samples"] = (
            "the scan has no sums by sample, as it was made from counts or spectra, or by an "
            "earlier release"
        )
        return {}
    figures = {"sample_quality": Drawing(partial(plot.sample_quality, scan), PANEL)}
    if np.isfinite(scan.population_table["fis"]).any():
        figures["population_quality"] = Drawing(partial(plot.population_quality, scan), PANEL)
    return figures


def _files_only(analysis: Analysis) -> dict[str, Drawing]:
    scan, height = analysis.scan, _rows_height(analysis.scan)
    figures = {
        "psi_matrix": Drawing(partial(plot.psi_matrix, scan), (max(height, 1.6),) * 2),
        "psi_by_fst": Drawing(partial(plot.psi_by_fst, scan, detection=analysis.detection), PANEL),
        "spectrum": Drawing(partial(plot.spectrum, scan), _SQUARE),
        "spectrum_asymmetry": Drawing(partial(plot.spectrum_asymmetry, scan), _SQUARE),
    }
    if (graphs := analysis.graphs) and graphs._pairs_tested():
        figures["graph"] = Drawing(partial(_graph, scan, graphs, "tree"), (PANEL[0], height))
        figures["graph_fst"] = Drawing(
            partial(_graph, scan, graphs, "fst_tree"), (PANEL[0], height)
        )
    elif graphs:
        analysis.left_out["The graph"] = "under two populations passed QC"
    if not is_imported(scan):
        bars = 1 + max(len(scan.summary["skipped"]), 1)
        figures["sites"] = Drawing(partial(plot.sites, scan), (3, 0.32 * bars))
    return figures


def _rows_height(scan: Scan) -> float:
    """In inches, of Axes with a row for each population."""
    count = len(scan.populations)
    named = float(np.clip(0.5 + 0.16 * count, 0, 5.2) + 0.07 * max(count - 60, 0))
    return named if count <= _MOST_ROWS else 4.6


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
