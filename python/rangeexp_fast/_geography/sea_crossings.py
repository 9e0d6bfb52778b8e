"""Whether the samples are of a land species, and whether lines between them cross the sea."""

import numpy as np

from rangeexp_fast._base.types import Flags
from rangeexp_fast._geography.coastlines import SEA, LandMask
from rangeexp_fast._geography.geometry import distance
from rangeexp_fast._geography.grid import Grid
from rangeexp_fast._geography.maps_extra import MapsMissingError
from rangeexp_fast._geography.places import Places, known_xy, to_degrees, to_unit_vectors

_MOST_PLACES = 60
_POINTS_ON_A_LINE = 40
_WIDE_SEA_KM = 300


def land_of_a_land_species(places: Places, grid: Grid) -> Flags | None:
    """The grid's cells that hold any land. None if it is no land species, or without ``maps``.

    It is one if half of the samples are on land, and 90% within a cell (9 km) of it.
    """
    xy = np.unique(known_xy(places), axis=0)
    if not places.geographic:
        return None
    try:
        on_land = LandMask(cell_degrees=0.25).around(xy) != SEA
    except MapsMissingError:
        return None
    if on_land[:, 4].mean() < 0.5 or on_land.any(axis=1).mean() < 0.9:
        return None
    land = (LandMask(grid.step[1]).around(grid.centres(), grid.step / 3) != SEA).any(axis=1)
    land[grid.nearest_cells(xy[grid.covers(xy)])] = True
    return np.asarray(land)


def land_samples_across_sea(places: Places) -> bool:
    """Whether paths over land are worth a fit of their own. False without the ``maps`` extra.

    The samples count as terrestrial if 90% are within a cell (18 km) of land and a third have no
    sea so near, which samples of a shore species do. A line crosses the sea if a quarter of it
    and 300 km lie there, and a tenth of the lines must.
    """
    xy = np.unique(known_xy(places), axis=0)
    if not places.geographic or len(xy) < 2:
        return False
    try:
        world = LandMask(cell_degrees=1)
    except MapsMissingError:
        return False
    around = world.around(xy) == SEA
    if around.all(axis=1).mean() > 0.1 or around.any(axis=1).mean() > 2 / 3:
        return False
    xy = xy[:: 1 + (len(xy) - 1) // _MOST_PLACES]
    start, end = (xy[ends] for ends in np.triu_indices(len(xy), 1))
    along = np.linspace(0, 1, _POINTS_ON_A_LINE)[:, None, None]
    lines = to_degrees((1 - along) * to_unit_vectors(start) + along * to_unit_vectors(end))
    share = (world.at(lines) == SEA).mean(axis=0)
    crosses = (share >= 0.25) & (share * distance(start, end, True) >= _WIDE_SEA_KM)
    return bool(crosses.mean() >= 0.1)
