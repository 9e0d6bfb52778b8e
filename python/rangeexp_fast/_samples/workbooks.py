"""Reads the cells of an Excel workbook as text."""

import io
import re
import warnings
from typing import Any

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._samples.delimited_text import Row, tidy_row


def workbook_sheets(content: bytes, source: str) -> dict[str, list[Row]]:
    """The rows of each visible sheet of an xlsx workbook that has any.

    A cell that is merged over several rows counts in each.
    """
    import openpyxl

    sheets = {}
    try:
        with warnings.catch_warnings(action="ignore"):
            # Reading row by row takes far less memory, but does not show which cells are merged.
            by_row = not _has_merged_cells(content)
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=by_row, data_only=True)
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    if by_row:
                        sheet.reset_dimensions()  # Some writers state too small an extent.
                    cells = [[_shown(cell) for cell in row] for row in sheet.iter_rows()]
                    for merged in () if by_row else sheet.merged_cells.ranges:
                        column, top = merged.min_col - 1, merged.min_row - 1
                        for row in cells[top : merged.max_row]:
                            row[column] = cells[top][column]
                    rows = map(tidy_row, cells)
                    sheets[sheet.title] = [(n, row) for n, row in enumerate(rows, 1) if row]
    except Exception as error:  # openpyxl lets through whatever zipfile and its XML parser raise.
        raise DataError(
            f"{source}: cannot be read as an xlsx workbook ({error}); save it as xlsx or CSV"
        ) from error
    return {title: rows for title, rows in sheets.items() if rows}


def _has_merged_cells(content: bytes) -> bool:
    import zipfile

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        sheets = (name for name in archive.namelist() if "worksheets/" in name)
        return any(b"mergeCell " in archive.read(name) for name in sheets)


def _shown(cell: Any) -> str:
    """A cell as text. The number 7 in the format ``000`` is the name 007."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float) or value != int(value):
        return str(value)
    digits = len(cell.number_format) if re.fullmatch("0+", cell.number_format or "") else 1
    return f"{int(value):0{digits}d}"
