"""A column of text in one buffer, so that a large table costs no Python object a cell."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import overload

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast import _core
from rangeexp_fast._base.types import Codes, Flags


class TextColumn(Sequence[str]):
    """Cells as stretches of UTF-8, each followed by one byte. The core reads the attributes.

    Attributes:
        starts: Where each cell starts in ``buffer``.
        next_starts: Where the text goes on after each cell and its byte.
    """

    def __init__(
        self, buffer: bytes, starts: NDArray[np.uint32], next_starts: NDArray[np.uint32]
    ) -> None:
        self.buffer, self.starts, self.next_starts = buffer, starts, next_starts

    @staticmethod
    def from_joined(text: str, separator: str) -> "TextColumn":
        """The cells of ``text.split(separator)``."""
        buffer = encoded(text + separator)
        starts = _core.cell_starts(buffer, separator.encode() * 2)
        return TextColumn(buffer, starts[:-1], starts[1:])

    @staticmethod
    def of(cells: Sequence[str]) -> "TextColumn":
        """These cells, whatever they hold."""
        if isinstance(cells, TextColumn):
            return cells
        column = TextColumn.from_joined("\n".join(cells), "\n")
        if len(column) == len(cells):
            return column
        starts = np.cumsum([0, *(len(encoded(cell)) + 1 for cell in cells)], dtype=np.uint32)
        return TextColumn(column.buffer, starts[:-1], starts[1:])

    def __len__(self) -> int:
        return len(self.starts)

    @overload
    def __getitem__(self, row: int) -> str: ...
    @overload
    def __getitem__(self, row: slice | NDArray[np.integer] | Flags) -> "TextColumn": ...
    def __getitem__(self, row: int | slice | NDArray[np.integer] | Flags) -> "str | TextColumn":
        if isinstance(row, slice | np.ndarray):
            return TextColumn(self.buffer, self.starts[row], self.next_starts[row])
        return self.buffer[self.starts.item(row) : self.next_starts.item(row) - 1].decode()

    def __iter__(self) -> Iterator[str]:
        cells = self.joined("\n").split("\n")
        return iter(cells) if len(cells) == len(self) else super().__iter__()

    def joined(self, separator: str) -> str:
        """The cells with one ASCII character between them."""
        return _core.join_cells(self, ord(separator)).decode()

    def any_starts_with(self, characters: str) -> bool:
        """Whether a cell starts with one of these, or is empty and followed by one."""
        wanted = np.zeros(256, np.bool_)
        wanted[list(characters.encode())] = True
        return bool(wanted.take(np.frombuffer(self.buffer, np.uint8).take(self.starts)).any())

    def distinct(self) -> tuple[list[str], Codes]:
        """The different cells in order of appearance, and each row's index among them."""
        cells, codes = _core.distinct_cells(self)
        return list(map(bytes.decode, cells)), codes

    @cached_property
    def cell_index(self) -> _core.CellIndex:
        """Numbers the different cells in order of appearance."""
        return _core.CellIndex(self)


def split_columns(text: str, delimiter: str, width: int) -> list[TextColumn] | None:
    """The columns of ``text``, unless a line has another number of cells."""
    buffer = encoded(text + "\n")
    starts = _core.cell_starts(buffer, delimiter.encode() + b"\n")
    ends_line = np.frombuffer(buffer, np.uint8).take(starts[1:] - 1) == ord("\n")
    lines = np.count_nonzero(ends_line)
    if len(ends_line) != lines * width or not ends_line[width - 1 :: width].all():
        return None
    return [
        TextColumn(buffer, starts[column:-1:width], starts[column + 1 :: width])
        for column in range(width)
    ]


def encoded(text: str) -> bytes:
    """Text as it stands in a column's buffer."""
    return text.encode(errors="backslashreplace")
