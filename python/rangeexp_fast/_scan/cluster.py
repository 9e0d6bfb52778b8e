"""Sends shards to the workers of a Dask cluster. They must see the inputs at the same paths."""

import logging
import time
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from typing import TYPE_CHECKING, Any

from rangeexp_fast import __version__
from rangeexp_fast._base.budget import Budget
from rangeexp_fast._base.errors import DataError, UsageError
from rangeexp_fast._notices.notice import Notice, warn
from rangeexp_fast._scan.reading import Task, count_shard
from rangeexp_fast._scan.shard_plan import Shard
from rangeexp_fast._sums.contents import ScanContents

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_SECONDS = 10
_ANSWER_SECONDS = 120
#: Without workers, a scan says so after the first and gives up after the second. Those of an
#: adaptive cluster may be in a queue.
_NOTICE_SECONDS, _WORKER_SECONDS = 5, 3600
_POLL_SECONDS, _CENSUS_SECONDS = 0.01, 1
#: An adaptive cluster starts workers only for the shards that it has been sent.
_LEAST_AHEAD = 8
_RESUMING = "the same command resumes (in Python, if it has shard_dir)"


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
                stack.enter_context(_without_dask_logs())
                client = distributed.Client(client, timeout=_CONNECT_SECONDS, set_as_default=False)
                stack.callback(_close, client)
            if client.status == "closed":
                raise ValueError("the client is closed")
        except (OSError, ValueError, TypeError) as error:
            raise DataError(f"--scheduler {scheduler}: no cluster to use there ({error})") from None
        try:
            yield from _results(client, shards, threads, max_memory)
        except distributed.KilledWorker:
            raise DataError(
                "a shard has killed each worker that took it. If they ran out of memory, give them"
                f" more or set --max-memory; {_RESUMING}"
            ) from None
        except (
            CancelledError,
            ConnectionError,
            TimeoutError,
            distributed.comm.core.CommClosedError,
        ):
            raise DataError(
                "the Dask scheduler has stopped answering, or has cancelled the scan. Once the"
                f" cluster is back, {_RESUMING}"
            ) from None


def _results(
    client: "Client", shards: Sequence[Shard], threads: int | None, max_memory: int | str | None
) -> Iterator[tuple[Shard, ScanContents]]:
    waiting, running = iter(shards), dict[Any, Shard]()
    workers, left = _Workers(client), len(shards)
    try:
        while left:
            # Results wait in the workers' memory, so only a few are asked for ahead.
            ahead = max(2 * workers.threads(), _LEAST_AHEAD)
            for shard in islice(waiting, max(ahead - len(running), 0)):
                arguments = (shard.task, __version__, threads, max_memory)
                running[client.submit(_work, *arguments, pure=False)] = shard
            future = next((future for future in running if future.done()), None)
            if future is None:
                time.sleep(_POLL_SECONDS)
                continue
            yield running[future], future.result(timeout=_WORKER_SECONDS)
            del running[future]
            future.release()
            left -= 1
    finally:
        for future in running:
            future.release()


class _Workers:
    """Keeps count of a cluster's workers, and speaks up when there are none."""

    def __init__(self, client: "Client") -> None:
        self._client = client
        self._threads, self._noticed = 0, False
        self._next_census = self._last_seen = time.monotonic()

    def threads(self) -> int:
        """How many tasks the cluster can run at once."""
        if self._client.status != "running":
            raise ConnectionError
        if (now := time.monotonic()) < self._next_census:
            return self._threads
        self._next_census = now + _CENSUS_SECONDS
        try:
            self._threads = sum(self._client.nthreads(callback_timeout=_ANSWER_SECONDS).values())
        except (OSError, RuntimeError, AttributeError) as error:
            # Which of these Dask raises depends on how far the client has got with closing.
            raise ConnectionError from error
        if self._threads:
            self._last_seen, self._noticed = now, False
        elif now - self._last_seen > _WORKER_SECONDS:
            raise DataError(
                f"the Dask cluster has had no workers for {_WORKER_SECONDS // 60} minutes. Start"
                f" some, and {_RESUMING}"
            )
        elif now - self._last_seen > _NOTICE_SECONDS and not self._noticed:
            self._noticed = True
            warn([Notice("no-workers", minutes=_WORKER_SECONDS // 60)])
        return self._threads


@contextmanager
def _without_dask_logs() -> Iterator[None]:
    """A client that loses its scheduler logs tracebacks, where our error says all there is."""
    loggers = [logging.getLogger(n) for n in ("distributed", "distributed.client", "tornado")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def _close(client: "Client") -> None:
    with suppress(OSError, CancelledError):
        client.close(timeout=_CONNECT_SECONDS)


def _work(
    task: Task, version: str, threads: int | None, max_memory: int | str | None
) -> ScanContents:
    """Dask gives a task one thread, so that is the default here."""
    if version != __version__:
        raise DataError(f"a worker has rangeexp-fast {__version__}, and the client {version}")
    part = count_shard(task, threads or 1, max_memory)
    # Block sums that were kept on disk travel whole, and are copied once on the way.
    budget, needed = Budget(max_memory), 2 * part.sums.stored_blocks.nbytes
    if needed > budget.room:
        raise budget.refusal("sending a shard's block sums", needed, ", or lower --max-blocks")
    return part
