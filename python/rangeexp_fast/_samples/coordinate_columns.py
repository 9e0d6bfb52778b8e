"""The columns that give a place: the two axes, and all that qualifies them."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from rangeexp_fast._notices.notice import Notice

DEGREES, PLANE = ("longitude", "latitude"), ("x", "y")
HEMISPHERE = r"(?i)[nsew]{1,2}\.?|((north|south|east|west)(ern)?[ /-]?){1,2}"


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
    doubts: list[Notice] = field(default_factory=list)

    @property
    def in_degrees(self) -> bool:
        return self.axes[0].name == "longitude"

    @property
    def in_one_cell(self) -> bool:
        return self.axes[0].column == self.axes[1].column

    @property
    def columns(self) -> set[int]:
        return {*self.axes[0].columns, *self.axes[1].columns, *self.system}


def hemisphere_in(cell: str, axis: str) -> str:
    """The letter for this axis in a cell such as ``S``, ``Southern`` or ``SW``; or nothing."""
    if not re.fullmatch(HEMISPHERE, cell):
        return ""
    letters = "".join(word[0] for word in re.findall("NORTH|SOUTH|EAST|WEST", cell.upper()))
    wanted = "NS" if axis == "latitude" else "EW"
    return next((letter for letter in letters or cell.upper() if letter in wanted), "")
