"""The map: samples, arrows, the fit surface and the origin with its region."""

from contextlib import suppress

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, PowerNorm
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.ticker import MaxNLocator
from scipy.ndimage import map_coordinates

from rangeexp_fast._base.arguments import require_result
from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._base.types import Flags, Floats
from rangeexp_fast._geography.grid import Bounds
from rangeexp_fast._geography.maps_extra import MapsMissingError
from rangeexp_fast._graph.result import Graphs
from rangeexp_fast._origin import verdict_caveats
from rangeexp_fast._origin.result import FitSurface, OriginFit, OriginResult
from rangeexp_fast._plot import style
from rangeexp_fast._plot.names import name_points
from rangeexp_fast._plot.view import View
from rangeexp_fast._results.scan import Scan, require_scan

_MOST_NAMED = 60
_SURFACE_CELLS = 400


def origin_map(
    scan: Scan,
    *,
    origin: OriginResult | None = None,
    graphs: Graphs | None = None,
    names: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """The populations on a map, shaded by their mean ψ; with coasts, given the ``maps`` extra.

    Args:
        scan: A scan with coordinates.
        origin: From ``origin``. Adds the fit surface, the origin and its 95% region. Unless the
            fit was given ``verdict="expansion"``, they are grey and labelled as a best fit only.
            So is a point that is ``unlocated`` or ``at_edge``.
        graphs: From ``graph``. Adds the arrows of its ``fst_tree``.
        names: Name the populations where there is room, if there are at most 60.
        ax: Where to draw.

    Returns:
        The Axes.

    Raises:
        UsageError: The scan has no coordinates.
    """
    for given, kind, of in ((origin, OriginResult, "origin()"), (graphs, Graphs, "graph()")):
        if given is not None:
            require_result(given, kind, of)
    require_scan(scan, origin, graphs)
    known = located(scan)
    if scan.places is None or not known.any():
        raise UsageError("a map needs coordinates, and the scan has none; scan again with --coords")
    ax = style.axes_or_new(ax, (7.5, 6))
    order = np.argsort(scan.population_table["rank"], kind="stable")
    order = order[known[order]]
    xy, populations = scan.places.xy[order], [scan.populations[i] for i in order]
    place = dict(zip(populations, xy, strict=True))
    links = [(a, b) for a, b in graphs.fst_tree.edges if {a, b} <= place.keys()] if graphs else []
    arrows = np.reshape([(place[a], place[b]) for a, b in links], (-1, 2, 2))
    fits = origin.origins if origin else ()
    marks = np.concatenate([np.reshape([fit.xy for fit in fits], (-1, 2)), xy])
    rings = [
        ring for fit in fits if not (fit.region_is_open or fit.unlocated) for ring in fit.region
    ]
    view = View.around(np.concatenate([marks, *rings]), arrows, scan.places.geographic)

    if view.geographic:
        with suppress(MapsMissingError):
            land = view.land()
            ax.add_artist(PathPatch(land, fc="#ebebe8", lw=0, zorder=0))
            ax.add_artist(
                PathPatch(view.outline(land), fill=False, ec=style.GREY, lw=0.3, zorder=2)
            )
    keys = _draw_origins(ax, view, origin) if origin else []
    size = style.dot_size(len(xy)) * (0.75 if view.bounds.east - view.bounds.west > 100 else 1)
    ends = view.placed_arrows(arrows)
    if len(arrows):
        label = f"tree by {style.FST} + ψ"
        keys.append(style.draw_arrows(ax, *ends, "#4d4d4d", label))
    mean_psi = scan.population_table["psi_sum"][order] / (len(scan.populations) - 1)
    _draw_samples(ax, view.placed(xy), mean_psi, size, (0, 0.46) if origin else (0.15, 0.85))
    view.frame(ax)
    if keys:
        plain = origin and is_established(origin) and all(map(_is_found, fits))
        style.key_above(ax, keys, columns=3 if plain else 2)
    if names and len(xy) <= _MOST_NAMED:
        labels = [*(fit.name for fit in fits), *populations]
        edges = [view.placed(np.stack([ring[:-1], ring[1:]], axis=1))[::4] for ring in rings]
        lines = [np.stack(ends, axis=1), *edges]
        name_points(ax, view.placed(marks), labels, size / 2, np.concatenate(lines))
    return ax


def located(scan: Scan) -> Flags:
    """Which populations have coordinates."""
    if scan.places is None:
        return np.zeros(len(scan.populations), np.bool_)
    return np.asarray(np.isfinite(scan.places.xy).all(axis=1))


def is_established(origin: OriginResult) -> bool:
    """Whether the fit was made after the verdict ``expansion``."""
    doubts = {
        w
        for verdict in (*verdict_caveats.VERDICTS, None)
        for w in verdict_caveats.verdict_warnings(verdict)
    }
    return doubts.isdisjoint(origin.warnings)


def _draw_samples(
    ax: Axes, xy: Floats, mean_psi: Floats, size: float, span: tuple[float, float]
) -> None:
    shades = LinearSegmentedColormap.from_list("drift", ["#ffffff", "#6baed6", "#08306b"])
    dots = ax.scatter(
        xy[:, 0],
        xy[:, 1],
        s=size**2,
        c=mean_psi,
        cmap=shades.with_extremes(bad=style.GREY),
        plotnonfinite=True,
        edgecolors=style.INK,
        linewidths=size / 12,
        zorder=5,
    )
    style.colour_bar(ax, dots, "Mean ψ", span).locator = MaxNLocator(4)


def _draw_origins(ax: Axes, view: View, origin: OriginResult) -> list[Artist]:
    established = is_established(origin)
    _draw_surface(ax, view, origin, style.ORANGE if established else "#9a9a9a")
    colour, dashes = ("#a63603", "-") if established else (style.INK, "--")
    xy = view.placed(np.array([fit.xy for fit in origin.origins]))
    found = np.array([established and _is_found(fit) for fit in origin.origins])
    keys: list[Artist] = []
    if found.any():
        keys += ax.plot(
            *xy[found].T, "*", color=colour, mec="white", mew=0.5, ms=11, zorder=6, label="origin"
        )
    if not found.all():
        doubt = "origin not located" if established else "no expansion established"
        label = f"best-fitting point; {doubt}"
        keys += ax.plot(*xy[~found].T, "x", color=style.INK, mew=1.2, ms=6, zorder=6, label=label)
    outlined = [fit for fit in origin.origins if not fit.unlocated]
    for fit in outlined:
        edge = view.outline(view.path(fit.region), _search_area(fit.surface))
        ax.add_artist(PathPatch(edge, fill=False, ec=colour, lw=1.1, ls=dashes, zorder=3))
    if outlined:
        keys.append(Line2D([], [], color=colour, lw=1.1, ls=dashes, label="95% region"))
    return keys


def _is_found(fit: OriginFit) -> bool:
    return not (fit.unlocated or fit.at_edge)


def _search_area(surface: FitSurface) -> Bounds:
    (west, east), (south, north) = (
        (1.5 * at[0] - at[1] / 2, 1.5 * at[-1] - at[-2] / 2) for at in (surface.x, surface.y)
    )
    return Bounds(west, south, east, north)


def _draw_surface(ax: Axes, view: View, origin: OriginResult, colour: str) -> None:
    """R² of one fit; of several, the largest share of its own best R² that any has there."""
    west, south, east, north = view.bounds
    centres = (np.arange(_SURFACE_CELLS) + 0.5) / _SURFACE_CELLS
    x, y = west + centres * (east - west), south + centres * (north - south)
    several = len(origin.origins) > 1
    values = np.full((len(y), len(x)), np.nan)
    for fit in origin.origins:
        own = _resampled(fit.surface, x, y, view.geographic)
        values = np.fmax(values, own / (fit.r_squared if several else 1))
    best = 1 if several else origin.origins[0].r_squared
    # R² is nearly flat around its peak, so most of the colour goes to the top of its range.
    norm = PowerNorm(5, 0, best)
    veil = LinearSegmentedColormap.from_list("fit", [(colour, 0), (colour, 0.75)])
    extent = (west, east, south, north)
    ax.imshow(
        values,
        cmap=veil,
        norm=norm,
        extent=extent,
        origin="lower",
        interpolation="nearest",
        zorder=1,
    )
    label = "R² / best R²" if several else "Fit, R²"
    bar = style.colour_bar(ax, ScalarMappable(norm, veil), label, (0.54, 1))
    ticks = [best * share for share in (0, 0.8, 0.92, 1)]
    bar.set_ticks(ticks, labels=[f"{tick:.2f}" for tick in ticks])


def _resampled(surface: FitSurface, x: Floats, y: Floats, geographic: bool) -> Floats:
    """R² on another grid, smoothly where the cells around are all candidates."""
    width, height = surface.x[1] - surface.x[0], surface.y[1] - surface.y[0]
    across = x - surface.x[0] + width / 2
    columns = (across % 360 if geographic else across) / width - 0.5
    cells = np.meshgrid((y - surface.y[0]) / height, columns, indexing="ij")
    smooth, nearest = (
        map_coordinates(surface.r_squared, cells, order=order, mode="grid-constant", cval=np.nan)
        for order in (1, 0)
    )
    return np.asarray(np.where(np.isnan(smooth), nearest, smooth))
