"""Matches the names in a table to the names in the genotypes, and suggests near misses."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from rangeexp_fast._base.errors import DataError, name_some
from rangeexp_fast._base.text_column import TextColumn, encoded
from rangeexp_fast._base.types import Codes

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
        self._names, column = names, TextColumn.of(names)
        joined = column.joined("\n")
        if not joined.isascii() or any(space in joined for space in " \t\r"):
            self._names = list(map(tidy, names))
            column = TextColumn.of(self._names)
        self._positions = column.cell_index
        if len(self._positions) < len(names):
            last = {name: position for position, name in enumerate(self._names)}
            first = next(i for i, name in enumerate(self._names) if last[name] != i)
            raise DataError(
                f"the names {names[first]!r} and {names[last[self._names[first]]]!r} "
                "differ only in spaces or invisible characters, so a table cannot tell them "
                "apart; rename one"
            )

    def __len__(self) -> int:
        return len(self._names)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __getitem__(self, name: str) -> int:
        position = self._positions.number_of(encoded(name))
        if position is None:
            raise KeyError(name)
        return position

    def find(self, cells: Sequence[str]) -> Codes:
        """The position of each cell, or -1."""
        positions = self._positions.find(TextColumn.of(cells))
        for row in np.flatnonzero(positions < 0).tolist():
            if (name := tidy(cell := cells[row])) != cell:
                positions[row] = self.get(name, -1)
        return positions


def with_suggestions(unknown: Sequence[str], candidates: Sequence[str]) -> str:
    """The first few unknown names, each with the candidate it may be a misspelling of."""
    by_simplified = {_simplified(name): name for name in candidates[: 50 * _MOST_COMPARED]}
    compared = list(by_simplified)[:_MOST_COMPARED]

    def with_suggestion(name: str) -> str:
        import difflib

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
