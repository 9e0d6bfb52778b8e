"""The user's candidate origins, and what a probability surface says of them."""

import os
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rangeexp_fast._base.arguments import as_path
from rangeexp_fast._base.errors import DataError, UsageError, name_some
from rangeexp_fast._base.types import Floats, PathLike
from rangeexp_fast._geography.areas import Area
from rangeexp_fast._geography.geometry import distance
from rangeexp_fast._geography.map_files import read_areas
from rangeexp_fast._geography.places import Places
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.origin.search_area import SearchArea
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._samples.named_places import read_named_places

ELSEWHERE = "elsewhere"


def load_candidates(path: PathLike, samples: Places, notices: list[Notice]) -> list[Area]:
    """From a file of polygons, or a table of names, coordinates and radii."""
    if not isinstance(path, str | os.PathLike):
        raise UsageError("candidates must be the path of a table, or of a file of polygons")
    if not as_path(path).is_file():
        raise DataError(f"candidates {path}: no such file; give a table, or a file of polygons")
    if (areas := read_areas(as_path(path), samples)) is None:
        names, places, radii, warnings = read_named_places(path, with_radii=True)
        if places.geographic != samples.geographic:
            raise DataError(
                f"candidates {path} has {' and '.join(places.axes)}, but the scan has "
                f"{' and '.join(samples.axes)}; give both in the same coordinates"
            )
        assert radii is not None
        notices += warnings
        circles = zip(names, places.xy, radii.tolist(), strict=True)
        areas = [Area.circle(*circle, places.geographic) for circle in circles]
    if any(area.name == ELSEWHERE for area in areas):
        raise DataError(f'candidates {path}: "{ELSEWHERE}" stands for all other places; rename it')
    return areas


class Weighed(NamedTuple):
    """The probability of each candidate and of elsewhere, and what to bear in mind."""

    probabilities: dict[str, float]
    notices: tuple[Notice, ...]


def weigh_candidates(
    candidates: Sequence[Area], area: SearchArea, posterior: Floats, prior: Floats
) -> Weighed:
    """All are taken to be equally probable beforehand.

    The support for one is its posterior over its prior probability on the surface, which is its
    mean likelihood. So a candidate gains nothing by being large, or near the samples.
    """
    if not candidates:
        return Weighed({}, ())
    centres, cells, outside = area.grid.centres(area.cells), {}, []
    for name, outlines, holds in candidates:
        cells[name] = inside = holds(centres) & area.allowed
        if not inside.any():
            outline = np.concatenate(outlines)
            some = outline[:: 1 + len(outline) // 20]
            away = distance(centres[:, None], some, area.grid.geographic).min(axis=1)
            away[~area.allowed] = np.inf
            inside[away.argmin()] = True
            if away.min() > tuning.FAR_SNAP_CELLS * area.grid.cell_height:
                outside.append(name)
    times_covered = np.sum(list(cells.values()), axis=0)
    overlapping = [name for name, inside in cells.items() if times_covered[inside].max() > 1]
    named = {"candidates-outside": outside, "candidates-overlap": overlapping}
    notices = (Notice(code, names=name_some(names)) for code, names in named.items() if names)

    cells[ELSEWHERE] = times_covered == 0
    support = np.array([posterior[k].sum() / max(prior[k].sum(), 1e-300) for k in cells.values()])
    support = np.maximum(support / support.max(), 1 / tuning.LARGEST_BAYES_FACTOR)
    probabilities = dict(zip(cells, (support / support.sum()).tolist(), strict=True))
    return Weighed(probabilities, tuple(notices))


def nearest_populations(area: SearchArea, posterior: Floats) -> Floats:
    """Each population's probability of being the nearest to the origin. Ties share theirs."""
    total = np.zeros(len(area.xy))
    probable = np.flatnonzero(posterior)
    pieces = 1 + len(probable) * len(area.xy) // tuning.SURFACE_VALUES_AT_ONCE
    for cells in np.array_split(probable, pieces):
        away = area.distances(cells)
        nearest = away == away.min(axis=1, keepdims=True)
        total += posterior[cells] / nearest.sum(axis=1) @ nearest
    return total
