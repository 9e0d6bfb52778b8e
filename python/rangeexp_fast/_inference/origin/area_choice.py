"""Builds the search areas from the places, the user's maps and the coasts."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from rangeexp_fast._base.errors import DataError, UsageError, name_some
from rangeexp_fast._base.types import Flags, Floats, Integers, PathLike
from rangeexp_fast._geography.areas import Area
from rangeexp_fast._geography.geometry import distance, greatest_distance
from rangeexp_fast._geography.grid import Bounds, Grid, bounds_around, checked_bounds, joined_bounds
from rangeexp_fast._geography.habitat import load_habitat, load_range
from rangeexp_fast._geography.habitat_map import Habitat
from rangeexp_fast._geography.least_cost import Network, path_lengths
from rangeexp_fast._geography.places import Places
from rangeexp_fast._geography.sea_crossings import land_of_a_land_species, land_samples_across_sea
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.origin.search_area import (
    HabitatArea,
    OpenArea,
    SearchArea,
    straightened,
)
from rangeexp_fast._inference.study import Maps
from rangeexp_fast._notices.notice import Notice


def search_areas(
    places: Places,
    names: Sequence[str],
    maps: Maps,
    bounds: Sequence[float] | None,
    *,
    suitability_cost: bool = False,
    as_published: bool = False,
    candidates: Sequence[Area] = (),
) -> dict[str, tuple[SearchArea, list[Notice]]]:
    """An area and its notices for each kind of path that is worth trying.

    ``as_published``, it is smaller and knows only the user's maps. A candidate off the land is let
    in, since a refuge may lie on land that is now under the sea.
    """
    geographic = places.geographic
    limits = None if bounds is None else checked_bounds(bounds, geographic)
    around = bounds_around(places, tuning.PUBLISHED_MARGIN if as_published else tuning.MARGIN)
    mapped = partial(
        habitat_area,
        places=places,
        names=names,
        bounds=limits,
        around=around,
        as_published=as_published,
    )
    if maps.habitat is not None or maps.range is not None or suitability_cost:
        found = mapped(maps.habitat, range=maps.range, suitability_cost=suitability_cost)
        if maps == Maps("land") and not as_published:
            found = _without_empty_islands(found[0], candidates), found[1]
        return {str(maps.habitat) if maps.habitat in ("land", "sea") else "map": found}
    if as_published:
        return {"straight": (OpenArea.of(places.xy, limits or around, geographic), [])}
    grid = Grid.over(limits or around, tuning.SEARCH_CELLS, geographic)
    if (land := land_of_a_land_species(places, grid)) is not None:
        for candidate in candidates:
            touched = _touches(candidate, grid, np.arange(len(land)))
            land |= touched & (not land[touched].any())
    straight = OpenArea(grid, places.xy, land if land is not None and land.any() else None)
    areas: dict[str, tuple[SearchArea, list[Notice]]] = {"straight": (straight, [])}
    if land_samples_across_sea(places):
        # The user's bounds may hold no land, which leaves only the straight lines.
        with suppress(UsageError):
            area, notices = mapped("land")
            searched = [each for each in candidates if area.grid.covers(each.outlines[0]).any()]
            if all(_touches(each, area.grid, area.cells).any() for each in searched):
                areas["land"] = _without_empty_islands(area, candidates), notices
    return areas


def _without_empty_islands(area: HabitatArea, candidates: Sequence[Area]) -> HabitatArea:
    """Keeps the origin to the land masses that hold a sample or a candidate.

    All paths from any other cross the sea at one point, which fits a bottleneck that never was.
    """
    patch = area.network.patch[np.searchsorted(area.network.cells, area.cells)]
    allowed = np.isin(patch, area.network.patch[area.nodes])
    for candidate in candidates:
        if not allowed[touched := _touches(candidate, area.grid, area.cells)].any():
            allowed |= np.isin(patch, patch[touched])
    return replace(area, allowed=allowed) if allowed.any() else area


def _touches(candidate: Area, grid: Grid, cells: Integers) -> Flags:
    outline = np.concatenate(candidate.outlines)
    crossed = grid.nearest_cells(outline[grid.covers(outline)])
    return candidate.holds(grid.centres(cells)) | np.isin(cells, crossed)


def habitat_area(
    habitat: PathLike | None,
    places: Places,
    names: Sequence[str],
    bounds: Bounds | None,
    *,
    range: PathLike | None = None,
    suitability_cost: bool = False,
    around: Bounds | None = None,
    as_published: bool = True,
) -> tuple[HabitatArea, list[Notice]]:
    """The area of a habitat or a range, and warnings about populations off it or cut off.

    The origin lies within all that is given. Paths keep to the habitat, or else to the range. The
    area covers ``around`` and the bounds, and a map that goes on far beyond those is cut.
    """
    geographic = places.geographic
    around = around or bounds_around(places)
    around = joined_bounds(around, bounds or around, geographic)
    most = min(
        tuning.MOST_HABITAT_CELLS,
        max(tuning.MOST_DISTANCES // len(names), tuning.FEWEST_HABITAT_CELLS),
    )
    whole_range = None if range is None else load_range(range, places)
    warnings = list(whole_range.warnings) if whole_range else []
    near = whole_range and _near_the_samples(whole_range, places, around, most)
    if habitat is not None:
        if near and not bounds:
            around = joined_bounds(around, near.grid.bounds, geographic)
        loaded = load_habitat(habitat, places, bounds=around, cells=most, as_cost=suitability_cost)
        warnings += loaded.warnings
        role, label = "habitat", f"habitat {habitat}"
    elif whole_range is None or suitability_cost:
        raise UsageError("--suitability-cost needs a raster of suitability as --habitat")
    else:
        loaded, role, label = whole_range, "range", f"range {range}"
    if not loaded.whole:
        _require_covered(loaded.grid, places, names, label)
    far = tuning.FAR_SNAP_CELLS * loaded.grid.cell_height
    cut = near if near and habitat is None else _near_the_samples(loaded, places, around, most)
    loaded = _at_working_size(cut, most, label, warnings)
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
    cells, lengths_by_cell = network.cells, network.distances(nodes)
    lengths_by_cell += np.where(moved > loaded.grid.cell_height, moved, 0).astype(np.float32)
    if not as_published:
        _straighten(lengths_by_cell, loaded.grid, cells, places)
    other_map = None if habitat is None else whole_range
    within = _may_hold_the_origin(loaded.grid, cells, label, other_map, range, bounds)
    if not within.all():
        cells, lengths_by_cell = cells[within], lengths_by_cell[within]
    area = HabitatArea(
        loaded.grid,
        places.xy,
        cells,
        lengths_by_cell,
        network,
        nodes,
        loaded,
        bounds,
        whole_range,
        allowed=np.ones(len(cells), bool),
        range_ends_nearby=near is not None and near is whole_range,
    )
    return area, warnings


def _straighten(lengths_by_cell: np.ndarray, grid: Grid, cells: Integers, places: Places) -> None:
    for lengths, place in zip(lengths_by_cell.T, places.xy, strict=True):
        straight = distance(grid.centres(cells), place, places.geographic)
        lengths[:] = straightened(lengths, straight, grid)


def _may_hold_the_origin(
    grid: Grid,
    cells: Integers,
    label: str,
    whole_range: Habitat | None,
    range_file: PathLike | None,
    bounds: Bounds | None,
) -> Flags:
    """Which of a map's cells are within the range and the bounds, where those are given."""
    centres, within = grid.centres(cells), np.ones(len(cells), bool)
    if whole_range is not None:
        within &= whole_range.holds(centres)
        if not within.any():
            raise DataError(f"range {range_file} holds no cell of {label}; check both maps")
    if bounds is not None:
        within &= replace(grid, bounds=bounds).covers(centres)
        if not within.any():
            raise UsageError(f"the bounds hold no cell of {label}; widen them")
    return within


