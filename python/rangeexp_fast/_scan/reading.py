"""Runs the core over the inputs, in this process."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast import _core
from rangeexp_fast._base.budget import Budget
from rangeexp_fast._base.machine import scratch_directory, thread_count
from rangeexp_fast._formats.genotype_sources import Source
from rangeexp_fast._formats.regions import Region
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._scan.accumulator import collect
from rangeexp_fast._scan.comparisons import Comparisons, choose_comparisons
from rangeexp_fast._scan.memory_plan import plan
from rangeexp_fast._sums.contents import ScanContents
from rangeexp_fast._sums.provenance import Provenance
from rangeexp_fast._sums.sample_pairs import SamplePairs
from rangeexp_fast._sums.sample_sums import READ_ROWS, SampleSums
from rangeexp_fast._sums.settings import Settings
from rangeexp_fast._sums.spans import Spans
from rangeexp_fast._sums.sums import Sums


# Not a named tuple, which Dask would take apart in search of its own tasks.
@dataclass(frozen=True)
class Task:
    """What to count. It can be sent to another process, if its sources are regular files.

    Attributes:
        samples: The number of samples in each population.
        members: The names of those samples, joined by tabs, and each one's population.
    """

    sources: Sequence[Source]
    settings: Settings
    samples: tuple[int, ...]
    fasta: str | None
    regions: list[Region] | None
    members: tuple[str, NDArray[np.int32]]
    skip_unreadable: bool


class Counted(NamedTuple):
    """The sums, an account of each source, and whether any record had INFO/AA."""

    sums: Sums
    accounts: list[Provenance]
    saw_aa: bool


class _Reading(NamedTuple):
    """The core reads these attributes."""

    ancestral: str
    fasta: _core.Fasta | None
    keep_filtered: bool
    skip_unreadable: bool
    min_dp: int | None
    min_gq: int | None
    regions: list[Region] | None
    threads: int
    site_bytes: int
    record_bytes: int
    span_bytes: int
    compared: list[list[int]]
    compared_sites: int


def count(
    task: Task, threads: int, max_memory: int | str | None, progress: Callable[[int], None]
) -> Counted:
    """Read every source once. ``progress`` gets the number of bytes read so far."""
    settings, populations = task.settings, len(task.samples)
    fasta = _open_fasta(task.fasta, Path(task.fasta).stat().st_mtime_ns) if task.fasta else None
    budget = Budget(max_memory, threads)
    content = task.sources[0].content
    widest = max(len(source.groups) for source in task.sources)
    comparisons = choose_comparisons(*task.members, widest) if content == "genotypes" else None
    job = plan(
        budget,
        settings,
        [2 * samples for samples in task.samples],
        threads,
        diploids=max(task.samples) == 1 and content == "genotypes",
        small_blocks=True,
        reader_bytes=_core.reader_thread_bytes(widest, populations),
        record_bytes=max(source.record_bytes for source in task.sources),
        input_bytes=max(source.held_bytes for source in task.sources)
        + (comparisons.held_bytes if comparisons else 0),
    )
    # The spans of several inputs are copied to be joined and compared.
    span_growth = 1 if len(task.sources) == 1 else 1.5
    reading = _Reading(
        settings.ancestral,
        fasta,
        settings.keep_filtered,
        task.skip_unreadable,
        settings.min_dp,
        settings.min_gq,
        task.regions,
        job.threads,
        job.site_bytes,
        job.record_bytes,
        int(job.span_bytes / span_growth),
        [],
        comparisons.sites if comparisons else 0,
    )
    span_room = reading.span_bytes
    accounts, saw_aa, done = [], False, 0
    by_sample = _SampleTotals(task, comparisons)
    for source in task.sources:
        opened = source.open(budget)
        # An array that came over the network may not be aligned.
        groups = np.require(source.groups, requirements=["A", "C"])
        report = partial(lambda before, more: progress(before + more), done)
        reading = reading._replace(compared=comparisons.members_in(source) if comparisons else [])
        with source.blamed(budget, 12 * job.threads):
            ledger = _core.scan_input(job.accumulator, opened, groups, reading, report)
        span_room -= ledger.span_bytes
        reading = reading._replace(span_bytes=max(span_room, 0))
        accounts.append(_account(ledger, source.name, settings))
        by_sample.add(ledger, source)
        saw_aa |= ledger.saw_aa
        done += source.size or 0
    if span_room < 0:
        needed = job.room_for_spans(job.span_bytes - int(span_growth * span_room))
        raise budget.refusal("keeping account of so many contigs", needed)
    sums = collect(job.accumulator, job.shape, None if content == "counts" else by_sample.sums)
    if settings.use_reads:
        # The allowance for errors can take a little too much from a cell that has next to no sites.
        sums.spectra.clip(0, out=sums.spectra)
    return Counted(sums, accounts, saw_aa)


class _SampleTotals:
    """Adds up what the core counts for the samples of each source."""

    def __init__(self, task: Task, comparisons: Comparisons | None) -> None:
        self._populations, pairs = len(task.samples), None
        if comparisons:
            pairs = SamplePairs(comparisons.compared, np.zeros((comparisons.pairs, 5), np.uint32))
        self.sums = SampleSums(*task.members, np.zeros((3, sum(task.samples))), pairs=pairs)

    def add(self, ledger: _core.Ledger, source: Source) -> None:
        sums, reads = self.sums, self.sums.reads
        _add_by_sample(sums.calls, ledger.sample_calls, source, self._populations)
        if len(ledger.sample_reads):
            if reads is None:
                reads = np.zeros((READ_ROWS, len(sums.populations)), np.int64)
            _add_by_sample(reads, ledger.sample_reads, source, self._populations)
        if sums.pairs:
            sums.pairs.counts[:] += ledger.sample_pairs.reshape(-1, 5)
        with_dosages = sums.sites_with_dosages + ledger.with_dosages
        self.sums = replace(sums, reads=reads, sites_with_dosages=with_dosages)


def _add_by_sample(
    total: NDArray[Any], rows: NDArray[Any], source: Source, populations: int
) -> None:
    """Add ``rows``, which have a value for each of the source's samples, to its members' sums."""
    is_member = (source.groups >= 0) & (source.groups < populations)
    rows = rows.reshape(len(total), -1)
    if is_member.all() and np.array_equal(source.columns, np.arange(total.shape[1])):
        total += rows
        return
    for sums, values in zip(total, rows, strict=True):
        sums[source.columns] += values[is_member]


@lru_cache(maxsize=1)
def _open_fasta(path: str, modified: int) -> _core.Fasta:
    """Cached for workers that count one shard after another."""
    return _core.Fasta(path, scratch_directory())


def _account(ledger: _core.Ledger, name: str, settings: Settings) -> Provenance:
    warnings = [Notice(code, source=name, cause=cause) for code, cause in ledger.notices]
    filters = {"DP": settings.min_dp, "GQ": settings.min_gq}
    for (key, least), lacking in zip(filters.items(), ledger.lacking, strict=True):
        if least is not None and lacking:
            warnings.append(
                Notice("call-filter-not-applied", option=f"--min-{key.lower()}", key=key)
            )
    contigs = (line[:-1].decode(errors="backslashreplace") for line in BytesIO(ledger.span_contigs))
    return Provenance(
        [name],
        settings,
        ledger.used,
        {reason: sites for reason, sites, _ in ledger.skipped},
        {reason: first for reason, _, first in ledger.skipped},
        warnings=warnings,
        spans=Spans.of(contigs, ledger.spans.reshape(-1, 3)),
        sites_with_derived_ref=ledger.with_derived_ref,
    )


def count_shard(task: Task, threads: int | None, max_memory: int | str | None) -> ScanContents:
    """What a worker does. The result has sums and an account, but no names of populations."""
    counted = count(task, thread_count(threads), max_memory, lambda done: None)
    names = tuple(map(str, range(len(task.samples))))
    return ScanContents(names, counted.sums, counted.accounts[0])
