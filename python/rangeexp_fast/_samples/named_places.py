"""Tables of places that are no scan's populations: planned places, and candidate origins."""

import re
from typing import NamedTuple

import numpy as np

from rangeexp_fast._base.errors import DataError, name_some
from rangeexp_fast._base.types import Floats, TableLike
from rangeexp_fast._geography.places import Places
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._samples.locate import locate, open_coordinates, rows_by_population
from rangeexp_fast._samples.names import NameIndex
from rangeexp_fast._samples.table_options import TableOptions
from rangeexp_fast._samples.table_rows import read_rows
from rangeexp_fast._samples.user_table import UserTable

_COLUMNS = "call the columns name, latitude and longitude, or name, x and y"


class NamedPlaces(NamedTuple):
    names: list[str]
    places: Places
    radii: Floats | None
    warnings: tuple[Notice, ...]


def read_named_places(given: TableLike, *, with_radii: bool = False) -> NamedPlaces:
    """A place for each name in the table. Several rows of samples give their mean place."""
    try:
        return _read(given, with_radii)
    except DataError as error:
        if "-column" not in str(error):
            raise
        # The remedy names options that only a scan has.
        cause = re.split(r"; |\. ", str(error))[0]
        raise DataError(f"{cause}; {_COLUMNS}") from None


def _read(given: TableLike, with_radii: bool) -> NamedPlaces:
    opened = open_coordinates(given, TableOptions(), None, ())
    table = opened.table
    key = "population" if "population" in table.columns else "sample"
    names = read_rows(opened, key, NameIndex([])).absent
    if not names or not all(table.whole_column(table.columns[key])):
        raise DataError(f"{table.source}: it needs a row for each place, with a name; {_COLUMNS}")
    rows = rows_by_population(opened, NameIndex(names))
    located = locate(rows, rows.keys, names)
    xy = located.places.xy if located.places else np.full((len(names), 2), np.nan)
    if lacking := [names[i] for i in np.flatnonzero(np.isnan(xy).any(axis=1))]:
        raise DataError(f"{table.source}: no coordinates for {name_some(lacking)}; fill them in")
    radii = _radii(table, table.columns[key], len(names)) if with_radii else None
    # Such places need not lie together, so one far from the others is no sign of a mistake.
    warnings = (*table.warnings, *located.reading_warnings)
    return NamedPlaces(names, Places(xy, rows.geographic), radii, warnings)


def _radii(table: UserTable, names_in: int, count: int) -> Floats:
    titled = [
        i
        for i, title in enumerate(table.header)
        if re.fullmatch(r"(?i)radius[ _(]*(km\)?)?", title)
    ]
    if len(titled) != 1:
        raise DataError(
            f"{table.source}: each place needs a radius, in km or in the units of x and y; give it "
            "in one column called radius"
        )
    of_rows = table.whole_column(names_in)
    if len(of_rows) != count:
        raise DataError(f"{table.source}: a name is on several rows; give each place its own")

    radii = []
    for name, cell in zip(of_rows, table.whole_column(titled[0]), strict=True):
        # A comma before three digits may set off thousands, and is refused.
        cell = re.sub(r",(\d\d?)$", r".\1", cell)
        if not re.fullmatch(r"\d*\.?\d+([eE][+-]?\d\d?)?", cell) or not float(cell):
            raise DataError(
                f"{table.source}: the radius of {name} is {cell!r}; give a number above 0, such as "
                "50 or 2.5, without its unit"
            )
        radii.append(float(cell))
    return np.array(radii)
