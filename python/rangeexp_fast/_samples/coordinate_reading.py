"""Turns the cells of a table's coordinate columns into places."""

import re
from collections.abc import Callable

import numpy as np

from rangeexp_fast._base.errors import DataError, counted
from rangeexp_fast._base.types import Floats
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._samples import projections
from rangeexp_fast._samples.batch_columns import BatchColumn, Labels, SelectedRows
from rangeexp_fast._samples.column_titles import words_of
from rangeexp_fast._samples.coordinate_columns import Axis, CoordinateColumns, hemisphere_in
from rangeexp_fast._samples.coordinate_pairs import UTM_PLACE, split_pair
from rangeexp_fast._samples.coordinates import checked_degrees, parse_values, split_hemisphere
from rangeexp_fast._samples.second_coordinates import SecondCoordinates
from rangeexp_fast._samples.unknown_values import blank_number_codes, blank_placeholders, is_unknown
from rangeexp_fast._samples.user_table import UserTable

_UNITS = r"[°º˚'′’\"″”]|deg|min|sec"


class PlaceReader:
    """Gathers the places of a table's rows, a batch at a time.

    Attributes:
        notes: How the coordinates were converted.
        warnings: What was assumed of them.
    """

    def __init__(self, table: UserTable, columns: CoordinateColumns) -> None:
        self.notes: list[str] = []
        self.warnings = list(columns.doubts)
        self._table, self._columns = table, columns
        self._places = [np.empty((0, 2))]
        self._second = SecondCoordinates(table, columns)
        self._systems: list[str] = []
        #: For each axis, whether its first cell without a hemisphere letter had a minus sign.
        self._has_minus: dict[str, bool] = {}

    def add(self, rows: SelectedRows) -> None:
        """Read a batch."""
        found = self._columns
        xy = np.column_stack([self._numbers(axis, rows) for axis in found.axes])
        blank_number_codes(xy, found.in_degrees)
        self._places.append(checked_degrees(xy, rows.where) if found.in_degrees else xy)
        self.warnings += self._second.contradictions(rows, self._places[-1])
        if found.system:
            column = rows.column(*found.system)
            systems = [self._system(cells) for cells in column.split_values()]
            self._systems += [systems[code] for code in column.codes.tolist()]

    def finish(self) -> tuple[Floats, bool]:
        """Each row's place, NaN if unknown, and whether those are longitude and latitude."""
        xy, found, source = np.concatenate(self._places), self._columns, self._table.source
        self._places.clear()
        geographic = found.in_degrees
        if found.crs or found.system:
            header = self._table.header
            in_km = bool(header) and "km" in words_of(header[found.axes[0].column])
            systems = Labels.of(self._systems) if found.system else None
            metres = xy * 1000 if in_km else xy
            converted = projections.to_degrees(metres, systems, found.crs, source)
            xy = metres if converted.geographic else xy
            geographic |= converted.geographic
            self.notes += converted.notes
            self.warnings += converted.warnings
        if geographic:
            self.warnings += [
                Notice(
                    "place-taken-as-unknown", source=source, mark=mark, rows=counted(count, "row")
                )
                for mark, count in blank_placeholders(xy).items()
            ]
        elif _look_like_degrees(xy):
            x, y = (self._table.flag_value(axis.column) for axis in found.axes)
            x, y = (y, x) if np.nanmax(np.abs(xy[:, 1])) > 90 else (x, y)
            self.warnings.append(
                Notice("plane-looks-like-degrees", source=source, longitude=x, latitude=y)
            )
        return xy, geographic

    def _system(self, cells: list[str]) -> str:
        if self._columns.in_one_cell and (place := re.fullmatch(UTM_PLACE, cells[0])):
            return place[1]
        zone, *letter = ("" if is_unknown(cell) else cell for cell in cells)
        if letter and letter[0] and zone:
            # A column of hemispheres settles what S means, and one of bands does not.
            title = words_of(self._table.header[self._columns.system[1]])
            side = "" if {"band", "letter"} & set(title) else hemisphere_in(letter[0], "latitude")
            number = re.sub(r"\s*[A-Za-z]+$", "", zone)
            return f"{number} {({'N': 'north', 'S': 'south'}).get(side, letter[0])}"
        return zone

    def _numbers(self, axis: Axis, rows: SelectedRows) -> Floats:
        column = rows.column(*axis.columns)
        values = column.values
        if self._columns.in_one_cell:
            values = _rewritten(column, lambda cells: self._half_of_pair(cells[0], axis))
        elif len(axis.columns) > 1 or axis.south_or_west:
            values = _rewritten(column, lambda cells: self._whole_angle(cells, axis))
        return parse_values(values, axis.name, column.where).take(column.codes)

    def _half_of_pair(self, cell: str, axis: Axis) -> str:
        side = self._columns.axes.index(axis)
        if self._columns.system and (place := re.fullmatch(UTM_PLACE, cell)):
            return place[2 + side]
        if pair := split_pair(cell, self._columns.longitude_first):
            return pair[side]
        if all(map(is_unknown, re.split(r"[,;\s]+", cell))):
            return ""
        raise ValueError(f"{cell!r} is not two coordinates; write them like -31.95, 115.86")

    def _whole_angle(self, cells: list[str], axis: Axis) -> str:
        """One angle from degrees, minutes, seconds and hemisphere."""
        written, text = split_hemisphere(cells[0])
        if axis.fractions:
            parts = [text, *cells[1 : 1 + len(axis.fractions)]]
            if parts[1] and is_unknown(parts[1]):
                return ""
            parts = ["0" if is_unknown(part) else re.sub(_UNITS, "", part) for part in parts]
            if not written:
                written, parts[-1] = split_hemisphere(parts[-1])
            text = re.sub("( 0)+$", "", " ".join(part.strip() for part in parts))
        side = ""
        if axis.hemisphere is not None:
            side = hemisphere_in(cells[-1], axis.name)
            if written and side and written != side:
                raise ValueError(f"{axis.name} {cells[0]!r} contradicts the hemisphere {side}")
            if not (side or written or axis.south_or_west or text.startswith(("-", "−", "+"))):
                self._require_signs(axis, cells[-1])
        if axis.south_or_west and not (side or written):
            side = "S" if axis.name == "latitude" else "W"
            self._require_one_sign(axis, text)
        return f"{written or side} {text}".strip()

    def _require_signs(self, axis: Axis, cell: str) -> None:
        """A row may leave out its hemisphere only if the column shows south and west by signs."""
        assert axis.hemisphere is not None
        sides = {hemisphere_in(v, axis.name) for v in self._table.first_values(axis.hemisphere)}
        signed = any(v.startswith(("-", "−")) for v in self._table.first_values(axis.column))
        if not is_unknown(cell) or (sides & {"S", "W"} and not signed):
            letters = "N or S" if axis.name == "latitude" else "E or W"
            title = self._table.title(axis.hemisphere)
            raise ValueError(f"the hemisphere in {title} is {cell!r}; write {letters}")

    def _require_one_sign(self, axis: Axis, text: str) -> None:
        minus = text.startswith(("-", "−", "–"))
        if re.search("[1-9]", text) and self._has_minus.setdefault(axis.name, minus) != minus:
            raise ValueError(
                f"{self._table.title(axis.column)} has numbers with and without a minus sign, so "
                f"the sign could mean either hemisphere. Call the column {axis.name}, and make "
                "south and west negative"
            )


def _rewritten(column: BatchColumn, rewrite: Callable[[list[str]], str]) -> list[str]:
    """The column's distinct values as single coordinates. Unknown ones become empty."""
    values = []
    for code, cells in enumerate(column.split_values()):
        try:
            unknown = is_unknown(cells[0]) or re.fullmatch(r"-?9{3,}(\.[09]*)?", cells[0])
            values.append("" if unknown else rewrite(cells))
        except ValueError as error:
            raise DataError(f"{column.where(code)}: {error}") from None
    return values


def _look_like_degrees(xy: Floats) -> bool:
    """In range for degrees, and not a simulation's unit square or grid of whole numbers from 0."""
    known = np.abs(xy[~np.isnan(xy.sum(axis=1))])
    smaller, larger = sorted(known.max(axis=0, initial=0))
    if smaller > 90 or not 1 < larger <= 360:
        return False
    return bool((known * 2 % 1).any() or (known.min(axis=0) > 10 + np.ptp(known, axis=0)).any())
