"""Users' names in plots: kept as text, and drawn only where they can be read."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from rangeexp_fast._base.arguments import listed
from rangeexp_fast._base.types import Flags, Floats
from rangeexp_fast._base.xml_text import printable
from rangeexp_fast._plot.style import FLAGGED, INK, size_in_points
from rangeexp_fast._results.scan import Scan

#: Of more populations, a figure names only those that it must.
MOST_NAMED = 60
#: How far, in points, a name that must be written may be moved from its point.
_LEADERS = (7, 13, 20, 30, 42)
_LONGEST = 32
_SMALLEST_POINTS = 4.5
_CLEARANCE = 2
_SIDES = np.array(((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)))


def literal(name: str) -> str:
    """The name on one line, shortened in the middle if long, and never read as mathtext."""
    name = " ".join(printable(name).split())
    if len(name) > _LONGEST:
        name = f"{name[: _LONGEST // 2]}…{name[1 - _LONGEST // 2 :]}"
    return name.replace("$", r"\$")


def colour_flagged(ax: Axes, scan: Scan) -> None:
    """Set apart the tick labels that name a population flagged for poor data."""
    flagged = {literal(scan.populations[i]) for i in np.flatnonzero(is_flagged(scan))}
    for label in (*ax.get_xticklabels(), *ax.get_yticklabels()) if flagged else ():
        if label.get_text() in flagged:
            label.set(color=FLAGGED, style="italic")


def is_flagged(scan: Scan) -> Flags:
    """Which populations are flagged for poor data."""
    return np.asarray(scan.population_table["flags"].astype(bool))


def row_font_size(ax: Axes, rows: int) -> float | None:
    """The size at which a name fits on each row of the Axes; None if too small to read."""
    size = 0.88 * float(size_in_points(ax)[1]) / rows
    return min(size, rcParams["font.size"]) if size >= _SMALLEST_POINTS else None


def in_order_of_naming(
    populations: Sequence[str], names: bool | Collection[str]
) -> tuple[list[int], list[str | None], int]:
    """For ``name_points``: the populations' numbers and labels, and how many must be written.

    ``names`` is a figure's argument of that name.
    """
    insisted = {*listed(names)} if isinstance(names, Collection) else set()
    order = sorted(range(len(populations)), key=lambda k: populations[k] not in insisted)
    has_room = (isinstance(names, Collection) or names) and len(populations) <= MOST_NAMED
    labels = [populations[k] if has_room or populations[k] in insisted else None for k in order]
    return order, labels, len(insisted.intersection(populations))


def name_points(
    ax: Axes,
    xy: Floats,
    names: Sequence[str | None],
    radius: float,
    lines: Floats,
    at_any_cost: int = 0,
) -> None:
    """Write each name beside its point, in order, if it can stay clear of other points and names.

    Of the free sides, it takes the one that covers least of the ``lines``, (count, 2, 2). So many
    of the first names, ``at_any_cost``, are written even where no side is free: further off,
    at the end of a thin line.
    """
    ax.autoscale_view()
    frame = size_in_points(ax)

    def in_points(places: Floats) -> Floats:
        pixels = ax.transData.transform(places.reshape(-1, 2)) - ax.bbox.p0
        return np.asarray(pixels * 72 / ax.figure.dpi)

    points, along = in_points(xy), in_points(np.linspace(lines[:, 0], lines[:, 1], 40))
    # Boxes as centres and half sizes. A name keeps further from other points than from its own.
    centres, halves = points, np.full(points.shape, radius + _CLEARANCE)
    font = FontProperties(size=0.72 * rcParams["font.size"])
    directions = _SIDES / np.hypot(*_SIDES.T)[:, None]
    for own, name in enumerate(names):
        if name is None:
            continue
        width = text_to_path.get_text_width_height_descent(literal(name), font, False)[0]
        half = np.array([width / 2 + 0.5, 0.55 * font.get_size()])
        leaders = np.repeat((0, *_LEADERS) if own < at_any_cost else 0, len(_SIDES))
        sides = np.arange(len(leaders)) % len(_SIDES)
        offsets = directions[sides] * (radius + 1 + leaders)[:, None]
        tried = points[own] + offsets + _SIDES[sides] * half
        hits = (np.abs(tried[:, None] - centres) < half + halves).all(axis=2)
        hits[:, own] = False
        is_outside = ~((tried > half) & (tried < frame - half)).all(axis=1)
        clashes = hits.sum(axis=1) + len(centres) * is_outside
        if clashes.min() and own >= at_any_cost:
            continue
        covered = (np.abs(tried[:, None] - along) < half).all(axis=2).sum(axis=1)
        best = np.lexsort((covered, leaders, clashes))[0]
        centres, halves = np.vstack([centres, tried[best]]), np.vstack([halves, half])
        across, up = _SIDES[sides[best]]
        label = ax.annotate(
            literal(name),
            tuple(xy[own]),
            tuple(offsets[best]),
            textcoords="offset points",
            arrowprops=_leader(across, up, radius) if leaders[best] else None,
            annotation_clip=False,
            ha=("center", "left", "right")[across],
            va=("center", "bottom", "top")[up],
            fontproperties=font,
            color=INK,
            zorder=7,
        )
        label.set_in_layout(False)
        if covered[best]:
            label.set_bbox({"boxstyle": "round,pad=0.05", "fc": "white", "lw": 0, "alpha": 0.6})


def _leader(across: int, up: int, radius: float) -> dict[str, Any]:
    """A line from the side of a name that faces its point."""
    start = ((1 - across) / 2, (1 - up) / 2)
    look = {"arrowstyle": "-", "lw": 0.35, "color": INK}
    return look | {"relpos": start, "shrinkA": 0, "shrinkB": radius, "patchA": None}
