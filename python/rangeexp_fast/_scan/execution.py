"""Where and how a scan's sites are counted: in this process, in shards, or on a cluster."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from rangeexp_fast._base.machine import thread_count
from rangeexp_fast._base.progress import progress_bar
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._scan.reading import Counted, Task, count

if TYPE_CHECKING:
    from distributed import Client


@dataclass(frozen=True)
class Execution:
    """The options of ``scan`` that leave its numbers as they are."""

    threads: int | None
    max_memory: int | str | None
    scheduler: "str | Client | None"
    shard_dir: PathLike | None
    shard_bytes: int
    progress: bool

    def __post_init__(self) -> None:
        thread_count(self.threads)

    def count(self, task: Task) -> Counted:
        """Read the task's sources once."""
        sizes = [source.size for source in task.sources if source.size is not None]
        total = sum(sizes) if len(sizes) == len(task.sources) else None
        with progress_bar(self.progress, total) as report:
            if self.scheduler is None and self.shard_dir is None:
                return count(task, thread_count(self.threads), self.max_memory, report)
            # Shards need hashlib and more, which would slow the start of every plain scan.
            from rangeexp_fast._scan.shards import count_shards

            place = (self.scheduler, self.shard_dir, self.shard_bytes)
            return count_shards(task, *place, self.threads, self.max_memory, report)
