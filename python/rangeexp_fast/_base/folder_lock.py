"""Lets one process at a time change a folder, on any system and across a cluster's nodes."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_NAME = ".rangeexp-fast-lock"
#: A lock is held only while files are renamed, so one that lasts this long is a killed run's.
_ABANDONED_AFTER_SECONDS = 30
_POLL_SECONDS = 0.02


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The lock is a hidden folder: making one is atomic even where file locks do not work."""
    lock = folder / _NAME
    holder, since = None, 0.0
    while not _made(lock):
        with suppress(FileNotFoundError):
            # Nodes' clocks can disagree, so the lock's age is counted here.
            if (made := lock.stat().st_mtime_ns) != holder:
                holder, since = made, time.monotonic()
            elif time.monotonic() - since > _ABANDONED_AFTER_SECONDS:
                lock.rmdir()
        time.sleep(_POLL_SECONDS)
    try:
        yield
    finally:
        with suppress(OSError):
            lock.rmdir()


def _made(lock: Path) -> bool:
    try:
        lock.mkdir()
    except FileExistsError:
        return False
    return True
