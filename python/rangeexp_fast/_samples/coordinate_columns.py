"""Finds the columns that give a place: the two axes, and all that qualifies them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._samples.column_choice import only_column
from rangeexp_fast._samples.column_titles import columns_titled, says_south_or_west, words_of
from rangeexp_fast._samples.coordinate_pairs import UTM_PLACE, split_pair, states_its_order
from rangeexp_fast._samples.projections import ZONE
from rangeexp_fast._samples.user_table import UserTable

DEGREES, PLANE = ("longitude", "latitude"), ("x", "y")

_SIDE = r"(?i)[nsew]{1,2}\.?|((north|south|east|west)(ern)?[ /-]?){1,2}"
_ABOUT_HEMISPHERES = {"hemisphere", "direction", "n", "s", "e", "w", "or", "gps", "coordinates"}
_LIKE_WGS84 = r"(?i)wgs.?(19)?84|4326|nad.?(19)?83|4269|etrs|4258|gda.?(94|2020)|sirgas|itrf"


class Axis(NamedTuple):
    """Where one coordinate is written.

    Attributes:
        name: longitude, latitude, x or y.
        column: The coordinate, or its whole degrees.
        fractions: The columns of minutes and seconds, as far as there are any.
        hemisphere: A column of N and S, or E and W.
        south_or_west: Whether the title says that the numbers are degrees south or west.
    """

    name: str
    column: int
    fractions: tuple[int, ...] = ()
    hemisphere: int | None = None
    south_or_west: bool = False

    @property
    def columns(self) -> tuple[int, ...]:
        side = () if self.hemisphere is None else (self.hemisphere,)
        return (self.column, *self.fractions, *side)


@dataclass(frozen=True)
class CoordinateColumns:
    """Where a table's places are written.

    Attributes:
        axes: Longitude and latitude, or x and y. They have one column if a cell holds both.
        usual: Whether the user named the columns or they have the usual titles. If not, a
            table that can do without them is not refused for their sake.
        longitude_first: The order within a cell that holds both and does not show it.
        system: The columns that give each row's UTM zone or reference system.
        crs: The reference system that the user named.
        doubts: Warnings that hold if the columns are read.
    """

    axes: tuple[Axis, Axis]
    usual: bool = True
    longitude_first: bool = False
    system: tuple[int, ...] = ()
    crs: str | None = None
    doubts: list[str] = field(default_factory=list)

    @property
    def in_degrees(self) -> bool:
        return self.axes[0].name == "longitude"

    @property
    def in_one_cell(self) -> bool:
        return self.axes[0].column == self.axes[1].column

    @property
    def columns(self) -> set[int]:
        return {*self.axes[0].columns, *self.axes[1].columns, *self.system}


def find_coordinates(
    table: UserTable, crs: str | None, projected: bool
) -> CoordinateColumns | None:
    """The table's coordinates, if it has any. ``projected`` says that ``crs`` is not in degrees."""
    found = _two_columns(table, projected) or _one_column(table)
    if found is None:
        table.warnings += _unread_coordinates(table)
        return None
    if projected and found.in_degrees:
        first, second = found.axes
        found = replace(found, axes=(Axis("x", first.column), Axis("y", second.column)))
    if not found.in_degrees:
        found = replace(found, system=_system_columns(table, found))
    elif not found.in_one_cell:
        first, second = (_with_qualifiers(axis, found, table) for axis in found.axes)
        found = replace(found, axes=(first, second))
    found = replace(found, crs=crs)
    found.doubts.extend(_unread_qualifiers(table, found))
    return found


def _all_match(table: UserTable, column: int, pattern: str) -> bool:
    values = table.first_values(column)
    return bool(values) and all(re.fullmatch(pattern, value) for value in values)


def _mostly(table: UserTable, column: int, test: Callable[[str], object]) -> bool:
    values = table.first_values(column)
    return 0 < len(values) <= 2 * sum(bool(test(value)) for value in values)


def _has_numbers(table: UserTable, column: int) -> bool:
    return _mostly(table, column, re.compile(r"\d").search)


