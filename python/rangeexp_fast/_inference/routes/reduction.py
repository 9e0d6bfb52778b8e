"""Thins a directed graph that may have cycles: its transitive reduction, and spanning trees.

A graph is a square matrix of flags: ``arrows[i, j]`` is an arrow from i to j. networkx's reduction
refuses cycles, and searches the graph once per node, which is too slow for 400,000 arrows.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import (
    breadth_first_order,
    connected_components,
    dijkstra,
    minimum_spanning_tree,
)

from rangeexp_fast._base.types import Flags, Floats, Integers


def cycle_groups(arrows: Flags) -> Integers:
    """Number the strongly connected components so that no arrow leads to a lower number."""
    count, group = connected_components(csr_array(arrows), connection="strong")
    between = _between_groups(arrows, group, count)
    waiting_for = between.sum(axis=0)
    position = np.empty(count, dtype=np.int64)
    for place in range(count):
        ready = int(np.argmax(waiting_for == 0))
        position[ready] = place
        waiting_for -= between[ready]
        waiting_for[ready] = -1
    return position[np.asarray(group, dtype=np.int64)]


def transitive_reduction(arrows: Flags, weight: Floats, group: Integers) -> Flags:
    """A subset of the arrows with the same reachability, of which none can be spared.

    Without cycles there is only one such subset. With them, the arrow of least ``weight`` stands
    for all those between two groups, and each group keeps enough arrows to stay strongly connected.
    ``group`` comes from :func:`cycle_groups`.
    """
    count = int(group.max()) + 1
    needed = _reduce_acyclic(_between_groups(arrows, group, count))
    source, target = np.nonzero(arrows & needed[np.ix_(group, group)])
    lightest_first = np.argsort(weight[source, target], kind="stable")
    link = (group[source] * count + group[target])[lightest_first]
    chosen = lightest_first[np.unique(link, return_index=True)[1]]
    reduced = np.zeros_like(arrows)
    reduced[source[chosen], target[chosen]] = True
    for number in np.flatnonzero(np.bincount(group) > 1):
        inside = np.ix_(group == number, group == number)
        reduced[inside] = _reduce_cyclic(arrows[inside], weight[inside])
    return reduced


def spanning_tree(arrows: Flags, cost: Floats) -> Flags:
    """The cheapest arrows that join the nodes, whichever way they point; a forest if need be."""
    # scipy takes a cost of 0 for no arrow, so the costs are moved clear of it.
    shifted = np.where(arrows, cost - cost.min(where=arrows, initial=0) + 1, 0)
    joined: Flags = minimum_spanning_tree(csr_array(shifted)).toarray() != 0
    return arrows & (joined | joined.T)


def _between_groups(arrows: Flags, group: Integers, count: int) -> Flags:
    source, target = np.nonzero(arrows)
    between = np.zeros((count, count), dtype=np.bool_)
    between[group[source], group[target]] = True
    np.fill_diagonal(between, False)
    return between


def _reduce_acyclic(arrows: Flags) -> Flags:
    """The nodes are in topological order. Sets of nodes are the bits of an integer."""
    reduced = np.zeros_like(arrows)
    reaches = [0] * len(arrows)
    for node in reversed(range(len(arrows))):
        unreached = int.from_bytes(np.packbits(arrows[node], bitorder="little").tobytes(), "little")
        while unreached:
            # Only an earlier child could lead to this one, and those have all been followed.
            child = (unreached & -unreached).bit_length() - 1
            reduced[node, child] = True
            reaches[node] |= reaches[child] | 1 << child
            unreached &= ~reaches[node]
    return reduced


def _reduce_cyclic(arrows: Flags, weight: Floats) -> Flags:
    """Thin a strongly connected graph. (Finding the very fewest arrows is NP-hard.)

    Paths from one node to all others and back keep it connected, with under two arrows a node.
    Squared weights make those paths take small steps, as a reduction without cycles does.
    """
    cost = csr_array(np.where(arrows, weight**2, 0))
    others = np.arange(1, len(arrows))
    kept = np.zeros_like(arrows)
    kept[dijkstra(cost, indices=0, return_predecessors=True)[1][1:], others] = True
    kept[others, dijkstra(cost.T, indices=0, return_predecessors=True)[1][1:]] = True
    source, target = np.nonzero(kept)
    alive = np.ones(len(source), dtype=np.bool_)
    for arrow in np.argsort(-weight[source, target], kind="stable"):
        alive[arrow] = False
        rest = csr_array((alive[alive], (source[alive], target[alive])), shape=arrows.shape)
        reached = breadth_first_order(rest, source[arrow], return_predecessors=False)
        alive[arrow] = target[arrow] not in reached
    kept[source, target] = alive
    return kept
