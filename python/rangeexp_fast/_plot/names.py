"""Users' names in plots: kept as text, and drawn only where they can be read."""

from collections.abc import Sequence

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.transforms import offset_copy

from rangeexp_fast._base.types import Flags, Floats
from rangeexp_fast._base.xml_text import printable
from rangeexp_fast._plot.style import FLAGGED, INK, size_in_points
from rangeexp_fast._results.scan import Scan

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
    of the first names, ``at_any_cost``, are written even where no side is free.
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
    offsets = _SIDES * (radius + 1) / np.hypot(*_SIDES.T)[:, None]
    for own, name in enumerate(names):
        if name is None:
            continue
        width = text_to_path.get_text_width_height_descent(literal(name), font, False)[0]
        half = np.array([width / 2 + 0.5, 0.55 * font.get_size()])
        tried = points[own] + offsets + _SIDES * half
        hits = (np.abs(tried[:, None] - centres) < half + halves).all(axis=2)
        hits[:, own] = False
        free = ~hits.any(axis=1) & ((tried > half) & (tried < frame - half)).all(axis=1)
        if not free.any() and own < at_any_cost:
            free = ((tried > half) & (tried < frame - half)).all(axis=1)
            free &= hits.sum(axis=1) == hits[free].sum(axis=1).min(initial=len(centres))
        if not free.any():
            continue
        covered = (np.abs(tried[:, None] - along) < half).all(axis=2).sum(axis=1)
        side = np.where(free, covered, np.inf).argmin()
        centres, halves = np.vstack([centres, tried[side]]), np.vstack([halves, half])
        x, y = offsets[side]
        label = ax.text(
            xy[own, 0],
            xy[own, 1],
            literal(name),
            transform=offset_copy(ax.transData, ax.figure.figure, x, y, "points"),
            ha=("center", "left", "right")[_SIDES[side, 0]],
            va=("center", "bottom", "top")[_SIDES[side, 1]],
            fontproperties=font,
            color=INK,
            zorder=7,
        )
        label.set_in_layout(False)
        if covered[side]:
            label.set_bbox({"boxstyle": "round,pad=0.05", "fc": "white", "lw": 0, "alpha": 0.6})
