"""When the machine lets a run down, it ends cleanly and earlier results are intact."""

import multiprocessing
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from cohorts import assert_same, contents, write_cohort

import rangeexp_fast as rx

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs signals, limits and fork")

KILLED_WHILE_WRITING = """
import os, signal
from rangeexp_fast._cli import main
from rangeexp_fast._results import scan
scan.write_json = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
main()
"""


@pytest.fixture
def earlier(tmp_path):
    """The arguments of a scan that would replace earlier results, and their folder."""
    genotypes, table = write_cohort(tmp_path)
    rx.scan(genotypes, table).save(out := tmp_path / "out")
    return ["scan", genotypes, "--pops", table, "--project", "3", "-o", out], out


def test_a_disk_that_takes_no_more(cli_process, earlier):
    import resource

    arguments, out = earlier
    before = contents(out)
    full = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))  # noqa: E731
    assert "cannot write the results" in cli_process(*arguments, status=1, preexec_fn=full).stderr
    assert contents(out) == before


def test_a_kill_while_writing(cli, earlier):
    arguments, out = earlier
    before = contents(out)
    killed = subprocess.run([sys.executable, "-c", KILLED_WHILE_WRITING, *arguments])
    assert killed.returncode == -signal.SIGKILL
    assert contents(out).items() >= before.items()
    for leftover in out.glob(".*/"):
        os.utime(leftover, (0, 0))
    cli(*arguments)
    assert contents(out).keys() == before.keys()


@pytest.mark.parametrize("stream", ["stdout", "stderr"])
def test_a_closed_pipe_costs_no_result(earlier, stream):
    arguments, out = earlier
    reader, writer = os.pipe()
    os.close(reader)
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, stream: writer}
    command = [sys.executable, "-m", "rangeexp_fast", *arguments, "--report"]
    done = subprocess.run(command, **streams)
    os.close(writer)
    assert done.returncode == 0
    assert b"Error" not in (done.stderr or b"")
    assert rx.load(out).summary["settings"]["project"] == 3
    assert (out / "report.html").exists()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_log_on_a_full_disk_gives_one_error():
    command = [sys.executable, "-m", "rangeexp_fast", "--version"]
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_scan_after_fork(tmp_path):
    cohort = write_cohort(tmp_path, "bgzf")
    before = rx.scan(*cohort, threads=3)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_same(pool.apply_async(rx.scan, cohort, {"threads": 3}).get(timeout=120), before)


def test_no_damage_to_a_saved_scan_goes_unnoticed(tmp_path):
    scan = rx.scan(*write_cohort(tmp_path, sites=60))
    scan.save(tmp_path)
    whole, refused = (tmp_path / "scan.npz").read_bytes(), 0
    for at in range(0, len(whole), 23):
        for content in (whole[:at], whole[:at] + bytes([whole[at] ^ 0x41]) + whole[at + 1 :]):
            (tmp_path / "scan.npz").write_bytes(content)
            try:
                loaded = rx.load(tmp_path)
            except rx.DataError:
                refused += 1
            else:
                assert_same(loaded, scan)
    assert refused > len(whole) / 23


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": np.array(99)}, "from a later release"),
        ({"squares": np.zeros(7)}, "do not fit each other"),
        ({"populations": np.array(["a", None], object)}, "damaged"),
    ],
)
def test_a_saved_scan_that_is_not_ours_to_read(cli, earlier, change, message):
    _, out = earlier
    with np.load(out / "scan.npz") as arrays:
        changed = {**arrays, **change}
    np.savez(out / "scan.npz", **changed)
    before = contents(out)
    assert message in cli("graph", out, status=1).stderr
    assert contents(out) == before


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize(("stream", "status"), [("stderr", 0), ("stdout", 1)])
def test_a_full_log_does_not_cost_the_results(tmp_path, stream, status):
    genotypes, table = write_cohort(tmp_path, sites=60)
    command = [sys.executable, "-m", "rangeexp_fast", "scan", genotypes, "--pops", table]
    with Path("/dev/full").open("w") as full:
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, stream: full}
        assert subprocess.run([*command, "-o", tmp_path / "out"], **streams).returncode == status
    assert rx.load(tmp_path / "out").warnings
