"""Counts a task shard by shard, here or on a Dask cluster, keeping each finished shard.

A shard's file is named by its key and appears whole or not at all. So a shard that is counted
again, after a lost worker or an interrupted run, is still added only once.
"""

import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from rangeexp_fast._base.arguments import as_path
from rangeexp_fast._base.budget import Budget
from rangeexp_fast._base.errors import DataError
from rangeexp_fast._base.machine import scratch_directory
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._results.saved_form import read_scan, write_scan
from rangeexp_fast._scan.cluster import on_cluster
from rangeexp_fast._scan.own_shards import OwnShards
from rangeexp_fast._scan.reading import Counted, Task, count_shard
from rangeexp_fast._scan.shard_plan import Shard, cut
from rangeexp_fast._stats.pair_table import statistics_bytes
from rangeexp_fast._sums.addition import add_sums
from rangeexp_fast._sums.contents import ScanContents
from rangeexp_fast._sums.provenance import Provenance

if TYPE_CHECKING:
    from distributed import Client


def count_shards(
    task: Task,
    scheduler: "str | Client | None",
    shard_dir: PathLike | None,
    shard_bytes: int,
    threads: int | None,
    max_memory: int | str | None,
    progress: Callable[[int], None],
) -> Counted:
    """The same sums as ``count`` gives, but for rounding."""
    budget = Budget(max_memory)
    pairs = len(task.samples) * (len(task.samples) - 1) // 2
    held = 8 * pairs * ((task.settings.project + 1) ** 2 + 1)
    budget.require("adding up the shards", 3 * held + statistics_bytes(pairs))
    shards = cut(task, shard_bytes, budget)
    with ExitStack() as stack:
        if shard_dir is None:
            scratch = tempfile.TemporaryDirectory(
                dir=scratch_directory(), ignore_cleanup_errors=True
            )
            shard_dir = stack.enter_context(scratch)
        folder = as_path(shard_dir)
        folder.mkdir(parents=True, exist_ok=True)

        def path(shard: Shard) -> Path:
            return folder / f"shard-{shard.key}.npz"

        if isinstance(shard_dir, OwnShards):
            shard_dir.stems.update(path(shard).stem for shard in shards)

        def count_missing() -> None:
            missing = [shard for shard in shards if not _is_whole(path(shard), budget)]
            done = sum(shard.size for shard in shards) - sum(shard.size for shard in missing)
            if scheduler is None:
                results = ((s, count_shard(s.task, threads, max_memory)) for s in missing)
            else:
                results = on_cluster(missing, scheduler, threads, max_memory)
            with closing(results):
                for shard, part in results:
                    _keep(part, path(shard))
                    del part
                    progress(done := done + shard.size)

        def read(shard: Shard) -> ScanContents:
            # A second run of the same scan has the same shards, and removes them when it ends.
            if not path(shard).exists():
                count_missing()
            return read_scan(path(shard), budget)

        def parts() -> Iterator[ScanContents]:
            return map(read, shards)

        count_missing()
        accounts = _by_source(shards, [part.provenance for part in parts()], task)
        sums = add_sums(lambda: (part.sums for part in parts()), task.settings)
    return Counted(sums, accounts, saw_aa=any(account.sites_used for account in accounts))


def _keep(part: ScanContents, path: Path) -> None:
    """Write under a name that no other process has. A shard that is removed meanwhile is lost."""
    unfinished = path.with_suffix(f".{os.urandom(4).hex()}.part")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with suppress(FileNotFoundError):
            write_scan(part, unfinished)
            unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def _is_whole(path: Path, budget: Budget) -> bool:
    try:
        read_scan(path, budget)
    except DataError:
        return False
    return True


def _by_source(shards: Sequence[Shard], accounts: list[Provenance], task: Task) -> list[Provenance]:
    grouped: list[list[Provenance]] = [[] for _ in task.sources]
    for shard, account in zip(shards, accounts, strict=True):
        grouped[shard.source].append(replace(account, inputs=[task.sources[shard.source].name]))
    return [Provenance.joined(parts) for parts in grouped]
