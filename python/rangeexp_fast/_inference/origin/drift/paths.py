"""The paths from candidate origins to populations: straight, great circles, or least-cost."""

import numpy as np
from scipy.sparse import csgraph

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._geography.geometry import distance, embed
from rangeexp_fast._geography.places import EARTH_RADIUS_KM
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.origin.search_area import OpenArea, SearchArea, straightened


class Paths:
    """The paths to the populations of a search area. Candidates are positions in its ``cells``.

    Attributes:
        apart: The length of the path between each two populations.
    """

    def __init__(self, area: SearchArea) -> None:
        self._area = area
        self._unit = EARTH_RADIUS_KM if area.grid.geographic else 1
        if isinstance(area, OpenArea):
            self.apart = area.distances_from(area.xy)
        else:
            self._remaining, self._next = csgraph.dijkstra(
                area.network.moves, indices=area.nodes, return_predecessors=True
            )
            straight = distance(area.xy[:, None], area.xy, area.grid.geographic)
            self.apart = straightened(self._remaining[:, area.nodes], straight, area.grid)

    def lengths(self, candidates: Integers) -> Floats:
        """By candidate and population."""
        return self._area.distances(candidates)

    def waypoints(self, candidates: Integers) -> Floats:
        """Evenly spaced points on each path, as Cartesian offsets from its start.

        The axes are candidate, population, point and dimension.
        """
        area, grid = self._area, self._area.grid
        starts = grid.centres(area.cells[candidates])[:, None, None]
        legs = 1 if isinstance(area, OpenArea) and not grid.geographic else tuning.LEGS_OF_A_PATH
        along = np.linspace(0, 1, legs + 1)
        lengths = self.lengths(candidates)[..., None]
        points = _on_lines(starts, area.xy[:, None], along, grid.geographic)
        bends = lengths > distance(starts, area.xy[:, None], grid.geographic) * (1 + 1e-5)
        if not isinstance(area, OpenArea) and bends.any():
            nodes = self._walk(np.searchsorted(area.network.cells, area.cells[candidates]))
            walked = grid.centres(area.network.cells[nodes])
            # Of the many equally short ways over a grid, the one found may be far from the line.
            # Routes part near the origin, so each is pulled straight up to its first bend.
            straight = distance(starts, walked, grid.geographic)
            is_straight = straightened(along * lengths, straight, grid) == straight
            last = np.maximum(legs - is_straight[..., ::-1].argmax(axis=-1, keepdims=True), 1)
            bend = np.take_along_axis(walked, last[..., None], axis=2)
            pulled = _on_lines(starts, bend, along / along[last], grid.geographic)
            beyond = (along > along[last])[..., None]
            bent = np.where(beyond, embed(walked, grid.geographic), pulled)
            points = np.where(bends[..., None], bent, points)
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


def _on_lines(start: Floats, end: Floats, along: Floats, geographic: bool) -> Floats:
    """Cartesian points at these shares of the way, along straight lines or great circles."""
    first, last, along = embed(start, geographic), embed(end, geographic), along[..., None]
    if not geographic:
        return np.asarray(first + along * (last - first))
    angle = np.clip(distance(start, end, True)[..., None] / EARTH_RADIUS_KM, 1e-6, np.pi - 1e-6)
    weighted = np.sin((1 - along) * angle) * first + np.sin(along * angle) * last
    return np.asarray(weighted / np.sin(angle))
