"""Reads the sample table: which sample is in which population, and which are the outgroup."""

from collections.abc import Mapping, Sequence

import numpy as np

from rangeexp_fast._base.errors import DataError, name_some
from rangeexp_fast._base.types import Flags, TableLike
from rangeexp_fast._samples.cells import SPACES
from rangeexp_fast._samples.names import NameIndex, tidy, with_suggestions
from rangeexp_fast._samples.roles import Wanted
from rangeexp_fast._samples.rows import Labels, Rows, read_rows
from rangeexp_fast._samples.sheet import Sheet, open_sheet


def read_members(
    pops: "TableLike | Mapping[str, str]",
    index: NameIndex,
    wanted: Wanted,
    encoding: str | None,
) -> tuple[Rows, list[str]]:
    """The rows of the samples in ``index``, and any warnings."""
    if hasattr(pops, "items") and not hasattr(pops, "columns"):
        pairs = [[tidy(str(sample)), _label(population)] for sample, population in pops.items()]
        columns = {"sample": 0, "population": 1}
        content = list(enumerate(pairs, 1))
        sheet = Sheet("the sample table", content, index, "", list(columns), 0, 2, columns, [])
    else:
        sheet = open_sheet(pops, wanted, index, encoding)
    if "sample" not in sheet.columns:
        raise DataError(
            f"{sheet.source}: no sample column among {name_some(sheet.header, 20)}; "
            "name it with --sample-column"
        )
    rows = read_rows(sheet, "sample", index)
    if not len(rows.keys):
        raise _nothing_in_common(sheet, rows, index)
    if not sheet.header and "region" in rows.labels and not wanted.picked:
        _check_third_column(sheet, rows)
    return rows, sheet.warnings


def _label(population: object) -> str:
    """Empty for None, NaN and the NA of pandas, whose comparisons are neither true nor false."""
    known = population is not None and isinstance(same := population == population, bool | np.bool_)
    return tidy(str(population)) if known and same else ""


def _nothing_in_common(sheet: Sheet, rows: Rows, index: NameIndex) -> DataError:
    hint = "The names must be the same in both"
    for _, columns in sheet.batches():
        for column, values in enumerate(columns):
            if index.find(values).max() >= 0:
                name = (sheet.header and sheet.header[column]) or column + 1
                hint = f"Another column has such names: use --sample-column {name}"
                if not sheet.header:
                    hint += ", with --population-column and its number"
    return DataError(
        f"{sheet.source}: no sample in common with the genotypes. The table has "
        f"{with_suggestions(rows.absent, list(index)) or 'no rows'}; the genotypes have "
        f"{name_some(list(index)) or 'no samples'}. {hint}"
    )


def _check_third_column(sheet: Sheet, rows: Rows) -> None:
    """In a Stacks population map it is a group of populations. Other files look much the same."""
    third = rows.labels["region"].names
    texts = [*third, *rows.labels["population"].names]
    if all(
        text.lstrip("-").replace(".", "").replace(",", "").isdecimal() for text in texts
    ) and any("." in text or "," in text for text in texts):
        raise DataError(
            f"{sheet.source}: the second and third columns look like coordinates, in an order "
            "that nothing states. Add a header, such as 'sample latitude longitude'"
        )
    if sheet.delimiter == SPACES:
        sheet.warnings.append(
            f"{sheet.source}: the third word of each line ({name_some(third, 3)}) was read as a "
            "region. If it is part of the population's name, separate the columns with tabs."
        )


def by_place(rows: Rows) -> Labels:
    """A population for each distinct place, as in the coordinate files of rangeExpansion."""
    if rows.xy is None:
        raise DataError(
            f"{rows.source}: no population column, and no coordinates to group the samples by. "
            "Name the column with --population-column, or use --individuals"
        )
    known: dict[tuple[float, float] | None, int] = {}
    places = ((x + 0.0, y + 0.0) if x == x and y == y else None for x, y in rows.xy.tolist())
    codes = np.array([known.setdefault(place, len(known)) for place in places], dtype=np.int32)
    names = [_place_name(*place, rows.geographic) if place else "" for place in known]
    if len(set(names)) < len(names):
        names = [name and f"{name}_{code + 1}" for code, name in enumerate(names)]
    return Labels(names, codes)


def _place_name(x: float, y: float, geographic: bool) -> str:
    if not geographic:
        return f"x{x:.10g}_y{y:.10g}"
    return f"{abs(y):.10g}{'S' if y < 0 else 'N'}_{abs(x):.10g}{'W' if x < 0 else 'E'}"


def named_outgroup(
    names: Sequence[str], rows: Rows, populations: Labels | None, index: NameIndex
) -> tuple[Flags, list[str]]:
    """Which of the input's samples ``--outgroup`` names, and any warnings."""
    chosen = np.zeros(len(index), dtype=np.bool_)
    known = populations.names if populations else []
    warnings = []
    for name in map(tidy, names):
        if populations and name in known:
            members = rows.keys[populations.among([name])]
            chosen[members] = True
            if name in index and index[name] not in members:
                warnings.append(
                    f"--outgroup {name} is both a sample and a population; the population was "
                    "used. Rename it in the table to use the sample."
                )
        elif name in index:
            chosen[index[name]] = True
        else:
            raise DataError(
                f"--outgroup {with_suggestions([name], [*known, *index])}: the genotypes have no "
                "such sample, and no sample of such a population"
            )
    return chosen, warnings
