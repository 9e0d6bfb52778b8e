"""Finds a table's layout (delimiter, title rows, header) and hands out its columns in batches."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from rangeexp_fast._base.errors import DataError, counted
from rangeexp_fast._base.text_files import decode, read_bytes
from rangeexp_fast._base.types import TableLike
from rangeexp_fast._samples import cells, roles
from rangeexp_fast._samples.cells import SPACES, Row
from rangeexp_fast._samples.names import tidy
from rangeexp_fast._samples.packed import Codes

Batch: TypeAlias = tuple[Codes, Sequence[Sequence[str]]]
"""The line numbers of some rows, and their cells, perhaps not yet tidy, column by column."""


_ROWS_EXAMINED = 60
_BATCH_ROWS = 4096


@dataclass
class Sheet:
    """A table whose layout is known.

    Attributes:
        source: What to call it in messages.
        content: Delimited text, or rows that are split already.
        known: The names that its rows are expected to hold.
        delimiter: Between the cells of ``content``, if that is text.
        header: The column names; empty if there are none.
        skip: The number of lines above the first row of data.
        width: The number of columns.
        columns: The column of each role.
        warnings: What was assumed.
        padded: The number of columns with those whose header cell is empty, which are ignored.
    """

    source: str
    content: str | list[Row]
    known: Collection[str]
    delimiter: str
    header: list[str]
    skip: int
    width: int
    columns: dict[str, int]
    warnings: list[str]
    padded: int = 0

    def batches(self) -> Iterator[Batch]:
        """The rows of data, a few thousand at a time so that memory stays small."""
        if not isinstance(self.content, str):
            yield from self._careful(row for row in self.content if row[0] > self.skip)
            return
        runs = cells.pieces(self.content, self.skip)
        if '"' in self.content:
            yield from self._careful(cells.split_rows(runs, self.delimiter, self.source))
            return
        for line, piece in runs:
            if columns := cells.plain_columns(piece, self.delimiter, self.width):
                yield np.arange(line, line + len(columns[0]), dtype=np.int32), columns
            else:
                run = iter([(line, piece)])
                yield from self._careful(cells.split_rows(run, self.delimiter, self.source))

    def _careful(self, rows: Iterator[Row]) -> Iterator[Batch]:
        rows = (row for row in rows if not _is_comment(row[1], self.known))
        while batch := list(islice(rows, _BATCH_ROWS)):
            fitted = [self._fitted(line, row) for line, row in batch]
            yield np.array([line for line, _ in batch], np.int32), list(zip(*fitted, strict=True))

    def _fitted(self, line: int, row: list[str]) -> list[str]:
        """The row with exactly one cell a column."""
        if self.width <= len(row) <= max(self.width, self.padded):
            return row[: self.width]
        row = row[: next((i for i, c in enumerate(row) if i >= self.width and c[:1] == "#"), None)]
        if self.delimiter == "\t":
            # Typed by hand: lined up with extra tabs, or with spaces in place of a tab.
            words = " ".join(row).split()
            if len(row) > self.width and sum(map(bool, row)) == self.width:
                return [cell for cell in row if cell]
            typed = row[0] not in self.known and words[0] in self.known
            if typed and len(words) == self.width > len(row):
                return words
        # Only a delimiter shows which cell is the empty one; spaces do not.
        if len(row) > self.width or (self.delimiter == SPACES and 2 < len(row) < self.width):
            raise DataError(
                f"{self.source}, line {line}: {counted(len(row), 'cell')} in a table of "
                f"{counted(self.width, 'column')}. Put quotes around values that hold "
                f"{'spaces' if self.delimiter == SPACES else repr(self.delimiter)}, "
                "write NA for a missing value, and give every column a name"
            )
        return row + [""] * (self.width - len(row))


def open_sheet(
    table: TableLike, wanted: roles.Wanted, known: Collection[str], encoding: str | None
) -> Sheet:
    """Read a table and find its layout. ``known`` holds names that its rows should mention."""
    if hasattr(table, "columns"):
        frame: Any = table
        text = frame.to_csv(sep="\t", index=any(frame.index.names))
        source, content, encoding = "the data frame", text.encode(), None
    else:
        source, content = str(table), read_bytes(table)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError(f"{source}: this is an old Excel file (xls); save it as xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        sheet = _from_workbook(cells.workbook_sheets(content, source), source, wanted, known)
    else:
        text, warnings = decode(content, source, encoding, known)
        sheet = _from_text(text, source, wanted, known)
        sheet.warnings += warnings
    if sheet.header:
        sheet.columns = roles.from_header(sheet.header, wanted, sheet.source)
    else:
        sheet.columns = roles.from_positions(sheet.width, wanted, sheet.source)
        if sheet.width == 2 and not wanted.picked and _names_come_second(sheet):
            sheet.columns = {role: 1 - column for role, column in sheet.columns.items()}
    return sheet


def _names_come_second(sheet: Sheet) -> bool:
    _, columns = next(sheet.batches(), (None, ((), ())))
    has_names = (any(tidy(cell) in sheet.known for cell in column) for column in columns)
    return not next(has_names) and next(has_names)


def _from_workbook(
    tabs: dict[str, list[Row]], source: str, wanted: roles.Wanted, known: Collection[str]
) -> Sheet:
    sheets = [
        _lay_out(rows, rows[:_ROWS_EXAMINED], "", f"{source} (sheet {title})", wanted, known)
        for title, rows in tabs.items()
    ]
    if not sheets:
        raise DataError(f"{source}: the workbook is empty")
    fitting = [
        sheet
        for sheet, rows in zip(sheets, tabs.values(), strict=True)
        if any(cell in known for _, row in rows for cell in row)
    ]
    if len(fitting) > 1:
        fitting[0].warnings.append(
            f"{len(fitting)} sheets could be the table, and {fitting[0].source} was read. "
            "To use another, make it the first."
        )
    return (fitting or sheets)[0]


def _from_text(text: str, source: str, wanted: roles.Wanted, known: Collection[str]) -> Sheet:
    if text.startswith("##fileformat=VCF"):
        raise DataError(f"{source}: this is a VCF file, where a table was expected")
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text)  # Excel's way to state the delimiter.
    candidates = []
    for delimiter in (declared[1],) if declared else cells.DELIMITERS:
        runs = cells.pieces(text, 1 if declared else 0, size=4096)
        top = []
        examined = 0
        for row in cells.split_rows(runs, delimiter, source, strict=False):
            top.append(row)
            examined += not _is_comment(row[1], known)
            if examined == _ROWS_EXAMINED:
                break
        if not examined:
            raise DataError(f"{source}: the table is empty")
        sheet = _lay_out(text, top, delimiter, source, wanted, known)
        body = [row for line, row in top if line > sheet.skip]
        names_rows = sum(any(cell in known for cell in row) for row in body)
        evidence = (names_rows, roles.header_score(sheet.header, wanted), sheet.width > 1)
        candidates.append((evidence, sheet))
        if 2 * names_rows > len(body) and sheet.width > 1 and (sheet.header or delimiter == "\t"):
            break
    return max(candidates, key=lambda candidate: candidate[0])[1]


def _lay_out(
    content: str | list[Row],
    top: list[Row],
    delimiter: str,
    source: str,
    wanted: roles.Wanted,
    known: Collection[str],
) -> Sheet:
    """Find the header, or failing that the first row of data, among the rows at the top."""
    data = {line: row for line, row in top if not _is_comment(row, known)}
    named = next((line for line, row in data.items() if _names_one(row, known)), 0)
    widths = Counter(len(row) for line, row in data.items() if line >= named)
    usual = max(widths, key=lambda width: (widths[width], width), default=1)

    def score(line: int, row: list[str]) -> int:
        fits = roles.header_score(row, wanted)
        if line == named:
            # A population may be called "pop" or "x": one such cell does not make a header.
            return fits if fits == len(row) > 1 else 0
        if line not in data:
            return fits if len(row) == usual and 2 * fits > len(row) else 0
        leads = fits > 1 or not row[0] or roles.header_score(row[:1], wanted)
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
        return Sheet(source, content, known, delimiter, [], start - 1, width, {}, [])

    body = [row for at, row in data.items() if at > line]
    if not isinstance(content, str):
        padded = max(len(row) for _, row in content)
    elif delimiter != SPACES:
        written = next(cells.pieces(content, line - 1, size=0))[1]
        padded = len(header) + len(written) - len(written.rstrip(delimiter))
    else:
        padded = 0
    if padded <= len(header) and len(body) > 1 and all(len(row) == len(header) + 1 for row in body):
        numbered = len({row[0] for row in body if row[0].isdecimal()}) == len(body)
        if (numbered and any(row[1] in known for row in body)) or not roles.has_key(header, wanted):
            header = ["", *header]  # R's write.table leaves out the title of the row names.
    skip = line + sum(cell.count("\n") for cell in header)
    return Sheet(source, content, known, delimiter, header, skip, len(header), {}, [], padded)


def _names_one(row: list[str], known: Collection[str]) -> bool:
    """Whether the row has a known name, perhaps with a space after it in place of a tab."""
    words = row[0].split() if len(row) == 1 else []
    return any(cell in known for cell in row) or (len(words) == 2 and words[0] in known)


def _is_comment(row: list[str], known: Collection[str]) -> bool:
    return row[0].startswith("#") and row[0] not in known


def _uncommented(row: list[str]) -> list[str]:
    return row[1:] if row[0] == "#" else [row[0].lstrip("# "), *row[1:]]
