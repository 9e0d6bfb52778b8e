"""The origin on a map: its probability, its contours, its best point and the user's candidates."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize, to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch

from rangeexp_fast._base.types import Floats
from rangeexp_fast._geography import rings
from rangeexp_fast._geography.grid import Bounds, Grid
from rangeexp_fast._inference.results.origin_fit import OriginFit
from rangeexp_fast._inference.results.origins import OriginResult
from rangeexp_fast._plot import style
from rangeexp_fast._plot.view import View

_OUTLINE = "#a63603"
_SHADED_CELLS = 400
#: Places less likely than this share of the likeliest are left clear.
_FAINTEST = 0.004
#: The width and the dashes of each contour's line, from the innermost.
_LINES = ((1.0, "-"), (0.55, "-"), (0.7, "--"))


def shown_fits(origin: OriginResult | None) -> list[OriginFit]:
    """The fits that may have a place on a map."""
    return [fit for fit in origin._to_show if fit._finding.shows_surface] if origin else []


def draw_origins(ax: Axes, view: View, origin: OriginResult) -> list[Artist]:
    """Returns the keys."""
    keys = _draw_users_map(ax, view, origin)
    if not (fits := shown_fits(origin)):
        return keys
    _shade(ax, view, fits)
    lines: list[Artist] = []
    for k, (width, dashes) in enumerate(_LINES):
        for fit in fits:
            edge = view.outline(view.path(fit.contours[k].region), _grid_of(fit).bounds)
            ax.add_artist(PathPatch(edge, fill=False, ec=_OUTLINE, lw=width, ls=dashes, zorder=3))
        label = f"{fits[0].contours[k].probability:.0%} region"
        lines.append(Line2D([], [], color=_OUTLINE, lw=width, ls=dashes, label=label))
    for outlines in origin._candidate_outlines.values():
        edge = view.path(outlines)
        ax.add_artist(PathPatch(edge, fill=False, ec=style.PURPLE, lw=1, zorder=5))
    if origin._candidate_outlines:
        keys.append(Line2D([], [], color=style.PURPLE, lw=1, label="candidates"))
    if any(fit.region_is_open for fit in fits) and not _grid_of(fits[0]).wraps:
        keys.append(_draw_search_area(ax, view, fits[0]))
    fits = [fit for fit in fits if fit._finding.shows_origin]
    xy = view.placed(np.reshape([fit.xy for fit in fits], (-1, 2)))
    found = np.array([not fit.at_edge for fit in fits], bool)
    marks: list[Artist] = []
    if found.any():
        marks += ax.plot(
            *xy[found].T, "*", c=_OUTLINE, mec="white", mew=0.4, ms=8, zorder=6, label="origin"
        )
    if not found.all():
        label = "best fit, at the edge of the search"
        marks += ax.plot(*xy[~found].T, "x", color=style.INK, mew=1.2, ms=6, zorder=6, label=label)
    return [*marks, *lines, *keys]


def _draw_users_map(ax: Axes, view: View, origin: OriginResult) -> list[Artist]:
    """The outline of the cells that a map file allows as the origin."""
    has_range = origin.options.get("range")
    if not has_range and origin.options.get("habitat") in (None, "land", "sea"):
        return []
    fit = origin._to_show[0]
    outline = rings.trace(_grid_of(fit), np.where(np.isnan(fit.surface.probability), 1.0, -1.0))
    edge = view.outline(view.path(outline))
    ax.add_artist(PathPatch(edge, fill=False, ec=style.GREEN, lw=0.6, zorder=2))
    return [Line2D([], [], color=style.GREEN, lw=0.8, label="range" if has_range else "habitat")]


def _draw_search_area(ax: Axes, view: View, fit: OriginFit) -> Artist:
    """Shows why an open region and its shading stop where they do."""
    west, south, east, north = _grid_of(fit).bounds
    corners = np.array([(west, south), (east, south), (east, north), (west, north)])
    ax.add_artist(PathPatch(view.path([corners]), fill=False, ec=style.GREY, lw=0.6, ls=":"))
    return Line2D([], [], color=style.GREY, lw=0.8, ls=":", label="area searched")


def _grid_of(fit: OriginFit) -> Grid:
    x, y = fit.surface.x, fit.surface.y
    (west, east), (south, north) = (
        (1.5 * at[0] - at[1] / 2, 1.5 * at[-1] - at[-2] / 2) for at in (x, y)
    )
    return Grid(Bounds(west, south, east, north), len(y), len(x), fit.geographic)


def _shade(ax: Axes, view: View, fits: Sequence[OriginFit]) -> None:
    """Probability per unit of area, on a linear scale from 0 to each fit's own peak."""
    pixels = Grid(view.bounds, _SHADED_CELLS, _SHADED_CELLS, view.geographic)
    values = np.max([_relative_density(fit, pixels) for fit in fits], axis=0)
    norm = Normalize(0, 1)
    veil = ListedColormap([to_rgba(style.ORANGE, alpha) for alpha in np.linspace(0, 0.9, 256)])
    # Only the part that shows is drawn: scaling an image up to 300 dpi is slow.
    row, column = np.nonzero(values >= min(_FAINTEST, values.max()))
    low, high = np.array([[column.min(), row.min()], [column.max() + 1, row.max() + 1]])
    (west, south), (east, north) = np.add(view.bounds[:2], np.array([low, high]) * pixels.step)
    ax.imshow(
        values[low[1] : high[1], low[0] : high[0]],
        cmap=veil,
        norm=norm,
        extent=(west, east, south, north),
        origin="lower",
        interpolation="none",
        zorder=1,
    )
    # A figure that is taken out of the report must not say more than the report does.
    of_what = "Origin of an\nassumed spread" if fits[0].assumed else "Probability of origin"
    label = f"{of_what}\n(peak = 1)"
    style.colour_bar(ax, ScalarMappable(norm, veil), label, (0.54, 1)).set_ticks([0, 0.5, 1])


def _relative_density(fit: OriginFit, pixels: Grid) -> Floats:
    """At each pixel, between the centres of the fit's cells; 0 where the origin cannot be."""
    grid, probability = _grid_of(fit), fit.surface.probability
    density = np.nan_to_num(probability)
    if fit.geographic:
        density = density / np.maximum(np.cos(np.radians(grid.y)), 1e-3)[:, None]
    x = grid.unwrapped(np.column_stack([pixels.x, pixels.x]))[:, 0]
    across = np.array([np.interp(x, grid.x, row) for row in density / density.max()])
    values = np.array([np.interp(pixels.y, grid.y, column) for column in across.T]).T
    centres = pixels.centres()
    allowed = grid.covers(centres) & ~np.isnan(probability.ravel()[grid.nearest_cells(centres)])
    return np.asarray(values * allowed.reshape(pixels.shape))
