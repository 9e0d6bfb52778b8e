"""Where the species can live: a mask on a grid, from the land-sea map or the user's raster."""

import os
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from rangeexp_fast._base.arguments import as_path
from rangeexp_fast._base.errors import DataError, UsageError
from rangeexp_fast._base.types import Flags, Floats, Integers, PathLike
from rangeexp_fast._geography import coastlines
from rangeexp_fast._geography.geometry import distance, embed
from rangeexp_fast._geography.grid import Bounds, Grid, bounds_around
from rangeexp_fast._geography.places import Places
from rangeexp_fast._geography.raster import read_ascii_grid


@dataclass(frozen=True, eq=False)
class Habitat:
    """``mask[row, column]`` says whether the cell at ``grid.x[column], grid.y[row]`` is habitat."""

    grid: Grid
    mask: Flags
    warnings: tuple[str, ...] = ()

    def snap(self, xy: Floats) -> tuple[Integers, Floats]:
        """The number of the habitat cell nearest each place, and the distance to its centre."""
        geographic = self.grid.geographic
        cells = np.flatnonzero(self.mask)
        centres = self.grid.centres(cells)
        tree = KDTree(embed(centres, geographic), balanced_tree=False)
        _, nearest = tree.query(embed(xy, geographic))
        return cells[nearest], distance(xy, centres[nearest], geographic)

    def resampled(self, rows: int, columns: int) -> "Habitat":
        """The same area in other cells, each habitat if at least half of it is."""
        share = _shares(_shares(self.mask, rows).T, columns).T
        return replace(self, grid=replace(self.grid, rows=rows, columns=columns), mask=share >= 0.5)


def habitat_option(habitat: PathLike | None) -> str | None:
    """The habitat as an argument that means the same from any working directory."""
    if habitat is None:
        return None
    return os.fspath(habitat if habitat in ("land", "sea") else as_path(habitat).resolve())


def load_habitat(
    habitat: PathLike, places: Places, *, bounds: Bounds | None = None, cells: int = 250_000
) -> Habitat:
    """The habitat ``"land"`` or ``"sea"``, or the positive cells of an ESRI ASCII grid.

    A raster comes whole and as it is. Land and sea cover ``bounds``, by default the area around
    the places, in at most ``cells`` cells.
    """
    if not isinstance(habitat, str | os.PathLike):
        raise UsageError("habitat must be 'land', 'sea' or the path of an ESRI ASCII grid")
    if habitat in ("land", "sea"):
        if not places.geographic:
            raise UsageError(
                f"habitat {habitat!r} needs latitude and longitude, but the scan has x and y; "
                "give a raster in the same coordinates instead"
            )
        kind = coastlines.LAND if habitat == "land" else coastlines.SEA
        loaded = _from_map(kind, Grid.over(bounds or bounds_around(places), cells, True))
        remedy = "there is none around the samples; check their coordinates"
    elif not as_path(habitat).exists():
        raise DataError(f"habitat {habitat}: no such file; give land, sea or an ESRI ASCII grid")
    else:
        loaded = _from_raster(habitat, places.geographic)
        remedy = "no cell is above 0; mark habitat with 1 and the rest with 0"
    if not loaded.mask.any():
        raise DataError(f"habitat {habitat}: {remedy}")
    return loaded


def _from_raster(path: PathLike, geographic: bool) -> Habitat:
    grid, values = read_ascii_grid(path, geographic)
    mask = values > 0
    if mask.any() and np.ptp(values[mask]) > 0:
        graded = (
            f"the habitat raster {path} has graded values, but every cell above 0 counts alike as "
            "habitat; set unsuitable cells to 0"
        )
        return Habitat(grid, mask, (graded,))
    return Habitat(grid, mask)


def _from_map(kind: int, grid: Grid) -> Habitat:
    world = coastlines.land_sea_mask(grid.step[1])
    per_degree = len(world) / 180
    corners = (np.reshape(grid.bounds, (2, 2)) + np.array([180, 90])) * per_degree
    west, south = np.floor(corners[0]).astype(int)
    east, north = np.ceil(corners[1]).astype(int)
    east = min(east, west + world.shape[1])
    mask = world[south:north].take(np.arange(west, east), axis=1, mode="wrap") == kind
    bounds = np.array([west, south, east, north]) / per_degree - np.array([180, 90, 180, 90])
    rows, columns = mask.shape
    fine = Habitat(Grid(Bounds(*bounds.tolist()), rows, columns, True), mask)
    return fine.resampled(min(rows, grid.rows), min(columns, grid.columns))


def _shares(values: Flags | Floats, rows: int) -> Floats:
    """The mean of the old rows in each new row; where the new are finer, the one beneath it."""
    if rows >= len(values):
        beneath = ((np.arange(rows) + 0.5) * len(values) / rows).astype(int)
        return np.asarray(values[beneath], np.float64)
    edges = np.round(np.linspace(0, len(values), rows + 1)).astype(int)
    return np.array([part.mean(axis=0) for part in np.split(values, edges[1:-1])])
