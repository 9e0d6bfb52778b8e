"""The panel: which of the input's samples form which population, and where those are."""

import unicodedata
from collections import ChainMap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rangeexp_fast._base.arguments import listed
from rangeexp_fast._base.errors import DataError, UsageError, counted, name_some
from rangeexp_fast._base.types import Flags, TableLike
from rangeexp_fast._geography.places import Places
from rangeexp_fast._samples.column_choice import ColumnRequest, named_columns
from rangeexp_fast._samples.grouping import by_place
from rangeexp_fast._samples.locate import (
    AXES,
    Located,
    locate,
    open_coordinates,
    rows_by_population,
)
from rangeexp_fast._samples.names import NameIndex, tidy, with_suggestions
from rangeexp_fast._samples.outgroup import set_outgroup_aside
from rangeexp_fast._samples.sample_table import read_sample_table
from rangeexp_fast._samples.table_rows import Labels, Rows, read_rows
from rangeexp_fast._samples.text_columns import Codes
from rangeexp_fast._samples.user_table import UserTable

_NAMING = ("sample", "population", "region")


@dataclass(frozen=True)
class Panel:
    """The populations of a scan.

    Attributes:
        populations: Those with a sample in the input, in the table's order; not the outgroup.
        samples: The number of samples in each.
        groups: Per sample of the input: its population's index, ``len(populations)`` for the
            outgroup, or -1 if it is left out.
        outgroup: The outgroup's label, if there is one.
        places: Where the populations are, if a table says.
        regions: The region of each population, if a table has that column.
        warnings: What was left out or assumed.
    """

    populations: tuple[str, ...]
    samples: tuple[int, ...]
    groups: Codes
    outgroup: str | None
    places: Places | None
    regions: tuple[str | None, ...] | None
    warnings: tuple[str, ...]


def read_panel(
    pops: "TableLike | Mapping[str, str] | None",
    input_samples: Sequence[str],
    *,
    coords: "TableLike | None" = None,
    individuals: bool = False,
    outgroup: str | Sequence[str] | None = (),
    columns: Mapping[str, str | None] | None = None,
    encoding: str | None = None,
) -> Panel:
    """Match a sample table, and perhaps a table of coordinates, to the input's samples."""
    picked, index = named_columns(columns), NameIndex(input_samples)
    outgroup = [str(name) for name in listed(outgroup)]
    if pops is not None:
        wanted = ColumnRequest(
            fields=(*_NAMING, "outgroup", *(AXES if coords is None else ())),
            picked={r: name for r, name in picked.items() if coords is None or r not in AXES},
            optional=() if coords is None else ("region",),
            minor=("population",) if individuals and coords is None and not outgroup else (),
            unnamed=_NAMING,
        )
        rows, warnings = read_sample_table(pops, index, wanted, encoding)
    elif individuals:
        rows = Rows("the input", np.arange(len(index), dtype=np.int32), [], {}, None, False)
        warnings = []
    else:
        raise UsageError("give a sample table with --pops, or use --individuals")

    labels = rows.labels.get("population") or (None if individuals else by_place(rows))
    in_outgroup, label, kept = set_outgroup_aside(rows, labels, outgroup, index, warnings)
    warnings += _unmatched(rows, in_outgroup, input_samples)
    owners = np.full(len(rows.keys), -1, dtype=np.int32)
    if labels is None or individuals:
        populations = [tidy(input_samples[key]) for key in rows.keys[kept].tolist()]
        owners[kept] = np.arange(len(populations))
    else:
        if nameless := rows.keys[kept & labels.among([""])].tolist():
            warnings.append(
                f"{rows.source}: left out {counted(len(nameless), 'sample')} with no "
                f"{'population' if 'population' in rows.labels else 'coordinates'}: "
                f"{name_some([input_samples[key] for key in nameless])}."
            )
            kept &= ~labels.among([""])
        present = np.bincount(labels.codes[kept], minlength=len(labels.names)) > 0
        populations = [labels.names[code] for code in np.flatnonzero(present).tolist()]
        owners[kept] = (np.cumsum(present, dtype=np.int32) - 1)[labels.codes[kept]]
        warnings += _similar_spellings(populations, rows.source)
    if len(populations) < 2:
        raise DataError(
            f"{rows.source}: ψ compares populations, and the samples in the genotypes form "
            f"{'only ' + populations[0] if populations else 'none'}, outgroup aside. "
            + (f"Not in the genotypes: {name_some(rows.absent)}" if rows.absent else "Add another")
        )

    groups = np.full(len(input_samples), -1, dtype=np.int32)
    groups[rows.keys] = owners
    located = locate(rows, owners, populations)
    if coords is not None:
        # Only read from, though ChainMap asks for mappings that can be written.
        known = ChainMap(dict.fromkeys(labels.names if labels else [], 0), index)  # type: ignore[arg-type]
        table = open_coordinates(coords, picked, known, encoding)
        given = _from_coordinates(table, rows, labels, index, groups, populations)
        warnings += [*table.warnings, *located.warnings]
        located = replace(given, regions=located.regions or given.regions)
    samples = np.bincount(owners[owners >= 0], minlength=len(populations))
    groups[in_outgroup] = len(populations)
    return Panel(
        populations=tuple(populations),
        samples=tuple(samples.tolist()),
        groups=groups,
        outgroup=label,
        places=located.places,
        regions=located.regions,
        warnings=(*warnings, *located.warnings),
    )


