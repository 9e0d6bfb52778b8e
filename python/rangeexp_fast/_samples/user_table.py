"""A table whose layout is known, which hands out its columns in batches."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import filterfalse, islice
from typing import TypeAlias

import numpy as np

from rangeexp_fast._base.errors import DataError, counted
from rangeexp_fast._base.types import Codes
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._samples import delimited_text
from rangeexp_fast._samples.batch_columns import Labels
from rangeexp_fast._samples.column_titles import words_of
from rangeexp_fast._samples.delimited_text import SPACES, Row
from rangeexp_fast._samples.names import tidy
from rangeexp_fast._samples.unknown_values import is_unknown

Batch: TypeAlias = tuple[Codes, Sequence[Sequence[str]]]
"""The line numbers of some rows, and their cells, perhaps not yet tidy, column by column."""


_BATCH_ROWS = 4096
_VALUES_EXAMINED = 300


@dataclass
class UserTable:
    """A table whose layout is known.

    Attributes:
        source: What to call it in messages.
        content: Delimited text, or rows that are split already.
        known: The names that its rows are expected to hold.
        delimiter: Between the cells of ``content``, if that is text.
        header: The column names; empty if there are none.
        skip: The number of lines above the first row of data.
        width: The number of columns.
        columns: The column of each field.
        warnings: What was assumed.
        padded: The number of columns with those whose header cell is empty, which are ignored.
        format: Which tool's table this was taken for, if any.
        untitled: The columns whose titles are ours, and not in the file.
        renamed: The genotypes' name for each sample that the table spells otherwise.
        family_column: A column that stands before each sample's name, as in ``FID_IID``.
    """

    source: str
    content: str | list[Row]
    known: Collection[str]
    delimiter: str
    header: list[str]
    skip: int
    width: int
    columns: dict[str, int]
    warnings: list[Notice]
    padded: int = 0
    format: str = ""
    untitled: Collection[int] = ()
    renamed: Mapping[str, str] = field(default_factory=dict)
    family_column: int | None = None

    def title(self, column: int) -> str:
        """What to call a column in messages."""
        titled = self.header and self.header[column] and column not in self.untitled
        return repr(self.header[column]) if titled else f"column {column + 1}"

    def flag_value(self, column: int) -> str:
        """What to write after ``--sample-column`` or its like to choose a column."""
        plain = (
            self.header
            and re.fullmatch(r"\w+", self.header[column])
            and column not in self.untitled
        )
        return self.header[column] if plain else str(column + 1)

    @cached_property
    def first_batch(self) -> Sequence[Sequence[str]]:
        """The first few thousand rows, column by column; empty if there are none."""
        return next((cells for _, cells in self.batches()), [])

    def first_cells(self, column: int) -> list[str]:
        """The distinct cells of a column in the first few thousand rows."""
        return Labels.of(self.first_batch[column][:_BATCH_ROWS]).names if self.first_batch else []

    def first_values(self, column: int) -> list[str]:
        """Up to a few hundred of `first_cells`, without the words for unknown."""
        return list(islice(filterfalse(is_unknown, self.first_cells(column)), _VALUES_EXAMINED))

    def mostly(self, column: int, test: Callable[[str], object]) -> bool:
        """Whether a column has `first_values`, and at least half of them pass a test."""
        values = self.first_values(column)
        return 0 < len(values) <= 2 * sum(bool(test(value)) for value in values)

    def mostly_matches(self, column: int, pattern: str) -> bool:
        """`mostly`, for a regular expression that must match a whole cell."""
        return self.mostly(column, lambda value: re.fullmatch(pattern, value))

    def has_numbers(self, column: int) -> bool:
        """Whether a column `mostly` has digits."""
        return self.mostly_matches(column, r"(?s).*\d.*")

    def unused_columns(self, taken: Collection[int]) -> dict[int, set[str]]:
        """The words of the title of each column that is neither ``taken`` nor in ``columns``."""
        used = {*taken, *self.columns.values()}
        return {i: set(words_of(title)) for i, title in enumerate(self.header) if i not in used}

    def whole_column(self, column: int) -> list[str]:
        """Every cell of a column."""
        parts = (Labels.of(cells[column]) for _, cells in self.batches())
        return [part.names[code] for part in parts for code in part.codes.tolist()]

    def names_in(self, cells: Sequence[Sequence[str]], column: int) -> Sequence[str]:
        """The names in a column of a batch, those of samples as the genotypes spell them."""
        names = cells[column]
        if column != self.columns.get("sample", column):
            return names
        if self.family_column is not None:
            pairs = zip(cells[self.family_column], names, strict=True)
            return [f"{tidy(family)}_{tidy(name)}" for family, name in pairs]
        return [self.renamed.get(n, n) for n in map(tidy, names)] if self.renamed else names

    def batches(self) -> Iterator[Batch]:
        """The rows of data, a few thousand at a time so that memory stays small."""
        if not isinstance(self.content, str):
            yield from self._row_by_row(row for row in self.content if row[0] > self.skip)
            return
        runs = delimited_text.line_runs(self.content, self.skip)
        if '"' in self.content:
            yield from self._row_by_row(
                delimited_text.split_rows(runs, self.delimiter, self.source)
            )
            return
        for line, piece in runs:
            if columns := delimited_text.plain_columns(piece, self.delimiter, self.width):
                yield np.arange(line, line + len(columns[0]), dtype=np.int32), columns
            else:
                run = iter([(line, piece)])
                yield from self._row_by_row(
                    delimited_text.split_rows(run, self.delimiter, self.source)
                )

    def _row_by_row(self, rows: Iterator[Row]) -> Iterator[Batch]:
        rows = (row for row in rows if not is_comment(row[1], self.known))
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


def is_comment(row: list[str], known: Collection[str]) -> bool:
    """Whether the row starts with a # that is not part of a name."""
    return row[0].startswith("#") and row[0] not in known
