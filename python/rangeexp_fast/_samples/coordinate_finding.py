"""Finds the columns of a table that hold its coordinates."""

import re
from dataclasses import replace

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._samples.column_choice import only_column
from rangeexp_fast._samples.column_titles import columns_titled, words_of
from rangeexp_fast._samples.coordinate_columns import (
    DEGREES,
    PLANE,
    Axis,
    CoordinateColumns,
)
from rangeexp_fast._samples.coordinate_pairs import UTM_PLACE, split_pair, states_its_order
from rangeexp_fast._samples.coordinate_qualifiers import (
    system_columns,
    unread_coordinates,
    unread_qualifiers,
    with_qualifiers,
)
from rangeexp_fast._samples.user_table import UserTable


def find_coordinates(
    table: UserTable, crs: str | None, projected: bool
) -> CoordinateColumns | None:
    """The table's coordinates, if it has any. ``projected`` says that ``crs`` is not in degrees."""
    found = _two_columns(table, projected) or _one_column(table)
    if found is None:
        table.warnings += unread_coordinates(table)
        return None
    if projected and found.in_degrees:
        first, second = found.axes
        found = replace(found, axes=(Axis("x", first.column), Axis("y", second.column)))
    if not found.in_degrees:
        found = replace(found, system=system_columns(table, found))
    elif not found.in_one_cell:
        first, second = (with_qualifiers(axis, found, table) for axis in found.axes)
        found = replace(found, axes=(first, second))
    found = replace(found, crs=crs)
    found.doubts.extend(unread_qualifiers(table, found))
    return found


def _candidates(axis: str, table: UserTable) -> tuple[int, list[int]]:
    """The best rank of a title for this axis (-1 for the user's pick), and its columns."""
    if axis in table.columns:
        return -1, [table.columns[axis]]
    ranks = columns_titled(axis, table.header)
    ranks = {i: rank for i, rank in ranks.items() if i not in table.columns.values()}
    if len(ranks) > 1 or any(ranks.values()):
        words = {i: set(words_of(table.header[i])) for i in ranks}
        parts = {i for i in ranks if words[i] & {"min", "m", "sec"} and "deg" not in words[i]}
        numeric = {i: r for i, r in ranks.items() if i not in parts and table.has_numbers(i)}
        ranks = numeric or {i: rank for i, rank in ranks.items() if not rank}
    best = min(ranks.values(), default=2)
    return best, [i for i, rank in ranks.items() if rank == best]


def _two_columns(table: UserTable, projected: bool) -> CoordinateColumns | None:
    found = {axis: _candidates(axis, table) for axis in (*DEGREES, *PLANE)}
    complete = [names for names in (DEGREES, PLANE) if all(found[name][1] for name in names)]
    for one, other in (DEGREES, DEGREES[::-1]):
        if found[one][0] <= 0 and DEGREES not in complete:
            raise DataError(
                f"{table.source}: there is a {one} column but no {other}; "
                f"name it with --{other}-column"
            )
    if not complete:
        return None

    def rank(names: tuple[str, str]) -> int:
        best = min(found[name][0] for name in names)
        return 2 if projected and names == DEGREES and best >= 0 else best

    names = min(complete, key=rank)
    axes = []
    for name in names:
        best, columns = found[name]
        axes.append(Axis(name, columns[0] if best > 0 else only_column(name, columns, table)))
    if axes[0].column == axes[1].column:
        return _pair_in(table, axes[0].column, usual=True)
    usual = any(found[name][0] <= 0 for name in names)
    return CoordinateColumns((axes[0], axes[1]), usual)


def _one_column(table: UserTable) -> CoordinateColumns | None:
    """Both coordinates in one cell, under a title that says so or in a form that does."""
    for column, title in enumerate(table.header):
        if column == table.columns.get("sample"):
            continue
        words = set(words_of(title))
        if table.mostly_matches(column, UTM_PLACE):
            axes = (Axis("x", column), Axis("y", column))
            return CoordinateColumns(axes, usual=False, system=(column,))
        titled = words & {"coordinates", "location"} or set(DEGREES) <= words
        if table.mostly(column, split_pair if titled else states_its_order):
            return _pair_in(table, column, usual=False)
    return None


def _pair_in(table: UserTable, column: int, usual: bool) -> CoordinateColumns:
    words = words_of(table.header[column]) if table.header else ()
    order = [word in ("longitude", "x") for word in words if word in (*DEGREES, *PLANE)]
    doubts = []
    if len(set(order)) < 2:
        pairs = [split_pair(v) for v in table.first_values(column) if not states_its_order(v)]
        beyond_90 = r"\W?(9[1-9]|[1-3]\d\d)(?!\d)"
        order = [not side for p in pairs if p for side in (0, 1) if re.match(beyond_90, p[side])]
        if pairs and not order:
            doubts.append(
                Notice("latitude-taken-first", source=table.source, column=table.title(column))
            )
    axes = (Axis("longitude", column), Axis("latitude", column))
    return CoordinateColumns(axes, usual, longitude_first=any(order[:1]), doubts=doubts)
