"""The panel: which of the input's samples form which population, and where those are."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rangeexp_fast._base.arguments import listed
from rangeexp_fast._base.errors import DataError, UsageError, counted, name_some
from rangeexp_fast._base.types import Codes, Flags, Integers, TableLike
from rangeexp_fast._geography.places import Places
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._samples import grouping, population_labels
from rangeexp_fast._samples.batch_columns import Labels
from rangeexp_fast._samples.exclusion import exclusion_in_words
from rangeexp_fast._samples.locate import Located, locate, locate_from_table, open_coordinates
from rangeexp_fast._samples.names import NameIndex, tidy, with_suggestions
from rangeexp_fast._samples.native_column import native_populations
from rangeexp_fast._samples.outgroup import set_outgroup_aside
from rangeexp_fast._samples.pools import read_pool_sizes, unused_pool_sizes
from rangeexp_fast._samples.sample_table import SampleTable, every_sample, read_sample_table
from rangeexp_fast._samples.table_opening import OpenTable, columns_in_words
from rangeexp_fast._samples.table_options import TableOptions
from rangeexp_fast._samples.table_rows import Rows


class Panel(NamedTuple):
    """The populations of a scan.

    Attributes:
        populations: Those with a sample in the input, in the table's order; not the outgroup.
        samples: The number of samples in each.
        groups: Per sample of the input: its population's index, ``len(populations)`` for the
            outgroup, or -1 if it is left out.
        excluded: The names of the samples that were excluded or dropped.
        outgroup: The outgroup's label, if there is one.
        places: Where the populations are, if a table says.
        regions: The region of each population, if a table has that column.
        native: The populations that a table calls native.
        warnings: What was left out or assumed.
        notes: Which columns were used, and what was done as the user asked.
        pool_copies: Per sample of an input of reads: its copies of the genome, or 0 where the
            table gives none. None if it has no such column.
    """

    populations: tuple[str, ...]
    samples: tuple[int, ...]
    groups: Codes
    excluded: list[str]
    outgroup: str | None
    places: Places | None
    regions: tuple[str | None, ...] | None
    native: tuple[str, ...]
    warnings: tuple[Notice, ...]
    notes: tuple[str, ...]
    pool_copies: Integers | None


def read_panel(
    pops: "TableLike | Mapping[str, str] | None",
    input_samples: Sequence[str],
    options: TableOptions,
    content: str = "genotypes",
) -> Panel:
    """Match a sample table, and perhaps a table of coordinates, to the input's samples.

    ``content`` is what the input holds. The "samples" of ``counts`` are populations already, and
    those of ``reads`` and ``pools`` may have sizes in the table.
    """
    index = NameIndex(input_samples)
    if pops is None and content == "counts" and options.uses_population_column:
        pops = {name: name for name in input_samples}
    if pops is not None:
        table = read_sample_table(pops, index, options)
    elif options.uses_population_column:
        raise UsageError(
            "give a sample table with --pops; or use --individuals, or --coords with --group-within"
        )
    else:
        table = every_sample(index, options)
    rows, warnings, notes = table.rows, table.warnings, table.notes
    labels = rows.labels.get("population")
    sizes = None
    if table.cells and content in ("reads", "pools"):
        each_alone = options.individuals or (
            labels is not None and len(labels.names) == len(rows.keys)
        )
        surely_pools = each_alone or content == "pools"
        sizes = read_pool_sizes(table.cells, index, options.pool_size_column, surely_pools)
        notes += [sizes.note] if sizes else []
    elif table.cells and content == "genotypes":
        warnings += unused_pool_sizes(table.cells, options.pool_size_column)
    if labels is None and options.uses_population_column and (sizes or content == "counts"):
        labels = Labels.of(tidy(input_samples[key]) for key in rows.keys.tolist())
    by_place = labels is None and options.uses_population_column
    labels = grouping.by_place(rows) if by_place else labels
    coords = None
    if options.coords is not None:
        coords = open_coordinates(options.coords, options, index, labels.names if labels else [])
        warnings += coords.table.warnings
        notes.append(columns_in_words(coords))
    elif options.crs and rows.xy is None:
        raise UsageError(f"--crs {options.crs}: {rows.source} has no coordinates to convert")
    notes += exclusion_in_words(table.excluded, index, options.dropped)

    outgroup = [str(name) for name in listed(options.outgroup)]
    outgroup = [table.renamed.get(name, name) for name in outgroup]
    in_outgroup, outgroup_label, kept = set_outgroup_aside(
        rows, labels, outgroup, index, table.excluded, warnings
    )
    warnings += _unmatched(rows, in_outgroup | table.excluded, input_samples)
    if options.group_within is not None:
        rows, coords = _with_own_places(rows, kept, coords, index), None
        if rows.xy is None or np.isnan(rows.xy[kept]).any(axis=1).all():
            raise DataError(
                f"--group-within needs the samples' places, and {rows.source} has none. Add "
                "latitude and longitude columns, or give them with --coords"
            )
        places = Places(np.where(kept[:, None], rows.xy, np.nan), rows.geographic)
        labels, words = grouping.within_distance(places, labels, options.group_within)
        notes.append(words)
        kept &= _with_label(
            rows, kept, labels, [""], "samples-without-coordinates", index, warnings
        )
    elif labels and not options.individuals:
        unknown, doubts = population_labels.unknown_labels(
            labels, kept, lambda: _with_own_places(rows, kept, coords, index).places, rows.source
        )
        warnings += doubts
        code = "samples-without-coordinates" if by_place else "samples-without-population"
        kept &= _with_label(rows, kept, labels, unknown, code, index, warnings)

    populations, owners = _populations(
        rows, kept, None if options.individuals else labels, input_samples
    )
    _require_two(populations, rows, table, options)
    if options.uses_population_column:
        warnings += _doubts(populations, owners, rows, table, by_place)
    groups = np.full(len(input_samples), -1, dtype=np.int32)
    groups[rows.keys] = owners
    located = _located(rows, coords, index, groups, populations)
    tables = [each for each in (table.cells, coords and coords.table) if each]
    native = native_populations(tables, index, groups, populations, warnings)
    groups[in_outgroup] = len(populations)
    return Panel(
        populations=tuple(populations),
        samples=tuple(np.bincount(owners[owners >= 0], minlength=len(populations)).tolist()),
        groups=groups,
        excluded=[input_samples[key] for key in np.flatnonzero(table.excluded).tolist()],
        outgroup=outgroup_label,
        places=located.places,
        regions=located.regions,
        native=native,
        warnings=(*warnings, *located.warnings),
        notes=(*notes, *located.notes),
        pool_copies=sizes.copies if sizes else None,
    )


def _with_label(
    rows: Rows,
    kept: Flags,
    labels: Labels,
    unknown: Sequence[str],
    code: str,
    index: NameIndex,
    warnings: list[Notice],
) -> Flags:
    """The rows whose label is not ``unknown``. The others are warned of, under ``code``."""
    lacking = labels.among(unknown)
    if keys := rows.keys[kept & lacking].tolist():
        names = list(index)
        marks = name_some([repr(mark) for mark in unknown if mark])
        warnings.append(
            Notice(
                "population-marked-unknown" if marks else code,
                source=rows.source,
                samples=counted(len(keys), "sample"),
                names=name_some([names[key] for key in keys]),
                marks=marks,
            )
        )
    return ~lacking


def _populations(
    rows: Rows, kept: Flags, labels: Labels | None, input_samples: Sequence[str]
) -> tuple[list[str], Codes]:
    """Their names, and each row's index among them or -1. Without labels, each sample is one."""
    owners = np.full(len(rows.keys), -1, dtype=np.int32)
    if labels is None:
        owners[kept] = np.arange(np.count_nonzero(kept))
        return [tidy(input_samples[key]) for key in rows.keys[kept].tolist()], owners
    present = np.bincount(labels.codes[kept], minlength=len(labels.names)) > 0
    owners[kept] = (np.cumsum(present, dtype=np.int32) - 1)[labels.codes[kept]]
    return [labels.names[code] for code in np.flatnonzero(present).tolist()], owners


