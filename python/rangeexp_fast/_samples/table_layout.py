"""Finds a table's layout (delimiter, title rows, header)."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import islice
from typing import Any, NamedTuple

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._base.text_files import decode, read_bytes
from rangeexp_fast._base.types import TableLike
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._samples import delimited_text
from rangeexp_fast._samples.column_choice import ColumnRequest
from rangeexp_fast._samples.column_titles import columns_titled, count_known_titles, recognise
from rangeexp_fast._samples.delimited_text import SPACES, Row
from rangeexp_fast._samples.header_row import find_header
from rangeexp_fast._samples.user_table import UserTable, is_comment
from rangeexp_fast._samples.workbooks import workbook_sheets

_ROWS_EXAMINED = 60


class LoadedTable(NamedTuple):
    """A table's text, or the rows of each sheet of a workbook, with any warnings."""

    source: str
    content: str | dict[str, list[Row]]
    warnings: Sequence[Notice] = ()


def load_table(given: TableLike, encoding: str | None, known: Collection[str]) -> LoadedTable:
    """Read a file or a data frame. ``known`` holds names that its rows should mention."""
    if hasattr(given, "columns"):
        frame: Any = given
        text = frame.to_csv(sep="\t", index=any(frame.index.names))
        source, content, encoding = "the data frame", text.encode(), None
    else:
        source, content = str(given), read_bytes(given)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError(f"{source}: this is an old Excel file (xls); save it as xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        return LoadedTable(source, workbook_sheets(content, source))
    return LoadedTable(source, *decode(content, source, encoding, known))


def find_layout(loaded: LoadedTable, wanted: ColumnRequest, known: Collection[str]) -> UserTable:
    """Find the delimiter, the header and the first row of data."""
    if isinstance(loaded.content, str):
        table = _from_text(loaded.content, loaded.source, wanted, known)
    else:
        table = _from_workbook(loaded.content, loaded.source, wanted, known)
    table.warnings += loaded.warnings
    return table


def _from_workbook(
    tabs: dict[str, list[Row]],
    source: str,
    wanted: ColumnRequest,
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
            Notice("several-sheets", count=len(fitting), source=fitting[0].source)
        )
    return fitting[0] if fitting else max(sheets, key=lambda sheet: bool(sheet.header))


def _from_text(text: str, source: str, wanted: ColumnRequest, known: Collection[str]) -> UserTable:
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
        evidence = (
            names_rows,
            count_known_titles(table.header, wanted.picked.values()),
            table.width > 1,
        )
        candidates.append((evidence, table))
        if 2 * names_rows > len(body) and table.width > 1 and (table.header or delimiter == "\t"):
            break
    return max(candidates, key=lambda candidate: candidate[0])[1]


def _lay_out(
    content: str | list[Row],
    top: list[Row],
    delimiter: str,
    source: str,
    wanted: ColumnRequest,
    known: Collection[str],
) -> UserTable:
    """Find the header, or failing that the first row of data, among the rows at the top."""
    data = {line: row for line, row in top if not is_comment(row, known)}
    named = next((line for line, row in data.items() if _names_one(row, known)), 0)
    widths = Counter(len(row) for line, row in data.items() if line >= named)
    usual = max(widths, key=lambda width: (widths[width], width), default=1)
    widest = _written_width(content, delimiter, [line for line in data if line >= named])

    above = [(line, _uncommented(row)) for line, row in top if not named or line <= named]
    fitting = range(usual, max(usual, widest) + 1)
    line, header = find_header(above, data, named, fitting, list(wanted.picked.values()))
    if not header:
        # Rows above the first of the usual shape are titles, unless they name a sample.
        start = next((at for at, row in data.items() if len(row) == usual or at == named), 1)
        rows = [row for at, row in data.items() if at >= start]
        filled = max((sum(map(bool, row)) for row in rows), default=1)
        # Runs of tabs may line up the columns, and a Stacks map need not give every row a group.
        by_filled = delimiter == "\t" and filled <= 3 and all(row[0] for row in rows)
        width = filled if by_filled else max(w for w in (usual, *widths) if w in fitting)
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
        if (numbered and any(row[1] in known for row in body)) or not _has_key(header, wanted):
            header = ["", *header]  # R's write.table leaves out the title of the row names.
    last = recognise(header[-1])
    if last and last.field in ("latitude", "longitude"):
        # Minutes, seconds or hemispheres may follow, under a title that was merged over them.
        header += [""] * (padded - len(header))
    skip = line + sum(cell.count("\n") for cell in header) * isinstance(content, str)
    return UserTable(source, content, known, delimiter, header, skip, len(header), {}, [], padded)


def _written_width(content: str | list[Row], delimiter: str, lines: Sequence[int]) -> int:
    """The cells on each of these lines, with the empty ones at the end; 0 if the lines differ."""
    if not isinstance(content, str):
        return max(len(row) for _, row in content)
    if delimiter == SPACES or not lines:
        return 0
    top = list(islice(delimited_text.line_runs(content, 0, size=0), max(lines)))
    texts = [text for _, piece in top for text in piece.split("\n")]
    counts = {delimited_text.count_cells(texts[line - 1], delimiter) for line in lines}
    return counts.pop() if len(counts) == 1 else 0


def _has_key(header: Sequence[str], wanted: ColumnRequest) -> bool:
    """Whether a column has the title of the names that the table's rows are about."""
    keys = ("sample", wanted.unnamed[0])
    return any(key in wanted.picked or columns_titled(key, header) for key in keys)


def _names_one(row: list[str], known: Collection[str]) -> bool:
    """Whether the row has a known name, perhaps with a space after it in place of a tab."""
    words = row[0].split() if len(row) == 1 else []
    return any(cell in known for cell in row) or (len(words) == 2 and words[0] in known)


def _uncommented(row: list[str]) -> list[str]:
    return row[1:] if row[0] == "#" else [row[0].lstrip("# "), *row[1:]]
