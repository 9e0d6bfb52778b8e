"""A pair's joint spectrum, and the asymmetry in it that ψ sums up."""

from collections.abc import Callable

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.ticker import MaxNLocator

from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._base.types import Floats
from rangeexp_fast._plot.names import is_flagged, literal
from rangeexp_fast._plot.style import (
    DIVERGING,
    INK,
    axes_or_new,
    colour_bar,
    key_above,
    number_cells,
)
from rangeexp_fast._results.scan import Scan, contents_of, require_scan
from rangeexp_fast._stats.significance import ratio


def spectrum(
    scan: Scan, pop1: str | None = None, pop2: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """A pair's two-dimensional site frequency spectrum, with the cells that ψ uses outlined.

    The two corners where the pair does not vary are left blank.

    Args:
        scan: Any scan.
        pop1: The population on the vertical axis.
        pop2: The one on the horizontal axis. Give both or neither; the default is the unflagged
            pair furthest apart in ψ sum, with the higher as ``pop1``.
        ax: Where to draw.

    Returns:
        The Axes.
    """
    pair = chosen_pair(scan, pop1, pop2)
    cells = scan.spectrum(*pair)
    cells[0, 0] = cells[-1, -1] = np.nan
    most = max(float(np.nanmax(cells)), 1)
    least = max(float(cells[cells > 0].min(initial=most)), most / 1e5)
    colours = ("Blues", LogNorm(least, most) if most > 100 * least else Normalize(0, most), "Sites")
    return _draw(
        scan, ax, pair, cells, colours, lambda n: f"{n:,.0f}" if n < 1e6 else f"{n / 1e6:.3g}M"
    )


def spectrum_asymmetry(
    scan: Scan, pop1: str | None = None, pop2: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Each cell of a pair's spectrum against its mirror image: (f − f′) / (f + f′).

    An excess above the diagonal, within the outline, makes ψ(pop1, pop2) positive.

    Args:
        scan: Any scan.
        pop1: As in :func:`spectrum`.
        pop2: As in :func:`spectrum`.
        ax: Where to draw.

    Returns:
        The Axes.
    """
    pair = chosen_pair(scan, pop1, pop2)
    cells = scan.spectrum(*pair)
    excess = ratio(cells - cells.T, cells + cells.T)
    limit = max(float(np.nan_to_num(excess).max()), 0.1)
    np.fill_diagonal(excess, np.nan)
    colours = (DIVERGING, Normalize(-limit, limit), "Excess over the mirror cell")
    return _draw(
        scan, ax, pair, excess, colours, lambda share: f"{share:+.2f}" if round(share, 2) else "0"
    )


def chosen_pair(scan: Scan, pop1: str | None = None, pop2: str | None = None) -> tuple[str, str]:
    """The given pair, or else the one furthest apart in ψ sum; flagged ones are a last resort."""
    require_scan(scan)
    if pop1 is not None and pop2 is not None:
        return pop1, pop2
    if pop1 is not None or pop2 is not None:
        raise UsageError("give both pop1 and pop2, or neither")
    sums = np.nan_to_num(scan.population_table["psi_sum"])
    apart = np.where(np.isnan(scan.psi), -1, sums[:, None] - sums)
    flagged = is_flagged(scan)
    if (apart[np.ix_(~flagged, ~flagged)] > 0).any():
        apart[flagged] = apart[:, flagged] = -np.inf
    np.fill_diagonal(apart, -np.inf)
    further, nearer = divmod(int(apart.argmax()), len(sums))
    return scan.populations[further], scan.populations[nearer]


def _draw(
    scan: Scan,
    ax: Axes | None,
    pair: tuple[str, str],
    cells: Floats,
    colours: tuple[str, Normalize, str],
    in_words: Callable[[float], str],
) -> Axes:
    ax = axes_or_new(ax, (4.8, 4.2))
    name, norm, label = colours
    cmap, n = colormaps[name].with_extremes(bad="white"), len(cells) - 1
    image = ax.imshow(cells, cmap=cmap, norm=norm, origin="lower", interpolation="none")
    colour_bar(ax, image, label).minorticks_off()
    number_cells(ax, image, 0, in_words)
    corners = np.array([(1, 1), (n + 1, 1), (n + 1, n), (n, n), (n, n + 1), (1, n + 1), (1, 1)])
    ax.plot(*(corners - 0.5).T, color="white", lw=3.2)
    shared = ax.plot(*(corners - 0.5).T, color=INK, lw=1.6, clip_on=False, label="shared sites")
    key_above(ax, shared)
    copies = "Copies of an allele" if contents_of(scan).sums.unpolarised else "Derived copies"
    for axis, population in zip((ax.yaxis, ax.xaxis), pair, strict=True):
        axis.set_major_locator(MaxNLocator(5, integer=True))
        gap = "\n" if len(copies) + max(map(len, pair)) > 28 else " "
        axis.set_label_text(f"{copies} in{gap}{literal(population)}")
    ax.set(xlim=(-0.5, n + 0.5), ylim=(-0.5, n + 0.5))
    return ax
