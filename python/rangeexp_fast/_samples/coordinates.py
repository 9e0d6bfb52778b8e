"""Reads coordinates as people write them: decimal commas, hemispheres, degrees and minutes."""

import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress

import numpy as np

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._base.types import Floats
from rangeexp_fast._samples.unknown_values import is_unknown

_SIGNS = str.maketrans("−–—\uff0d\uff0e", "----.")
_PART = r"(\d+(?:[.,]\d*)?|[.,]\d+)"
_ANGLE = (
    rf"([+-]?)\s*{_PART}"
    rf"(?:(?:\s*(?:[°º˚:d]|deg)\s*|\s+){_PART}"
    rf"(?:(?:\s*(?:['′’´:m]|min)\s*|\s+){_PART}\s*(?:[\"″”s]|''|′′|’’|sec)?|\s*(?:['′’´m]|min)?)"  # noqa: RUF001
    r"|\s*(?:[°º˚d]|deg)?)"
)
_HEMISPHERE = r"(?i:north|south|east|west|[NSEW])"
_NUMBER = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d\d?)?"


def parse_values(values: Sequence[str], axis: str, where: Callable[[int], str]) -> Floats:
    """The numbers for values of ``axis``, NaN where missing. ``where`` locates a value."""
    with suppress(ValueError):
        numbers = np.array(list(map(float, values)))
        if np.isfinite(numbers).all() and "_" not in "".join(values):
            return numbers
    mark = _decimal_mark(values) if axis in "xy" else None
    numbers = np.full(len(values), np.nan)
    for position, value in enumerate(values):
        if not is_unknown(value):
            text = value.translate(_SIGNS).removeprefix("'")
            try:
                numbers[position] = _length(text, mark) if axis in "xy" else _angle(text, axis)
            except ValueError as error:
                raise DataError(f"{where(position)}: {axis} {value!r} {error}") from None
    return numbers


def _decimal_mark(values: Collection[str]) -> str | None:
    """Which of point and comma is the decimal mark, if the column shows it."""
    if not any("," in value for value in values):
        return "," if any(value.count(".") > 1 for value in values) else "."
    for value in values:
        for mark, other in (",.", ".,"):
            grouping = rf"\D?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?"
            if mark in value and value != "." and not re.fullmatch(grouping, value):
                return mark
            if value.count(other) > 1:
                return mark
    return None


def _length(text: str, mark: str | None) -> float:
    if mark is None and "," in text:
        raise ValueError(
            "could have a decimal comma or a thousands separator; write it with a decimal point "
            "and no separator"
        )
    separators = r"[ '’.]" if mark == "," else r"[ '’,]"
    if re.match(rf"[+-]?[1-9]\d{{0,2}}({separators}\d{{3}})+(?!\d)", text):
        text = re.sub(separators, "", text)
    text = text.replace(",", ".") if mark == "," else text
    if not re.fullmatch(_NUMBER, text):
        raise ValueError(
            "is not a number; write one such as 12.5, or NA. For degrees, name the columns with "
            "--longitude-column and --latitude-column"
        )
    return float(text)


def split_hemisphere(text: str) -> tuple[str, str]:
    """The letter of the hemisphere before or after an angle, if it has one; and the angle."""
    # In 12d30m15s the s is for seconds; anywhere else it is for south.
    seconds = re.search(r"m\s*[\d.,]+s$", text)
    marked = re.fullmatch(rf"(?P<side>{_HEMISPHERE})\s*(?P<angle>.*)", text) or (
        None if seconds else re.fullmatch(rf"(?P<angle>.*?)\s*(?P<side>{_HEMISPHERE})\.?", text)
    )
    return (marked["side"][0].upper(), marked["angle"]) if marked else ("", text)


def _angle(text: str, axis: str) -> float:
    if re.fullmatch(_NUMBER, text.replace(",", ".")):
        return float(text.replace(",", "."))
    side, text = split_hemisphere(text)
    angle = re.fullmatch(_ANGLE, text)
    if not angle:
        raise ValueError("is not an angle; write it like -12.5, 12.5 S or 12°30'S, or NA")
    if side not in ("NS" if axis == "latitude" else "EW") and side:
        raise ValueError(
            f"has the hemisphere {side}: latitude and longitude look swapped; exchange them"
        )
    sign, *written = angle.groups()
    parts = [float(part.replace(",", ".")) for part in written if part]
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        raise ValueError("is not whole degrees followed by minutes and seconds below 60")
    if (sign, side) in (("-", "N"), ("-", "E"), ("+", "S"), ("+", "W")):
        raise ValueError("has a sign that contradicts its hemisphere; keep one of them")
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return -degrees if sign == "-" or side in ("S", "W") else degrees


def checked_degrees(xy: Floats, where: Callable[[int], str]) -> Floats:
    """Longitudes and latitudes within range, with longitudes past 180 brought below it."""
    longitude, latitude = xy.T
    for axis, values, wrong in (
        ("latitude", latitude, np.abs(latitude) > 90),
        ("longitude", longitude, (longitude < -180) | (longitude > 360)),
    ):
        if wrong.any():
            row = int(wrong.argmax())
            swapped = abs(longitude[row]) <= 90 and -180 <= latitude[row] <= 360
            hint = (
                "latitude and longitude look swapped; exchange them"
                if swapped
                else "give degrees; or if they are projected, name their system with --crs"
            )
            raise DataError(f"{where(row)}: {axis} {values[row]:g} is out of range: {hint}")
    # Rounding makes 279.393 the very same number as -80.607.
    longitude[longitude > 180] = np.round(longitude[longitude > 180] - 360, 12)
    return xy