def _other_columns(table: UserTable, taken: set[int]) -> Iterator[tuple[int, set[str]]]:
    """Each column that has no use yet, with the words of its title."""
    for column, title in enumerate(table.header):
        if column not in taken and column not in table.columns.values():
            yield column, set(words_of(title))


def _candidates(axis: str, table: UserTable) -> tuple[int, list[int]]:
    """The best rank of a title for this axis (-1 for the user's pick), and its columns."""
    if axis in table.columns:
        return -1, [table.columns[axis]]
    ranks = columns_titled(axis, table.header)
    ranks = {i: rank for i, rank in ranks.items() if i not in table.columns.values()}
    if len(ranks) > 1 or any(ranks.values()):
        words = {i: set(words_of(table.header[i])) for i in ranks}
        parts = {i for i in ranks if words[i] & {"min", "m", "sec"} and "deg" not in words[i]}
        numeric = {i: r for i, r in ranks.items() if i not in parts and _has_numbers(table, i)}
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
        if _mostly(table, column, re.compile(UTM_PLACE).fullmatch):
            axes = (Axis("x", column), Axis("y", column))
            return CoordinateColumns(axes, usual=False, system=(column,))
        titled = words & {"coordinates", "location"} or set(DEGREES) <= words
        if _mostly(table, column, split_pair if titled else states_its_order):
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
                f"{table.title(column)} was read as latitude and then longitude. If it is the "
                "other way round, call the column lon_lat."
            )
    axes = (Axis("longitude", column), Axis("latitude", column))
    return CoordinateColumns(axes, usual, longitude_first=any(order[:1]), doubts=doubts)


def _with_qualifiers(axis: Axis, found: CoordinateColumns, table: UserTable) -> Axis:
    """The axis with its minutes, seconds and hemisphere, wherever the table gives those."""
    if not table.header:
        return axis
    (other,) = set(DEGREES) - {axis.name}
    free = {i: words for i, words in _other_columns(table, found.columns) if other not in words}
    fractions: list[int] = []
    bounded = any({axis.name, "max"} <= words for words in free.values())
    if not bounded and _mostly(table, axis.column, re.compile(r"\D*\d+([.,]0+)?\D*").fullmatch):
        for unit in ("min", "sec"):
            after = (fractions or [axis.column])[-1] + 1
            titled = [i for i, words in free.items() if {axis.name, unit} <= words]
            if after in free and free[after] <= {axis.name, unit, unit[0], "decimal", "dec"}:
                titled.append(after)
            if not (numeric := [i for i in titled if _has_numbers(table, i)]):
                break
            fractions.append(numeric[0])
    after = (fractions or [axis.column])[-1] + 1
    return axis._replace(
        fractions=tuple(fractions),
        hemisphere=_hemisphere_column(axis.name, (after, axis.column - 1), free, table),
        south_or_west=says_south_or_west(table.header[axis.column], axis.name),
    )


def _hemisphere_column(
    axis: str, neighbours: tuple[int, int], free: dict[int, set[str]], table: UserTable
) -> int | None:
    """A column of N and S, or E and W, whose title or place ties it to the axis."""
    letters = {"n", "s"} if axis == "latitude" else {"e", "w"}
    for column in sorted(free, key=lambda column: column not in neighbours):
        words = free[column]
        beside = column in neighbours and words <= _ABOUT_HEMISPHERES
        if not (beside or axis in words or "hemisphere" in words or words - {"or"} == letters):
            continue
        sides = (hemisphere_in(value, axis) for value in table.first_values(column))
        if _mostly(table, column, re.compile(_SIDE).fullmatch) and any(sides):
            return column
    return None


def hemisphere_in(cell: str, axis: str) -> str:
    """The letter for this axis in a cell such as ``S``, ``Southern`` or ``SW``; or nothing."""
    if not re.fullmatch(_SIDE, cell):
        return ""
    letters = "".join(word[0] for word in re.findall("NORTH|SOUTH|EAST|WEST", cell.upper()))
    wanted = "NS" if axis == "latitude" else "EW"
    return next((letter for letter in letters or cell.upper() if letter in wanted), "")


