"""The user's candidate origins, and what a probability surface says of them."""

import os
from collections.abc import Sequence

import numpy as np

from rangeexp_fast._base.arguments import as_path
from rangeexp_fast._base.errors import DataError, UsageError
from rangeexp_fast._base.types import Flags, Floats, PathLike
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


def cells_of(candidate: Area, area: SearchArea) -> Flags:
    """By cell of the search area. A candidate that holds no cell's centre gets the nearest.

    Raises:
        DataError: The origin may lie nowhere near it.
    """
    centres = area.grid.centres(area.cells)
    inside = candidate.holds(centres) & area.allowed
    if not inside.any():
        outline = np.concatenate(candidate.outlines)
        some = outline[:: 1 + len(outline) // 20]
        away = distance(centres[:, None], some, area.grid.geographic).min(axis=1)
        away[~area.allowed] = np.inf
        if not away.min() <= tuning.FAR_SNAP_CELLS * area.grid.cell_height:
            raise DataError(
                f"the candidate {candidate.name} lies outside the range, habitat or bounds in "
                "which the origin is sought; check its coordinates, or leave the map out"
            )
        inside[away.argmin()] = True
    return np.asarray(inside)


def weigh_candidates(
    candidates: Sequence[Area], area: SearchArea, posterior: Floats, prior: Floats
) -> dict[str, float]:
    """The probability of each and of elsewhere, if all were equally probable beforehand.

    The support for one is its posterior over its prior probability on the surface, which is its
    mean likelihood. So a candidate gains nothing by being large, or near the samples.
    """
    if not candidates:
        return {}
    cells = {each.name: cells_of(each, area) for each in candidates}
    cells[ELSEWHERE] = ~np.any(list(cells.values()), axis=0)
    support = np.array([posterior[k].sum() / max(prior[k].sum(), 1e-300) for k in cells.values()])
    support = np.maximum(support / support.max(), 1 / tuning.LARGEST_BAYES_FACTOR)
    return dict(zip(cells, (support / support.sum()).tolist(), strict=True))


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
