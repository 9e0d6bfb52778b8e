"""Where an origin may lie, and how far it is from each population: in the open or in a habitat."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.types import Flags, Floats, Integers
from rangeexp_fast._geography.geometry import distance
from rangeexp_fast._geography.grid import Bounds, Grid
from rangeexp_fast._geography.habitat_map import Habitat
from rangeexp_fast._geography.least_cost import Network
from rangeexp_fast._inference import tuning


@dataclass(frozen=True, eq=False)
class OpenArea:
    """Every point of the grid's area is a candidate, and paths are straight.

    ``land`` marks the cells to which the origin of a land species keeps.
    """

    grid: Grid
    xy: Floats
    land: Flags | None = None
    range_ends_nearby: ClassVar[bool] = False

    @classmethod
    def of(cls, xy: Floats, bounds: Bounds, geographic: bool) -> "OpenArea":
        return cls(Grid.over(bounds, tuning.OPEN_CELLS, geographic), xy)

    @property
    def cells(self) -> Integers:
        """The numbers of the candidate cells."""
        return np.arange(self.grid.rows * self.grid.columns)

    @property
    def allowed(self) -> Flags:
        """Which of ``cells`` may have any probability."""
        return np.ones(len(self.cells), bool) if self.land is None else self.land

    def distances(self, candidates: Integers) -> Floats:
        """From these positions in ``cells`` (rows) to each population (columns)."""
        return self.distances_from(self.grid.centres(candidates))

    def distances_from(self, places: Floats) -> Floats:
        return distance(places[..., None, :], self.xy, self.grid.geographic)

    def at_edge(self, places: Floats) -> Flags:
        return self.grid.at_edge(places)

    def of_populations(self, members: Integers) -> "OpenArea":
        return replace(self, xy=self.xy[members])


@dataclass(frozen=True, eq=False)
class HabitatArea:
    """Habitat cells are the candidates, and paths keep to the habitat.

    ``nodes`` holds each population's node in ``network``. ``limits`` are the user's bounds, and
    ``whole_range`` the species' range, if they were given. ``allowed`` says which of ``cells`` may
    have any probability, and ``range_ends_nearby`` whether all of the range is searched.
    """

    grid: Grid
    xy: Floats
    cells: Integers
    path_lengths: NDArray[np.float32]
    network: Network
    nodes: Integers
    habitat: Habitat
    limits: Bounds | None
    whole_range: Habitat | None
    allowed: Flags
    range_ends_nearby: bool

    def distances(self, candidates: Integers) -> Floats:
        """From these positions in ``cells`` (rows) to each population (columns)."""
        return self.path_lengths[candidates].astype(np.float64)

    def at_edge(self, places: Floats) -> Flags:
        """Whether the search ends at each place, though the species' range may go on."""
        if self.limits is not None:
            return self.grid.at_edge(places, self.limits)
        at_edge = self.habitat.at_edge(places)
        if self.whole_range is None:
            return at_edge
        # Where a habitat map stops together with the range, nothing is missed.
        return at_edge & ~self.grid.at_edge(places, self.whole_range.grid.bounds)

    def of_populations(self, members: Integers) -> "HabitatArea":
        if len(members) == len(self.xy):
            return self
        lengths = self.path_lengths[:, members]
        return replace(self, xy=self.xy[members], path_lengths=lengths, nodes=self.nodes[members])


SearchArea = OpenArea | HabitatArea


def straightened(lengths: NDArray[Any], straight: Floats, grid: Grid) -> Floats:
    """The straight distance, wherever a path is longer only because it goes from cell to cell."""
    slack = tuning.GRID_DETOUR * straight + tuning.FAR_SNAP_CELLS * grid.cell_height
    return np.where(lengths <= straight + slack, straight, lengths)