def _unmatched(rows: Rows, in_outgroup: Flags, input_samples: Sequence[str]) -> list[str]:
    unlisted = ~in_outgroup
    unlisted[rows.keys] = False
    left_out = [input_samples[key] for key in np.flatnonzero(unlisted).tolist()]
    warnings = []
    if rows.absent:
        warnings.append(
            f"{rows.source}: the genotypes lack {counted(len(rows.absent), 'sample')} of the "
            f"table: {with_suggestions(rows.absent, left_out)}. Check the spelling."
        )
    if left_out:
        warnings.append(
            f"Left out {counted(len(left_out), 'sample')} that {rows.source} does not list: "
            f"{name_some(left_out)}."
        )
    return warnings


def _similar_spellings(populations: Sequence[str], source: str) -> list[str]:
    spellings: dict[str, list[str]] = {}
    for name in populations:
        plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".,;")
        spellings.setdefault("".join(plain.replace("_", " ").split()), []).append(name)
    alike = [" and ".join(map(repr, names)) for names in spellings.values() if len(names) > 1]
    if not alike:
        return []
    return [
        f"{source}: {name_some(alike)} were kept as separate populations. "
        "If they are the same, spell them alike."
    ]


def _from_coordinates(
    table: UserTable,
    members: Rows,
    labels: Labels | None,
    index: NameIndex,
    groups: Codes,
    populations: Sequence[str],
) -> Located:
    """Places from ``--coords``, whose rows may be samples or the sample table's populations."""
    if "sample" in table.columns or labels is None:
        rows = read_rows(table, "sample" if "sample" in table.columns else "population", index)
        # A column called "id" or "name" may hold populations, which may be numbered like samples.
        listed = len(rows.keys) + len(rows.absent)
        if labels is None or "population" in table.columns or listed > len(labels.names):
            if len(rows.keys):
                return locate(rows, groups[rows.keys], populations)
        elif len(rows.keys) > len(read_rows(table, "sample", NameIndex(labels.names)).keys):
            return locate(rows, groups[rows.keys], populations)
    if labels is None:
        return locate(rows := rows_by_population(table, index), rows.keys, populations)

    rows = rows_by_population(table, NameIndex(labels.names))
    label_of = np.zeros(len(populations), dtype=np.int32)
    owners = groups[members.keys]
    label_of[owners[owners >= 0]] = labels.codes[owners >= 0]
    # Under --individuals, several of the scan's populations share one of the table's.
    used, shared = np.unique(label_of, return_inverse=True)
    position = np.full(len(labels.names), -1, dtype=np.int32)
    position[used] = np.arange(len(used))
    found = locate(rows, position[rows.keys], [labels.names[code] for code in used.tolist()])
    return Located(
        found.places and Places(found.places.xy[shared], found.places.geographic),
        found.regions and tuple(found.regions[i] for i in shared.tolist()),
        found.warnings,
    )
