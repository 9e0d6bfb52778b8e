"""Where an origin may lie, and how far it is from each population: in the open or in a habitat."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.errors import DataError, UsageError, name_some
from rangeexp_fast._base.types import Flags, Floats, Integers, PathLike
from rangeexp_fast._geography.geometry import distance
from rangeexp_fast._geography.grid import Bounds, Grid, bounds_around, checked_bounds
from rangeexp_fast._geography.habitat import load_habitat, load_range
from rangeexp_fast._geography.habitat_map import Habitat
from rangeexp_fast._geography.least_cost import Network
from rangeexp_fast._geography.places import Places
from rangeexp_fast._geography.sea_crossings import land_samples_across_sea
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.study import Maps
from rangeexp_fast._notices.notice import Notice


@dataclass(frozen=True, eq=False)
class OpenArea:
    """Every point of the grid's area is a candidate, and paths are straight."""

    grid: Grid
    xy: Floats

    @classmethod
    def of(cls, xy: Floats, bounds: Bounds, geographic: bool) -> "OpenArea":
        return cls(Grid.over(bounds, tuning.OPEN_CELLS, geographic), xy)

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
    """Habitat cells are the candidates, and paths keep to the habitat.

    ``nodes`` holds each population's node in ``network``. ``limits`` are the user's bounds, and
    ``whole_range`` the species' range, if they were given.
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


def search_areas(
    places: Places,
    names: Sequence[str],
    maps: Maps,
    bounds: Sequence[float] | None,
    *,
    suitability_cost: bool,
    try_land: bool,
) -> dict[str, tuple[SearchArea, list[Notice]]]:
    """An area and its notices for each kind of path that is worth trying."""
    limits = None if bounds is None else checked_bounds(bounds, places.geographic)
    if maps.habitat is not None or maps.range is not None or suitability_cost:
        mapped = habitat_area(
            maps.habitat, places, names, limits, range=maps.range, suitability_cost=suitability_cost
        )
        return {str(maps.habitat) if maps.habitat in ("land", "sea") else "map": mapped}
    straight = OpenArea.of(places.xy, limits or bounds_around(places), places.geographic)
    areas: dict[str, tuple[SearchArea, list[Notice]]] = {"straight": (straight, [])}
    if try_land and land_samples_across_sea(places):
        # The user's bounds may hold no land, which leaves only the straight lines.
        with suppress(UsageError):
            areas["land"] = habitat_area("land", places, names, limits)
    return areas


def habitat_area(
    habitat: PathLike | None,
    places: Places,
    names: Sequence[str],
    bounds: Bounds | None,
    *,
    range: PathLike | None = None,
    suitability_cost: bool = False,
) -> tuple[HabitatArea, list[Notice]]:
    """The area of a habitat or a range, and warnings about populations off it or cut off.

    The origin lies within all that is given. Paths keep to the habitat, or else to the range.
    """
    most = min(
        tuning.MOST_HABITAT_CELLS,
        max(tuning.MOST_DISTANCES // len(names), tuning.FEWEST_HABITAT_CELLS),
    )
    whole_range = None if range is None else load_range(range, places)
    warnings = list(whole_range.warnings) if whole_range else []
    if habitat is not None:
        covered = _covering(places, bounds or (whole_range.grid.bounds if whole_range else None))
        loaded = load_habitat(habitat, places, bounds=covered, cells=most, as_cost=suitability_cost)
        warnings += loaded.warnings
        role, label = "habitat", f"habitat {habitat}"
    elif whole_range is None or suitability_cost:
        raise UsageError("--suitability-cost needs a raster of suitability as --habitat")
    else:
        loaded, role, label = whole_range, "range", f"range {range}"
    if not loaded.whole:
        _require_covered(loaded.grid, places, names, label)
    far = tuning.FAR_SNAP_CELLS * loaded.grid.cell_height
    loaded = _at_working_size(loaded, most, label, warnings)
    far = max(far, tuning.FAR_SNAP_CELLS * loaded.grid.cell_height)

    network = Network.of(loaded)
    snapped, moved = loaded.snap(places.xy)
    nodes = np.searchsorted(network.cells, snapped)
    unit = " km" if places.geographic else ""
    if (moved > far).any():
        named = _named(names, moved, far, unit)
        warnings.append(Notice("far-from-habitat", role=role, populations=named))
    if (gaps := network.widest_gaps(nodes)).any():
        warnings.append(Notice("unreachable", role=role, populations=_named(names, gaps, 0, unit)))
    path_lengths = network.distances(nodes)
    path_lengths += np.where(moved > loaded.grid.cell_height, moved, 0).astype(np.float32)
    cells = network.cells
    if whole_range is not None and habitat is not None:
        within = whole_range.holds(loaded.grid.centres(cells))
        if not within.any():
            raise DataError(f"range {range} holds no cell of {label}; check both maps")
        cells, path_lengths = cells[within], path_lengths[within]
    if bounds is not None:
        within = replace(loaded.grid, bounds=bounds).covers(loaded.grid.centres(cells))
        if not within.any():
            raise UsageError(f"the bounds hold no cell of {label}; widen them")
        cells, path_lengths = cells[within], path_lengths[within]
    area = HabitatArea(
        loaded.grid, places.xy, cells, path_lengths, network, nodes, loaded, bounds, whole_range
    )
    return area, warnings


def _require_covered(grid: Grid, places: Places, names: Sequence[str], label: str) -> None:
    reach = np.reshape(grid.bounds, (2, 2)) + np.array([-grid.step, grid.step])
    beyond = ~replace(grid, bounds=Bounds(*reach.ravel())).covers(places.xy)
    if beyond.any():
        raise DataError(
            f"{label} spans {grid.bounds}, which does not reach "
            f"{name_some(list(compress(names, beyond)))}; give a raster that covers every "
            "population, in the same coordinates"
        )


def _at_working_size(loaded: Habitat, most: int, label: str, warnings: list[Notice]) -> Habitat:
    """With few enough cells to search, and enough to place an origin within a large one."""
    coarse = loaded.coarsened(most)
    if coarse is loaded:
        rows, columns = loaded.grid.shape
        split = int(np.sqrt(tuning.FEWEST_HABITAT_CELLS / (rows * columns)))
        return loaded.resampled(rows * (split | 1), columns * (split | 1)) if split > 1 else loaded
    if not coarse.mask.any():
        raise DataError(f"{label} is too scattered to coarsen; give a smaller raster")
    unit = " km" if loaded.grid.geographic else ""
    warnings.append(Notice("habitat-coarsened", size=coarse.grid.cell_height, unit=unit))
    return coarse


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
