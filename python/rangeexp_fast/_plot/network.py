"""The graph of significant pairs, laid out along one of its trees."""

from typing import Literal

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from rangeexp_fast._base.arguments import require_result
from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._base.types import Floats
from rangeexp_fast._inference.routes.result import Graphs
from rangeexp_fast._plot import style
from rangeexp_fast._plot.names import literal, row_font_size

_TREES = {
    "tree": ("maximum spanning tree by ψ", style.VERMILION),
    "fst_tree": (f"minimum spanning tree by {style.FST} + ψ", style.BLUE),
}
_MOST_BEHIND = 3000


def graph(
    graphs: Graphs, *, tree: Literal["tree", "fst_tree"] = "tree", ax: Axes | None = None
) -> Axes:
    """A spanning tree's arrows over the rest of the transitive reduction.

    Each population has a row, with the tree's branches kept together, and sits at its rank by ψ
    sum. Arrows with a support under 0.7 are dashed.
    A reduction of over 3,000 arrows is left out, as is a population with no ψ.

    Args:
        graphs: From ``graph``.
        tree: Which of its trees to draw.
        ax: Where to draw.

    Returns:
        The Axes.
    """
    require_result(graphs, Graphs, "graph()")
    if tree not in _TREES:
        raise UsageError(f"tree must be {' or '.join(map(repr, _TREES))}, not {tree!r}")
    ax = style.axes_or_new(ax, (6.5, 7))
    network = getattr(graphs, tree)
    rows = _rows(network)
    place = {name: (network.nodes[name]["rank"], row) for row, name in enumerate(rows)}
    size = 0.75 * style.dot_size(len(network))
    ax.plot(
        *np.reshape(list(place.values()), (-1, 2)).T, "o", color=style.INK, ms=size, mew=0, zorder=5
    )
    ax.set(xlabel="Rank by ψ sum", ylim=(max(len(rows), 1) - 0.3, -0.7))

    def segments(kept: np.ndarray) -> Floats:
        ends = zip(graphs.arrows["source"][kept], graphs.arrows["target"][kept], strict=True)
        return np.reshape([(place[a], place[b]) for a, b in ends], (-1, 2, 2))

    label, colour = _TREES[tree]
    starts, ends = segments(graphs.arrows[tree]).swapaxes(0, 1)
    support = graphs._arrows_of(tree)["support"]
    keys = style.draw_tree(ax, lambda some: (starts[some], ends[some]), support, colour, label)
    rest = graphs.arrows["reduced"] & ~graphs.arrows[tree]
    if 0 < rest.sum() <= _MOST_BEHIND:
        alpha = float(np.clip(3 / np.sqrt(rest.sum()), 0.08, 0.5))
        lines = list(segments(rest))
        ax.add_collection(LineCollection(lines, color=style.GREY, lw=0.4, alpha=alpha, zorder=1))
        keys.append(Line2D([], [], color=style.GREY, lw=0.5, label="rest of the reduction"))
    if len(starts):
        style.key_above(ax, keys)
    else:
        ax.set_title(f"No pair has {graphs._threshold()}", loc="left", size="small")
    if font_size := row_font_size(ax, max(len(rows), 1)):
        ax.set_yticks(range(len(rows)), [literal(name) for name in rows], fontsize=font_size)
        across = ax.get_yaxis_transform()
        guides = [[(0, row), (1, row)] for row in range(len(rows))]
        ax.add_artist(LineCollection(guides, transform=across, color="#f0f0f0", lw=0.5, zorder=0))
    else:
        ax.set(yticks=[], ylabel=f"{len(rows):,} populations, by branch")
    ax.tick_params(axis="y", left=False, length=0)
    ax.locator_params(axis="x", nbins=6, integer=True)
    ax.spines[["top", "right", "left"]].set_visible(False)
    return ax


def _rows(tree: nx.DiGraph) -> list[str]:
    """Depth first from each piece's lowest ψ sum. Small branches go first, to keep arrows short."""
    links = tree.to_undirected(as_view=True)
    rows: dict[str, None] = {}
    for root, values in tree.nodes(data=True):
        if root in rows or "psi_sum" not in values:
            continue
        rooted = nx.bfs_tree(links, root)
        size: dict[str, int] = {}
        for name in reversed(list(rooted)):
            size[name] = 1 + sum(size[child] for child in rooted[name])
        waiting = [root]
        while waiting:
            rows[name := waiting.pop()] = None
            waiting += sorted(rooted[name], key=lambda child: (-size[child], child))
    return list(rows)
