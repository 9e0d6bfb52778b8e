"""Splits delimited text or a workbook into rows of tidy cells."""

import csv
import io
import re
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._samples import packed
from rangeexp_fast._samples.names import tidy

Row: TypeAlias = tuple[int, list[str]]
"""A line number, and the line's cells up to the last that is not empty."""

SPACES = " "
"""As a delimiter: any run of spaces and tabs."""

DELIMITERS = ("\t", ";", ",", "|", SPACES)

_PIECE_CHARACTERS = 1 << 19


def pieces(text: str, skip: int, size: int = _PIECE_CHARACTERS) -> Iterator[tuple[int, str]]:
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


def plain_columns(piece: str, delimiter: str, width: int) -> list[packed.Packed] | None:
    """The untidied columns of unquoted lines, if none is blank, ragged or a comment."""
    if not delimiter.isascii() or (delimiter == SPACES and ("\t" in piece or "  " in piece)):
        return None
    columns = packed.split(piece, delimiter, width)
    irregular = np.zeros(256, dtype=np.bool_)
    irregular[list(b"# \t\n" + delimiter.encode())] = True
    if columns is None or irregular.take(columns[0].initials()).any():
        return None
    return None if delimiter == SPACES and " \n" in piece + "\n" else columns


def split_rows(
    runs: Iterator[tuple[int, str]], delimiter: str, source: str, *, strict: bool = True
) -> Iterator[Row]:
    """The rows that are not blank, from consecutive `pieces`."""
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
            if row := _trimmed(cells):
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


def _trimmed(cells: list[str]) -> list[str]:
    # ="007" is how exports stop a spreadsheet from turning a name into a number.
    row = [tidy(c[2:-1] if c.startswith('="') and c.endswith('"') else c) for c in cells]
    while row and not row[-1]:
        row.pop()
    return row


def workbook_sheets(content: bytes, source: str) -> dict[str, list[Row]]:
    """The rows of each visible sheet of an xlsx workbook that has any."""
    import warnings

    import openpyxl

    sheets = {}
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # Some writers state too small an extent.
                    rows = (_trimmed([_shown(cell) for cell in row]) for row in sheet.iter_rows())
                    sheets[sheet.title] = [(n, row) for n, row in enumerate(rows, 1) if row]
    except Exception as error:  # openpyxl lets through whatever zipfile and its XML parser raise.
        raise DataError(
            f"{source}: cannot be read as an xlsx workbook ({error}); save it as xlsx or CSV"
        ) from error
    return {title: rows for title, rows in sheets.items() if rows}


def _shown(cell: Any) -> str:
    """A cell as text. The number 7 in the format ``000`` is the name 007."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float) or value != int(value):
        return str(value)
    digits = len(cell.number_format) if re.fullmatch("0+", cell.number_format or "") else 1
    return f"{int(value):0{digits}d}"
