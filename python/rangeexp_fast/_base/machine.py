"""What this process may use of the machine: CPUs, memory and scratch space."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO

from rangeexp_fast._base.errors import UsageError

_CGROUPS = Path("/sys/fs/cgroup")
_OWN_CGROUPS = Path("/proc/self/cgroup")
_MOST_THREADS = 1024


def thread_count(threads: int | None) -> int:
    """``threads`` if given, and otherwise the CPUs that affinity, cgroups and SLURM allow."""
    if threads is not None:
        if threads not in range(1, _MOST_THREADS + 1):
            raise UsageError(f"threads must be from 1 to {_MOST_THREADS}, not {threads!r}")
        return int(threads)
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = [*_limits("", "cpu.max"), *_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")]
    slurm = _slurm_number("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE")
    limits = [allowed or 1, slurm, *(math.ceil(quota / period) for quota, period in quotas)]
    return min(filter(None, limits))


def cgroup_memory() -> int | None:
    """The tightest memory limit of this process's cgroup and its ancestors."""
    limits = [*_limits("", "memory.max"), *_limits("memory", "memory.limit_in_bytes")]
    return min((limit for (limit,) in limits), default=None)


def slurm_memory() -> int | None:
    """What SLURM has granted the job on this node. Many clusters enforce it without a cgroup."""
    cpus = _slurm_number("SLURM_CPUS_ON_NODE", "SLURM_CPUS_PER_TASK") or 1
    megabytes = _slurm_number("SLURM_MEM_PER_NODE") or cpus * _slurm_number("SLURM_MEM_PER_CPU")
    return megabytes << 20 or None


def dask_worker_memory() -> tuple[int, int] | None:
    """The memory limit of the Dask worker whose task this is, and how many tasks share it."""
    if distributed := sys.modules.get("distributed"):
        with suppress(ValueError):
            worker = distributed.get_worker()
            if limit := worker.memory_manager.memory_limit:
                return limit, worker.state.nthreads
    return None


def physical_memory() -> int | None:
    """The machine's memory, where the system tells."""
    with suppress(AttributeError, ValueError, OSError):
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return None


def memory_in_use() -> tuple[int, int]:
    """The process's address space and resident memory; a typical figure outside Linux."""
    with suppress(OSError):
        mapped, resident = Path("/proc/self/statm").read_text().split()[:2]
        page = os.sysconf("SC_PAGE_SIZE")
        return int(mapped) * page, int(resident) * page
    return 64 << 20, 64 << 20


def address_space_limit() -> int | None:
    """The limit that ``ulimit -v`` sets."""
    if sys.platform != "linux":
        return None
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return None if limit == resource.RLIM_INFINITY else limit


def share_one_heap() -> None:
    """Stop glibc from reserving 64 MB of address space for each new thread."""
    import ctypes

    m_arena_max = -8
    with suppress(OSError, AttributeError):
        ctypes.CDLL(None).mallopt(m_arena_max, 1)


def scratch_directory() -> str:
    """Where large temporary files go. ``/tmp`` is often memory, which defeats the purpose."""
    if "TMPDIR" not in os.environ and os.access("/var/tmp", os.W_OK):
        return "/var/tmp"
    import tempfile

    return tempfile.gettempdir()


def scratch_file() -> IO[bytes]:
    """A file in `scratch_directory` that vanishes when it is closed."""
    import tempfile

    return tempfile.TemporaryFile(dir=scratch_directory())


def _slurm_number(*names: str) -> int:
    """The first of these variables that holds a number above 0, or else 0, which means no limit."""
    texts = (os.environ.get(name, "").strip() for name in names)
    return next(filter(None, (int(text) for text in texts if text.isdecimal())), 0)


def _limits(controller: str, *files: str) -> Iterator[list[int]]:
    """The numbers in ``files``, for each enclosing cgroup that sets a limit there."""
    with suppress(OSError):
        for line in _OWN_CGROUPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controller not in controllers.split(","):
                continue
            group = Path(path.lstrip("/"))
            for level in (group, *group.parents):
                # No limit is written as "max" or as -1.
                with suppress(OSError, ValueError):
                    texts = [(_CGROUPS / controller / level / name).read_text() for name in files]
                    numbers = [int(word) for text in texts for word in text.split()]
                    if numbers and numbers[0] > 0:
                        yield numbers
