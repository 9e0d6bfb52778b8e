"""The words, marks and numbers that people write for a value that they do not know."""

import re

import numpy as np

from rangeexp_fast._base.types import Floats

_MARKS = str.maketrans("", "", " ?.*_/\\–—−-#!<>()")
#: As they are in lower case, and without `_MARKS`.
_WORDS = (
    "null nil none nan unknown missing undefined undetermined unspecified unassigned unavailable "
    "unrecorded withheld restrictedaccess nodata nogps nocoords nocoordinates noinfo nopop "
    "nopopulation nolocation notavailable notapplicable notcollected notprovided notrecorded "
    "notknown notassigned notdetermined notgiven"
)
_PLACEHOLDERS = "#nv #value! #ref! #num! #div/0! #name? \\n (blank)"
_UNKNOWN = frozenset(("", *_WORDS.split(), *_PLACEHOLDERS.split()))
_ABBREVIATIONS = ("na", "nd", "nr", "nk", "unk", "tbd", "tba")
_NUMBER_CODES = (999, 999.9, 999.99, 999.999, 9999, 99999, 999999)


def is_unknown(text: str) -> bool:
    """Whether a cell that is not a name, such as a coordinate, stands for no value."""
    text = text.casefold()
    bare = text.translate(_MARKS)
    return bare in _UNKNOWN or bare in _ABBREVIATIONS or text in _UNKNOWN or text[:8] == "missing:"


def may_be_a_name(text: str) -> bool:
    """Whether a word for unknown is also a name: NA is North America, and Nan is in Thailand."""
    return text.casefold() in _ABBREVIATIONS or text == "Nan"


def is_no_population(label: str) -> bool:
    """Whether a label surely means that a sample has no population. EIGENSOFT writes Ignore."""
    # N_A, N-D and their like are more often names made of two parts.
    marked = is_unknown(label) and not may_be_a_name(label) and not re.fullmatch(r".[_-].", label)
    return marked or label in ("-9", "-99", "-999", "-9999", "Ignore")


def blank_number_codes(xy: Floats, geographic: bool) -> None:
    """Replace -999 and its like by NaN, where they cannot be coordinates."""
    if not (np.abs(xy) >= 99).any():
        return
    twice = xy[:, 0] == xy[:, 1]
    if geographic:
        xy[np.isin(np.abs(xy), _NUMBER_CODES).any(axis=1) | (twice & (abs(xy[:, 1]) == 99))] = (
            np.nan
        )
    else:
        xy[twice & np.isin(-xy[:, 0], _NUMBER_CODES)] = np.nan


def blank_placeholders(xy: Floats) -> dict[int, int]:
    """Replace the longitude and latitude 0, 0 or -9, -9 by NaN; gives the rows of each.

    Both are in the open Atlantic. They stand if other places are near or in line, as on a grid.
    """
    counts = {}
    x, y = xy.T
    for mark in (0, -9):
        there = (x == mark) & (y == mark)
        if there.any():
            near = (x > mark - 3) & (x < mark + 3) & (y > mark - 3) & (y < mark + 3)
            if not ((near | (x == mark) | (y == mark)) & ~there).any():
                xy[there], counts[mark] = np.nan, int(there.sum())
    return counts
