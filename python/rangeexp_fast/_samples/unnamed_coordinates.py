"""Coordinate files without names, whose rows are the samples in order, as for EEMS."""

import re
from dataclasses import replace
from pathlib import Path

from rangeexp_fast._base.errors import DataError, counted
from rangeexp_fast._base.text_files import read_text
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._samples.column_choice import ColumnRequest
from rangeexp_fast._samples.column_titles import recognise
from rangeexp_fast._samples.names import NameIndex
from rangeexp_fast._samples.user_table import UserTable

_NUMBER = r"[-+]?\d+(\.\d*)?([eE][-+]?\d+)?"


def has_only_coordinates(table: UserTable, samples: NameIndex) -> bool:
    """Whether the table is two columns of numbers that are not sample names."""
    if table.width != 2:
        return False
    if table.header:
        fields = {title.field for title in map(recognise, table.header) if title}
        return fields in ({"latitude", "longitude"}, {"x", "y"})
    second = table.first_values(1)
    if not second or not all(re.fullmatch(_NUMBER, value) for value in second):
        return False
    first = table.first_values(0)
    if not all(re.fullmatch(_NUMBER, value) for value in first):
        return False
    fractional = all(any("." in value for value in values) for values in (first, second))
    return _is_eems(table) or (fractional and not any(value in samples for value in first))


def _is_eems(table: UserTable) -> bool:
    return table.source.lower().removesuffix(".gz").endswith((".coord", ".coords"))


def with_sample_names(
    table: UserTable, wanted: ColumnRequest, samples: NameIndex, projected: bool
) -> UserTable:
    """The table with a header, and with a third column that names each row's sample."""
    order = Path(table.source).with_suffix(".order")
    if _is_eems(table) and order.is_file():
        lines = [line.split() for line in read_text(order)[0].splitlines() if line.strip()]
        names = ["_".join(words) if "_".join(words) in samples else words[-1] for words in lines]
        origin = str(order)
    else:
        names, origin = list(samples), "the genotypes"
    numbers = [line for lines, _ in table.batches() for line in lines.tolist()]
    if len(numbers) != len(names):
        raise DataError(
            f"{table.source}: it has no names, and {counted(len(numbers), 'row')} for the "
            f"{counted(len(names), 'sample')} of {origin}. Add a column of sample or population "
            "names, and a header such as 'sample longitude latitude'"
        )
    table.warnings.append(
        Notice(
            "coordinates-in-sample-order",
            source=table.source,
            samples_from=origin,
            first=names[0],
            last=names[-1],
        )
    )
    header = table.header or _titles(table, wanted, projected)
    cells = zip(table.whole_column(0), table.whole_column(1), names, strict=True)
    content = list(zip(numbers, map(list, cells), strict=True))
    return replace(
        table,
        content=content,
        header=[*header, "sample"],
        width=3,
        untitled=[2] if table.header else [0, 1, 2],
    )


def _titles(table: UserTable, wanted: ColumnRequest, projected: bool) -> list[str]:
    if "latitude" in wanted.picked and "longitude" in wanted.picked:
        return ["", ""]
    first, second = (
        max((abs(float(v)) for v in table.whole_column(i) if re.fullmatch(_NUMBER, v)), default=0)
        for i in (0, 1)
    )
    if projected or min(first, second) > 90 or max(first, second) > 360:
        return ["x", "y"]
    if second > 90:
        return ["latitude", "longitude"]
    if first <= 90:
        if not _is_eems(table):
            raise DataError(
                f"{table.source}: nothing says which column is the latitude. Give "
                "--latitude-column 1 --longitude-column 2, or the other way round; or add the "
                "header 'x y' for a plane"
            )
        table.warnings.append(Notice("longitude-taken-first", source=table.source))
    return ["longitude", "latitude"]
