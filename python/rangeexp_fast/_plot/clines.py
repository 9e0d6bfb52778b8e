"""ψ and heterozygosity against the distance from the origin."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from rangeexp_fast._base.arguments import require_result
from rangeexp_fast._origin.result import OriginResult
from rangeexp_fast._plot import style
from rangeexp_fast._plot.map import is_established
from rangeexp_fast._plot.names import literal, name_points

_COLOURS = (style.BLUE, style.VERMILION, style.GREEN, style.PURPLE, style.ORANGE, style.INK)
_MARKERS = "os^DvPX"
_MOST_NAMED = 100
_OUTLIERS_NAMED = 4


def psi_by_distance(origin: OriginResult, *, ax: Axes | None = None) -> Axes:
    """Each population's ψ against its distance from the origin, with the fitted line.

    ψ is relative to the mean of the populations in the same fit. The nearest and furthest
    populations, and those furthest from the line, are named.

    Args:
        origin: From ``origin``. Each of several fits has its own colour and marker.
        ax: Where to draw.

    Returns:
        The Axes.
    """
    return _draw(origin, "psi", "ψ, relative to the mean", ax)


def heterozygosity_by_distance(origin: OriginResult, *, ax: Axes | None = None) -> Axes:
    """Each population's heterozygosity against its distance from the origin.

    The line is an ordinary least-squares fit at that origin.

    Args:
        origin: From ``origin``. Each of several fits has its own colour and marker.
        ax: Where to draw.

    Returns:
        The Axes.
    """
    return _draw(origin, "heterozygosity", "Heterozygosity", ax)


def _draw(origin: OriginResult, column: str, label: str, ax: Axes | None) -> Axes:
    require_result(origin, OriginResult, "origin()")
    ax = style.axes_or_new(ax)
    size = 0.75 * style.dot_size(sum(len(fit.populations) for fit in origin.origins))
    keys = []
    for fit, colour, marker in zip(origin.origins, cycle(_COLOURS), cycle(_MARKERS)):
        known = np.isfinite(fit.table[column])
        x, y = fit.table["distance"][known], fit.table[column][known]
        name = literal(fit.name or "")
        keys += ax.plot(x, y, marker, color=colour, ms=size, mew=0, alpha=0.85, label=name)
        if len(np.unique(x)) < 2:
            continue
        line = fit.table["fitted"][known] if column == "psi" else np.polyval(np.polyfit(x, y, 1), x)
        ends = [x.argmin(), x.argmax()]
        alone = len(origin.origins) == 1
        drawn = np.column_stack([x, line])[ends]
        ax.plot(*drawn.T, color=style.INK if alone else colour, lw=0.9)
        if alone and len(x) <= _MOST_NAMED:
            named = {*ends, *np.argsort(-np.abs(y - line))[:_OUTLIERS_NAMED]}
            names = fit.table["population"][known]
            ax.margins(0.07)
            chosen = [name if i in named else None for i, name in enumerate(names)]
            name_points(ax, np.column_stack([x, y]), chosen, size / 2, drawn[None])
    if origin.origins[0].name:
        style.key_above(ax, keys, columns=2)
    start = "the origin" if is_established(origin) else "the best-fitting point"
    way = "Path length" if origin.options.get("habitat") else "Distance"
    unit = " (km)" if origin.origins[0].geographic else ""
    ax.set(xlabel=f"{way} from {start}{unit}", ylabel=label)
    ax.locator_params(nbins=6)
    style.open_frame(ax)
    return ax
