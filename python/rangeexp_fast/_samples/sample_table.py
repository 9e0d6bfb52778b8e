"""Reads the sample table: which sample is in which population, and where."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rangeexp_fast._base.arguments import listed
from rangeexp_fast._base.errors import DataError, name_some
from rangeexp_fast._base.types import Flags, TableLike
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._samples.batch_columns import Labels
from rangeexp_fast._samples.column_choice import ColumnRequest
from rangeexp_fast._samples.column_titles import letters_of, recognise
from rangeexp_fast._samples.exclusion import excluded_samples, require_known
from rangeexp_fast._samples.names import NameIndex, tidy, with_suggestions
from rangeexp_fast._samples.population_labels import refuse_unfilled_labels
from rangeexp_fast._samples.sample_column import find_sample_column
from rangeexp_fast._samples.table_opening import OpenTable, columns_in_words, open_table
from rangeexp_fast._samples.table_options import TableOptions
from rangeexp_fast._samples.table_rows import Rows, read_rows
from rangeexp_fast._samples.user_table import UserTable

_NAMING = ("sample", "population", "region")


class SampleTable(NamedTuple):
    """What a sample table says of the input's samples.

    Attributes:
        rows: Those of the samples that are not excluded.
        excluded: Per sample of the input, whether the user excluded it.
        renamed: The genotypes' name for each sample that the table spells otherwise.
        guessed_column: The title of the population column, if it was a guess.
        notes: Which columns were used.
        warnings: What was assumed.
        cells: The table itself, if there is one.
    """

    rows: Rows
    excluded: Flags
    renamed: Mapping[str, str]
    guessed_column: str | None
    notes: list[str]
    warnings: list[Notice]
    cells: UserTable | None = None


def every_sample(samples: NameIndex, options: TableOptions) -> SampleTable:
    """In place of a table: all the samples that are not excluded."""
    excluded, unknown = excluded_samples(options, samples, {})
    require_known(unknown, samples, ())
    rows = Rows("the input", np.flatnonzero(~excluded).astype(np.int32), [], {}, None, False)
    return SampleTable(rows, excluded, {}, None, [], [])


def read_sample_table(
    pops: "TableLike | Mapping[str, str]", samples: NameIndex, options: TableOptions
) -> SampleTable:
    """Read a file, a data frame, or a mapping from sample to population."""
    is_mapping = hasattr(pops, "items") and not hasattr(pops, "columns")
    if is_mapping:
        opened = _from_mapping(pops, samples)  # type: ignore[arg-type]
    else:
        opened = open_table(pops, _request(options, samples), options, samples)
    table = opened.table
    if "sample" not in table.columns:
        titles = name_some(list(filter(None, table.header)), 20)
        raise DataError(
            f"{table.source}: none of its columns ({titles}) has the names in the genotypes, such "
            f"as {name_some(list(samples), 3)}; name it with --sample-column"
        )
    excluded, unknown = excluded_samples(options, samples, table.renamed)
    try:
        rows = read_rows(opened, "sample", samples, excluded=excluded)
    except DataError as error:
        needed = (
            options.crs or not options.uses_population_column or "population" not in table.columns
        )
        if (
            not opened.coordinates
            or opened.coordinates.usual
            or (needed and not options.individuals)
        ):
            raise
        rows = read_rows(opened := OpenTable(table), "sample", samples, excluded=excluded)
        table.warnings.append(Notice("coordinates-unreadable", error=str(error)))
    labels = rows.labels.get("population")
    # A list of bad samples may name some that are in the table but were never genotyped.
    require_known(
        [n for n in unknown if n not in rows.absent], samples, labels.names if labels else ()
    )
    if not len(rows.keys):
        raise _nothing_in_common(table, rows, samples, excluded)
    if labels is None and rows.xy is None and options.uses_population_column:
        among = f" among {name_some(list(filter(None, table.header)), 20)}" if table.header else ""
        raise DataError(
            f"{table.source}: no population column{among}, "
            "and no coordinates to group the samples by. Name the column with "
            "--population-column, or use --individuals, or --coords with --group-within"
        )
    if labels and options.uses_population_column and not is_mapping:
        refuse_unfilled_labels(
            Labels.of(table.first_batch[table.columns["population"]][:4096]), table.source
        )
    if labels and letters_of(table.flag_value(table.columns["population"])) == "groupname":
        # Poseidon lists a sample's groups with semicolons, and the first is its population.
        labels = labels.renamed(lambda name: name.partition(";")[0].strip())
        rows = rows._replace(labels=rows.labels | {"population": labels})
    absent = [name for name in rows.absent if name not in unknown] if unknown else rows.absent
    notes = [] if is_mapping else [columns_in_words(opened)]
    guessed = None if is_mapping else _guessed_column(table, options)
    return SampleTable(
        rows._replace(absent=absent), excluded, table.renamed, guessed, notes, table.warnings, table
    )


def _request(options: TableOptions, samples: NameIndex) -> ColumnRequest:
    own_places = options.coords is None
    return ColumnRequest(
        fields=(*_NAMING, "outgroup", *(["latitude"] if own_places else [])),
        picked={f: name for f, name in options.picked.items() if own_places or f in _NAMING},
        optional=() if own_places else ("region",),
        needs_population=options.uses_population_column
        or (options.individuals and not own_places)
        or any(tidy(str(name)) not in samples for name in listed(options.outgroup)),
        unnamed=_NAMING,
    )


def _from_mapping(pops: Mapping[str, str], samples: NameIndex) -> OpenTable:
    pairs = [[tidy(str(sample)), _label(population)] for sample, population in pops.items()]
    columns = {"sample": 0, "population": 1}
    content = list(enumerate(pairs, 1))
    table = UserTable("the sample table", content, samples, "", list(columns), 0, 2, columns, [])
    find_sample_column(table, samples)
    return OpenTable(table)


def _label(population: object) -> str:
    """Empty for None, NaN and the NA of pandas, whose comparisons are neither true nor false."""
    known = population is not None and isinstance(same := population == population, bool | np.bool_)
    return tidy(str(population)) if known and same else ""


def _guessed_column(table: UserTable, options: TableOptions) -> str | None:
    column = table.columns.get("population")
    if column is None or "population" in options.picked:
        return None
    title = recognise(table.header[column]) if table.header else None
    return None if title and not title.rank else table.title(column)


def _nothing_in_common(
    table: UserTable, rows: Rows, samples: NameIndex, excluded: Flags
) -> DataError:
    hint = "The names must be the same in both, or differ by one rule that matches them one to one"
    if table.width == 1 and not table.header:
        hint = (
            "If it has a line for each sample, as for ADMIXTURE, put the sample's name before each"
        )
    for column in range(table.width):
        if samples.find(table.whole_column(column)).max(initial=-1) < 0:
            continue
        if column == table.columns["sample"] and excluded.any():
            return DataError(f"{table.source}: --exclude-samples leaves none of its samples")
        hint = f"Another column has such names: use --sample-column {table.flag_value(column)}"
    return DataError(
        f"{table.source}: no sample in common with the genotypes. The table has "
        f"{with_suggestions(rows.absent, list(samples)) or 'no rows'}; the genotypes have "
        f"{name_some(list(samples)) or 'no samples'}. {hint}"
    )
