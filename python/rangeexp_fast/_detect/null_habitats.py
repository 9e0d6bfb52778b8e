"""The habitats in which equilibrium is tried: built in, or from the user's maps."""

from typing import NamedTuple

import numpy as np

from rangeexp_fast._base.errors import DataError, name_some
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._detect.abundant_centre import shrinking_in_map
from rangeexp_fast._detect.coalescence import Demes
from rangeexp_fast._detect.map_demes import demes_of_map
from rangeexp_fast._detect.rectangles import abundant_centres, is_narrow, rectangles
from rangeexp_fast._geography.geometry import greatest_distance
from rangeexp_fast._geography.habitat import load_habitat, load_range
from rangeexp_fast._geography.habitat_map import Habitat
from rangeexp_fast._geography.places import Places

# As a share of the greatest distance between samples.
_NEAR_HABITAT = 0.05


class Maps(NamedTuple):
    """The user's maps: a habitat to try as well, and the species' whole range."""

    habitat: PathLike | None = None
    range: PathLike | None = None


def habitat_sets(
    places: Places, names: list[str], maps: Maps, warnings: list[str]
) -> list[list[Demes]]:
    """Sets of habitats. Equilibrium must be rejected in each set."""
    sets = []
    if maps.range is not None:
        loaded = load_range(maps.range, places)
        if demes := _demes_of(loaded, "range", maps.range, places, names, warnings):
            sets.append([demes, *shrinking_in_map(demes)])
    if not sets:
        sets.append([*rectangles(places), *abundant_centres(places)])
        if is_narrow(places):
            warnings.append(
                "the places lie along a line, where the end of a one-dimensional habitat mimics an "
                "expansion closely, so a real one is easily missed; give the species' whole range "
                "with --range, or sample off the line"
            )
    if maps.habitat is not None:
        loaded = load_habitat(maps.habitat, places)
        if demes := _demes_of(loaded, "habitat", maps.habitat, places, names, warnings):
            sets.append([demes])
    return sets


def _demes_of(
    loaded: Habitat,
    kind: str,
    path: PathLike,
    places: Places,
    names: list[str],
    warnings: list[str],
) -> Demes | None:
    """A map of the range or the habitat as demes, once it is checked against the places."""
    warnings += loaded.warnings
    if not loaded.grid.covers(places.xy).any():
        raise DataError(
            f"{kind} {path}: no population is on this map; it must use the scan's "
            f"{' and '.join(places.axes)}"
        )
    extent = greatest_distance(places.xy, places.geographic)
    near = max(loaded.grid.cell_height, _NEAR_HABITAT * extent)
    if far := [names[i] for i in np.flatnonzero(loaded.snap(places.xy)[1] > near)]:
        warnings.append(
            f"the map has no {kind} near {name_some(far)}, so the nearest stands in; check the "
            "map and their coordinates"
        )
    demes = demes_of_map(loaded, places, f"{kind} map")
    if demes is None:
        warnings.append(
            f"the {kind} map was not used: one cell holds all samples; give a finer one"
        )
    return demes
