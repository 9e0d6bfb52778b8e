"""Finds which of the rows at the top of a table is its header."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise, zip_longest

from rangeexp_fast._samples.column_titles import count_known_titles, letters_of, recognise, words_of
from rangeexp_fast._samples.delimited_text import Row

_NUMBER = r"[-+]?\d+([.,]\d+)?"
_PLINK_NAMES = ("FID", "IID")


def find_header(
    candidates: Sequence[Row],
    data: Mapping[int, list[str]],
    named: int,
    widths: range,
    picks: Sequence[str],
) -> Row:
    """The header's last line and its titles, which are empty if there is no header.

    Args:
        candidates: The rows that could be the header, with any comment mark taken off.
        data: The first rows that are not comments, by line.
        named: The first line with a known name, or 0.
        widths: From the usual number of cells in a row, to that with its empty cells at the end.
        picks: The columns that the user named.
    """
    picked = {letters_of(name) for name in picks if not name.isdecimal()}

    def score(line: int, row: list[str]) -> float:
        known = count_known_titles(row, picks)
        if line == named:
            # A population may be called "pop" or "x": one such cell does not make a header.
            return known if known == len(row) > 1 else 0
        chosen = sum(letters_of(cell) in picked for cell in row)
        if line not in data:
            is_header = 2 * known > len(row) or chosen or _is_plink_header(row)
            return known if len(row) in widths and is_header else 0
        if not known or len(row) < min(widths.start, 2):
            return 0
        like_data = _cells_like_data(line, row, data)
        leads = known > 1 or not row[0] or count_known_titles(row[:1], picks)
        unlike_data = len(row) in widths and not like_data and not re.search(r"\d", row[0])
        if not (leads or chosen or unlike_data):
            return 0
        return (known + 2 * chosen) / (1 + like_data)

    scored = [(score(line, row), line, row) for line, row in candidates]
    for (_, upper), (line, lower) in pairwise(candidates):
        if line != named and (joined := _two_row_header(upper, lower, picks)):
            scored.append((score(line, joined) + 0.1, line, joined))
    best, line, header = max(scored, default=(0, 0, []))
    return (line, header) if best else _unfamiliar_header(data, named, widths)


def _is_plink_header(row: list[str]) -> bool:
    """Whether a comment is the header of a ``.psam`` that says more than a ``.fam`` would."""
    others = [title for title in row if title not in _PLINK_NAMES]
    return row[0] in _PLINK_NAMES and count_known_titles(others, ()) > 0


def _cells_like_data(line: int, row: list[str], data: Mapping[int, list[str]]) -> int:
    """How many of a row's cells are numbers, or stand in the same column further down."""
    below = [other for at, other in data.items() if at > line and other[0] != row[0]]
    repeated = {i for other in below for i, cell in enumerate(other[: len(row)]) if cell == row[i]}
    numbers = {i for i, cell in enumerate(row) if re.fullmatch(_NUMBER, cell)}
    return sum(bool(row[i]) for i in repeated | numbers)


def _two_row_header(upper: list[str], lower: list[str], picks: Sequence[str]) -> list[str]:
    """One row of titles from two, where Latitude stands over deg, min and sec, for instance."""
    gives_units = any(
        (title := recognise(top))
        and title.field in ("latitude", "longitude")
        and "deg" in words_of(unit)
        for top, unit in zip(upper, lower, strict=False)
    )
    if not gives_units and (not upper[0] or lower[0] not in ("", upper[0]) or lower == upper):
        return []
    if not count_known_titles(upper, picks) or sum(map(bool, upper)) < 2:
        return []
    if any(re.match(r"[-+−]?\d", cell) for cell in lower):
        return []
    titles, spanning = [], ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        spanning = top or spanning
        over = recognise(spanning)
        if not bottom or bottom == top:
            titles.append(top)
        elif over and over.field in ("latitude", "longitude", "x", "y"):
            titles.append(f"{spanning} ({bottom})")
        else:
            titles.append(top if top and (over or gives_units) else bottom)
    return titles


def _unfamiliar_header(data: Mapping[int, list[str]], named: int, widths: range) -> Row:
    """A first row of three or more words, none of which is like the cells below it."""
    line, row = next(((at, row) for at, row in data.items() if len(row) in widths), (0, []))
    if not 0 < line < named or len(row) < 3 or len(set(row)) < len(row):
        return 0, []
    is_sample = re.search(r"\d", row[0]) or {"outgroup", "xxx"} & {cell.lower() for cell in row}
    return (0, []) if is_sample or _cells_like_data(line, row, data) else (line, row)
