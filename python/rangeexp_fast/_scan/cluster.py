"""Sends shards to the workers of a Dask cluster. They must see the inputs at the same paths."""

from collections.abc import Generator, Sequence
from contextlib import ExitStack
from itertools import islice
from typing import TYPE_CHECKING, Any

from rangeexp_fast import __version__
from rangeexp_fast._base.errors import DataError, UsageError
from rangeexp_fast._scan.reading import Task, count_shard
from rangeexp_fast._scan.shard_plan import Shard
from rangeexp_fast._sums.contents import ScanContents

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 600


def on_cluster(
    shards: Sequence[Shard],
    scheduler: "str | Client",
    threads: int | None,
    max_memory: int | str | None,
) -> Generator[tuple[Shard, ScanContents]]:
    """Yield each shard's result as it arrives. Dask reruns what a lost worker had."""
    try:
        import distributed
    except ImportError:
        raise UsageError(
            '--scheduler needs Dask: run `pip install ".[dask]"` in the source folder'
        ) from None
    if not shards:
        return
    with ExitStack() as stack:
        try:
            client = scheduler
            if not isinstance(client, distributed.Client):
                client = distributed.Client(client, timeout=_CONNECT_SECONDS, set_as_default=False)
                stack.enter_context(client)
            if client.status == "closed":
                raise ValueError("the client is closed")
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except (OSError, ValueError, TypeError) as error:
            raise DataError(f"--scheduler {scheduler}: no cluster to use there ({error})") from None
        waiting, running = iter(shards), dict[Any, Shard]()
        arrivals = distributed.as_completed(loop=client.loop)
        stack.callback(lambda: [future.release() for future in running])

        def submit() -> None:
            # Results wait in the workers' memory, so only a few are asked for ahead.
            slots = 2 * max(sum(client.nthreads().values()), 1)
            for shard in islice(waiting, max(slots - len(running), 0)):
                future = client.submit(
                    _work, shard.task, __version__, threads, max_memory, pure=False
                )
                running[future] = shard
                arrivals.add(future)

        try:
            submit()
            for future in arrivals:
                yield running[future], future.result()
                del running[future]
                future.release()
                submit()
        except (distributed.KilledWorker, distributed.CancelledError, ConnectionError) as error:
            raise DataError(
                f"the cluster could not finish a shard ({error}). If workers ran out of memory,"
                " set --max-memory; with --shard-dir the same command resumes"
            ) from None


def _work(
    task: Task, version: str, threads: int | None, max_memory: int | str | None
) -> ScanContents:
    """Dask gives a task one thread, so that is the default here."""
    if version != __version__:
        raise DataError(f"a worker has rangeexp-fast {__version__}, and the client {version}")
    return count_shard(task, threads or 1, max_memory)
