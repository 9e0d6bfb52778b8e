"""Finds the samples that ``--exclude-samples`` names."""

import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from rangeexp_fast._base.arguments import as_path, listed
from rangeexp_fast._base.errors import DataError, counted, name_some
from rangeexp_fast._base.types import Flags, PathLike
from rangeexp_fast._samples.column_choice import ColumnRequest
from rangeexp_fast._samples.column_titles import recognise
from rangeexp_fast._samples.names import NameIndex, tidy, with_suggestions
from rangeexp_fast._samples.sample_column import find_sample_column
from rangeexp_fast._samples.table_layout import find_layout, load_table
from rangeexp_fast._samples.table_options import TableOptions


def excluded_samples(
    options: TableOptions, samples: NameIndex, renamed: Mapping[str, str]
) -> tuple[Flags, list[str]]:
    """Which samples are excluded, and the names given that are no sample's.

    ``renamed`` gives the sample for each name that the sample table spells otherwise.
    """
    excluded = np.zeros(len(samples), dtype=np.bool_)
    excluded[samples.find(options.dropped)] = True
    unknown = []
    for item in listed(options.exclude_samples):
        is_name = isinstance(item, str) and (tidy(item) in samples or tidy(item) in renamed)
        if not is_name and (isinstance(item, os.PathLike) or _is_file(str(item))):
            names = list(_names_in_file(item, samples, renamed, options.encoding))
        else:
            names = [tidy(name) for name in ([item] if is_name else str(item).split(","))]
        for name in filter(None, names):
            if (sample := name if name in samples else renamed.get(name, name)) in samples:
                excluded[samples[sample]] = True
            else:
                unknown.append(name)
    return excluded, list(dict.fromkeys(unknown))


def _is_file(text: str) -> bool:
    return os.path.exists(path := as_path(text)) and not path.is_dir()  # noqa: PTH110 (never raises)


def _names_in_file(
    path: PathLike, samples: NameIndex, renamed: Mapping[str, str], encoding: str | None
) -> Iterator[str]:
    """A list of names, or the sample column of a table such as PLINK's ``--remove`` takes."""
    loaded = load_table(path, encoding, samples)
    known = {*samples, *renamed}
    if (
        isinstance(loaded.content, str)
        and (names := _plain_list(loaded.content, known)) is not None
    ):
        yield from names
        return
    table = find_layout(loaded, ColumnRequest(("sample",), {}, unnamed=("sample",)), known)
    find_sample_column(table, samples)
    column = table.columns.get("sample", 0)
    for _, cells in table.batches():
        yield from map(tidy, table.names_in(cells, column))


def _plain_list(text: str, known: Collection[str]) -> list[str] | None:
    """The names in a text; or None if it is a table, with one name and other cells in each row."""
    lines = [tidy(line) for line in text.split("\n")]
    lines = [line for line in lines if line in known or (line and not line.startswith("#"))]
    words = (re.findall(r'[^\s,;"]+', line.partition(" #")[0]) for line in lines)
    rows = [[line] if line in known else own for line, own in zip(lines, words, strict=True)]
    if rows and len(rows[0]) == 1 and rows[0][0] not in known and recognise(rows[0][0]):
        del rows[0]
    if rows and len(rows[0]) > 1 and not (len(rows) == 1 and "," in lines[-1]):
        one_each = all(len({word for word in row if word in known}) <= 1 for row in rows)
        numbered_families = len(rows) > 1 and all(len(r) == 2 and r[0].isdecimal() for r in rows)
        if one_each or numbered_families:
            return None
    return [name for row in rows for name in row]


def require_known(unknown: list[str], samples: NameIndex, populations: Collection[str]) -> None:
    """Refuse names that are no sample's: a misspelling would leave the sample in."""
    if not unknown:
        return
    remedy = "Give the names of samples, or a file of them"
    if whole := [name for name in unknown if name in populations]:
        remedy = f"{whole[0]} is a population: name its samples, or drop it later with `select`"
    raise DataError(
        "--exclude-samples: no such sample or file: "
        f"{with_suggestions(unknown, list(samples))}. {remedy}"
    )


def exclusion_in_words(excluded: Flags, samples: NameIndex, dropped: Sequence[str]) -> list[str]:
    """Sentences for the summary of a scan, if any sample is excluded."""
    asked = excluded.copy()
    asked[samples.find(dropped)] = False
    notes = []
    if asked.any():
        names = [name for name, out in zip(samples, asked.tolist(), strict=True) if out]
        notes.append(f"Excluded {counted(len(names), 'sample')}, as asked: {name_some(names, 10)}.")
    if dropped:
        notes.append(
            f"Dropped {counted(len(dropped), 'flagged sample')}: {name_some(dropped, 10)}."
        )
    return notes