def _require_two(
    populations: Sequence[str], rows: Rows, table: SampleTable, options: TableOptions
) -> None:
    if len(populations) >= 2:
        return
    if options.group_within is not None:
        remedy = "Give --group-within a smaller distance"
    elif rows.absent:
        remedy = f"Not in the genotypes: {name_some(rows.absent)}"
    elif table.guessed_column:
        remedy = f"If {table.guessed_column} is not the population, give --population-column"
    else:
        remedy = "Add another, or choose another column with --population-column"
    raise DataError(
        f"{rows.source}: ψ compares populations, and the samples in the genotypes form "
        f"{'only ' + populations[0] if populations else 'none'}, outgroup aside. {remedy}"
    )


def _doubts(
    populations: Sequence[str], owners: Codes, rows: Rows, table: SampleTable, by_place: bool
) -> list[Notice]:
    """Warnings that the table's populations are not those that the user means."""
    doubts = population_labels.similar_spellings(populations, rows.source)
    if table.guessed_column:
        doubts += population_labels.doubts_of_column(
            populations, owners, rows.places, table.guessed_column, rows.source
        )
    if by_place and 2 * len(populations) > np.count_nonzero(owners >= 0):
        doubts.append(Notice("population-for-each-place", source=rows.source))
    return doubts


