"""Reads which populations are native, if a table says so."""

from collections.abc import Sequence

import numpy as np

from rangeexp_fast._base.errors import name_some
from rangeexp_fast._base.types import Codes, Flags
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._samples.batch_columns import Labels
from rangeexp_fast._samples.column_titles import letters_of
from rangeexp_fast._samples.names import NameIndex
from rangeexp_fast._samples.table_rows import NO, YES
from rangeexp_fast._samples.user_table import UserTable

#: Under the first titles, yes means native. Under the others, only the word itself does.
_OF_YES_AND_NO, _OF_WORDS = ("native", "isnative"), ("status", "range", "origin")
_NOT_NATIVE = (
    *NO,
    "non",
    "not",
    "nonnative",
    "introduced",
    "invasive",
    "invaded",
    "alien",
    "exotic",
)


def native_populations(
    tables: Sequence[UserTable],
    samples: NameIndex,
    groups: Codes,
    populations: Sequence[str],
    warnings: list[Notice],
) -> tuple[str, ...]:
    """Those whose rows say so. ``groups`` is each sample's population, or -1."""
    for table in tables:
        for column, title in enumerate(map(letters_of, table.header)):
            if title not in (*_OF_YES_AND_NO, *_OF_WORDS):
                continue
            words = {"native", *(YES if title in _OF_YES_AND_NO else ())}
            native, other = _answers(table, column, words, samples, groups, populations)
            if not native.any():
                continue
            if unclear := [populations[i] for i in np.flatnonzero(native == other).tolist()]:
                names = name_some(unclear)
                warnings.append(Notice("native-unclear", source=table.source, names=names))
            return tuple(populations[i] for i in np.flatnonzero(native & ~other).tolist())
    return ()


def _answers(
    table: UserTable,
    column: int,
    words: set[str],
    samples: NameIndex,
    groups: Codes,
    populations: Sequence[str],
) -> tuple[Flags, Flags]:
    """Which populations have a row with one of the ``words``, and which a row that denies it."""
    native, other = np.zeros((2, len(populations) + 1), np.bool_)
    by_name = NameIndex(populations)
    for _, cells in table.batches():
        owners = np.full(len(cells[column]), -1)
        if "population" in table.columns:
            owners = by_name.find(cells[table.columns["population"]])
        if "sample" in table.columns:
            names = table.names_in(cells, table.columns["sample"])
            keys = samples.find(names)
            owners = np.where(keys >= 0, groups[keys], by_name.find(names))
        said = Labels.of(cells[column]).renamed(
            lambda cell: cell.partition(" ")[0].lower().replace("-", "")
        )
        is_native = said.among(words)
        native[owners[is_native]] = other[owners[said.among(_NOT_NATIVE)]] = True
    return native[:-1], other[:-1]
