"""The habitat and the range that a user names: the land, the sea, or a map file."""

import os
from dataclasses import replace

import numpy as np

from rangeexp_fast._base.arguments import as_path
from rangeexp_fast._base.errors import DataError, UsageError
from rangeexp_fast._base.types import Floats, PathLike
from rangeexp_fast._geography import coastlines
from rangeexp_fast._geography.geometry import greatest_distance
from rangeexp_fast._geography.grid import Bounds, Grid, bounds_around
from rangeexp_fast._geography.habitat_map import Habitat
from rangeexp_fast._geography.map_file import FORMATS
from rangeexp_fast._geography.map_files import read_map
from rangeexp_fast._geography.places import Places, known_xy
from rangeexp_fast._notices.notice import Notice

# Samples count as near a map within this share of the greatest distance between them.
_NEAR = 0.1
# The share of the populations that may be far from a map. A range holds the whole species, so more
# than a stray one shows that part of it is missing, and that part may hold the origin.
_MOST_FAR = {"habitat": 0.5, "range": 0.1}
# Chooses the mask with cells of 2.5′, in which an island of 20 km² shows.
_FINE_DEGREES = 0.125
_FOR_X_AND_Y = (
    "If x and y are degrees, scan with --longitude-column x --latitude-column y; if they are "
    "projected, with --crs. Otherwise give a map in the same coordinates"
)


def habitat_option(habitat: PathLike | None) -> str | None:
    """A habitat or range as an argument that means the same from any working directory."""
    if habitat is None:
        return None
    return os.fspath(habitat if habitat in ("land", "sea") else as_path(habitat).resolve())


def load_habitat(
    habitat: PathLike,
    places: Places,
    *,
    bounds: Bounds | None = None,
    cells: int = 250_000,
    as_cost: bool = False,
) -> Habitat:
    """The habitat ``"land"`` or ``"sea"``, or the polygons or positive cells of a map file.

    Land and sea cover ``bounds``, by default the area around the places, in at most ``cells``
    cells. A file comes whole, unless it is a huge raster, which is cut to that area. A raster's
    values are kept as the suitability only ``as_cost``.
    """
    if not isinstance(habitat, str | os.PathLike):
        raise UsageError(f"habitat must be 'land', 'sea' or the path of {FORMATS}")
    bounds = bounds or bounds_around(places)
    if habitat not in ("land", "sea"):
        loaded = _from_file("habitat", habitat, places, bounds)
    elif not places.geographic:
        raise UsageError(
            f"habitat {habitat!r} needs latitude and longitude, but the scan has x and y. "
            + _FOR_X_AND_Y
        )
    else:
        kind = coastlines.LAND if habitat == "land" else coastlines.SEA
        loaded = _from_map(kind, Grid.over(bounds, cells, True))
        loaded = loaded.with_cells_at(_on_islets_or_inlets(kind, loaded, known_xy(places)))
        if not loaded.mask.any():
            raise DataError(
                f"habitat {habitat}: there is none around the samples; check their coordinates"
            )
    if not as_cost:
        return _without_suitability(loaded, f"habitat raster {habitat}")
    if loaded.suitability is None:
        raise UsageError(
            f"--suitability-cost needs a raster of graded values, but all of habitat {habitat} "
            "is alike; give a niche model as --habitat, or leave the option out"
        )
    return loaded


def load_range(path: PathLike, places: Places) -> Habitat:
    """The species' whole range: the polygons or positive cells of a map file."""
    if not isinstance(path, str | os.PathLike) or path in ("land", "sea"):
        raise UsageError(f"range must be the path of {FORMATS}; land and sea are for --habitat")
    return _without_suitability(_from_file("range", path, places, None), f"range raster {path}")


def _from_file(role: str, path: PathLike, places: Places, around: Bounds | None) -> Habitat:
    """Without ``around``, the file is a whole range."""
    if not as_path(path).exists():
        built_in = "land, sea, " if role == "habitat" else ""
        raise DataError(f"{role} {path}: no such file; give {built_in}{FORMATS}")
    loaded = read_map(as_path(path), places, around)
    if not loaded.mask.any():
        raise DataError(
            f"{role} {path}: no cell is above 0; mark the {role} with 1 and the rest with 0"
        )
    if around is None or loaded.whole:
        _require_near(loaded, places, role, path)
        return replace(loaded, whole=True)
    return loaded


def _require_near(loaded: Habitat, places: Places, role: str, path: PathLike) -> None:
    """Refuse a map that many samples are far from: it is partial, misplaced or in other units."""
    xy = known_xy(places)
    extent = greatest_distance(xy, places.geographic)
    far = loaded.snap(xy)[1] > max(2 * loaded.grid.cell_height, _NEAR * extent)
    if far.sum() > max(_MOST_FAR[role] * len(xy), 1):
        remedy = "Check that it is the right map, all of it, and that neither has latitude first"
        raise DataError(
            f"{role} {path} spans {loaded.grid.bounds}, and {far.sum()} of the {len(xy)} "
            f"populations lie far outside it. {remedy if places.geographic else _FOR_X_AND_Y}"
        )


def _without_suitability(loaded: Habitat, name: str) -> Habitat:
    if loaded.suitability is None:
        return loaded
    return replace(loaded, suitability=None).with_warnings(Notice("map-grades-ignored", name=name))


def _on_islets_or_inlets(kind: int, loaded: Habitat, xy: Floats) -> Floats:
    """The places that are on land, or sea, which is too small to show in the map's cells."""
    lost = xy[~loaded.holds(xy)]
    lost = lost[loaded.snap(lost)[1] > loaded.grid.cell_height] if loaded.mask.any() else lost
    if not len(lost):
        return lost
    around = coastlines.LandMask(_FINE_DEGREES).around(lost)
    return np.asarray(lost[(around == kind).any(axis=1)])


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