def _located(
    rows: Rows,
    coords: OpenTable | None,
    index: NameIndex,
    groups: Codes,
    populations: Sequence[str],
) -> Located:
    """The populations' places and regions. ``groups`` is each input sample's population."""
    located = locate(rows, groups[rows.keys], populations)
    if coords is None:
        return located
    given = locate_from_table(
        coords, rows, rows.labels.get("population"), index, groups, populations
    )
    warnings = (*located.warnings, *given.warnings)
    return given._replace(regions=located.regions or given.regions, warnings=warnings)


def _with_own_places(rows: Rows, kept: Flags, coords: OpenTable | None, index: NameIndex) -> Rows:
    """The rows with each kept sample's place and region from ``coords``, if there is that table."""
    if coords is None:
        return rows
    names, owners = _populations(rows, kept, None, list(index))
    groups = np.full(len(index), -1, dtype=np.int32)
    groups[rows.keys] = owners
    found = _located(rows, coords, index, groups, names)
    if found.places is None:
        return rows
    labels = dict(rows.labels)
    if found.regions:
        labels["region"] = Labels.of(found.regions[owner] or "" for owner in owners.tolist())
    return rows._replace(
        source=coords.table.source,
        labels=labels,
        xy=found.places.xy[owners],
        geographic=found.places.geographic,
        notes=found.notes,
        warnings=found.reading_warnings,
    )


def _unmatched(rows: Rows, accounted_for: Flags, input_samples: Sequence[str]) -> list[Notice]:
    unlisted = ~accounted_for
    unlisted[rows.keys] = False
    left_out = [input_samples[key] for key in np.flatnonzero(unlisted).tolist()]
    warnings = []
    if rows.absent:
        warnings.append(
            Notice(
                "samples-not-in-genotypes",
                source=rows.source,
                samples=counted(len(rows.absent), "sample"),
                names=with_suggestions(rows.absent, left_out),
            )
        )
    if left_out:
        warnings.append(
            Notice(
                "samples-not-in-table",
                source=rows.source,
                samples=counted(len(left_out), "sample"),
                names=name_some(left_out),
            )
        )
    return warnings
