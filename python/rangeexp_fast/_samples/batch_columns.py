"""Columns of text as their distinct values, so that each value is worked on once."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.text_column import TextColumn
from rangeexp_fast._base.types import Codes, Flags
from rangeexp_fast._samples.names import tidy

_BETWEEN_CELLS = "\0"


class Labels(NamedTuple):
    """A column of text: its distinct values in order of appearance, and each row's index."""

    names: list[str]
    codes: Codes

    @staticmethod
    def of(cells: Iterable[str]) -> "Labels":
        """The labels of tidy cells, or of a `TextColumn`, whose values are then tidied."""
        if isinstance(cells, TextColumn):
            values, codes = cells.distinct()
            return Labels(
                list(map(str.strip if "".join(values).isascii() else tidy, values)), codes
            )
        known: dict[str, int] = {}
        codes = np.array([known.setdefault(cell, len(known)) for cell in cells], dtype=np.int32)
        return Labels(list(known), codes)

    def among(self, names: Iterable[str]) -> Flags:
        """Whether each row has one of these values."""
        chosen = set(names)
        return np.array([name in chosen for name in self.names], dtype=np.bool_)[self.codes]

    def renamed(self, rename: Callable[[str], str]) -> "Labels":
        """With each value replaced. Values that become the same are merged."""
        merged = Labels.of(map(rename, self.names))
        return Labels(merged.names, merged.codes[self.codes])


class SelectedRows(NamedTuple):
    """Some rows of a batch of a table.

    Attributes:
        source: What to call the table in messages.
        lines: The line number of each row of the batch.
        cells: The batch, column by column.
        rows: The rows that are selected.
    """

    source: str
    lines: Codes
    cells: Sequence[Sequence[str]]
    rows: NDArray[np.intp]

    def where(self, row: int) -> str:
        """The file and line of a selected row."""
        return f"{self.source}, line {self.lines[self.rows[row]]}"

    def column(self, *columns: int) -> "BatchColumn":
        """One column, or several whose cells are taken together."""
        parts = [self._selected(self.cells[column]) for column in columns]
        if len(parts) == 1:
            labels = Labels.of(parts[0])
        else:
            labels = Labels.of(
                _BETWEEN_CELLS.join(map(tidy, row)) for row in zip(*parts, strict=True)
            )
        return BatchColumn(labels.names, labels.codes, self)

    def _selected(self, cells: Sequence[str]) -> Sequence[str]:
        if len(self.rows) == len(cells):
            return cells
        if isinstance(cells, TextColumn):
            return cells[self.rows]
        return [cells[row] for row in self.rows.tolist()]


class BatchColumn(NamedTuple):
    """The distinct values in a column of ``rows``, and each row's index among them."""

    values: list[str]
    codes: Codes
    rows: SelectedRows

    def where(self, code: int) -> str:
        """The file and line where a value first stands."""
        return self.rows.where(int((self.codes == code).argmax()))

    def split_values(self) -> Iterator[list[str]]:
        """Each value as the cells of the columns that were taken together."""
        return (value.split(_BETWEEN_CELLS) for value in self.values)
