"""Least-cost distances: the shortest paths through a habitat.

Moves go to 16 neighbours, which overstates a straight path over square cells by at most 2.8%.
Separate patches are joined by the narrowest gaps that make one tree of them. A tree has no
loops, so a gap never offers a short cut around a barrier, while islands and the Americas stay
in the fit.

Where the habitat has a suitability, a move costs its length times the mean cost of the cells that
it passes, and a cell's cost is the highest suitability over its own.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_matrix, csgraph, csr_matrix
from scipy.spatial import Delaunay

from rangeexp_fast._base.types import Flags, Floats, Integers
from rangeexp_fast._geography.geometry import distance, embed
from rangeexp_fast._geography.habitat_map import Habitat

# Niche models give values just above 0, whose cost would otherwise drown every other distance.
_HIGHEST_COST = 100
# Half of the moves as (north, east), each with the cells it passes, which must be habitat too.
_MOVES = {
    (0, 1): (),
    (1, 0): (),
    (1, 1): ((0, 1), (1, 0)),
    (1, -1): ((0, -1), (1, 0)),
    (1, 2): ((0, 1), (1, 1)),
    (1, -2): ((0, -1), (1, -1)),
    (2, 1): ((1, 0), (1, 1)),
    (2, -1): ((1, 0), (1, -1)),
}


@dataclass(frozen=True, eq=False)
class Network:
    """The habitat's cells as nodes, in the order of their numbers, and the moves between them."""

    cells: Integers
    moves: csr_matrix
    patch: Integers
    gaps: csr_matrix

    @classmethod
    def of(cls, habitat: Habitat) -> "Network":
        cells = np.flatnonzero(habitat.mask)
        cost = _costs(habitat)
        moves, on_shore = _moves(habitat, cost)
        _, patch = csgraph.connected_components(moves, directed=False)
        start, end, width = _gaps(habitat, cells, patch, np.flatnonzero(on_shore))
        crossing = width * (cost[start] + cost[end]) / 2
        moves = moves + csr_matrix((crossing, (start, end)), shape=moves.shape)
        gaps = csr_matrix((width, (patch[start], patch[end])), shape=(patch.max() + 1,) * 2)
        return cls(cells, (moves + moves.T).tocsr(), patch, gaps + gaps.T)

    def distances(self, sources: Integers) -> NDArray[np.float32]:
        """From each source node (columns) to every node (rows)."""
        found = np.empty((len(sources), len(self.cells)), np.float32)
        for source in np.unique(sources):
            found[sources == source] = csgraph.dijkstra(self.moves, indices=source)
        return found.T

    def widest_gaps(self, nodes: Integers) -> Floats:
        """For each node, the widest gap on the path from the patch that holds most of them."""
        main = np.bincount(self.patch[nodes]).argmax()
        order, before = csgraph.breadth_first_order(self.gaps, main)
        widest = np.zeros(len(order))
        for patch in order[1:]:
            widest[patch] = max(widest[before[patch]], self.gaps[before[patch], patch])
        return widest[self.patch[nodes]]


def path_lengths(habitat: Habitat, xy: Floats) -> Floats:
    """Between every two of these places, each of which is moved to the nearest cell."""
    network = Network.of(habitat)
    nodes = np.searchsorted(network.cells, habitat.snap(xy)[0])
    return network.distances(nodes)[nodes].astype(float)


def _costs(habitat: Habitat) -> Floats:
    """What a unit of distance costs at each node."""
    if habitat.suitability is None:
        return np.ones(int(habitat.mask.sum()))
    suitability = habitat.suitability[habitat.mask]
    return np.asarray(1 / np.maximum(suitability / suitability.max(), 1 / _HIGHEST_COST))


def _moves(habitat: Habitat, cost: Floats) -> tuple[csr_matrix, Flags]:
    """The cost of each move within the habitat, and which nodes have a move barred."""
    grid, mask = habitat.grid, habitat.mask
    count = int(mask.sum())
    nodes = np.full(grid.shape, -1, np.int32)
    nodes[mask] = np.arange(count)
    nodes = np.pad(nodes, ((2, 2), (0, 0)), constant_values=-1)
    sides = ((0, 0), (2, 2))
    nodes = np.pad(nodes, sides, "wrap") if grid.wraps else np.pad(nodes, sides, constant_values=-1)
    row, column = np.nonzero(mask)

    def neighbour(north: int, east: int) -> NDArray[np.int32]:
        return np.asarray(nodes[row + 2 + north, column + 2 + east])

    meridian = np.stack([np.zeros(grid.rows), grid.y], -1)
    edges = []
    for (north, east), passed in _MOVES.items():
        visited = np.array([neighbour(*cell) for cell in ((0, 0), (north, east), *passed)])
        clear = (visited >= 0).all(axis=0)
        length = distance(meridian, meridian + grid.step * (east, north), grid.geographic)
        visited = visited[:, clear]
        edges.append((visited[0], visited[1], length[row[clear]] * cost[visited].mean(axis=0)))
    start, end, length = map(np.concatenate, zip(*edges, strict=True))
    on_shore = np.any([neighbour(*cell) < 0 for cell in ((0, 1), (0, -1), (1, 0), (-1, 0))], axis=0)
    # Cells at a pole coincide, and a sparse matrix would drop their moves of no length.
    return csr_matrix((np.maximum(length, 1e-12), (start, end)), shape=(count, count)), on_shore


def _gaps(
    habitat: Habitat, cells: Integers, patch: Integers, shore: Integers
) -> tuple[Integers, Integers, Floats]:
    """The two end nodes and the width of each gap in the patches' minimum spanning tree."""
    patches = patch.max() + 1
    if patches == 1:
        return shore[:0], shore[:0], np.zeros(0)
    xy = habitat.grid.centres(cells[shore])
    ends = _delaunay_edges(xy, habitat.grid.geographic)
    ends = ends[patch[shore[ends[:, 0]]] != patch[shore[ends[:, 1]]]]
    width = np.maximum(distance(xy[ends[:, 0]], xy[ends[:, 1]], habitat.grid.geographic), 1e-12)
    order = np.argsort(width, kind="stable")
    joined, rank = np.unique(np.sort(patch[shore[ends[order]]]), axis=0, return_index=True)
    # Ranks give the same tree as widths, and tell which gap each of its edges is.
    tree = csgraph.minimum_spanning_tree(coo_matrix((rank + 1.0, joined.T), (patches, patches)))
    chosen = order[tree.data.astype(int) - 1]
    return shore[ends[chosen, 0]], shore[ends[chosen, 1]], width[chosen]


def _delaunay_edges(xy: Floats, geographic: bool) -> Integers:
    """Pairs of places, among which are all edges of their minimum spanning tree."""
    points = embed(xy, geographic)
    if geographic:
        # A stereographic projection keeps circles, and with them the triangulation.
        points = points[:, :2] / np.maximum(1 + points[:, 2:], 1e-6)
    points = points - points.mean(axis=0)
    # Far corners let qhull take any layout, such as two points or a single row.
    frame = 4 * (np.abs(points).max() or 1) * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
    mesh = Delaunay(np.concatenate([points, frame]))
    sides = [mesh.simplices[:, side] for side in combinations(range(3), 2)]
    edges = np.concatenate([*sides, mesh.coplanar[:, [0, 2]]])
    return np.asarray(edges[edges.max(axis=1) < len(xy)], np.int64)
