"""Matches the names in a table to the names in the genotypes, and suggests near misses."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from rangeexp_fast._base.errors import DataError, name_some
from rangeexp_fast._samples import text_columns

_INVISIBLE = {0x200B: None, 0x200E: None, 0x200F: None, 0xFEFF: None, 0xA0: " ", 0x202F: " "}
_MOST_COMPARED = 2000


def tidy(name: str) -> str:
    """A name without the differences that nobody can see."""
    if not name.isascii():
        name = unicodedata.normalize("NFC", name.translate(_INVISIBLE))
    return name.strip()


class NameIndex(Mapping[str, int]):
    """The position of each of some distinct names, by the spelling a tidy cell would have."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._words: text_columns.Words = []
        joined = "\n".join(names)
        if not joined.isascii() or any(space in joined for space in " \t\r"):
            self._names = list(map(tidy, names))
            joined = "\n".join(self._names)
        columns = text_columns.split(joined, "\n", 1)
        if columns and len(columns[0]) == len(names):
            words = columns[0].words()
            hashes = text_columns.hashes(words)
            self._order = np.argsort(hashes)
            self._hashes = hashes[self._order]
            if (self._hashes[1:] != self._hashes[:-1]).all():
                self._words = words
        if not self._words and len(self._positions) < len(names):
            first = next(i for i, name in enumerate(self._names) if self._positions[name] != i)
            raise DataError(
                f"the names {names[first]!r} and {names[self._positions[self._names[first]]]!r} "
                "differ only in spaces or invisible characters, so a table cannot tell them "
                "apart; rename one"
            )

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self._names)}

    def __len__(self) -> int:
        return len(self._names)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __getitem__(self, name: str) -> int:
        if not self._words:
            return self._positions[name]
        at = self._hashes.searchsorted(np.uint64(text_columns.hash_of(name)))
        position = int(self._order[at % len(self)])
        if self._names[position] != name:
            raise KeyError(name)
        return position

    def find(self, cells: Sequence[str]) -> text_columns.Codes:
        """The position of each cell, or -1."""
        if not self._words:
            return np.array([self._positions.get(tidy(cell), -1) for cell in cells], np.int32)
        if not isinstance(cells, text_columns.TextColumn):
            columns = text_columns.split("\n".join(cells), "\n", 1)
            if not columns or len(columns[0]) != len(cells):
                return np.array([self.get(cell, -1) for cell in cells], np.int32)
            cells = columns[0]
        words = cells.words()
        hashes = text_columns.hashes(words)
        order = np.argsort(hashes)  # Searching in order spares the cache.
        found = np.empty(len(cells), dtype=np.intp)
        found[order] = self._order.take(self._hashes.searchsorted(hashes[order]), mode="clip")
        positions = np.where(text_columns.same(words, self._words, found), found, -1).astype(
            np.int32
        )
        for row in np.flatnonzero(positions < 0).tolist():
            if (name := tidy(cell := cells[row])) != cell:
                positions[row] = self.get(name, -1)
        return positions


def with_suggestions(unknown: Sequence[str], candidates: Sequence[str]) -> str:
    """The first few unknown names, each with the candidate it may be a misspelling of."""
    import difflib

    by_simplified = {_simplified(name): name for name in candidates[: 50 * _MOST_COMPARED]}
    compared = list(by_simplified)[:_MOST_COMPARED]

    def with_suggestion(name: str) -> str:
        simplified = _simplified(name)
        close = (
            [simplified]
            if simplified in by_simplified
            else difflib.get_close_matches(simplified, compared, n=1, cutoff=0.8)
        )
        return f"{name} (did you mean {by_simplified[close[0]]}?)" if close else name

    return name_some([*map(with_suggestion, unknown[:5]), *unknown[5:]])


def _simplified(name: str) -> str:
    """What is left of a name after the usual accidents: case, punctuation, lost zeros, paths."""
    name = re.sub(r"^.*/|(\.sorted)?\.(bam|cram)$", "", name.strip().casefold())
    name = re.sub(r"^(.+)_\1$|^0_(.+)$", r"\1\2", name)  # PLINK writes FID_IID.
    return re.sub(r"(?<!\d)0+(?=\d)|[\W_]", "", name) or name
