"""Pools: how many copies each holds, and what they are called where their file does not say."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rangeexp_fast._base.errors import DataError, UsageError, name_some
from rangeexp_fast._base.types import Integers, TableLike
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._samples.column_choice import ColumnRequest, only_column, picked_columns
from rangeexp_fast._samples.column_titles import letters_of
from rangeexp_fast._samples.names import NameIndex, tidy
from rangeexp_fast._samples.table_opening import open_table
from rangeexp_fast._samples.table_options import TableOptions
from rangeexp_fast._samples.unknown_values import is_unknown
from rangeexp_fast._samples.user_table import UserTable

_OF_COPIES = "poolcopies haploidsize haploidpoolsize"
_OF_INDIVIDUALS = "poolsize poolsizes"
#: Beside samples that are individuals, these could mean something else, such as a body size.
_LOOSELY_OF_COPIES = "copies chromosomes nchromosomes"
_LOOSELY_OF_INDIVIDUALS = "size n nind ninds nindividuals numindividuals samplesize"
_MOST_COPIES = 1_000_000


class PoolSizes(NamedTuple):
    """Each sample's copies of the genome, or 0 where none are given; and how they were read."""

    copies: Integers
    note: str


def read_pool_sizes(
    table: UserTable, samples: NameIndex, picked: str | None, surely_pools: bool
) -> PoolSizes | None:
    """The sizes in the sample table, if it has a column of them, or the user ``picked`` one."""
    if picked is not None:
        (column,) = picked_columns(table, ColumnRequest((), {"pool-size": str(picked)})).values()
        ploidy = 1 if column in _titled(table, f"{_OF_COPIES} {_LOOSELY_OF_COPIES}") else 2
        return _sizes(table, column, ploidy, samples)
    kinds = [(_OF_COPIES, 1), (_OF_INDIVIDUALS, 2)]
    if surely_pools:
        kinds += [(_LOOSELY_OF_COPIES, 1), (_LOOSELY_OF_INDIVIDUALS, 2)]
    for titles, ploidy in kinds:
        if found := _titled(table, titles):
            return _sizes(table, only_column("pool-size", found, table), ploidy, samples)
    return None


def unused_pool_sizes(table: UserTable, picked: str | None) -> list[Notice]:
    """For a scan of calls: a warning if the table says that its samples are pools."""
    if picked is not None:
        raise UsageError("--pool-size-column is for reads: give --use-reads too, or leave it out")
    found = _titled(table, f"{_OF_COPIES} {_OF_INDIVIDUALS}")
    return [
        Notice("pool-sizes-unused", source=table.source, column=table.title(i)) for i in found[:1]
    ]


def _titled(table: UserTable, titles: str) -> list[int]:
    return [i for i, title in enumerate(table.header) if letters_of(title) in titles.split()]


def _sizes(table: UserTable, column: int, ploidy: int, samples: NameIndex) -> PoolSizes:
    unit = "diploid individuals" if ploidy == 2 else "copies of the genome"
    note = f"Read the pools' sizes from {table.title(column)}, as numbers of {unit}."
    return PoolSizes(_copies(table, column, ploidy, samples), note)


def _copies(table: UserTable, column: int, ploidy: int, samples: NameIndex) -> Integers:
    copies = np.zeros(len(samples), np.int64)
    for lines, cells in table.batches():
        keys = samples.find(table.names_in(cells, table.columns["sample"]))
        for row in np.flatnonzero(keys >= 0).tolist():
            if is_unknown(text := tidy(cells[column][row])):
                continue
            digits = text.removesuffix(".0")
            count = ploidy * int(digits) if digits.isdecimal() and len(digits) < 10 else 0
            if not 2 <= count <= _MOST_COPIES:
                raise DataError(
                    f"{table.source}, line {lines[row]}: {table.title(column)} is {text!r}; write"
                    f" a whole number from {2 // ploidy} to {_MOST_COPIES // ploidy:,}"
                )
            copies[keys[row]] = count
    return copies


def names_of_numbered_pools(
    pops: "TableLike | Mapping[str, str] | None",
    numbers: Sequence[str],
    options: TableOptions,
    warnings: list[Notice],
) -> list[str]:
    """The ``numbers``, if the sample table goes by them; and else its names, row by row."""
    if pops is None or (hasattr(pops, "items") and not hasattr(pops, "columns")):
        return list(numbers)
    picked = {field: name for field, name in options.picked.items() if field == "sample"}
    wanted = ColumnRequest(("sample", "population"), picked, (), False, ("sample", "population"))
    table = open_table(pops, wanted, options, None).table
    names = table.whole_column(table.columns.get("sample", 0))
    if set(names) <= set(numbers):
        return list(numbers)
    if not len(set(names)) == len(names) == len(numbers):
        raise DataError(
            f"{table.source}: the sync file does not name its {len(numbers):,} pools, and this"
            f" table has {len(set(names)):,} names in {len(names):,} rows. Give it a row for each"
            " pool, in the order of the file's columns, or call the pools 1, 2, 3 and so on"
        )
    warnings.append(Notice("pools-in-table-order", source=table.source, names=name_some(names)))
    return names