def _system_columns(table: UserTable, found: CoordinateColumns) -> tuple[int, ...]:
    """The column of UTM zones, with that of their bands or hemispheres; or one of EPSG codes."""
    free = dict(_other_columns(table, found.columns))
    # A simulation's small x and y may stand beside numbered zones of some other kind.
    large = any(
        re.search(r"^\d{5}|^\d+([ ,.']\d{3}){2}|^\d{3}[ ,']\d{3}|E\+0?[4-7]", y.upper())
        for y in table.first_values(found.axes[1].column)
    )
    for column, words in free.items():
        zoned = words & {"zone", "zona", "huso", "fuso", "gzd"}
        titled = "utm" in words or (zoned and (large or _all_match(table, column, r"\d\d ?[C-X]")))
        if titled and _mostly(table, column, re.compile(ZONE).fullmatch):
            letters = [
                i
                for i, words in free.items()
                if (words & {"band", "letter", "hemisphere"} or words == {"n", "s"})
                and _all_match(table, i, f"{_SIDE}|[a-z]")
            ]
            return (column, *letters[:1])
    codes = (i for i, words in free.items() if "crs" in words and _has_numbers(table, i))
    return found.system or tuple(codes)[:1]


def _unread_qualifiers(table: UserTable, found: CoordinateColumns) -> Iterator[str]:
    """Warnings of other columns that could change what the coordinates mean."""
    names = {axis.name for axis in found.axes}
    for column, words in _other_columns(table, found.columns):
        doubt = None
        if words & {"datum", "crs"} and _mostly(
            table, column, re.compile("[A-Za-z]|^\\d+$").search
        ):
            usual = found.in_degrees and _all_match(
                table, column, f"{_LIKE_WGS84}|.*wgs.?84.*|epsg:4326"
            )
            doubt = None if usual or found.crs else "Name the reference system with --crs"
        elif not found.in_degrees and words & {"zone", "utm", "unit", "units", "hemisphere"}:
            doubt = "All x and y must be in one zone and one unit, or be latitude and longitude"
        elif found.in_degrees and (side := _unsigned_side(table, column, words, found)):
            doubt = f"If it gives the hemisphere, call it {side}"
        elif found.in_degrees and _may_be_part_of_angle(table, words, found):
            doubt = "If it is part of a coordinate, call it lat_min, lat_sec, lon_min or lon_sec"
        elif not found.usual and words & names and _has_numbers(table, column):
            doubt = "To use it instead, name it with --latitude-column or --longitude-column"
        if doubt and (values := table.first_values(column)):
            yield f"{table.title(column)} ({', '.join(values[:3])}) was not used. {doubt}."


def _unsigned_side(table: UserTable, column: int, words: set[str], found: CoordinateColumns) -> str:
    """The title to give a column that says S or W of coordinates that have no sign."""
    for axis, side, title in zip(found.axes, "WS", ("E/W", "N/S"), strict=True):
        near = min(abs(column - own) for own in axis.columns) == 1 or words & {"hemisphere", "sign"}
        if axis.hemisphere is None and not axis.south_or_west and near:
            values = table.first_values(column)
            says = _all_match(table, column, _SIDE) and side in (
                hemisphere_in(v, axis.name) for v in values
            )
            signed = (re.search(f"[-−{side}]", value) for value in table.first_values(axis.column))
            if (says or words & {"sign"}) and not any(signed):
                return title
    return ""


def _may_be_part_of_angle(table: UserTable, words: set[str], found: CoordinateColumns) -> bool:
    whole = (_all_match(table, a.column, r"\D*\d+\D*") and not a.fractions for a in found.axes)
    return bool(words & {"min", "sec"}) and any(whole)


def _unread_coordinates(table: UserTable) -> list[str]:
    hints = {*DEGREES, "coordinates", "utm", "easting", "northing", "mgrs", "gridref"}
    titles = [
        table.title(column)
        for column, words in _other_columns(table, set())
        if words & hints and _has_numbers(table, column)
    ]
    if not titles:
        return []
    return [
        f"{table.source}: no place could be read from {' or '.join(titles[:4])}. If the table has "
        "coordinates, name their columns with --latitude-column and --longitude-column."
    ]
