"""Compares the places that were read with any other column that gives them a second time."""

import re
from collections.abc import Iterator

import numpy as np

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._base.types import Flags, Floats
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._samples.batch_columns import SelectedRows
from rangeexp_fast._samples.coordinate_columns import DEGREES, CoordinateColumns
from rangeexp_fast._samples.coordinate_pairs import split_pair, states_its_order
from rangeexp_fast._samples.coordinates import parse_values, split_hemisphere
from rangeexp_fast._samples.user_table import UserTable

#: Rounding, or minutes written as decimals, moves a place by less than so many degrees.
_SAME_PLACE = 1.0
#: Angles written as text are slow to read, so a column is compared for only so many values.
_MOST_VALUES = 20_000


class SecondCoordinates:
    """The unused columns that hold both coordinates, or whose titles name one of them."""

    def __init__(self, table: UserTable, used: CoordinateColumns) -> None:
        self._table = table
        #: For each such column, its axis, or None if it has both.
        self._axes: dict[int, str | None] = {}
        comparable = used.in_degrees and not used.crs
        for column, words in table.unused_columns(used.columns).items() if comparable else ():
            axes = words & set(DEGREES)
            titled = "coordinates" in words or len(axes) == 2
            if table.mostly(column, split_pair if titled else states_its_order):
                self._axes[column] = None
            elif len(axes) == 1 and table.has_numbers(column):
                self._axes[column] = axes.pop()
        self._values_left = dict.fromkeys(self._axes, _MOST_VALUES)

    def contradictions(self, rows: SelectedRows, xy: Floats) -> Iterator[Notice]:
        """For each column, a warning of its first row that is not at the place in ``xy``."""
        for column, axis in self._axes.items():
            if self._values_left[column] <= 0:
                continue
            cells = rows.column(column)
            self._values_left[column] -= len(cells.values)
            if axis:
                stated = np.array([_signed(value, axis) for value in cells.values])
                differs = _is_mirrored(stated[cells.codes], xy[:, DEGREES.index(axis)])
            else:
                readings = np.array([_readings(value) for value in cells.values])
                differs = _is_elsewhere(readings[cells.codes], xy)
            if differs.any():
                self._values_left[column], row = 0, int(differs.argmax())
                value = self._table.flag_value(column)
                yield Notice(
                    "coordinates-contradicted",
                    where=rows.where(row),
                    column=self._table.title(column),
                    value=cells.values[cells.codes[row]],
                    latitude=f"{xy[row, 1]:g}",
                    longitude=f"{xy[row, 0]:g}",
                    options=" ".join(
                        f"--{a}-column {value}" for a in ([axis] if axis else DEGREES)
                    ),
                )


def _degrees(text: str, axis: str) -> float:
    """NaN for what is no angle: nothing hangs on an unused column."""
    try:
        degrees = float(parse_values([text], axis, str)[0])
    except DataError:
        return np.nan
    return degrees if abs(degrees) <= (90 if axis == "latitude" else 360) else np.nan


def _signed(text: str, axis: str) -> float:
    """NaN unless the text says which hemisphere it means."""
    says = re.match("[-+−–]", text) or split_hemisphere(text)[0]
    return _degrees(text, axis) if says else np.nan


def _readings(cell: str) -> list[list[float]]:
    """Longitude and latitude in a cell, for each of the two orders that it may have."""
    pairs = (split_pair(cell, longitude_first) or ("", "") for longitude_first in (True, False))
    return [list(map(_degrees, pair, DEGREES)) for pair in pairs]


def _is_mirrored(stated: Floats, used: Floats) -> Flags:
    """Whether a sign was lost. A lone column that differs otherwise may be of something else."""
    is_alike = np.abs(stated + used) < np.minimum(_SAME_PLACE, np.abs(used) / 10)
    return is_alike & (np.abs(used) < 180)


def _is_elsewhere(readings: Floats, xy: Floats) -> Flags:
    """Whether a row's cell is a place, and in neither order the one that was read."""
    places = xy[:, None]
    gaps = np.abs((readings - places + 180) % 360 - 180)
    differs = np.asarray(((gaps > _SAME_PLACE) | _is_mirrored(readings, places)).any(axis=2))
    is_place = np.asarray(~np.isnan(gaps).any(axis=2))
    return np.asarray(is_place.any(axis=1) & (differs | ~is_place).all(axis=1))
