"""Gives each population its place and region, from its members or from a table of their own."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rangeexp_fast._base.errors import DataError, counted, name_some
from rangeexp_fast._base.types import Codes, Floats, TableLike
from rangeexp_fast._geography.places import Places, to_degrees, to_unit_vectors
from rangeexp_fast._notices.notice import Notice, about
from rangeexp_fast._samples.batch_columns import Labels
from rangeexp_fast._samples.column_choice import ColumnRequest
from rangeexp_fast._samples.mistyped_coordinates import mistyped_coordinates
from rangeexp_fast._samples.names import NameIndex, tidy, with_suggestions
from rangeexp_fast._samples.table_opening import OpenTable, columns_in_words, open_table
from rangeexp_fast._samples.table_options import TableOptions
from rangeexp_fast._samples.table_rows import Rows, read_rows
from rangeexp_fast._samples.unknown_values import is_no_population


class Located(NamedTuple):
    """Places and regions per population, where a table has them, and what to tell the user.

    ``notes`` say which columns were used and how they were converted. ``reading_warnings`` are
    those of the ``warnings`` that are about the table, whatever the populations.
    """

    places: Places | None
    regions: tuple[str | None, ...] | None
    warnings: tuple[Notice, ...]
    notes: tuple[str, ...] = ()
    reading_warnings: tuple[Notice, ...] = ()


def read_places(
    coords: TableLike,
    populations: Sequence[str],
    *,
    columns: Mapping[str, str | None] | None = None,
    crs: str | int | None = None,
    encoding: str | None = None,
) -> Located:
    """The places of ``populations``, from a table with a row for each."""
    options = TableOptions(columns=columns or {}, crs=crs, encoding=encoding)
    opened = open_coordinates(coords, options, None, populations)
    rows = rows_by_population(opened, NameIndex(populations))
    located = locate(rows, rows.keys, populations)
    warnings = (*opened.table.warnings, *located.warnings)
    return located._replace(warnings=warnings, notes=(columns_in_words(opened), *located.notes))


def open_coordinates(
    coords: TableLike, options: TableOptions, samples: NameIndex | None, populations: Sequence[str]
) -> OpenTable:
    """Open a ``--coords`` table. Picks of other columns may be meant for the sample table."""
    names = ("sample", "population", "region")
    picked = {
        f: name for f, name in options.picked.items() if f not in names or not name.isdecimal()
    }
    wanted = ColumnRequest((*names, "latitude"), picked, optional=names, unnamed=("population",))
    opened = open_table(coords, wanted, options, samples, list(map(tidy, populations)))
    table = opened.table
    if opened.coordinates is None:
        raise DataError(
            f"{table.source}: no coordinates found. Call their columns latitude and longitude, "
            "or x and y, or name them with --latitude-column and --longitude-column"
        )
    if "sample" not in table.columns and 0 not in {
        *table.columns.values(),
        *opened.coordinates.columns,
    }:
        table.columns.setdefault("population", 0)
    if "sample" not in table.columns and "population" not in table.columns:
        raise DataError(f"{table.source}: no population column; name it with --population-column")
    return opened


def rows_by_population(opened: OpenTable, index: NameIndex) -> Rows:
    """The rows of a ``--coords`` table that name a population in ``index``."""
    table = opened.table
    key = "population" if "population" in table.columns else "sample"
    # With a row per sample, a population has several, and its place is their mean.
    rows = read_rows(opened, key, index, repeats=key == "population" and "sample" in table.columns)
    if not len(rows.keys):
        raise DataError(
            f"{table.source}: none of its rows names a population. It has "
            f"{with_suggestions(rows.absent, list(index)) or 'no rows'}; the populations are "
            f"{name_some(list(index))}"
        )
    return rows


def locate_from_table(
    opened: OpenTable,
    members: Rows,
    labels: Labels | None,
    index: NameIndex,
    groups: Codes,
    populations: Sequence[str],
) -> Located:
    """Places from ``--coords``, whose rows may be samples or the sample table's populations."""
    table = opened.table
    if "sample" in table.columns or labels is None:
        rows = read_rows(
            opened,
            "sample" if "sample" in table.columns else "population",
            index,
            excluded=groups < 0,
        )
        # A column called "id" or "name" may hold populations, which may be numbered like samples.
        listed = len(rows.keys) + len(rows.absent)
        if labels is None or "population" in table.columns or listed > len(labels.names):
            if len(rows.keys):
                return locate(rows, groups[rows.keys], populations)
        elif len(rows.keys) > len(read_rows(opened, "sample", NameIndex(labels.names)).keys):
            return locate(rows, groups[rows.keys], populations)
    if labels is None:
        return locate(rows := rows_by_population(opened, index), rows.keys, populations)

    rows = rows_by_population(opened, NameIndex(labels.names))
    label_of = np.zeros(len(populations), dtype=np.int32)
    owners = groups[members.keys]
    label_of[owners[owners >= 0]] = labels.codes[owners >= 0]
    # Under --individuals, several of the scan's populations share one of the table's.
    used, shared = np.unique(label_of, return_inverse=True)
    position = np.full(len(labels.names), -1, dtype=np.int32)
    position[used] = np.arange(len(used))
    found = locate(rows, position[rows.keys], [labels.names[code] for code in used.tolist()])
    return found._replace(
        places=found.places and Places(found.places.xy[shared], found.places.geographic),
        regions=found.regions and tuple(found.regions[i] for i in shared.tolist()),
    )


def locate(rows: Rows, owners: Codes, populations: Sequence[str]) -> Located:
    """Average the rows of each population. ``owners`` is a row's population, or -1."""
    warnings = list(rows.warnings)
    places = regions = None
    if "region" in rows.labels:
        regions, mixed = _regions(rows.labels["region"], owners, len(populations))
        if mixed:
            names = name_some([populations[i] for i in mixed])
            warnings.append(
                Notice("population-in-several-regions", source=rows.source, names=names)
            )
    if rows.xy is not None:
        placed = (owners >= 0) & ~np.isnan(rows.xy).any(axis=1)
        xy, owners = (rows.xy, owners) if placed.all() else (rows.xy[placed], owners[placed])
        means = _mean_places(xy, owners, len(populations), rows.geographic)
        places = Places(means, rows.geographic) if len(xy) else None
        if lost := [populations[i] for i in np.flatnonzero(np.isnan(means[:, 0])).tolist()]:
            warnings.append(
                Notice(
                    "populations-without-coordinates",
                    source=rows.source,
                    populations=counted(len(lost), "population"),
                    names=with_suggestions(lost, rows.absent),
                )
            )
        if rows.geographic and len(xy):
            warnings += [
                about(rows.source, mistake)
                for mistake in mistyped_coordinates(xy, owners, means, populations)
            ]
    return Located(places, regions, tuple(warnings), tuple(rows.notes), tuple(rows.warnings))


def _regions(column: Labels, owners: Codes, count: int) -> tuple[tuple[str | None, ...], list[int]]:
    given = (owners >= 0) & ~column.among(filter(is_no_population, column.names))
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
