"""The memory that a job may use, and sizes as users write them."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from rangeexp_fast._base import machine
from rangeexp_fast._base.errors import DataError, UsageError

MIB = 1 << 20
#: Address space for a thread's stack, and for the libraries that are loaded later.
_THREAD_ADDRESSES, _LIBRARY_ADDRESSES = 4 * MIB, 128 * MIB
#: Code that is loaded later, pieces of output being written, and allocator slack.
_RESERVE = 36 * MIB
#: Dask pauses a worker at this share of its limit, and kills it a little later.
_DASK_USABLE = 0.8
_OPTION = "--max-memory"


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


class _Limit(NamedTuple):
    """A limit on memory.

    Attributes:
        advice: How to raise it to ``{total}``, which is ``{kilobytes}`` kB.
        used: What counts against it already.
        usable: The share of it that may be filled.
        jobs: How many jobs like this one share it.
    """

    name: str
    advice: str
    size: int
    used: int
    usable: float = 1
    jobs: int = 1

    @property
    def room(self) -> int:
        return int(self.size * self.usable - self.used) // self.jobs - _RESERVE

    def size_for(self, room: int) -> float:
        # The margin covers the process being a little larger on the next attempt.
        return (self.used + (room + _RESERVE + 2 * MIB) * self.jobs) / self.usable


def _limits(max_memory: int | str | None, threads: int) -> Iterator[_Limit]:
    mapped, resident = machine.memory_in_use()
    for name, advice, size in (
        (
            _OPTION,
            "Allow {total} (--max-memory)",
            max_memory is not None and parse_size(max_memory),
        ),
        ("the cgroup's limit", "Give the job or container {total}", machine.cgroup_memory()),
        ("the SLURM job's memory", "Ask SLURM for --mem={total}", machine.slurm_memory()),
        ("this machine's memory", "Use a machine with {total}", machine.physical_memory()),
    ):
        if size:
            yield _Limit(name, advice, size, resident)
    if worker := machine.dask_worker_memory():
        size, tasks = worker
        advice = "Give each worker {total}" + (", or fewer threads" if tasks > 1 else "")
        yield _Limit("the Dask worker's limit", advice, size, resident, _DASK_USABLE, tasks)
    if addresses := machine.address_space_limit():
        machine.share_one_heap()
        used = mapped + threads * _THREAD_ADDRESSES + _LIBRARY_ADDRESSES
        advice = "Raise that limit with `ulimit -v {kilobytes}`"
        yield _Limit("the limit on address space", advice, addresses, used)


class Budget:
    """The room between what the process uses now and the tightest of its limits."""

    def __init__(self, max_memory: int | str | None, threads: int = 1) -> None:
        self._limits = list(_limits(max_memory, threads)) or [
            _Limit("the default", "Allow {total} (--max-memory)", 16 << 30, 0)
        ]
        self.room = min(limit.room for limit in self._limits)

    def refusal(self, what: str, needed: int, remedy: str = "") -> DataError:
        """The error for a job that needs ``needed`` bytes of room."""
        # A higher --max-memory is no help while another limit is too low as well.
        too_low = [limit for limit in self._limits if limit.room < needed and limit.name != _OPTION]
        limit = min(too_low or self._limits, key=lambda limit: limit.room)
        total = format_size(limit.size_for(needed))
        advice = limit.advice.format(total=total, kilobytes=parse_size(total) // 1024)
        return DataError(
            f"{what} needs {total} of memory, and {limit.name} is {format_size(limit.size)}."
            f" {advice}{remedy}"
        )

    def require(self, what: str, needed: int) -> None:
        """Refuse a job that needs more room than there is."""
        if needed > self.room:
            raise self.refusal(what, needed)
