"""The memory that a job may use, and sizes as users write them."""

import math
import re

from rangeexp_fast._base import machine
from rangeexp_fast._base.errors import DataError, UsageError

MIB = 1 << 20
#: Address space for a thread's stack, and for the libraries that are loaded later.
_THREAD_ADDRESSES, _LIBRARY_ADDRESSES = 4 * MIB, 128 * MIB
#: Code that is loaded later, pieces of output being written, and allocator slack.
_RESERVE = 36 * MIB


def parse_size(size: int | str, option: str = "--max-memory") -> int:
    """Bytes from a number of bytes or from text such as ``500M`` or ``1.5GB`` (powers of 1024)."""
    found = re.fullmatch(r"(\d+(?:\.\d*)?) *([KMGT]?)(?:I?B)?", str(size).strip().upper())
    if not found or float(found[1]) <= 0:
        raise UsageError(f"{option} takes a size such as 500M or 4G, not {size!r}")
    if isinstance(size, str) and not found[2] and float(found[1]) < 1024:
        raise UsageError(f"{option} {size} needs a unit, as in {found[1]}M or {found[1]}G")
    return int(float(found[1]) * 1024 ** " KMGT".index(found[2] or " "))


def format_size(size: float) -> str:
    """A size that ``parse_size`` reads, rounded up."""
    if size < 10 * 1024 * MIB:
        return f"{math.ceil(size / MIB)}M"
    return f"{math.ceil(size / 1024 / MIB)}G"


class Budget:
    """The room between what the process uses now and the tightest of its limits."""

    def __init__(self, max_memory: int | str | None, threads: int = 1) -> None:
        mapped, resident = machine.memory_in_use()
        limits = {
            "--max-memory": None if max_memory is None else parse_size(max_memory),
            "the cgroup's limit": machine.cgroup_memory(),
            "this machine's memory": machine.physical_memory(),
        }
        rooms = [(limit - resident, limit, name) for name, limit in limits.items() if limit]
        if limit := machine.address_space_limit():
            machine.share_one_heap()
            room = limit - mapped - threads * _THREAD_ADDRESSES - _LIBRARY_ADDRESSES
            rooms.append((room, limit, "the limit on address space"))
        room, self._limit, self._name = min(rooms, default=(16 << 30, 16 << 30, "the default"))
        self.room = room - _RESERVE

    def refusal(self, what: str, needed: int, remedy: str = "") -> DataError:
        """The error for a job that needs ``needed`` bytes of room."""
        # The margin covers the process being a little larger on the next attempt.
        total = format_size(self._limit - self.room + needed + 2 * MIB)
        return DataError(
            f"{what} needs {total} of memory, and {self._name} is {format_size(self._limit)}."
            f" Allow {total} (--max-memory){remedy}"
        )

    def require(self, what: str, needed: int) -> None:
        """Refuse a job that needs more room than there is."""
        if needed > self.room:
            raise self.refusal(what, needed)
