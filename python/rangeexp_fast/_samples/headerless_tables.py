"""Tells apart the tables without a header that Stacks, PLINK and EIGENSOFT use."""

import re
from collections import defaultdict
from collections.abc import Sequence

from rangeexp_fast._base.errors import DataError, name_some
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._samples.column_choice import ColumnRequest
from rangeexp_fast._samples.delimited_text import SPACES
from rangeexp_fast._samples.unknown_values import is_unknown
from rangeexp_fast._samples.user_table import UserTable

_NUMBER = r"[-−]?\d+([.,]\d+)?"
_SEXES = {"m", "f", "u", "male", "female"}


def choose_by_position(table: UserTable, wanted: ColumnRequest) -> None:
    """Add to ``table.columns`` what the columns of a table with no header hold."""
    sample = table.columns.get("sample", 0)
    picked = set(table.columns) & set(wanted.picked)
    if wanted.unnamed[0] == "sample" and table.width > 2 and picked <= {"sample"}:
        try:
            table.columns = {"sample": sample} | _columns_of_other_tool(table, sample)
            return
        except DataError:
            if not wanted.needs_population:
                table.columns = {"sample": sample}
                return
            if not picked or sample:
                raise
    elif not picked and table.width > max(len(wanted.unnamed), 2):
        raise _no_header(table, wanted.unnamed[0])
    unused = [i for i in range(min(table.width, 2)) if i not in table.columns.values()]
    fields = [field for field in wanted.unnamed[:2] if field not in table.columns]
    if wanted.unnamed[0] == "sample" or "sample" not in table.columns:
        table.columns |= dict(zip(fields, unused, strict=False))


def _no_header(table: UserTable, key: str) -> DataError:
    return DataError(
        f"{table.source}: {table.width} columns, and no header that says what they hold. Add one, "
        f"such as '{'sample ' * (key == 'sample')}population latitude longitude', or pick columns "
        f"by number with --{key}-column, --population-column, --latitude-column and the like"
    )


def _columns_of_other_tool(table: UserTable, sample: int) -> dict[str, int]:
    columns = [table.whole_column(column) for column in range(min(table.width, 6))]
    if table.width == 6 and sample == 1 and set(columns[4]) <= {*"012MFU", "-9", "NA"}:
        return _plink_fam(table, columns)
    if table.width > 3:
        raise _no_header(table, "sample")
    others = [text for i in range(3) if i != sample for text in set(columns[i])]
    if _are_numbers(others) and any(re.search("[.,]", text) for text in others):
        raise DataError(
            f"{table.source}: two of its columns look like coordinates, in an order that nothing "
            "states. Add a header, such as 'sample latitude longitude'"
        )
    if sample == 0:
        return _stacks_or_eigenstrat(table, columns[1], columns[2])
    families, names, clusters = columns
    rival = 1 < len(set(families)) < len(set(names)) and not _same_groups(families, clusters)
    by_ending = re.search(r"\.(clst|clust|clusters?\d?|within)(\.\w+)?$", table.source)
    measured = _are_numbers(clusters) and any("." in cluster for cluster in set(clusters))
    if sample == 2 or measured or (rival and not by_ending):
        raise _which_is_population(table, [i for i in range(3) if i != sample])
    table.format = "a PLINK cluster file"
    return {"population": 2}


def _plink_fam(table: UserTable, columns: list[list[str]]) -> dict[str, int]:
    table.format = "a PLINK .fam file"
    if not _are_numbers(columns[5]) and set(columns[5]) - {"Case", "Control"}:
        return {"population": 5}  # As in EIGENSOFT's .pedind.
    if 1 < len(set(columns[0])) < len(columns[0]):
        return {"population": 0}
    raise DataError(
        f"{table.source}: this looks like a PLINK .fam file, but its family IDs do not group the "
        "samples. Give a table of sample and population, or use --individuals"
    )


def _stacks_or_eigenstrat(table: UserTable, second: list[str], third: list[str]) -> dict[str, int]:
    """In a Stacks map, the third column is a group of populations."""
    split = _share_split(second, third)
    if are_sexes(second) and (split or set(second) == {"U"} or table.source.endswith(".ind")):
        table.format = "an EIGENSTRAT .ind file"
        return {"population": 2}
    if are_sexes(third) and split:
        return {"population": 1}
    by_sample = len(set(third)) == len(third) > len(set(second)) > 1
    aside = by_sample or (_are_numbers(third) and not _are_numbers(second))
    if split > 0.5 and not (aside and (by_sample or _share_split(third, second))):
        raise _which_is_population(table, [1, 2])
    if table.delimiter == SPACES:
        words = name_some(table.first_values(2), 3)
        table.warnings.append(Notice("third-word-as-region", source=table.source, words=words))
    table.format = "a Stacks population map"
    return {"population": 1, "region": 2}


def are_sexes(values: Sequence[str]) -> bool:
    """Whether all the known values are words for a sex."""
    known = {value.casefold() for value in set(values) if not is_unknown(value)}
    return bool(known) and known <= _SEXES


def _are_numbers(values: Sequence[str]) -> bool:
    return all(re.fullmatch(_NUMBER, value) or is_unknown(value) for value in set(values))


def _share_split(groups: Sequence[str], by: Sequence[str]) -> float:
    """The share of the groups whose rows have several values of ``by``."""
    values = defaultdict(set)
    for group, value in set(zip(groups, by, strict=True)):
        if group and value:
            values[group].add(value)
    return sum(len(found) > 1 for found in values.values()) / max(len(values), 1)


def _same_groups(one: Sequence[str], other: Sequence[str]) -> bool:
    return not _share_split(one, other) and not _share_split(other, one)


def _which_is_population(table: UserTable, columns: Sequence[int]) -> DataError:
    shown = [f"column {i + 1} ({name_some(table.first_values(i), 3)})" for i in columns]
    flags = [f"--population-column {i + 1}" for i in columns]
    return DataError(
        f"{table.source}: there is no header, and the population could be {' or '.join(shown)}. "
        f"Choose with {' or '.join(flags)}"
    )
