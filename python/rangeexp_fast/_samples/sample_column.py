"""Finds the column that names the samples, by its title and by the names in it."""

from collections.abc import Sequence

import numpy as np

from rangeexp_fast._base.errors import counted
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._samples.column_choice import only_column
from rangeexp_fast._samples.column_titles import columns_titled
from rangeexp_fast._samples.names import NameIndex
from rangeexp_fast._samples.user_table import UserTable

#: An outgroup or two may be spelled alike where all other names differ by a rule.
_MOST_ALIKE_BY_EXCEPTION = 5
_MOST_COLUMNS_RENAMED = 3


def find_sample_column(table: UserTable, samples: NameIndex) -> None:
    """Set the table's sample column and how its names are read, if any column names samples."""
    titled = _titled_columns(table)
    expected = titled if table.header or "sample" in table.columns else range(min(table.width, 2))
    first_batch = [table.first_batch[column] for column in expected] if table.first_batch else []
    if len(titled) == 1 and first_batch and _many(_matches([first_batch[0]], samples)[0], table):
        table.columns["sample"] = titled[0]
        return

    free = [i for i in range(table.width) if i not in table.columns.values()]
    columns = list(dict.fromkeys([*expected, *([] if "sample" in table.columns else free)]))
    counts = _count_matches(table, columns, samples)
    if titled:
        # Row numbers or counts in some other column are no rival to a title.
        numbers = [i for i in columns if all(map(str.isdecimal, table.first_values(i)))]
        rivals = [] if any(counts[i][0] for i in titled) else columns
        columns = [*titled, *(i for i in rivals if i not in titled and i not in numbers)]
    if not columns:
        return
    most = max(counts[i] for i in columns)
    best = [i for i in columns if counts[i] == most]
    if not _many(most[0], table) and _match_by_rule(
        table, list(expected) or free, samples, most[0]
    ):
        return
    if not table.header and most[0]:
        # PLINK's family and individual IDs are often the same, and what follows is about both.
        table.columns["sample"] = 1 if best[:2] == [0, 1] and table.width > 2 else best[0]
    elif most[0] or titled:
        same = all(table.first_values(i) == table.first_values(best[0]) for i in best)
        best = best[:1] if same else best if most[0] else titled
        table.columns["sample"] = only_column("sample", best, table)


def _titled_columns(table: UserTable) -> list[int]:
    if "sample" in table.columns:
        return [table.columns["sample"]]
    ranks = columns_titled("sample", table.header)
    ranks = {i: rank for i, rank in ranks.items() if i not in table.columns.values()}
    if not ranks and table.header and not table.header[0]:
        return [0]
    return [i for i, rank in ranks.items() if rank == min(ranks.values())]


def _many(matches: int, table: UserTable) -> bool:
    rows = len(table.first_batch[0]) if table.first_batch else 0
    return matches > _MOST_ALIKE_BY_EXCEPTION or 0 < rows <= 3 * matches


def _matches(batches: Sequence[Sequence[str]], samples: NameIndex) -> tuple[int, int]:
    """How many samples a column names; and, to break ties, minus the rows that name one."""
    found = np.concatenate([np.empty(0, np.int32), *map(samples.find, batches)])
    found = found[found >= 0]
    return int(np.count_nonzero(np.bincount(found))), -len(found)


def _count_matches(
    table: UserTable, columns: Sequence[int], samples: NameIndex
) -> dict[int, tuple[int, int]]:
    """`_matches` for each column: in the first rows if those settle it, or else in all."""
    top = [[cells[:200] for cells in table.first_batch]] if table.first_batch else []
    counts = {i: _matches([batch[i] for batch in top], samples) for i in columns}
    if max(counts.values(), default=(0, 0))[0] > 100:
        return counts
    return {i: _matches([cells[i] for _, cells in table.batches()], samples) for i in columns}


def _match_by_rule(table: UserTable, columns: list[int], samples: NameIndex, alike: int) -> bool:
    """Whether the names match once a family is put before each, or after one renaming."""
    if not table.header:
        pairs = [(0, 1)] if table.width > 2 and 1 in columns else []
    else:
        families = [*columns_titled("population", table.header), table.columns.get("population")]
        pairs = [(family, i) for i in columns[:1] for family in families if family is not None]
    for family, column in pairs:
        table.family_column = family
        names = [table.names_in(cells, column) for _, cells in table.batches()]
        if (count := _matches(names, samples)[0]) > 3 * alike and count > 1:
            table.columns["sample"] = column
            example = next(name for batch in names for name in batch if name in samples)
            _say_matched(
                table,
                "names-matched-with-family",
                count,
                column=table.title(family),
                sample=example,
            )
            return True
    table.family_column = None

    from rangeexp_fast._samples.renaming import find_renaming

    of_populations = columns_titled("population", table.header)
    for column in [i for i in columns if i not in of_populations][:_MOST_COLUMNS_RENAMED]:
        cells = table.whole_column(column)
        listed = dict.fromkeys(filter(None, cells))
        renaming = find_renaming(listed, samples) if 2 * len(listed) >= len(cells) else None
        if renaming and len(renaming.samples) > 3 * alike:
            table.columns["sample"], table.renamed = column, renaming.samples
            name, sample = next(pair for pair in renaming.samples.items() if pair[0] != pair[1])
            _say_matched(
                table,
                "names-matched-by-rule",
                len(renaming.samples),
                rule=renaming.rule,
                name=name,
                sample=sample,
            )
            return True
    return False


def _say_matched(table: UserTable, code: str, count: int, **fields: str) -> None:
    table.warnings.append(
        Notice(code, source=table.source, samples=counted(count, "sample"), **fields)
    )
