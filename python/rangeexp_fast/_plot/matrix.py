"""The heat map of ψ."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from rangeexp_fast._plot.names import colour_flagged, literal, row_font_size
from rangeexp_fast._plot.style import (
    DIVERGING,
    GREY,
    INK,
    axes_or_new,
    colour_bar,
    key_above,
    number_cells,
)
from rangeexp_fast._results.scan import Scan, require_scan
from rangeexp_fast._stats.significance import SIGNIFICANT_Q

#: With more rows, a vector file gets the image at its printed resolution, not cell by cell.
_MOST_PIXELS = 1400


def psi_matrix(scan: Scan, *, ax: Axes | None = None) -> Axes:
    """ψ of every pair as a heat map, with the populations ordered by ψ sum.

    Undefined pairs are grey. Where the rows are tall enough, they are named and a dot marks
    each pair that is not significant. Flagged populations come last, in purple italics.

    Args:
        scan: Any scan.
        ax: Where to draw.

    Returns:
        The Axes.
    """
    require_scan(scan)
    ax = axes_or_new(ax, (7.5, 6.8))
    order = np.argsort(scan.population_table["rank"], kind="stable")
    psi, count = scan.psi[np.ix_(order, order)], len(order)
    limit = float(np.nanmax(np.abs(psi))) or 1.0
    image = ax.imshow(
        psi,
        cmap=colormaps[DIVERGING].with_extremes(bad=GREY),
        vmin=-limit,
        vmax=limit,
        extent=(0.5, count + 0.5, count + 0.5, 0.5),
        origin="upper",
        interpolation="none" if count <= _MOST_PIXELS else "nearest",
    )
    colour_bar(ax, image, "ψ (row, column)", (0.2, 0.8) if count > 12 else (0, 1))
    if (size := row_font_size(ax, count)) is None:
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
            axis.set_label_text("Population, by rank of ψ sum")
        return ax
    names, ranks = [literal(scan.populations[i]) for i in order], np.arange(count) + 1
    ax.set_xticks(
        ranks, names, fontsize=size, rotation=90 if count * max(map(len, names)) > 16 else 0
    )
    ax.set_yticks(ranks, names, fontsize=size)
    colour_flagged(ax, scan)
    ax.tick_params(left=False, bottom=False, length=0, pad=2)
    numbered = number_cells(ax, image, 1, lambda value: f"{value:.2f}" if value else "")
    rows, columns = np.nonzero(scan.matrix("q_value")[np.ix_(order, order)] >= SIGNIFICANT_Q)
    if len(rows):
        label = f"not significant (q ≥ {SIGNIFICANT_Q})"
        heights = rows + (1.3 if numbered else 1)
        dots = ax.plot(columns + 1, heights, "o", ms=size / 4, mew=0, color=INK, label=label)
        key_above(ax, dots)
    return ax
