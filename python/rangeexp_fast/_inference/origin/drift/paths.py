"""The paths from candidate origins to populations: straight, great circles, or least-cost."""

import numpy as np
from scipy.sparse import csgraph

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._geography.geometry import embed
from rangeexp_fast._geography.places import EARTH_RADIUS_KM
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.origin.search_area import OpenArea, SearchArea


class Paths:
    """The paths to the populations of a search area. Candidates are positions in its ``cells``.

    Attributes:
        apart: The length of the path between each two populations.
        chords: The straight distance between them, through the Earth if need be.
    """

    def __init__(self, area: SearchArea) -> None:
        self._area = area
        self._unit = EARTH_RADIUS_KM if area.grid.geographic else 1
        points = embed(area.xy, area.grid.geographic) * self._unit
        self.chords = np.linalg.norm(points[:, None] - points, axis=-1)
        if isinstance(area, OpenArea):
            self.apart = area.distances_from(area.xy)
        else:
            self._remaining, self._next = csgraph.dijkstra(
                area.network.moves, indices=area.nodes, return_predecessors=True
            )
            self.apart = self._remaining[:, area.nodes]

    def lengths(self, candidates: Integers) -> Floats:
        """By candidate and population."""
        return self._area.distances(candidates)

    def waypoints(self, candidates: Integers) -> Floats:
        """Evenly spaced points on each path, as Cartesian offsets from its start.

        The axes are candidate, population, point and dimension.
        """
        area, grid = self._area, self._area.grid
        if isinstance(area, OpenArea):
            start = embed(grid.centres(candidates), grid.geographic)[:, None, None]
            end = embed(area.xy, grid.geographic)[:, None]
            along = np.linspace(0, 1, tuning.LEGS_OF_A_PATH + 1 if grid.geographic else 2)[:, None]
            if grid.geographic:
                angle = self.lengths(candidates)[..., None, None] / EARTH_RADIUS_KM
                angle = np.clip(angle, 1e-6, np.pi - 1e-6)
                points = np.sin((1 - along) * angle) * start + np.sin(along * angle) * end
                points /= np.sin(angle)
            else:
                points = start + along * (end - start)
        else:
            starts = np.searchsorted(area.network.cells, area.cells[candidates])
            points = embed(grid.centres(area.network.cells[self._walk(starts)]), grid.geographic)
        return np.asarray((points - points[:, :, :1]) * self._unit)

    def _walk(self, starts: Integers) -> Integers:
        """The nodes at the ends of equal legs, from each start to each population."""
        population, node = np.meshgrid(np.arange(len(self._next)), starts)
        whole = self._remaining[population, node]
        reached = []
        for share in np.linspace(1, 0, tuning.LEGS_OF_A_PATH + 1):
            while (behind := self._remaining[population, node] > share * whole).any():
                node = np.where(behind, self._next[population, node], node)
            reached.append(node)
        return np.stack(reached, axis=-1)
