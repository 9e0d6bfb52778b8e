"""Work done in a copy of this process, so that Python code can use a second core."""

import os
import pickle
import signal
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, TypeVar

_Result = TypeVar("_Result")


@contextmanager
def started(work: Callable[[], _Result], *, fork: bool) -> Iterator[Callable[[], _Result]]:
    """Start ``work`` beside the caller, and yield a function that waits for its result.

    A fork shares the imports and the data that a new process would take a second to load. It is
    safe only on Linux. Elsewhere, without ``fork``, and whenever the copy fails, the function
    does the work itself, so that errors are raised in the caller. The work must change nothing.
    """
    child = None
    if fork and sys.platform == "linux":
        with suppress(OSError):
            child = _Child(work)
    if child is None:
        yield work
        return
    try:
        yield lambda: pickle.load(child.result) if child.succeeded() else work()
    finally:
        child.end()


class _Child:
    def __init__(self, work: Callable[[], object]) -> None:
        self.result: IO[bytes] = tempfile.TemporaryFile()  # noqa: SIM115 (closed by end)
        self._id = os.fork()
        if self._id:
            return
        status = 1
        try:
            pickle.dump(work(), self.result)
            self.result.seek(0)
            status = 0
        finally:
            os._exit(status)

    def succeeded(self) -> bool:
        """Wait for the child. One that the system has reaped for us counts as failed."""
        try:
            status = os.waitpid(self._id, 0)[1]
        except ChildProcessError:
            status = 1
        self._id = 0
        return status == 0

    def end(self) -> None:
        if self._id:
            with suppress(ProcessLookupError):
                os.kill(self._id, signal.SIGKILL)
            self.succeeded()
        self.result.close()
