"""Limits that come from outside: SLURM's, and advice that fits the limit that was met."""

import os
import re
import sys

import pytest
from cohorts import write_cohort

import rangeexp_fast as rx
from rangeexp_fast._base import machine


@pytest.fixture
def slurm(monkeypatch):
    def allocate(**variables):
        for name, value in variables.items():
            monkeypatch.setenv(f"SLURM_{name}", value)

    for name in [name for name in os.environ if name.startswith("SLURM_")]:
        monkeypatch.delenv(name)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(machine, "_limits", lambda *_: [])
    return allocate


@pytest.mark.parametrize(
    ("variables", "threads", "megabytes"),
    [
        ({}, 64, None),
        ({"CPUS_PER_TASK": "4", "CPUS_ON_NODE": "8", "MEM_PER_NODE": "2048"}, 4, 2048),
        ({"CPUS_PER_TASK": "4", "MEM_PER_CPU": "500"}, 4, 2000),
        ({"CPUS_ON_NODE": "2", "MEM_PER_CPU": "500"}, 2, 1000),
        ({"CPUS_PER_TASK": "128", "MEM_PER_NODE": "0"}, 64, None),
        ({"CPUS_PER_TASK": "", "MEM_PER_NODE": "lots"}, 64, None),
    ],
)
def test_slurm_s_allocation_is_read(slurm, variables, threads, megabytes):
    slurm(**variables)
    assert machine.thread_count(None) == threads
    assert machine.thread_count(100) == 100
    assert machine.slurm_memory() == (megabytes and megabytes << 20)


@pytest.mark.parametrize("max_memory", [None, "1M", "4G"])
def test_max_memory_is_not_advised_where_slurm_allows_too_little(slurm, tmp_path, max_memory):
    slurm(MEM_PER_NODE="10")
    with pytest.raises(rx.DataError, match=r"memory is 10M\. Ask SLURM for --mem=") as refusal:
        rx.scan(*write_cohort(tmp_path), max_memory=max_memory)
    assert "--max-memory" not in str(refusal.value)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_the_advice_under_ulimit_works(cli_process, tmp_path):
    import resource

    genotypes, table = write_cohort(tmp_path)

    def scan(kilobytes, status):
        def limit():
            resource.setrlimit(resource.RLIMIT_AS, (kilobytes << 10, kilobytes << 10))

        options = ("--pops", table, "-o", tmp_path / "out", "--threads", 1)
        return cli_process("scan", genotypes, *options, status=status, preexec_fn=limit).stderr

    refusal = scan(250_000, status=1)
    assert "--max-memory" not in refusal
    scan(int(re.search(r"`ulimit -v (\d+)`", refusal)[1]), status=0)