def _near_the_samples(loaded: Habitat, places: Places, around: Bounds, most: int) -> Habitat:
    """The map, cut if it goes on far beyond the samples, so that they set the size of a cell.

    The margin grows with the longest path between two of them, which keeps the way round a barrier.
    """
    grid, geographic = loaded.grid, places.geographic
    bounds = joined_bounds(around, bounds_around(places, tuning.MARGIN), geographic)
    if _is_within(grid, bounds):
        return loaded
    some = places.xy[:: 1 + len(places.xy) // tuning.MOST_LOCATION_CLUSTERS]
    if (coarse := loaded.coarsened(tuning.SEARCH_CELLS)).mask.any():
        detour = path_lengths(coarse, some).max() - tuning.FAR_SNAP_CELLS * coarse.grid.cell_height
        margin = detour / 2 / greatest_distance(places.xy, geographic)
        bounds = joined_bounds(bounds, bounds_around(places, max(margin, 0)), geographic)
    if _is_within(grid, bounds):
        return loaded
    own = np.prod(np.diff(np.reshape(bounds, (2, 2)), axis=0) / grid.step)
    cells = int(np.clip(own, tuning.SEARCH_CELLS, max(most, tuning.SEARCH_CELLS)))
    cut = loaded.on_grid(Grid.over(bounds, cells, geographic))
    return cut if cut.mask.any() else loaded


def _is_within(grid: Grid, bounds: Bounds) -> bool:
    """Give or take a little, since a map's own cells are better than any redrawing of them."""
    corners = np.reshape(bounds, (2, 2))
    slack = tuning.MAP_SLACK * (corners - corners[::-1])
    wider = replace(grid, bounds=Bounds(*(corners + slack).ravel()))
    return wider.wraps or bool(wider.covers(np.reshape(grid.bounds, (2, 2))).all())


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


def _named(names: Sequence[str], lengths: Floats, above: float, unit: str) -> str:
    def rounded(length: float) -> str:
        return f"{length:,.0f}" if length >= 100 else f"{length:.3g}"

    order = [i for i in np.argsort(-lengths, kind="stable") if lengths[i] > above]
    return name_some([f"{names[i]} ({rounded(lengths[i])}{unit})" for i in order], most=20)
