"""The map: populations, arrows, and the origin where the data support one."""

from collections.abc import Collection

import numpy as np
from matplotlib.axes import Axes

from rangeexp_fast._inference.results.detection import Detection
from rangeexp_fast._inference.results.origins import OriginResult
from rangeexp_fast._inference.routes.result import Graphs
from rangeexp_fast._plot import style
from rangeexp_fast._plot.base_map import (
    dot_size_in,
    draw_land,
    draw_scale_bar,
    located,
    places_to_map,
)
from rangeexp_fast._plot.groups import draw_populations, groups_found
from rangeexp_fast._plot.names import in_order_of_naming, name_points
from rangeexp_fast._plot.origin_layer import draw_origins, shown_fits
from rangeexp_fast._plot.results import require_results
from rangeexp_fast._plot.view import View
from rangeexp_fast._results.scan import Scan


def origin_map(
    scan: Scan,
    *,
    origin: OriginResult | None = None,
    graphs: Graphs | None = None,
    detection: Detection | None = None,
    names: bool | Collection[str] = True,
    ax: Axes | None = None,
) -> Axes:
    """The populations on a map, shaded by their mean ψ; with coasts, given the ``maps`` extra.

    If a result has lineages, clusters or regions, each of those has a colour instead.

    Args:
        scan: A scan with coordinates.
        origin: From ``origin``. Adds each place's probability on a linear scale, the contours,
            any candidates, and the best point unless that is ``withheld``. Without an expansion,
            established or assumed, it adds none of these.
        graphs: From ``graph``. Adds the arrows of its ``fst_tree``, unless ``origin`` or
            ``detection`` shows that no expansion is established or assumed. Those with a support
            under 0.7 are dashed.
        detection: From ``detect``. Populations that any step left out are crossed out.
        names: Name the populations where there is room, if there are at most 60. Given some
            names, it also writes those wherever there is none.
        ax: Where to draw.

    Returns:
        The Axes.

    Raises:
        UsageError: The scan has no coordinates.
    """
    require_results(scan, origin=origin, graphs=graphs, detection=detection)
    places, known = places_to_map(scan), located(scan)
    ax = style.axes_or_new(ax, (7.5, 6))
    order = np.argsort(scan.population_table["rank"], kind="stable")
    order = order[known[order]]
    xy, populations = places.xy[order], [scan.populations[i] for i in order]
    place = dict(zip(populations, xy, strict=True))
    links = supported_arrows(scan, graphs, origin, detection)
    arrows = np.reshape([(place[a], place[b]) for a, b in links], (-1, 2, 2))
    fits = shown_fits(origin)
    points = {fit.name: np.array(fit.xy) for fit in fits if fit._finding.shows_origin}
    for fit in fits:
        if fit.name and fit.name not in points and (inner := fit.contours[0].region):
            points[fit.name] = inner[0][inner[0][:, 1].argmax()]
    suspected = origin._candidate_outlines if origin and fits else {}
    points |= {
        name: outlines[0][outlines[0][:, 1].argmax()] for name, outlines in suspected.items()
    }
    marks = np.concatenate([np.reshape([*points.values()], (-1, 2)), xy])
    rings = [ring for fit in fits for ring in fit.region]
    rings += [ring for outlines in suspected.values() for ring in outlines]
    view = View.around(np.concatenate([marks, *rings]), arrows, places.geographic)

    draw_land(ax, view)
    keys = draw_origins(ax, view, origin) if origin else []
    size = dot_size_in(view, len(xy))
    ends = view.placed_arrows(arrows)
    if graphs and links:
        support = np.array([graphs.fst_tree.edges[link].get("support", np.nan) for link in links])
        label = "to a close relative with higher ψ"
        keys += style.draw_tree(
            ax, lambda some: view.placed_arrows(arrows[some]), support, "#4d4d4d", label
        )
    left_out = _left_out(origin, detection, graphs)
    crossed = np.array([name in left_out for name in scan.populations])
    span = (0, 0.46) if fits else (0.15, 0.85)
    groups = groups_found(origin, detection)
    keys += draw_populations(ax, scan, view.placed(places.xy), groups, crossed, size, span)
    view.frame(ax)
    if keys:
        style.key_above(ax, keys, columns=None)
    bar = draw_scale_bar(ax, view, view.placed(marks))
    if names is not False:
        first, labels, insisted = in_order_of_naming(populations, names)
        named = np.concatenate([view.placed(marks[: len(points)]), view.placed(xy[first]), bar])
        edges = [view.placed(np.stack([ring[:-1], ring[1:]], axis=1))[::4] for ring in rings]
        lines = np.concatenate([np.stack(ends, axis=1), *edges])
        name_points(ax, named, [*points, *labels], size / 2, lines, len(points) + insisted)
    return ax


def supported_arrows(
    scan: Scan, graphs: Graphs | None, origin: OriginResult | None, detection: Detection | None
) -> list[tuple[str, str]]:
    """The arrows of the F_ST tree that a map may show.

    Both ends of each must have passed QC, and be in one group whose finding shows routes.
    """
    fits = origin._to_show if origin else ()
    drawn = {scan.populations[i] for i in np.flatnonzero(located(scan))}
    drawn -= _left_out(origin, detection, graphs)
    if any(fit.name for fit in fits):
        groups = [drawn & {*fit.populations} for fit in fits if fit._finding.shows_routes]
    else:
        findings = [result._finding for result in (fits or [detection]) if result]
        if detection and not any(fit.assumed for fit in fits):
            findings.append(detection._finding)
        groups = [drawn] if all(finding.shows_routes for finding in findings) else []
    links = graphs.fst_tree.edges if graphs else ()
    return [(a, b) for a, b in links if any(a in group and b in group for group in groups)]


def _left_out(*results: OriginResult | Detection | Graphs | None) -> set[str]:
    return {name for result in results if result for name in result.left_out}
