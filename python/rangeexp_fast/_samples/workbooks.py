"""Reads the cells of an Excel workbook as text."""

import io
import re
from typing import Any

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._samples.delimited_text import Row, tidy_row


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
                    rows = (tidy_row([_shown(cell) for cell in row]) for row in sheet.iter_rows())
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
