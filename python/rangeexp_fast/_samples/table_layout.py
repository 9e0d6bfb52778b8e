"""Finds a table's layout (delimiter, title rows, header)."""

import re
from collections import Counter
from collections.abc import Collection
from typing import Any

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._base.text_files import decode, read_bytes
from rangeexp_fast._base.types import TableLike
from rangeexp_fast._samples import column_choice, delimited_text
from rangeexp_fast._samples.delimited_text import SPACES, Row
from rangeexp_fast._samples.names import tidy
from rangeexp_fast._samples.user_table import UserTable, is_comment
from rangeexp_fast._samples.workbooks import workbook_sheets

_ROWS_EXAMINED = 60


def open_table(
    given: TableLike,
    wanted: column_choice.ColumnRequest,
    known: Collection[str],
    encoding: str | None,
) -> UserTable:
    """Read a table and find its layout. ``known`` holds names that its rows should mention."""
    if hasattr(given, "columns"):
        frame: Any = given
        text = frame.to_csv(sep="\t", index=any(frame.index.names))
        source, content, encoding = "the data frame", text.encode(), None
    else:
        source, content = str(given), read_bytes(given)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError(f"{source}: this is an old Excel file (xls); save it as xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        table = _from_workbook(workbook_sheets(content, source), source, wanted, known)
    else:
        text, warnings = decode(content, source, encoding, known)
        table = _from_text(text, source, wanted, known)
        table.warnings += warnings
    if table.header:
        table.columns = column_choice.from_header(table.header, wanted, table.source)
    else:
        table.columns = column_choice.from_positions(table.width, wanted, table.source)
        if table.width == 2 and not wanted.picked and _names_come_second(table):
            table.columns = {field: 1 - column for field, column in table.columns.items()}
    return table


def _names_come_second(table: UserTable) -> bool:
    _, columns = next(table.batches(), (None, ((), ())))
    has_names = (any(tidy(cell) in table.known for cell in column) for column in columns)
    return not next(has_names) and next(has_names)


def _from_workbook(
    tabs: dict[str, list[Row]],
    source: str,
    wanted: column_choice.ColumnRequest,
    known: Collection[str],
) -> UserTable:
    sheets = [
        _lay_out(rows, rows[:_ROWS_EXAMINED], "", f"{source} (sheet {title})", wanted, known)
        for title, rows in tabs.items()
    ]
    if not sheets:
        raise DataError(f"{source}: the workbook is empty")
    fitting = [
        table
        for table, rows in zip(sheets, tabs.values(), strict=True)
        if any(cell in known for _, row in rows for cell in row)
    ]
    if len(fitting) > 1:
        fitting[0].warnings.append(
            f"{len(fitting)} sheets could be the table, and {fitting[0].source} was read. "
            "To use another, make it the first."
        )
    return (fitting or sheets)[0]


def _from_text(
    text: str, source: str, wanted: column_choice.ColumnRequest, known: Collection[str]
) -> UserTable:
    if text.startswith("##fileformat=VCF"):
        raise DataError(f"{source}: this is a VCF file, where a table was expected")
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text)  # Excel's way to state the delimiter.
    candidates = []
    for delimiter in (declared[1],) if declared else delimited_text.DELIMITERS:
        runs = delimited_text.line_runs(text, 1 if declared else 0, size=4096)
        top = []
        examined = 0
        for row in delimited_text.split_rows(runs, delimiter, source, strict=False):
            top.append(row)
            examined += not is_comment(row[1], known)
            if examined == _ROWS_EXAMINED:
                break
        if not examined:
            raise DataError(f"{source}: the table is empty")
        table = _lay_out(text, top, delimiter, source, wanted, known)
        body = [row for line, row in top if line > table.skip]
        names_rows = sum(any(cell in known for cell in row) for row in body)
        evidence = (names_rows, column_choice.header_score(table.header, wanted), table.width > 1)
        candidates.append((evidence, table))
        if 2 * names_rows > len(body) and table.width > 1 and (table.header or delimiter == "\t"):
            break
    return max(candidates, key=lambda candidate: candidate[0])[1]


def _lay_out(
    content: str | list[Row],
    top: list[Row],
    delimiter: str,
    source: str,
    wanted: column_choice.ColumnRequest,
    known: Collection[str],
) -> UserTable:
    """Find the header, or failing that the first row of data, among the rows at the top."""
    data = {line: row for line, row in top if not is_comment(row, known)}
    named = next((line for line, row in data.items() if _names_one(row, known)), 0)
    widths = Counter(len(row) for line, row in data.items() if line >= named)
    usual = max(widths, key=lambda width: (widths[width], width), default=1)

    def score(line: int, row: list[str]) -> int:
        fits = column_choice.header_score(row, wanted)
        if line == named:
            # A population may be called "pop" or "x": one such cell does not make a header.
            return fits if fits == len(row) > 1 else 0
        if line not in data:
            return fits if len(row) == usual and 2 * fits > len(row) else 0
        leads = fits > 1 or not row[0] or column_choice.header_score(row[:1], wanted)
        return fits if leads and len(row) >= min(usual, 2) else 0

    above = [(line, _uncommented(row)) for line, row in top if not named or line <= named]
    fits, line, header = max(((score(*row), *row) for row in above), default=(0, 0, []))
    if not fits:
        # Rows above the first of the usual shape are titles, unless they name a sample.
        start = next((at for at, row in data.items() if len(row) == usual or at == named), 1)
        rows = [row for at, row in data.items() if at >= start]
        filled = max((sum(map(bool, row)) for row in rows), default=1)
        # Runs of tabs may line up the columns, and a Stacks map need not give every row a group.
        by_filled = delimiter == "\t" and filled <= 3 and all(row[0] for row in rows)
        width = filled if by_filled else usual
        return UserTable(source, content, known, delimiter, [], start - 1, width, {}, [])

    body = [row for at, row in data.items() if at > line]
    if not isinstance(content, str):
        padded = max(len(row) for _, row in content)
    elif delimiter != SPACES:
        written = next(delimited_text.line_runs(content, line - 1, size=0))[1]
        padded = len(header) + len(written) - len(written.rstrip(delimiter))
    else:
        padded = 0
    if padded <= len(header) and len(body) > 1 and all(len(row) == len(header) + 1 for row in body):
        numbered = len({row[0] for row in body if row[0].isdecimal()}) == len(body)
        if (numbered and any(row[1] in known for row in body)) or not column_choice.has_key(
            header, wanted
        ):
            header = ["", *header]  # R's write.table leaves out the title of the row names.
    skip = line + sum(cell.count("\n") for cell in header)
    return UserTable(source, content, known, delimiter, header, skip, len(header), {}, [], padded)


def _names_one(row: list[str], known: Collection[str]) -> bool:
    """Whether the row has a known name, perhaps with a space after it in place of a tab."""
    words = row[0].split() if len(row) == 1 else []
    return any(cell in known for cell in row) or (len(words) == 2 and words[0] in known)


def _uncommented(row: list[str]) -> list[str]:
    return row[1:] if row[0] == "#" else [row[0].lstrip("# "), *row[1:]]
