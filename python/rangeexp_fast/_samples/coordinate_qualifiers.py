"""Finds the columns that change what coordinates mean, and warns of any that go unread."""

import re
from collections.abc import Iterator

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._samples.column_titles import says_south_or_west, words_of
from rangeexp_fast._samples.coordinate_columns import (
    DEGREES,
    HEMISPHERE,
    Axis,
    CoordinateColumns,
    hemisphere_in,
)
from rangeexp_fast._samples.projections import ZONE
from rangeexp_fast._samples.user_table import UserTable

_ABOUT_HEMISPHERES = {"hemisphere", "direction", "n", "s", "e", "w", "or", "gps", "coordinates"}
_WHOLE_DEGREES = r"\D*\d+([.,]0+)?\D*"
_LIKE_WGS84 = r"(?i)wgs.?(19)?84|4326|nad.?(19)?83|4269|etrs|4258|gda.?(94|2020)|sirgas|itrf"


def with_qualifiers(axis: Axis, found: CoordinateColumns, table: UserTable) -> Axis:
    """The axis with its minutes, seconds and hemisphere, wherever the table gives those."""
    if not table.header:
        return axis
    _require_degrees(table, axis.column)
    (other,) = set(DEGREES) - {axis.name}
    free = {
        i: words for i, words in table.unused_columns(found.columns).items() if other not in words
    }
    fractions: list[int] = []
    bounded = any({axis.name, "max"} <= words for words in free.values())
    if not bounded and table.mostly_matches(axis.column, _WHOLE_DEGREES):
        for unit in ("min", "sec"):
            after = (fractions or [axis.column])[-1] + 1
            titled = [i for i, words in free.items() if {axis.name, unit} <= words]
            if after in free and free[after] <= {axis.name, unit, unit[0], "decimal", "dec"}:
                titled.append(after)
            if not (numeric := [i for i in titled if table.has_numbers(i)]):
                break
            fractions.append(numeric[0])
    after = (fractions or [axis.column])[-1] + 1
    # In Lat_S after Lat_M, the S is for seconds.
    titles = [axis.column, *(i for i in fractions if free[i] & {"min", "sec"})]
    return axis._replace(
        fractions=tuple(fractions),
        hemisphere=_hemisphere_column(axis.name, (after, axis.column - 1), free, table),
        south_or_west=any(says_south_or_west(table.header[i], axis.name) for i in titles),
    )


def _hemisphere_column(
    axis: str, neighbours: tuple[int, int], free: dict[int, set[str]], table: UserTable
) -> int | None:
    """A column of N and S, or E and W, whose title or place ties it to the axis."""
    letters = {"n", "s"} if axis == "latitude" else {"e", "w"}
    for column in sorted(free, key=lambda column: column not in neighbours):
        words = free[column]
        adjoins = column in neighbours and words <= _ABOUT_HEMISPHERES
        adjoins |= abs(column - neighbours[0]) <= 2 and _has_partner(letters, column, free, table)
        if not (adjoins or axis in words or "hemisphere" in words or words - {"or"} == letters):
            continue
        sides = (hemisphere_in(value, axis) for value in table.first_values(column))
        if table.mostly_matches(column, HEMISPHERE) and any(sides):
            return column
    return None


def _has_partner(
    letters: set[str], column: int, free: dict[int, set[str]], table: UserTable
) -> bool:
    """Whether a column has this axis's letters, while another close by has the other axis's."""
    others = set("nsew") - letters
    near = {i: set(map(str.lower, table.first_values(i))) for i in free if abs(i - column) <= 4}
    return near[column] <= letters and any(found and found <= others for found in near.values())


