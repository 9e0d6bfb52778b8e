"""The user's habitat map as a few hundred demes: small near the samples, larger far from them."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._geography.geometry import distance
from rangeexp_fast._geography.habitat_map import Habitat
from rangeexp_fast._geography.places import Places
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.evidence.stable_range.coalescence import Demes, Lattice
from rangeexp_fast._inference.evidence.stable_range.rectangles import flattened


def demes_of_map(habitat: Habitat, places: Places, name: str = "habitat map") -> Demes | None:
    """The pieces of the habitat that hold a sample, joined where they come closest.

    None if one deme would hold all samples.
    """
    shrink = np.sqrt(habitat.mask.sum() / tuning.MOST_MAP_CELLS)
    if shrink >= 2:
        step = int(shrink)
        coarse = habitat.resampled(*(max(side // step, 1) for side in habitat.mask.shape))
        habitat = coarse if coarse.mask.any() else habitat
    grid = habitat.grid
    cells = np.flatnonzero(habitat.mask)
    homes = np.searchsorted(cells, habitat.snap(places.xy)[0])
    edges = _adjacent(habitat)
    piece = _components(edges, len(cells))
    kept = np.isin(piece, piece[homes])
    renumbered = np.cumsum(kept) - 1
    homes, edges = renumbered[homes], renumbered[edges[:, kept[edges[0]]]]
    centres = grid.centres(cells[kept])
    points = flattened(centres, places)
    area = np.full(len(points), grid.cell_height**2 * grid.step[0] / grid.step[1])
    if grid.geographic:
        area *= np.cos(np.radians(centres[:, 1]))

    side = max(
        np.sqrt(area[homes].max()),
        np.ptp(points[homes], axis=0).max() / tuning.FINEST_DEMES_ACROSS_SAMPLES,
    )
    # From a cell's corner, so that no cell's centre lies on the border of two squares.
    points = points - points.min(axis=0) + grid.cell_height / 2
    while True:
        squares = _squares(points / side, homes)
        inside = (squares[edges[0]] == squares[edges[1]]).all(axis=1)
        deme = _components(edges[:, inside], len(points))
        if side > points.max() / 4:
            # So many sampled islands that no square is large enough: let neighbours share a deme.
            deme = np.unique(squares, axis=0, return_inverse=True)[1].ravel()
        if deme.max() < tuning.MOST_MAP_DEMES:
            break
        side *= max(np.sqrt(deme.max() / tuning.MOST_MAP_DEMES), 1.15)

    if np.ptp(deme[homes]) == 0:
        return None
    first = np.unique(deme, return_index=True)[1]
    sizes = np.maximum(np.bincount(deme, area) / side**2, 1)
    filled = np.minimum(sizes / 4.0 ** squares[first, 2], 1)
    links = np.zeros((len(sizes), len(sizes)))
    links[deme[edges[0]], deme[edges[1]]] = 1
    np.fill_diagonal(links, 0)
    middles = np.stack([np.bincount(deme, axis) / np.bincount(deme) for axis in points.T], -1)
    _bridge(links, distance(middles[:, None], middles, False))
    links = np.maximum(links, links.T) * np.sqrt(np.outer(filled, filled))
    subdivision = side / np.sqrt(area[homes].max())
    confinement = _confinement(points, area, homes, side / subdivision, side)
    return Demes(name, Lattice(sizes, links), deme[homes], subdivision, confinement, middles)


def _confinement(points: Floats, area: Floats, homes: Integers, cell: float, deme: float) -> Floats:
    """1 over the habitat's share of discs around each sample, from a cell's width to a deme's."""
    radii = np.geomspace(cell, deme, 6) * np.sqrt(2)
    tree = KDTree(points, balanced_tree=False)
    cells = np.array([tree.query_ball_point(points[homes], r, return_length=True) for r in radii])
    share = cells * area[homes] / (np.pi * radii[:, None] ** 2)
    return np.asarray(np.clip(1 / share, 1, 4).mean(axis=0))


def _adjacent(habitat: Habitat) -> Integers:
    """Pairs of habitat cells, shape (2, pairs), that share a side or touch only at a corner."""
    numbers = np.where(habitat.mask, np.cumsum(habitat.mask).reshape(habitat.mask.shape) - 1, -1)
    if habitat.grid.wraps:
        numbers = np.hstack([numbers, numbers[:, :1]])
    numbers = np.pad(numbers, (0, 1), constant_values=-1)
    here, east, north, across = (
        numbers[:-1, :-1],
        numbers[:-1, 1:],
        numbers[1:, :-1],
        numbers[1:, 1:],
    )
    candidates = [
        (here, east),
        (here, north),
        (here, np.where((east < 0) & (north < 0), across, -1)),
        (east, np.where((here < 0) & (across < 0), north, -1)),
    ]
    return np.hstack([np.stack([a, b])[:, (a >= 0) & (b >= 0)] for a, b in candidates])


def _components(edges: Integers, nodes: int) -> Integers:
    graph = coo_array((np.ones(edges.shape[1]), tuple(edges)), (nodes, nodes))
    return np.asarray(connected_components(graph, directed=False)[1], np.int64)


def _squares(points: Floats, homes: Integers) -> Integers:
    """Each point's quadtree square as (x, y, level): the largest with no sample in or beside it."""
    unit = points.astype(np.int64)
    level = np.zeros(len(unit), np.int64)
    stride = unit.max() + 3
    around = (stride * np.arange(-1, 2)[:, None] + np.arange(-1, 2)).ravel()
    for doublings in range(1, int(stride).bit_length()):
        square = (unit >> doublings) @ [stride, 1]
        level[~np.isin(square, square[homes, None] + around)] = doublings
    return np.column_stack([unit >> level[:, None], level])


def _bridge(links: Floats, gaps: Floats) -> None:
    """Join the pieces of the habitat by the shortest crossings."""
    piece = _components(np.argwhere(links).T, len(links))
    reached = piece == 0
    while not reached.all():
        crossings = np.where(np.outer(reached, ~reached), gaps, np.inf)
        start, end = np.unravel_index(crossings.argmin(), gaps.shape)
        links[start, end] = 1
        reached |= piece == piece[end]
