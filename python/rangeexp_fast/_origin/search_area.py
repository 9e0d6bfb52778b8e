"""Where an origin may lie, and how far it is from each population: in the open or in a habitat."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.errors import DataError, UsageError, name_some
from rangeexp_fast._base.types import Flags, Floats, Integers, PathLike
from rangeexp_fast._geography.geometry import distance
from rangeexp_fast._geography.grid import Bounds, Grid, bounds_around
from rangeexp_fast._geography.habitat import load_habitat
from rangeexp_fast._geography.least_cost import Network
from rangeexp_fast._geography.places import Places

_OPEN_CELLS = 16_384
_MOST_HABITAT_CELLS = 200_000
_FEWEST_HABITAT_CELLS = 10_000
_MOST_DISTANCES = 40_000_000  # habitat cells times populations: 160 MB, and a few seconds
_FAR_SNAP_CELLS = 2


@dataclass(frozen=True, eq=False)
class OpenArea:
    """Every point of the grid's area is a candidate, and paths are straight."""

    grid: Grid
    xy: Floats

    @classmethod
    def of(cls, xy: Floats, bounds: Bounds, geographic: bool) -> "OpenArea":
        return cls(Grid.over(bounds, _OPEN_CELLS, geographic), xy)

    @property
    def cells(self) -> Integers:
        """The numbers of the candidate cells."""
        return np.arange(self.grid.rows * self.grid.columns)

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
    """Habitat cells are the candidates, and paths keep to the habitat."""

    grid: Grid
    xy: Floats
    cells: Integers
    path_lengths: NDArray[np.float32]
    limits: Bounds

    def distances(self, candidates: Integers) -> Floats:
        """From these positions in ``cells`` (rows) to each population (columns)."""
        return self.path_lengths[candidates].astype(np.float64)

    def at_edge(self, places: Floats) -> Flags:
        return self.grid.at_edge(places, self.limits)

    def of_populations(self, members: Integers) -> "HabitatArea":
        if len(members) == len(self.xy):
            return self
        return replace(self, xy=self.xy[members], path_lengths=self.path_lengths[:, members])


SearchArea = OpenArea | HabitatArea


def habitat_area(
    habitat: PathLike, places: Places, names: Sequence[str], bounds: Bounds | None
) -> tuple[HabitatArea, list[str]]:
    """The area of a habitat, and warnings about populations that are off it or cut off."""
    most = min(_MOST_HABITAT_CELLS, max(_MOST_DISTANCES // len(names), _FEWEST_HABITAT_CELLS))
    loaded = load_habitat(habitat, places, bounds=_covering(places, bounds), cells=most)
    warnings = list(loaded.warnings)
    step = loaded.grid.step
    reach = np.reshape(loaded.grid.bounds, (2, 2)) + np.array([-step, step])
    beyond = ~replace(loaded.grid, bounds=Bounds(*reach.ravel())).covers(places.xy)
    if beyond.any():
        west, south, east, north = loaded.grid.bounds
        raise DataError(
            f"habitat {habitat} spans {west:g} to {east:g} by {south:g} to {north:g}, which does "
            f"not reach {name_some(list(compress(names, beyond)))}; give a raster "
            "that covers every population, in the same coordinates"
        )

    unit = " km" if places.geographic else ""
    far = _FAR_SNAP_CELLS * loaded.grid.cell_height
    rows, columns = loaded.grid.shape
    if (excess := np.sqrt(loaded.mask.sum() / most)) > 1:
        loaded = loaded.resampled(max(int(rows / excess), 1), max(int(columns / excess), 1))
        far = _FAR_SNAP_CELLS * loaded.grid.cell_height
        warnings.append(
            f"the habitat was coarsened to cells of {loaded.grid.cell_height:.3g}{unit}, which "
            "loses narrower barriers and corridors; crop the raster or widen those that matter"
        )
        if not loaded.mask.any():
            raise DataError(f"habitat {habitat} is too scattered to coarsen; give a smaller raster")
    elif (split := int(np.sqrt(_FEWEST_HABITAT_CELLS / (rows * columns)))) > 1:
        loaded = loaded.resampled(rows * (split | 1), columns * (split | 1))

    network = Network.of(loaded)
    snapped, moved = loaded.snap(places.xy)
    nodes = np.searchsorted(network.cells, snapped)
    if (moved > far).any():
        warnings.append(
            f"far from the habitat, and joined to its nearest cell in a straight line: "
            f"{_named(names, moved, far, unit)}; check the coordinates and the habitat"
        )
    if (gaps := network.widest_gaps(nodes)).any():
        warnings.append(
            "unreachable within the habitat, and reached across the narrowest gaps instead "
            f"(widest gap in brackets): {_named(names, gaps, 0, unit)}; to choose the crossings "
            "yourself, draw them in a habitat raster"
        )
    path_lengths = network.distances(nodes)
    path_lengths += np.where(moved > loaded.grid.cell_height, moved, 0).astype(np.float32)
    cells = network.cells
    if bounds is not None:
        within = replace(loaded.grid, bounds=bounds).covers(loaded.grid.centres(cells))
        if not within.any():
            raise UsageError(f"the bounds hold no cell of habitat {habitat}; widen them")
        cells, path_lengths = cells[within], path_lengths[within]
    limits = bounds or loaded.grid.bounds
    return HabitatArea(loaded.grid, places.xy, cells, path_lengths, limits), warnings


def _covering(places: Places, bounds: Bounds | None) -> Bounds:
    """The area around the places, enlarged to hold the user's bounds."""
    around = bounds_around(places)
    if bounds is None:
        return around
    apart = (bounds.west + bounds.east - around.west - around.east) / 2
    turn = 360 * round(apart / 360) if places.geographic else 0
    west, east = min(around.west, bounds.west - turn), max(around.east, bounds.east - turn)
    if places.geographic and east - west >= 360:
        west, east = -180, 180
    return Bounds(west, min(around.south, bounds.south), east, max(around.north, bounds.north))


def _named(names: Sequence[str], lengths: Floats, above: float, unit: str) -> str:
    def rounded(length: float) -> str:
        return f"{length:,.0f}" if length >= 100 else f"{length:.3g}"

    order = [i for i in np.argsort(-lengths, kind="stable") if lengths[i] > above]
    return name_some([f"{names[i]} ({rounded(lengths[i])}{unit})" for i in order], most=20)
