"""Gives each population its place and region, from its members or from a table of their own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rangeexp_fast._base.errors import DataError, counted, name_some
from rangeexp_fast._base.types import Floats, TableLike
from rangeexp_fast._geography.places import Places, to_degrees, to_unit_vectors
from rangeexp_fast._samples.column_choice import ColumnRequest, named_columns
from rangeexp_fast._samples.mistyped_coordinates import mistyped_coordinates
from rangeexp_fast._samples.names import NameIndex, with_suggestions
from rangeexp_fast._samples.table_layout import open_table
from rangeexp_fast._samples.table_rows import Labels, Rows, read_rows
from rangeexp_fast._samples.text_columns import Codes
from rangeexp_fast._samples.user_table import UserTable

AXES = ("latitude", "longitude", "x", "y")


@dataclass(frozen=True)
class Located:
    """Places and regions per population, where a table has them, and what to warn of."""

    places: Places | None
    regions: tuple[str | None, ...] | None
    warnings: tuple[str, ...]


def read_places(
    coords: TableLike,
    populations: Sequence[str],
    *,
    columns: Mapping[str, str | None] | None = None,
    encoding: str | None = None,
) -> Located:
    """The places of ``populations``, from a table with a row for each."""
    index = NameIndex(populations)
    table = open_coordinates(coords, named_columns(columns), index, encoding)
    rows = rows_by_population(table, index)
    located = locate(rows, rows.keys, populations)
    return Located(located.places, located.regions, (*table.warnings, *located.warnings))


def open_coordinates(
    coords: TableLike, picked: Mapping[str, str], known: Mapping[str, int], encoding: str | None
) -> UserTable:
    """Open a ``--coords`` table. Picks of other columns may be meant for the sample table."""
    names = ("sample", "population", "region")
    picked = {
        field: name for field, name in picked.items() if field in AXES or not name.isdecimal()
    }
    wanted = ColumnRequest((*names, *AXES), picked, optional=names, unnamed=("population",))
    table = open_table(coords, wanted, known, encoding)
    if "latitude" not in table.columns and "x" not in table.columns:
        raise DataError(
            f"{table.source}: no coordinates found. Call their columns latitude and longitude, "
            "or x and y, or name them with --latitude-column and --longitude-column"
        )
    if "sample" not in table.columns and 0 not in table.columns.values():
        table.columns.setdefault("population", 0)
    if "sample" not in table.columns and "population" not in table.columns:
        raise DataError(f"{table.source}: no population column; name it with --population-column")
    return table


def rows_by_population(table: UserTable, index: NameIndex) -> Rows:
    """The rows of a ``--coords`` table that name a population in ``index``."""
    key = "population" if "population" in table.columns else "sample"
    # With a row per sample, a population has several, and its place is their mean.
    rows = read_rows(table, key, index, repeats=key == "population" and "sample" in table.columns)
    if not len(rows.keys):
        raise DataError(
            f"{table.source}: none of its rows names a population. It has "
            f"{with_suggestions(rows.absent, list(index)) or 'no rows'}; the populations are "
            f"{name_some(list(index))}"
        )
    return rows


def locate(rows: Rows, owners: Codes, populations: Sequence[str]) -> Located:
    """Average the rows of each population. ``owners`` is a row's population, or -1."""
    warnings: list[str] = []
    places = regions = None
    if "region" in rows.labels:
        regions, mixed = _regions(rows.labels["region"], owners, len(populations))
        if mixed:
            warnings.append(
                f"{rows.source}: no region is set for {name_some([populations[i] for i in mixed])}"
                ", whose samples are in several. Give each population one region."
            )
    if rows.xy is not None:
        placed = (owners >= 0) & ~np.isnan(rows.xy).any(axis=1)
        xy, owners = (rows.xy, owners) if placed.all() else (rows.xy[placed], owners[placed])
        means = _mean_places(xy, owners, len(populations), rows.geographic)
        places = Places(means, rows.geographic) if len(xy) else None
        if lost := [populations[i] for i in np.flatnonzero(np.isnan(means[:, 0])).tolist()]:
            warnings.append(
                f"{rows.source}: no coordinates for {counted(len(lost), 'population')}: "
                f"{with_suggestions(lost, rows.absent)}. Add them, or the origin fit "
                "and maps will leave these out."
            )
        if rows.geographic and len(xy):
            warnings += [
                f"{rows.source}: {mistake}"
                for mistake in mistyped_coordinates(xy, owners, means, populations)
            ]
    return Located(places, regions, tuple(warnings))


def _regions(column: Labels, owners: Codes, count: int) -> tuple[tuple[str | None, ...], list[int]]:
    given = (owners >= 0) & ~column.among([""])
    owners, codes = owners[given], column.codes[given]
    chosen = np.full(count, -1, dtype=np.int32)
    chosen[owners] = codes
    mixed = np.flatnonzero(np.bincount(owners[chosen[owners] != codes]))
    chosen[mixed] = -1
    return tuple(column.names[c] if c >= 0 else None for c in chosen.tolist()), mixed.tolist()


def _mean_places(xy: Floats, owners: Codes, count: int, geographic: bool) -> Floats:
    means = np.full((count, 2), np.nan)
    means[owners] = xy
    # Members that share one place give exactly that place, free of rounding.
    spread = np.zeros(count, dtype=np.bool_)
    for axis in range(2):
        spread[owners[means[owners, axis] != xy[:, axis]]] = True
    if spread.any():
        sums = np.zeros((count, 3 if geographic else 2))
        for start in range(0, len(xy), 1 << 16):
            part = slice(start, start + (1 << 16))
            points = to_unit_vectors(xy[part]) if geographic else xy[part]
            sums += np.column_stack([np.bincount(owners[part], axis, count) for axis in points.T])
        centres = sums[spread] / np.bincount(owners, minlength=count)[spread, None]
        means[spread] = to_degrees(centres) if geographic else centres
    return means
