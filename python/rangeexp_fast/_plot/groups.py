"""Groups of populations, each with one colour and one marker in every figure."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import MaxNLocator

from rangeexp_fast._base.types import Flags, Floats
from rangeexp_fast._inference.results.detection import Detection
from rangeexp_fast._inference.results.origins import OriginResult
from rangeexp_fast._inference.routes.sources.result import Sources
from rangeexp_fast._inference.study import MIXED
from rangeexp_fast._plot import style
from rangeexp_fast._plot.names import literal
from rangeexp_fast._results.scan import Scan
from rangeexp_fast._stats.significance import ratio

#: Orange comes last, since it also shades the origin.
_COLOURS = (style.BLUE, style.GREEN, style.PURPLE, style.VERMILION, style.SKY, style.ORANGE)
_MARKERS = "os^DvP<"


class Group(NamedTuple):
    name: str
    populations: Sequence[str]
    colour: str
    marker: str = "o"


def coloured(members: Mapping[str, Sequence[str]]) -> list[Group]:
    """The lineages, clusters or regions, in this order."""
    return [
        Group(name, populations, *((style.GREY, "h") if name == MIXED else (colour, marker)))
        for (name, populations), colour, marker in zip(
            members.items(), cycle(_COLOURS), cycle(_MARKERS)
        )
    ]


def members_found(
    origin: OriginResult | None, detection: Detection | None
) -> Mapping[str, tuple[str, ...]]:
    """Of the groups that origins were sought for, or else of any lineages."""
    return (origin and origin._members) or (detection and detection.lineages) or {}


def groups_found(origin: OriginResult | None, detection: Detection | None) -> list[Group]:
    return coloured(members_found(origin, detection))


def introductions(sources: Sources) -> list[Group]:
    """Those that share a founding event, and then the others."""
    groups = [
        Group(f"introduced, group {number}", members, colour)
        for number, (members, colour) in enumerate(zip(sources.groups, _COLOURS, strict=False), 1)
    ]
    grouped = {name for group in groups for name in group.populations}
    rest = [each.population for each in sources._introductions if each.population not in grouped]
    return [*groups, Group("introduced, other" if groups else "introduced", rest, style.GREY)]


def draw_group(ax: Axes, xy: Floats, group: Group, size: float) -> list[Artist]:
    """Returns its key, unless it has no points."""
    if not len(xy):
        return []
    return [
        *ax.plot(
            *xy.T,
            group.marker,
            mfc=group.colour,
            mec=style.INK,
            mew=size / 12,
            ms=size,
            zorder=5,
            label=literal(group.name),
        )
    ]


def draw_populations(
    ax: Axes,
    scan: Scan,
    xy: Floats,
    groups: Sequence[Group],
    left_out: Flags,
    size: float,
    span: tuple[float, float] = (0.15, 0.85),
) -> list[Artist]:
    """Coloured by group, or else shaded by mean ψ with a colour bar over ``span``. Returns keys.

    ``xy`` has a row for each of the scan's populations, with NaN for those that are not drawn.
    """
    drawn = np.isfinite(xy).all(axis=1)
    used, keys = drawn & ~left_out, []
    if groups:
        rest = {*scan.populations}.difference(*(group.populations for group in groups))
        for group in (*groups, Group("in no group", [*rest], "white")):
            own = np.array([name in group.populations for name in scan.populations])
            keys += draw_group(ax, xy[used & own], group, size)
    elif used.any():
        _shade_by_psi(ax, xy[used], _mean_psi(scan, ~left_out)[used], size, span)
    if (crossed := drawn & left_out).any():
        label = "flagged for poor data"
        keys += ax.plot(
            *xy[crossed].T, "X", c=style.FLAGGED, ms=size, mew=0, zorder=4.5, label=label
        )
    return keys


def _mean_psi(scan: Scan, used: Flags) -> Floats:
    """Of each population against the others that are used."""
    others = used & ~np.eye(len(used), dtype=bool) & np.isfinite(scan.psi)
    return ratio(np.where(others, scan.psi, 0).sum(axis=1), others.sum(axis=1))


def _shade_by_psi(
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
    style.colour_bar(ax, dots, "Mean ψ (drift)", span).locator = MaxNLocator(4)
