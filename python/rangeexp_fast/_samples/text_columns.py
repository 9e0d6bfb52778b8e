"""Columns of text held as machine words, so that a large table costs no Python object a cell."""

from collections.abc import Sequence
from typing import TypeAlias, overload

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.types import Flags

Codes: TypeAlias = NDArray[np.int32]
Words: TypeAlias = list[NDArray[np.uint64]]
"""The first eight bytes of every cell, then the next eight, and so on; padded with zeros."""

LONGEST_CELL = 256
MULTIPLIER = 0x9E3779B97F4A7C15
_LOW_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], dtype=np.uint64)


class TextColumn(Sequence[str]):
    """Cells as stretches of one buffer of UTF-8, which ends in `LONGEST_CELL` spare bytes."""

    def __init__(self, buffer: bytes, starts: NDArray[np.intp], ends: NDArray[np.intp]) -> None:
        self._buffer, self._starts, self._ends = buffer, starts, ends

    def __len__(self) -> int:
        return len(self._starts)

    @overload
    def __getitem__(self, row: int) -> str: ...
    @overload
    def __getitem__(self, row: slice | NDArray[np.intp]) -> "TextColumn": ...
    def __getitem__(self, row: int | slice | NDArray[np.intp]) -> "str | TextColumn":
        if isinstance(row, int):
            return self._buffer[self._starts[row] : self._ends[row]].decode()
        return TextColumn(self._buffer, self._starts[row], self._ends[row])

    def initials(self) -> NDArray[np.uint8]:
        """The first byte of each cell; of an empty cell, the delimiter after it."""
        return np.frombuffer(self._buffer, dtype=np.uint8)[self._starts]

    def words(self) -> Words:
        at_each_byte = np.ndarray(len(self._buffer) - 7, "<u8", self._buffer, strides=(1,))
        starts = np.ascontiguousarray(self._starts)
        lengths = self._ends - starts
        return [
            at_each_byte[offset:][starts] & _LOW_BYTES.take(lengths - offset, mode="clip")
            for offset in range(0, int(lengths.max(initial=1)), 8)
        ]

    def distinct(self) -> tuple[list[str], Codes]:
        """The different cells in order of appearance, and each row's index among them."""
        words = self.words()
        rows = np.arange(len(self))
        first, pending, hashed = rows.copy(), rows, hashes(words)
        bits = len(self).bit_length()
        slots = np.empty(1 << bits, dtype=np.intp)
        # The earliest row in each slot claims it. Rows unlike the claimant go another round.
        while len(pending):
            slot = (hashed >> np.uint64(64 - bits)).view(np.int64)
            slots[slot[::-1]] = pending[::-1]
            first[pending] = claimant = slots.take(slot)
            unlike = ~same([word.take(pending) for word in words], words, claimant)
            pending, hashed = pending[unlike], hashed[unlike] * np.uint64(MULTIPLIER)
        leaders = np.flatnonzero(first == rows)
        code = np.empty(len(self), dtype=np.int32)
        code[leaders] = np.arange(len(leaders))
        cells = np.column_stack([word[leaders] for word in words]).astype("<u8")
        texts = cells.view(f"S{8 * len(words)}").ravel().tolist()
        return list(map(bytes.decode, texts)), code.take(first)


def split(text: str, delimiter: str, width: int) -> list[TextColumn] | None:
    """The columns of ``text``, unless a line has another number of cells or a very long one."""
    buffer = text.encode(errors="backslashreplace") + b"\n" + bytes(LONGEST_CELL)
    characters = np.frombuffer(buffer, dtype=np.uint8)
    line_ends = characters == ord("\n")
    ends = np.flatnonzero(line_ends | (characters == ord(delimiter)))
    lines = np.count_nonzero(line_ends)
    if len(ends) != lines * width or not line_ends[ends[width - 1 :: width]].all():
        return None
    starts = np.concatenate([[0], ends[:-1] + 1])
    if (ends - starts).max() > LONGEST_CELL:
        return None
    return [
        TextColumn(buffer, starts[column::width], ends[column::width]) for column in range(width)
    ]


def hashes(words: Words) -> NDArray[np.uint64]:
    """A hash of each cell, which words of padding do not change."""
    hashed = np.zeros(len(words[0]), dtype=np.uint64)
    for word in reversed(words):
        hashed = (hashed ^ (hashed >> np.uint64(32)) ^ word) * np.uint64(MULTIPLIER)
    return hashed


def hash_of(cell: str) -> int:
    """What `hashes` gives for one cell."""
    content, hashed = cell.encode(errors="backslashreplace"), 0
    for offset in reversed(range(0, len(content), 8)):
        word = int.from_bytes(content[offset : offset + 8], "little")
        hashed = (hashed ^ (hashed >> 32) ^ word) * MULTIPLIER % 2**64
    return hashed


def same(cells: Words, others: Words, rows: NDArray[np.intp]) -> Flags:
    """Whether each of ``cells`` equals its row of ``others``."""
    equal = np.ones(len(rows), dtype=np.bool_)
    for place in range(max(len(cells), len(others))):
        other = others[place].take(rows) if place < len(others) else 0
        equal &= other == (cells[place] if place < len(cells) else 0)
    return equal
