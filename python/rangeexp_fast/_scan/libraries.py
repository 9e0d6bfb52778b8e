"""Before a scan of reads: how many copies each sample holds, and how often its reads are wrong."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rangeexp_fast._base.budget import Budget
from rangeexp_fast._base.errors import DataError, name_some
from rangeexp_fast._base.types import Flags, Floats, Integers
from rangeexp_fast._formats.genotype_sources import Source
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._samples.panel import Panel
from rangeexp_fast._stats.sequencing_error import error_rates

#: A standard error above this is as large as the rates of most studies.
_UNMEASURED = 0.003
_IMPLAUSIBLE_RATE = 0.02
_SIZE_COLUMN = (
    "a column pool_size, with each pool's number of diploid individuals; --pool-size-column names"
    " one with another title"
)


class Remarks(NamedTuple):
    notes: list[str]
    warnings: list[Notice]


def describe_libraries(
    sources: Sequence[Source], panel: Panel, names: Sequence[str], budget: Budget
) -> Remarks:
    """Set each source's ``libraries``. ``names`` are those of the samples of ``panel.groups``."""
    count = len(panel.populations)
    is_member = (panel.groups >= 0) & (panel.groups < count)
    groups = panel.groups[is_member].astype(np.int64)
    given = np.zeros(len(names), np.int64) if panel.pool_copies is None else panel.pool_copies
    if unsized := np.flatnonzero(is_member & (given == 0) & _any_pools(sources)).tolist():
        raise DataError(
            f"{sources[0].name} holds pools, and the sample table has no size for"
            f" {name_some([names[sample] for sample in unsized])}. It needs {_SIZE_COLUMN}"
        )
    copies = np.maximum(given[is_member], 2)
    _require_two_individuals(np.bincount(groups, copies, count) > 2, panel)

    evidence = [_evidence(source, groups, copies, count, budget) for source in sources]
    rates, standard_error = error_rates(*np.sum(evidence, axis=0))
    for source in sources:
        own = (source.groups >= 0) & (source.groups < count)
        source.libraries = np.repeat([[rates.mean()], [2.0]], len(own), axis=1)
        source.libraries[:, own] = rates[source.groups[own]], copies[source.columns]
    return _remarks(rates, standard_error, panel.populations, bool((copies > 2).all()))


def _any_pools(sources: Sequence[Source]) -> bool:
    return any(source.content == "pools" for source in sources)


def _require_two_individuals(has_two: Flags, panel: Panel) -> None:
    if np.count_nonzero(has_two) < 2:
        alone = [name for name, two in zip(panel.populations, has_two, strict=True) if not two]
        raise DataError(
            "--use-reads draws a population's two copies from two individuals, and there is one"
            f" sample in {name_some(alone)}. If the samples are pools, give the sample table"
            f" {_SIZE_COLUMN}. Otherwise put several in each population, as --group-within does"
        )


def _evidence(
    source: Source, groups: Integers, copies: Integers, populations: int, budget: Budget
) -> Floats:
    """By population: the three sums that `error_rates` takes."""
    is_member = (source.groups >= 0) & (source.groups < populations)
    opened, is_pipe = source.open(budget), source.size is None
    with source.blamed(budget, 4):
        sums = opened.weigh_errors(is_member.tolist(), is_pipe, max(budget.room // 4, 1 << 20))
    source.opened = opened if is_pipe else None
    # Without the other two bases, errors in a pool cannot be told from rare alleles.
    usable = (copies[source.columns] == 2) | (source.content == "pools")
    rows = sums.reshape(-1, 3)[is_member][usable].T
    return np.array([np.bincount(groups[source.columns][usable], row, populations) for row in rows])


def _remarks(
    rates: Floats, standard_error: float, populations: Sequence[str], all_pools: bool
) -> Remarks:
    if all_pools and standard_error == np.inf:
        return Remarks(
            ["The pools' reads say nothing of sequencing errors: none are allowed for."], []
        )
    lowest, highest = f"{rates.min():.2%}", f"{rates.max():.2%}"
    extent = lowest
    if lowest != highest:
        ends = populations[int(rates.argmin())], populations[int(rates.argmax())]
        extent = f"{lowest} ({ends[0]}) to {highest} ({ends[1]})"
    remarks = Remarks(
        [f"Allowed for sequencing errors that swap the alleles in {extent} of reads."], []
    )
    if standard_error > _UNMEASURED:
        remarks.warnings.append(Notice("error-rate-unmeasured"))
    if high := np.flatnonzero(rates > _IMPLAUSIBLE_RATE).tolist():
        names = name_some([populations[i] for i in high])
        remarks.warnings.append(
            Notice("error-rate-implausible", rate=_IMPLAUSIBLE_RATE, populations=names)
        )
    return remarks
