"""What the plots share: colours, axes, keys and arrows."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colorbar import Colorbar
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox, offset_copy

from rangeexp_fast._base.types import Flags, Floats, Integers
from rangeexp_fast._inference.tuning import WEAK_SUPPORT

# Okabe and Ito's colours, which stay apart in the common kinds of colour blindness.
BLUE, VERMILION, GREEN, PURPLE, ORANGE = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"
SKY = "#56B4E9"
INK, GREY, PALE = "#222222", "#8a8a8a", "#d9d9d9"
FLAGGED = "#b0448a"
DIVERGING = "RdBu_r"
FST, FIS = r"$F_\mathrm{ST}$", r"$F_\mathrm{IS}$"
#: With more marks than this, a layer goes into a vector file as an image.
MOST_VECTORS = 1500
MOST_PAIRS = 20_000
_MOST_NUMBERED = 5


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (5.5, 4.2)) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained").add_subplot()


def size_in_points(ax: Axes) -> Floats:
    ax.apply_aspect()
    return np.array([72 * side / ax.figure.dpi for side in (ax.bbox.width, ax.bbox.height)])


def dot_size(populations: int) -> float:
    """The diameter of a population's dot, in points."""
    return float(np.clip(42 / np.sqrt(populations), 3, 6.5))


def some_pairs(rows: Integers) -> Integers:
    """All of them, or a fixed random choice where they are too many to draw."""
    is_few = len(rows) <= MOST_PAIRS
    return rows if is_few else np.random.default_rng(0).choice(rows, MOST_PAIRS, replace=False)


def draw_pairs(ax: Axes, x: Floats, y: Floats, colour: str, among: int, marker: str = "o") -> None:
    """A dot for each pair, the smaller the more pairs it is ``among``."""
    size = float(np.clip(12 / max(among, 1) ** 0.22, 1.2, 6))
    ax.plot(
        x,
        y,
        marker,
        color=colour,
        markersize=size,
        markeredgewidth=0,
        alpha=min(0.9, size / 4),
        rasterized=among > MOST_VECTORS,
        clip_on=False,
        zorder=1 if colour == PALE else 2,
    )


def open_frame(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)


def colour_bar(
    ax: Axes, colours: ScalarMappable, label: str, span: tuple[float, float] = (0, 1)
) -> Colorbar:
    """A bar of fixed width beside ``ax``, over this span of its height."""

    def locate(*_: object) -> Bbox:
        box, dpi = ax.bbox, ax.figure.dpi
        bottom, top = (box.y0 + share * box.height for share in span)
        beside = Bbox.from_extents(box.x1 + 0.1 * dpi, bottom, box.x1 + 0.2 * dpi, top)
        return beside.transformed(ax.figure.transSubfigure.inverted())

    inset = ax.inset_axes((1.03, span[0], 0.03, span[1] - span[0]))
    inset.set_axes_locator(locate)
    bar = ax.figure.colorbar(colours, cax=inset, label=label)
    inset.tick_params(labelsize="small", length=2)
    inset.spines["outline"].set_linewidth(0.4)
    return bar


def key_above(ax: Axes, handles: Sequence[Artist], columns: int | None = 1) -> None:
    """A legend that hides no data. With ``columns=None``, as many as fit the width of ``ax``."""
    if columns is None:
        letter = 0.5 * rcParams["font.size"]
        widths = sorted(letter * (len(str(key.get_label())) + 6) for key in handles)
        columns = max(int((np.cumsum(widths[::-1]) <= size_in_points(ax)[0] + 40).sum()), 1)
    ax.legend(
        handles=handles,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        bbox_transform=offset_copy(ax.transAxes, ax.figure.figure, y=4, units="points"),
        borderaxespad=0,
        borderpad=0,
        ncols=columns,
        frameon=False,
        fontsize="small",
        handlelength=1.5,
        columnspacing=1.4,
    )


def number_cells(ax: Axes, image: AxesImage, first: int, in_words: Callable[[float], str]) -> bool:
    """Write the values in their cells, unless there are too many. Rows count from ``first``."""
    cells: Floats = np.ma.array(image.get_array()).filled(np.nan)
    if len(cells) > _MOST_NUMBERED:
        return False
    shades = np.asarray(image.to_rgba(cells))[..., :3] @ (0.3, 0.59, 0.11)
    for row, column in np.argwhere(~np.isnan(cells)):
        ink = INK if shades[row, column] > 0.5 else "white"
        text = in_words(cells[row, column]).replace("-", "−")
        ax.text(column + first, row + first, text, ha="center", va="center", c=ink, size="small")
    return True


def draw_arrows(ax: Axes, starts: Floats, ends: Floats, colour: str, *, weak: bool = False) -> None:
    """Lines with a head just past the middle, where heads do not pile up."""
    width = float(np.clip(4.5 / np.sqrt(max(len(starts), 1)), 0.2, 0.8)) * (0.7 if weak else 1)
    alpha = 0.55 if weak or width <= 0.4 else 1
    look: dict[str, Any] = {"color": colour, "zorder": 4, "alpha": alpha}
    lines = list(np.stack([starts, ends], axis=1))
    shafts = LineCollection(lines, linewidth=width, linestyle="--" if weak else "-", **look)
    ax.add_collection(shafts, autolim=False)
    moved = (starts != ends).any(axis=1)
    if moved.any():
        steps = (ends - starts)[moved]
        unit = steps / np.hypot(*steps.T)[:, None]
        # A quiver works out its angles on each draw, so they follow the Axes' final shape.
        ax.quiver(
            *(starts[moved] + 0.58 * steps).T,
            *unit.T,
            angles="xy",
            pivot="middle",
            units="inches",
            scale_units="inches",
            scale=72 / (6.5 * width),
            width=width / 72,
            headwidth=4.6,
            headlength=6.4,
            headaxislength=5.4,
            **look,
        )


def arrow_key(colour: str, label: str, *, weak: bool = False) -> Line2D:
    if weak:
        return Line2D([], [], color=colour, lw=0.6, ls="--", alpha=0.55, label=label)
    return Line2D([], [], color=colour, lw=0.8, marker=">", markersize=3, label=label)


def draw_tree(
    ax: Axes,
    arrows: Callable[[Flags], tuple[Floats, Floats]],
    support: Floats,
    colour: str,
    label: str,
) -> list[Artist]:
    """Draws the ``arrows(chosen)``, those with little or no support as weak. Returns their keys."""
    is_firm = support >= WEAK_SUPPORT
    draw_arrows(ax, *arrows(is_firm), colour)
    keys: list[Artist] = [arrow_key(colour, label)]
    if not is_firm.all():
        draw_arrows(ax, *arrows(~is_firm), colour, weak=True)
        how = "support unknown" if np.isnan(support).all() else f"support under {WEAK_SUPPORT}"
        keys.append(arrow_key(colour, how, weak=True))
    return keys