def system_columns(table: UserTable, found: CoordinateColumns) -> tuple[int, ...]:
    """The column of UTM zones, with that of their bands or hemispheres; or one of EPSG codes."""
    free = table.unused_columns(found.columns)
    # A simulation's small x and y may stand beside numbered zones of some other kind.
    large = any(
        re.search(r"^\d{5}|^\d+([ ,.']\d{3}){2}|^\d{3}[ ,']\d{3}|E\+0?[4-7]", y.upper())
        for y in table.first_values(found.axes[1].column)
    )
    for column, words in free.items():
        banded = table.mostly_matches(column, r"\d\d ?[C-X]")
        zoned = words & {"zone", "zona", "huso", "fuso", "gzd"}
        titled = "utm" in words or (zoned and (large or banded))
        if (titled or (large and banded)) and table.mostly_matches(column, ZONE):
            letters = [
                i
                for i, words in free.items()
                if (words & {"band", "letter", "hemisphere"} or words == {"n", "s"})
                and table.mostly_matches(i, f"{HEMISPHERE}|[a-z]")
            ]
            return (column, *letters[:1])
    codes = (i for i, words in free.items() if "crs" in words and table.has_numbers(i))
    return found.system or tuple(codes)[:1]


def unread_qualifiers(table: UserTable, found: CoordinateColumns) -> Iterator[Notice]:
    """Warnings of other columns that could change what the coordinates mean."""
    for column, words in table.unused_columns(found.columns).items():
        doubt = None
        if words & {"datum", "crs"}:
            usual = found.in_degrees and all(
                re.search(_LIKE_WGS84, value) for value in table.first_values(column)
            )
            if not (usual or found.crs):
                doubt = _unused("unused-datum-column", table, column)
        elif found.in_degrees:
            doubt = _doubt_of_degrees(table, column, words, found)
        elif words & {"zone", "utm", "unit", "units", "hemisphere"}:
            doubt = _unused("unused-zone-column", table, column)
        if doubt:
            yield doubt


def _unused(code: str, table: UserTable, column: int, **fields: str) -> Notice | None:
    """The notice about a column that was not used, unless the column is empty."""
    if not (values := ", ".join(table.first_values(column)[:3])):
        return None
    return Notice(code, source=table.source, column=table.title(column), values=values, **fields)


def _doubt_of_degrees(
    table: UserTable, column: int, words: set[str], found: CoordinateColumns
) -> Notice | None:
    """The notice about an unused column, if that could qualify a latitude or longitude."""
    for axis, side, title in zip(found.axes, "WS", ("E/W", "N/S"), strict=True):
        values = table.first_values(axis.column)
        if (
            axis.hemisphere is not None
            or axis.south_or_west
            or re.search(f"[-−{side}]", "".join(values))
        ):
            continue
        # O is west in Spanish and French, and east in German.
        sides = {hemisphere_in(v, axis.name) or v[:1].upper() for v in table.first_values(column)}
        if "sign" in words or (
            sides & {side, "O" if side == "W" else side}
            and table.mostly_matches(column, HEMISPHERE + "|o|oeste|ouest|sur|sud|sul")
        ):
            return _unused("unused-hemisphere-column", table, column, title=title)
    is_fraction = words & {"min", "sec"} and words <= {"min", "sec", "decimal", "dec", *DEGREES}
    if is_fraction and any(
        not axis.fractions and table.mostly_matches(axis.column, _WHOLE_DEGREES)
        for axis in found.axes
    ):
        return _unused("unused-minutes-column", table, column)
    if not found.usual and words & set(DEGREES) and table.has_numbers(column):
        return _unused("unused-coordinate-column", table, column)
    return None


def unread_coordinates(table: UserTable) -> list[Notice]:
    """For a table in which no coordinates were found, a warning of columns that may hold them."""
    hints = {*DEGREES, "utm", "mgrs", "easting", "northing", "westing", "southing"}
    titles = [
        table.title(column)
        for column, words in table.unused_columns(set()).items()
        if (words & hints and table.has_numbers(column))
        or ("coordinates" in words and not table.mostly_matches(column, r"\d+|\D*"))
    ]
    if not titles:
        return []
    return [Notice("coordinates-not-found", source=table.source, columns=" or ".join(titles[:4]))]


def _require_degrees(table: UserTable, column: int) -> None:
    """Refuse a title which says that plain numbers are something other than decimal degrees."""
    words = set(words_of(table.header[column]))
    other = words & {"rad", "radians", "gon"} or any(
        "mm" in word and set(word) <= set("dms") for word in words
    )
    if other and table.mostly_matches(column, r"[-+]?\d+[.,]\d+"):
        raise DataError(
            f"{table.source}: by its title, {table.title(column)} is not in decimal degrees. "
            "Convert it, or write it like 12°30'S; if it is, change the title"
        )
