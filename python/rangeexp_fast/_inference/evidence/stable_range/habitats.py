"""The habitats in which equilibrium is tried: built in, or from the user's maps."""

import numpy as np

from rangeexp_fast._base.errors import DataError, name_some
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._geography.geometry import greatest_distance
from rangeexp_fast._geography.habitat import load_habitat, load_range
from rangeexp_fast._geography.habitat_map import Habitat
from rangeexp_fast._geography.places import Places
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.evidence.stable_range.abundant_centre import shrinking_in_map
from rangeexp_fast._inference.evidence.stable_range.coalescence import Demes
from rangeexp_fast._inference.evidence.stable_range.map_demes import demes_of_map
from rangeexp_fast._inference.evidence.stable_range.rectangles import (
    abundant_centres,
    is_narrow,
    rectangles,
)
from rangeexp_fast._inference.study import Maps
from rangeexp_fast._notices.notice import Notice


def habitat_sets(
    places: Places, names: list[str], maps: Maps, notices: list[Notice]
) -> list[list[Demes]]:
    """Sets of habitats. Equilibrium must be rejected in each set."""
    sets = []
    if maps.range is not None:
        loaded = load_range(maps.range, places)
        if demes := _demes_of(loaded, "range", maps.range, places, names, notices):
            sets.append([demes, *shrinking_in_map(demes)])
    if not sets:
        sets.append([*rectangles(places), *abundant_centres(places)])
        if is_narrow(places):
            notices.append(Notice("places-on-a-line"))
    if maps.habitat is not None:
        loaded = load_habitat(maps.habitat, places)
        if demes := _demes_of(loaded, "habitat", maps.habitat, places, names, notices):
            sets.append([demes])
    return sets


def _demes_of(
    loaded: Habitat,
    kind: str,
    path: PathLike,
    places: Places,
    names: list[str],
    notices: list[Notice],
) -> Demes | None:
    """A map of the range or the habitat as demes, once it is checked against the places."""
    notices += loaded.warnings
    if not loaded.grid.covers(places.xy).any():
        raise DataError(
            f"{kind} {path}: no population is on this map; it must use the scan's "
            f"{' and '.join(places.axes)}"
        )
    extent = greatest_distance(places.xy, places.geographic)
    near = max(loaded.grid.cell_height, tuning.NEAR_HABITAT * extent)
    if far := [names[i] for i in np.flatnonzero(loaded.snap(places.xy)[1] > near)]:
        notices.append(Notice("off-the-map", kind=kind, populations=name_some(far)))
    demes = demes_of_map(loaded, places, f"{kind} map")
    if demes is None:
        notices.append(Notice("map-too-coarse", kind=kind))
    return demes
