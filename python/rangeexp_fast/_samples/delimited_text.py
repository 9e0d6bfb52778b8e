"""Splits delimited text into rows of tidy cells."""

import csv
import re
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._base.text_column import TextColumn, split_columns
from rangeexp_fast._samples.names import tidy

Row: TypeAlias = tuple[int, list[str]]
"""A line number, and the line's cells up to the last that is not empty."""

SPACES = " "
"""As a delimiter: any run of spaces and tabs."""

DELIMITERS = ("\t", ";", ",", "|", SPACES)

_PIECE_CHARACTERS = 1 << 19


def line_runs(text: str, skip: int, size: int = _PIECE_CHARACTERS) -> Iterator[tuple[int, str]]:
    """Runs of whole lines after the first ``skip``, each with the number of its first line."""
    start = 0
    for _ in range(skip):
        start = text.find("\n", start) + 1 or len(text)
    line = skip + 1
    while start < len(text):
        end = text.find("\n", start + size) + 1 or len(text)
        piece = text[start:end].removesuffix("\n")
        yield line, piece
        start, line = end, line + _count_lines(piece)


def _count_lines(piece: str) -> int:
    content = np.frombuffer(piece.encode(errors="replace"), dtype=np.uint8)
    return int(np.count_nonzero(content == ord("\n"))) + 1  # Faster than str.count.


def plain_columns(piece: str, delimiter: str, width: int) -> list[TextColumn] | None:
    """The untidied columns of unquoted lines, if none is blank, ragged or a comment."""
    if not delimiter.isascii() or (delimiter == SPACES and ("\t" in piece or "  " in piece)):
        return None
    columns = split_columns(piece, delimiter, width)
    if columns is None or columns[0].any_starts_with("# \t\n" + delimiter):
        return None
    return None if delimiter == SPACES and " \n" in piece + "\n" else columns


def split_rows(
    runs: Iterator[tuple[int, str]], delimiter: str, source: str, *, strict: bool = True
) -> Iterator[Row]:
    """The rows that are not blank, from consecutive `line_runs`."""
    start = 0

    def lines() -> Iterator[str]:
        nonlocal start
        for first, piece in runs:
            start = start or first
            for line in piece.split("\n"):
                if delimiter == SPACES:
                    line = tidy(line.replace("\t", " "))
                if line.startswith("#"):
                    line = line.replace('"', "")  # A comment's quotes need not be balanced.
                yield line + "\n"

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    done = 0
    try:
        for cells in reader:
            if strict and reader.line_num > done + 1:
                _require_closed_quote(cells, delimiter, f"{source}, line {start + done}")
            if row := tidy_row(cells):
                yield start + done, row
            done = reader.line_num
    except csv.Error as error:
        if strict:
            raise DataError(
                f"{source}, line {start + done}: cannot be split into cells ({error}); "
                "look for a quote that is never closed"
            ) from None


def _require_closed_quote(cells: list[str], delimiter: str, where: str) -> None:
    """A cell may run over lines, but not swallow the rows below it."""
    for cell in cells:
        later = cell.split("\n")[1:]
        if later and (cell.endswith("\n") or len(later) > 1) and delimiter in "".join(later):
            raise DataError(f"{where}: a quote opens here and takes in the next rows; remove it")


def count_cells(line: str, delimiter: str) -> int:
    """How many cells a line has, empty or not."""
    return re.sub('"[^"]*"', "", line).count(delimiter) + 1


def tidy_row(cells: list[str]) -> list[str]:
    """The cells without stray spaces, up to the last that is not empty."""
    # ="007" is how exports stop a spreadsheet from turning a name into a number.
    row = [tidy(c[2:-1] if c.startswith('="') and c.endswith('"') else c) for c in cells]
    while row and not row[-1]:
        row.pop()
    return row
