"""ψ and heterozygosity against the distance from the origin."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from rangeexp_fast._base.arguments import require_result
from rangeexp_fast._base.types import Floats
from rangeexp_fast._inference.results.origin_fit import OriginFit
from rangeexp_fast._inference.results.origins import OriginResult
from rangeexp_fast._plot import style
from rangeexp_fast._plot.groups import groups_found
from rangeexp_fast._plot.names import literal, name_points

_MOST_NAMED = 100
_MOST_ERROR_BARS = 300
_OUTLIERS_NAMED = 4


def psi_by_distance(origin: OriginResult, *, ax: Axes | None = None) -> Axes:
    """Each population's ψ against its distance from the origin, with the fitted line.

    ψ is relative to the mean of the populations in the same fit. Error bars span two standard
    errors each way. The nearest and furthest populations, and those furthest from the line, are
    named. A fit that is ``withheld`` has hollow points and a dotted line.

    Args:
        origin: From ``origin``. Each of several fits has its own colour and marker.
        ax: Where to draw.

    Returns:
        The Axes.
    """
    return _draw(origin, "psi", "ψ, relative to the mean", ax)


def heterozygosity_by_distance(origin: OriginResult, *, ax: Axes | None = None) -> Axes:
    """Each population's heterozygosity against its distance from the origin.

    The line is an ordinary least-squares fit at that origin. The rest is as in
    :func:`psi_by_distance`.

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
    count = sum(len(fit.populations) for fit in origin._to_show)
    size, alone = 0.75 * style.dot_size(count), len(origin._to_show) == 1
    ax.margins(0.07)
    keys = []
    looks = {group.name: (group.colour, group.marker) for group in groups_found(origin, None)}
    for fit in origin._to_show:
        colour, marker = looks[fit.name] if fit.name else (style.BLUE, "o")
        stands = fit._finding.shows_origin
        known = np.isfinite(fit.table[column])
        x, y = fit.table["distance"][known], fit.table[column][known]
        look: dict[str, Any] = {"mew": 0} if stands else {"mfc": "white", "mew": size / 7}
        keys += ax.plot(x, y, marker, c=colour, ms=size, label=literal(fit.name or ""), **look)
        error = 2 * fit.table[f"{column}_se"][known]
        if np.isfinite(error).any():
            width, alpha = (0.6, 0.7) if count <= _MOST_ERROR_BARS else (0.3, 0.15)
            ax.vlines(x, y - error, y + error, color=colour, lw=width, alpha=alpha, zorder=1)
        if len(np.unique(x)) < 2:
            continue
        line = fit.table["fitted"][known] if column == "psi" else np.polyval(np.polyfit(x, y, 1), x)
        drawn = np.column_stack([x, line])[[x.argmin(), x.argmax()]]
        ax.plot(*drawn.T, "-" if stands else ":", c=style.INK if alone else colour, lw=0.9)
        if alone and len(x) <= _MOST_NAMED:
            chosen = _worth_naming(fit, fit.table["population"][known].tolist(), x, y - line)
            name_points(ax, np.column_stack([x, y]), chosen, size / 2, drawn[None])
    if origin._to_show[0].name:
        style.key_above(ax, keys, columns=2)
    all_stand = all(fit._finding.shows_origin for fit in origin._to_show)
    start = "the origin" if all_stand else "the best-fitting point"
    measure = (
        "Distance" if all(fit.paths == "straight" for fit in origin._to_show) else "Path length"
    )
    measure = "Path cost" if origin.options.get("suitability_cost") else measure
    unit = " (km)" if origin._to_show[0].geographic else ""
    ax.set(xlabel=f"{measure} from {start}{unit}", ylabel=label)
    ax.locator_params(nbins=5)
    style.open_frame(ax)
    return ax


def _worth_naming(
    fit: OriginFit, names: list[str], distances: Floats, residuals: Floats
) -> list[str | None]:
    """To name the nearest population would give a withheld origin a place after all."""
    chosen = set(np.argsort(-np.abs(residuals))[:_OUTLIERS_NAMED].tolist())
    if fit._finding.shows_origin:
        chosen |= {distances.argmin(), distances.argmax()}
    return [
        name if i in chosen or name in fit.disagreeing else None for i, name in enumerate(names)
    ]
