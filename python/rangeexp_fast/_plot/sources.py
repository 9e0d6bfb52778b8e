"""The map of introductions: an arrow to each from where it came."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from rangeexp_fast._base.arguments import require_result
from rangeexp_fast._base.types import Floats
from rangeexp_fast._inference.routes.sources.introduction import Introduction
from rangeexp_fast._inference.routes.sources.result import Sources
from rangeexp_fast._plot import style
from rangeexp_fast._plot.base_map import (
    dot_size_in,
    draw_land,
    draw_scale_bar,
    located,
    places_to_map,
)
from rangeexp_fast._plot.groups import Group, draw_group, introductions
from rangeexp_fast._plot.names import in_order_of_naming, name_points
from rangeexp_fast._plot.view import View
from rangeexp_fast._results.scan import Scan, require_scan

#: A native range under this share of the map's width is also drawn by itself.
_SMALL_RANGE = 0.2


class _Route(NamedTuple):
    start: str
    end: Introduction
    is_firm: bool


def source_map(
    scan: Scan, sources: Sources, *, names: bool | Collection[str] = True, ax: Axes | None = None
) -> Axes:
    """The native populations, and an arrow to each introduced one from its source or bridgehead.

    Introductions that share a founding event share a colour. An arrow is dashed where other sources
    cannot be ruled out, and there is none where no native population is close. A small native
    range is enlarged beside the map.

    Args:
        scan: A scan with coordinates.
        sources: From ``sources``.
        names: As in ``origin_map``. The sources are named first.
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
    for label, members, colour, _ in introductions(sources):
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
    marks = view.placed(np.array([*place.values()]))
    bar = draw_scale_bar(ax, view, marks)
    has_inset = _enlarge_natives(ax, view, natives, starts, size, names)
    populations = list(dict.fromkeys([*starts, *place]))
    order, labels, insisted = in_order_of_naming(populations, names)
    labels = [None if has_inset and name in natives else name for name in labels]
    xy = view.placed(np.array([place[populations[k]] for k in order]))
    lines = np.stack(view.placed_arrows(arrows_of(routes)), axis=1)
    name_points(ax, np.concatenate([xy, bar]), labels, size / 2, lines, insisted)
    return ax


def _dots(
    ax: Axes, view: View, xy: list[Floats], marker: str, colour: str, size: float, label: str
) -> list[Artist]:
    return draw_group(
        ax, view.placed(np.reshape(xy, (-1, 2))), Group(label, (), colour, marker), size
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
    ax: Axes,
    view: View,
    natives: dict[str, Floats],
    starts: list[str],
    size: float,
    names: bool | Collection[str],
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
    bar = draw_scale_bar(inset, near, near.placed(xy))
    insisted = [*starts, *(names if isinstance(names, Collection) else ())]
    order, labels, count = in_order_of_naming(list(natives), names is not False and insisted)
    named = np.concatenate([near.placed(xy[order]), bar])
    name_points(inset, named, labels, size / 2, np.empty((0, 2, 2)), count)
    return True


def _routes(sources: Sources) -> Iterator[_Route]:
    for each in sources._introductions:
        if each.by_way_of:
            yield _Route(each.by_way_of, each, True)
        elif each.source_is_close:
            for start in filter(None, (each.source, each.second_source)):
                yield _Route(start, each, each.finding in ("source", "mixture"))
