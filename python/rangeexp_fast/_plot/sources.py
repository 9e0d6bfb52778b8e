"""The map of introductions: an arrow to each from where it came."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from rangeexp_fast._base.arguments import require_result
from rangeexp_fast._base.types import Floats
from rangeexp_fast._inference.routes.sources.introduction import Introduction
from rangeexp_fast._inference.routes.sources.result import Sources
from rangeexp_fast._plot import style
from rangeexp_fast._plot.base_map import MOST_NAMED, dot_size_in, draw_land, located, places_to_map
from rangeexp_fast._plot.names import name_points
from rangeexp_fast._plot.view import View
from rangeexp_fast._results.scan import Scan, require_scan

_GROUP_COLOURS = (style.VERMILION, style.BLUE, style.GREEN, style.PURPLE, style.ORANGE)
#: A native range under this share of the map's width is also drawn by itself.
_SMALL_RANGE = 0.2


class _Route(NamedTuple):
    start: str
    end: Introduction
    is_firm: bool


def source_map(scan: Scan, sources: Sources, *, names: bool = True, ax: Axes | None = None) -> Axes:
    """The native populations, and an arrow to each introduced one from its source or bridgehead.

    Introductions that share a founding event share a colour. An arrow is dashed where other sources
    cannot be ruled out, and there is none where no native population is close. A small native
    range is enlarged beside the map.

    Args:
        scan: A scan with coordinates.
        sources: From ``sources``.
        names: Name the populations where there is room, the sources first, if there are at most 60.
        ax: Where to draw.

    Returns:
        The Axes.

    Raises:
        UsageError: The scan has no coordinates.
    """
    require_result(sources, Sources, "sources()")
    require_scan(scan, sources)
    places = places_to_map(scan)
    ax = style.axes_or_new(ax, (7.5, 5))
    place = {scan.populations[i]: places.xy[i] for i in np.flatnonzero(located(scan))}
    routes = [r for r in _routes(sources) if r.start in place and r.end.population in place]

    def arrows_of(chosen: list[_Route]) -> Floats:
        return np.reshape([(place[r.start], place[r.end.population]) for r in chosen], (-1, 2, 2))

    view = View.around(np.array([*place.values()]), arrows_of(routes), places.geographic)
    draw_land(ax, view)
    size = dot_size_in(view, len(place))

    starts = list(dict.fromkeys(route.start for route in routes))
    natives = {
        name: place[name]
        for name in (*starts, *sources.native)
        if name in sources.native and name in place
    }
    keys = _draw_natives(ax, view, natives, starts, size)
    for label, colour, members in _coloured(sources):
        keys += _dots(ax, view, [place[m] for m in members if m in place], "o", colour, size, label)
        for is_firm in (True, False):
            chosen = [r for r in routes if r.end.population in members and r.is_firm == is_firm]
            style.draw_arrows(ax, *view.placed_arrows(arrows_of(chosen)), colour, weak=not is_firm)
    untraced = [
        each.population
        for each in sources._introductions
        if not (each.source_is_close or each.by_way_of)
    ]
    at = [place[name] for name in untraced if name in place]
    keys += _dots(ax, view, at, "o", "white", size / 2.2, "no close source")
    if not all(route.is_firm for route in routes):
        keys.append(style.arrow_key(style.INK, "other sources possible", weak=True))
    view.frame(ax)
    style.key_above(ax, keys, columns=None)
    has_inset = _enlarge_natives(ax, view, natives, starts, size, names=names)
    if names and len(place) <= MOST_NAMED:
        order = list(dict.fromkeys([*starts, *place]))
        labels = [None if has_inset and name in natives else name for name in order]
        lines = np.stack(view.placed_arrows(arrows_of(routes)), axis=1)
        name_points(ax, view.placed(np.array([place[n] for n in order])), labels, size / 2, lines)
    return ax


def _dots(
    ax: Axes, view: View, xy: list[Floats], marker: str, colour: str, size: float, label: str
) -> list[Artist]:
    look: dict[str, Any] = {"mfc": colour, "mec": style.INK, "mew": size / 12, "ms": size}
    return (
        [*ax.plot(*view.placed(np.array(xy)).T, marker, label=label, zorder=5, **look)]
        if xy
        else []
    )


def _draw_natives(
    ax: Axes, view: View, natives: dict[str, Floats], starts: list[str], size: float
) -> list[Artist]:
    """Returns their keys."""
    others = [xy for name, xy in natives.items() if name not in starts]
    sources = [xy for name, xy in natives.items() if name in starts]
    keys = _dots(ax, view, others, "s", "white", size, "native")
    return keys + _dots(ax, view, sources, "s", style.INK, size, "native, a source")


def _enlarge_natives(
    ax: Axes, view: View, natives: dict[str, Floats], starts: list[str], size: float, *, names: bool
) -> bool:
    """A second map beside the first, if the native range is too small there to be read."""
    xy = np.reshape([*natives.values()], (-1, 2))
    if len(xy) < 2 or not np.ptp(xy, axis=0).any():
        return False
    near = View.around(xy, np.empty((0, 2, 2)), view.geographic)
    width, whole = (each.bounds.east - each.bounds.west for each in (near, view))
    if width > _SMALL_RANGE * whole:
        return False
    inset = ax.inset_axes((1.02, 0, 0.36, 1))
    draw_land(inset, near)
    _draw_natives(inset, near, natives, starts, size)
    near.frame(inset)
    inset.set(xticks=[], yticks=[], xlabel="The native range", ylabel="")
    if names and len(natives) <= MOST_NAMED:
        sources = len(natives.keys() & starts)
        name_points(inset, near.placed(xy), list(natives), size / 2, np.empty((0, 2, 2)), sources)
    return True


def _routes(sources: Sources) -> Iterator[_Route]:
    for each in sources._introductions:
        if each.by_way_of:
            yield _Route(each.by_way_of, each, True)
        elif each.source_is_close:
            for start in filter(None, (each.source, each.second_source)):
                yield _Route(start, each, each.finding in ("source", "mixture"))


def _coloured(sources: Sources) -> Iterator[tuple[str, str, list[str]]]:
    """The key, the colour and the members of each group, and then of the other introductions."""
    rest = [each.population for each in sources._introductions]
    for number, (colour, group) in enumerate(zip(_GROUP_COLOURS, sources.groups, strict=False), 1):
        yield f"introduced, group {number}", colour, list(group)
        rest = [name for name in rest if name not in group]
    yield "introduced, other" if sources.groups else "introduced", style.GREY, rest
