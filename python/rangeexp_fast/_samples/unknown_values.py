"""The words, marks and numbers that people write for a value that they do not know."""

import re

import numpy as np

from rangeexp_fast._base.types import Floats

_PHRASES = (
    r"[\s?.*_/\\–—−-]*|n[/.\\ _-]+[ad]\.?|#n/[ad]|#nv|#(value|ref|num|null|div/0)!|#name\?|<na>|\\n"
    r"|null|nil|none|nan|unknown\??|missing|undefined|undetermined|unspecified|unassigned|tb[ad]"
    r"|unavailable|unrecorded|withheld|restricted access|\(blank\)|missing: .*"
    r"|no[ _.-]?(data|gps|coords?|coordinates|info|pop|population|location)"
    r"|not[ _.-]?(available|applicable|collected|provided|recorded|known|assigned|determined|given)"
)
_ABBREVIATIONS = ("na", "nd", "nr", "nk", "unk")
_NUMBER_CODES = (999, 999.9, 999.99, 999.999, 9999, 99999, 999999)


def is_unknown(text: str) -> bool:
    """Whether a cell that is not a name, such as a coordinate, stands for no value."""
    text = text.casefold()
    return text in _ABBREVIATIONS or re.fullmatch(_PHRASES, text) is not None


def may_be_a_name(text: str) -> bool:
    """Whether a word for unknown is also a name: NA is North America, and Nan is in Thailand."""
    return text.casefold() in _ABBREVIATIONS or text == "Nan"


def is_no_population(label: str) -> bool:
    """Whether a label surely means that a sample has no population. EIGENSOFT writes Ignore."""
    marked = is_unknown(label) and not may_be_a_name(label)
    return marked or label in ("-9", "-99", "-999", "-9999", "Ignore")


def blank_number_codes(xy: Floats, geographic: bool) -> None:
    """Replace -999 and its like by NaN, where they cannot be coordinates."""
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
    for mark in (0, -9):
        there = (xy == mark).all(axis=1)
        if there.any():
            offsets = np.abs(xy[~there] - mark)
            if not ((offsets.max(axis=1) < 3) | (offsets.min(axis=1) == 0)).any():
                xy[there], counts[mark] = np.nan, int(there.sum())
    return counts
