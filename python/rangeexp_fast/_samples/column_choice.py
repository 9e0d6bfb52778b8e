"""Decides which column of a table holds what, from its header and the user's flags."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rangeexp_fast._base.errors import DataError, UsageError, name_some
from rangeexp_fast._samples.column_titles import columns_titled, letters_of
from rangeexp_fast._samples.user_table import UserTable

FLAGGED_FIELDS = ("sample", "population", "region", "latitude", "longitude", "pool-size")
"""What a column can be chosen for, by ``--sample-column`` and the like."""

_RANK_OF_RARER_POPULATION_TITLES = 3


class ColumnRequest(NamedTuple):
    """What a reader asks of a table.

    Attributes:
        fields: What to look for: sample, population, region, outgroup, and latitude, which
            stands for coordinates of any kind.
        picked: The user's choice of column, by name or by number from 1, for some fields.
        optional: Fields whose pick is passed over if it names no column.
        needs_population: False if nothing hangs on the population column, so that a doubt
            about it need not stop the scan.
        unnamed: The fields of the columns of a table with no header, in order.
    """

    fields: tuple[str, ...]
    picked: Mapping[str, str]
    optional: tuple[str, ...] = ()
    needs_population: bool = True
    unnamed: tuple[str, ...] = ()


def picked_columns(table: UserTable, wanted: ColumnRequest) -> dict[str, int]:
    """The columns that the user's flags name."""
    found = {}
    for field, name in wanted.picked.items():
        matches = [i for i, cell in enumerate(table.header) if cell == name] or [
            i for i, cell in enumerate(table.header) if letters_of(cell) == letters_of(name)
        ]
        if not matches and name.isdecimal() and 1 <= int(name) <= table.width:
            matches = [int(name) - 1]
        if matches:
            found[field] = only_column(field, matches, table)
        elif field not in wanted.optional:
            lack = (
                f"no such column, only {name_some([cell for cell in table.header if cell], 20)}"
                if table.header
                else f"no header with that name; give a column number from 1 to {table.width}"
            )
            raise UsageError(f"--{field}-column {name}: {table.source} has {lack}")
    return found


def choose_by_titles(table: UserTable, wanted: ColumnRequest) -> None:
    """Add to ``table.columns`` the wanted fields that a title stands for."""
    for field in wanted.fields:
        ranks = columns_titled(field, table.header)
        ranks = {i: rank for i, rank in ranks.items() if i not in table.columns.values()}
        if field == "population":
            ranks = {i: rank for i, rank in ranks.items() if not _is_family_of_no_use(table, i)}
            ranks |= _group_of_ancient_dna_table(table.header)
        if field in table.columns or field == "latitude" or not ranks:
            continue
        best = min(ranks.values())
        matches = [i for i, rank in ranks.items() if rank == best]
        lenient = not wanted.needs_population or best == _RANK_OF_RARER_POPULATION_TITLES
        if field == "population" and lenient:
            del matches[1:]
        table.columns[field] = only_column(field, matches, table)
    if not table.header[0] and 0 not in table.columns.values():
        table.columns.setdefault("sample", 0)  # R and pandas give the row names no title.


def _is_family_of_no_use(table: UserTable, column: int) -> bool:
    """Whether this is PLINK's family ID for samples that were given no family."""
    if letters_of(table.header[column]) != "fid" or "sample" not in table.columns:
        return False
    families, names = table.first_cells(column), table.first_cells(table.columns["sample"])
    return table.width > 2 and families in (["0"], names)


def _group_of_ancient_dna_table(header: Sequence[str]) -> dict[int, int]:
    """In Poseidon's .janno and the AADR's .anno, the group is the population, not the site."""
    titles = [letters_of(title) for title in header]
    if not any(title.startswith(("poseidonid", "geneticid")) for title in titles):
        return {}
    return {i: -1 for i, title in enumerate(titles) if title in ("groupname", "groupid")}


def only_column(field: str, matches: Sequence[int], table: UserTable) -> int:
    """The one column that fits; if several do, an error that says how to choose."""
    if len(matches) == 1:
        return matches[0]
    names = [table.header[i] for i in matches]
    choices = names if len(set(names)) == len(names) else [str(i + 1) for i in matches]
    flags = " or ".join(f"--{field}-column {choice}" for choice in choices)
    remedy = f"choose with {flags}" if field in FLAGGED_FIELDS else "rename all but one"
    listed = " and ".join(map(repr, names))
    raise DataError(f"{table.source}: the columns {listed} could each be the {field}; {remedy}")
