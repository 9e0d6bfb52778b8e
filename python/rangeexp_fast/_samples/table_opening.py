"""Opens a user's table: its layout, which column holds what, and a sentence that says so."""

from collections import ChainMap
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from rangeexp_fast._base.errors import name_some
from rangeexp_fast._base.types import TableLike
from rangeexp_fast._samples.column_choice import ColumnRequest, choose_by_titles, picked_columns
from rangeexp_fast._samples.column_titles import columns_titled, recognise
from rangeexp_fast._samples.coordinate_columns import CoordinateColumns
from rangeexp_fast._samples.coordinate_finding import find_coordinates
from rangeexp_fast._samples.headerless_tables import choose_by_position
from rangeexp_fast._samples.names import NameIndex
from rangeexp_fast._samples.projections import is_projected
from rangeexp_fast._samples.sample_column import find_sample_column
from rangeexp_fast._samples.table_layout import find_layout, load_table
from rangeexp_fast._samples.table_options import TableOptions
from rangeexp_fast._samples.unnamed_coordinates import has_only_coordinates, with_sample_names
from rangeexp_fast._samples.user_table import UserTable


class OpenTable(NamedTuple):
    """A table with its columns of text chosen, and those of its coordinates, if it has any."""

    table: UserTable
    coordinates: CoordinateColumns | None = None


def open_table(
    given: TableLike,
    wanted: ColumnRequest,
    options: TableOptions,
    samples: NameIndex | None,
    populations: Collection[str] = (),
) -> OpenTable:
    """Read a table whose rows are about ``samples`` or ``populations``."""
    # Only read from, though ChainMap asks for mappings that can be written.
    known: Collection[str] = ChainMap(dict.fromkeys(populations, 0), samples or {})  # type: ignore[arg-type]
    loaded = load_table(given, options.encoding, known)
    table = find_layout(loaded, wanted, known)
    projected = is_projected(options.system)
    if samples is not None and has_only_coordinates(table, samples):
        table = with_sample_names(table, wanted, samples, projected)
    table.columns = picked_columns(table, wanted)
    if samples is not None and not _is_by_population(table, populations):
        find_sample_column(table, samples)
    if table.renamed and not table.header:
        # Only with the names known can a title or an unfamiliar header be told from the data.
        again = find_layout(loaded, wanted, table.renamed)
        table = replace(table, header=again.header, skip=again.skip)

    if table.header:
        choose_by_titles(table, wanted)
        if populations and not table.columns.keys() & {"sample", "population"}:
            _choose_population_by_names(table, populations)
    else:
        choose_by_position(table, wanted)
    if "latitude" not in wanted.fields:
        return OpenTable(table)
    return OpenTable(table, find_coordinates(table, options.system, projected))


def _is_by_population(table: UserTable, populations: Collection[str]) -> bool:
    """Whether the column that would name the samples names populations."""
    titled = [table.columns["sample"]] if "sample" in table.columns else []
    columns = titled or list(columns_titled("sample", table.header))
    columns = columns or [0, *columns_titled("population", table.header)]
    names = set(populations)
    return bool(names) and any(names.intersection(table.first_cells(i)) for i in columns)


def _choose_population_by_names(table: UserTable, populations: Collection[str]) -> None:
    """Take the column that names most populations, unless its title stands for something else."""
    untitled = [i for i, title in enumerate(table.header) if not recognise(title)]
    counts = {i: len(set(populations).intersection(table.first_cells(i))) for i in untitled}
    if any(counts.values()):
        table.columns["population"] = max(counts, key=counts.__getitem__)


def columns_in_words(opened: OpenTable) -> str:
    """Which columns were used, for the summary of a scan."""
    table, coordinates = opened.table, opened.coordinates
    fields = ("sample", "population", "region", "outgroup")
    used = {field: table.title(table.columns[field]) for field in fields if field in table.columns}
    if table.untitled:
        used["sample"] = "the order of the rows"
    if "population" in used:
        others = set(columns_titled("population", table.header)) - set(table.columns.values())
        if others:
            used["population"] += f" (not {name_some([table.title(i) for i in sorted(others)], 3)})"
    if coordinates and coordinates.in_one_cell:
        used["both coordinates"] = table.title(coordinates.axes[0].column)
    elif coordinates:
        for axis in coordinates.axes[:: -1 if coordinates.in_degrees else 1]:
            side = " as degrees " + ("south" if axis.name == "latitude" else "west")
            used[axis.name] = " + ".join(map(table.title, axis.columns)) + side * axis.south_or_west
        if coordinates.system:
            used["zone or system"] = " + ".join(map(table.title, coordinates.system))
    listed = ", ".join(f"{field} from {title}" for field, title in used.items())
    return f"Read {table.source}{table.format and ' as ' + table.format}: {listed}."
