"""Reads the sample table: which sample is in which population, and which are the outgroup."""

from collections.abc import Mapping

import numpy as np

from rangeexp_fast._base.errors import DataError, name_some
from rangeexp_fast._base.types import TableLike
from rangeexp_fast._samples.column_choice import ColumnRequest
from rangeexp_fast._samples.delimited_text import SPACES
from rangeexp_fast._samples.names import NameIndex, tidy, with_suggestions
from rangeexp_fast._samples.table_layout import open_table
from rangeexp_fast._samples.table_rows import Rows, read_rows
from rangeexp_fast._samples.user_table import UserTable


def read_sample_table(
    pops: "TableLike | Mapping[str, str]",
    index: NameIndex,
    wanted: ColumnRequest,
    encoding: str | None,
) -> tuple[Rows, list[str]]:
    """The rows of the samples in ``index``, and any warnings."""
    if hasattr(pops, "items") and not hasattr(pops, "columns"):
        pairs = [[tidy(str(sample)), _label(population)] for sample, population in pops.items()]
        columns = {"sample": 0, "population": 1}
        content = list(enumerate(pairs, 1))
        table = UserTable("the sample table", content, index, "", list(columns), 0, 2, columns, [])
    else:
        table = open_table(pops, wanted, index, encoding)
    if "sample" not in table.columns:
        raise DataError(
            f"{table.source}: no sample column among {name_some(table.header, 20)}; "
            "name it with --sample-column"
        )
    rows = read_rows(table, "sample", index)
    if not len(rows.keys):
        raise _nothing_in_common(table, rows, index)
    if not table.header and "region" in rows.labels and not wanted.picked:
        _check_third_column(table, rows)
    return rows, table.warnings


def _label(population: object) -> str:
    """Empty for None, NaN and the NA of pandas, whose comparisons are neither true nor false."""
    known = population is not None and isinstance(same := population == population, bool | np.bool_)
    return tidy(str(population)) if known and same else ""


def _nothing_in_common(table: UserTable, rows: Rows, index: NameIndex) -> DataError:
    hint = "The names must be the same in both"
    for _, columns in table.batches():
        for column, values in enumerate(columns):
            if index.find(values).max() >= 0:
                name = (table.header and table.header[column]) or column + 1
                hint = f"Another column has such names: use --sample-column {name}"
                if not table.header:
                    hint += ", with --population-column and its number"
    return DataError(
        f"{table.source}: no sample in common with the genotypes. The table has "
        f"{with_suggestions(rows.absent, list(index)) or 'no rows'}; the genotypes have "
        f"{name_some(list(index)) or 'no samples'}. {hint}"
    )


def _check_third_column(table: UserTable, rows: Rows) -> None:
    """In a Stacks population map it is a group of populations. Other files look much the same."""
    third = rows.labels["region"].names
    texts = [*third, *rows.labels["population"].names]
    if all(
        text.lstrip("-").replace(".", "").replace(",", "").isdecimal() for text in texts
    ) and any("." in text or "," in text for text in texts):
        raise DataError(
            f"{table.source}: the second and third columns look like coordinates, in an order "
            "that nothing states. Add a header, such as 'sample latitude longitude'"
        )
    if table.delimiter == SPACES:
        table.warnings.append(
            f"{table.source}: the third word of each line ({name_some(third, 3)}) was read as a "
            "region. If it is part of the population's name, separate the columns with tabs."
        )
