"""The map: populations, arrows, and the origin where the data support one."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import MaxNLocator

from rangeexp_fast._base.arguments import require_result
from rangeexp_fast._base.types import Flags, Floats
from rangeexp_fast._inference.results.detection import Detection
from rangeexp_fast._inference.results.origins import OriginResult
from rangeexp_fast._inference.routes.result import Graphs
from rangeexp_fast._plot import style
from rangeexp_fast._plot.base_map import MOST_NAMED, dot_size_in, draw_land, located, places_to_map
from rangeexp_fast._plot.names import name_points
from rangeexp_fast._plot.origin_layer import draw_origins, shown_fits
from rangeexp_fast._plot.view import View
from rangeexp_fast._results.scan import Scan, require_scan
from rangeexp_fast._stats.significance import ratio


def origin_map(
    scan: Scan,
    *,
    origin: OriginResult | None = None,
    graphs: Graphs | None = None,
    detection: Detection | None = None,
    names: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """The populations on a map, shaded by their mean ψ; with coasts, given the ``maps`` extra.

    Args:
        scan: A scan with coordinates.
        origin: From ``origin``. Adds each place's probability on a linear scale, the contours,
            any candidates, and the best point unless that is ``withheld``. Without an expansion,
            established or assumed, it adds none of these.
        graphs: From ``graph``. Adds the arrows of its ``fst_tree``, unless ``origin`` or
            ``detection`` shows that no expansion is established or assumed. Those with a support
            under 0.7 are dashed.
        detection: From ``detect``. Populations that any step left out are crossed out.
        names: Name the populations where there is room, if there are at most 60.
        ax: Where to draw.

    Returns:
        The Axes.

    Raises:
        UsageError: The scan has no coordinates.
    """
    for given, kind, of in (
        (origin, OriginResult, "origin()"),
        (graphs, Graphs, "graph()"),
        (detection, Detection, "detect()"),
    ):
        if given is not None:
            require_result(given, kind, of)
    require_scan(scan, origin, graphs, detection)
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
    used = np.array([name not in left_out for name in scan.populations])
    span = (0, 0.46) if fits else (0.15, 0.85)
    keys += _draw_populations(
        ax, view.placed(xy), _mean_psi(scan, used)[order], used[order], size, span
    )
    view.frame(ax)
    if keys:
        style.key_above(ax, keys, columns=None)
    if names and len(xy) <= MOST_NAMED:
        labels = [*points, *populations]
        edges = [view.placed(np.stack([ring[:-1], ring[1:]], axis=1))[::4] for ring in rings]
        lines = [np.stack(ends, axis=1), *edges]
        name_points(ax, view.placed(marks), labels, size / 2, np.concatenate(lines))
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


def _mean_psi(scan: Scan, used: Flags) -> Floats:
    """Of each population against the others that are used."""
    others = used & ~np.eye(len(used), dtype=bool) & np.isfinite(scan.psi)
    return ratio(np.where(others, scan.psi, 0).sum(axis=1), others.sum(axis=1))


def _draw_populations(
    ax: Axes, xy: Floats, mean_psi: Floats, used: Flags, size: float, span: tuple[float, float]
) -> list[Artist]:
    """Returns the key of those left out, if there are any."""
    shades = LinearSegmentedColormap.from_list("drift", ["#ffffff", "#6baed6", "#08306b"])
    if used.any():
        dots = ax.scatter(
            xy[used, 0],
            xy[used, 1],
            s=size**2,
            c=mean_psi[used],
            cmap=shades.with_extremes(bad=style.GREY),
            plotnonfinite=True,
            edgecolors=style.INK,
            linewidths=size / 12,
            zorder=5,
        )
        style.colour_bar(ax, dots, "Mean ψ", span).locator = MaxNLocator(4)
    if used.all():
        return []
    label = "left out for poor data"
    return [*ax.plot(*xy[~used].T, "X", c=style.FLAGGED, ms=size, mew=0, zorder=4.5, label=label)]
