"""Runs that share a results directory, and Windows' rules for files and pipes, imitated."""

import errno
import io
import json
import threading
from importlib import import_module
from pathlib import Path

import numpy as np
import psutil
import pytest
from cohorts import contents

import rangeexp_fast as rx
from rangeexp_fast._base import folder_lock, output
from rangeexp_fast._cli import streams
from rangeexp_fast._results import npz


@pytest.fixture(scope="module")
def scans():
    small = {"width": 9, "height": 9, "origins": [(2, 2)], "founders": 15, "snps": 1000}
    return [rx.simulate(**small, random_demes=5, seed=seed).scan() for seed in (1, 2)]


@pytest.mark.parametrize("step", ["graph", "sfs", "report"])
def test_a_step_gives_way_to_a_scan_that_finishes_while_it_writes(
    scans, tmp_path, monkeypatch, step
):
    old, new = scans
    new.save(tmp_path / "alone")
    old.save(folder := tmp_path / "shared")
    finish = output._finish

    def new_scan_comes_first(staging):
        if any(staging.glob(f"{step}*")):
            new.save(folder)
        return finish(staging)

    monkeypatch.setattr(output, "_finish", new_scan_comes_first)
    monkeypatch.setattr(import_module("rangeexp_fast._report.render"), "render", lambda *_: {})
    monkeypatch.setattr(import_module("rangeexp_fast._report.page"), "page", lambda *_: "")
    with pytest.raises(rx.UsageError, match="if a new scan has just finished there"):
        rx.report(old, folder) if step == "report" else getattr(rx, step)(old).save(folder)
    assert contents(folder) == contents(tmp_path / "alone")


def test_a_scan_waits_for_a_step_that_is_moving_in_and_then_removes_its_results(scans, tmp_path):
    old, new = scans
    old.save(tmp_path)
    saving = threading.Thread(target=new.save, args=[tmp_path])

    def start_the_scan():
        saving.start()
        saving.join(0.5)
        assert saving.is_alive()

    with output.publish(tmp_path, "graph", "old", last_check=start_the_scan) as staging:
        (staging / "graph.json").write_text("{}")
    saving.join()
    assert not (tmp_path / "graph.json").exists()
    np.testing.assert_array_equal(rx.load(tmp_path).psi, new.psi)


def test_steps_that_finish_together_are_all_recorded(tmp_path):
    def step(name):
        with output.publish(tmp_path, name, "scan") as staging:
            (staging / name).write_text(name)
            together.wait()

    together = threading.Barrier(8)
    threads = [threading.Thread(target=step, args=[name]) for name in "abcdefgh"]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert list(json.loads((tmp_path / output.MANIFEST).read_text())) == list("abcdefgh")


def test_the_lock_of_a_killed_run_is_taken_over(scans, tmp_path, monkeypatch):
    monkeypatch.setattr(folder_lock, "_ABANDONED_AFTER_SECONDS", 0.1)
    (tmp_path / folder_lock._NAME).mkdir()
    scans[0].save(tmp_path)
    assert not any(path.is_dir() for path in tmp_path.iterdir())


@pytest.fixture
def windows(monkeypatch):
    """A file that is open cannot be renamed or replaced."""
    replace = Path.replace

    def refusing(source, target):
        if {str(source), str(target)} & {file.path for file in psutil.Process().open_files()}:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr(npz, "_CAN_REPLACE_OPEN_FILES", False)
    monkeypatch.setattr(npz, "SMALL_BYTES", 0)
    monkeypatch.setattr(output, "_IN_USE_SECONDS", 0)


def test_on_windows_a_loaded_scan_does_not_hold_its_file(scans, tmp_path, windows):
    old, new = scans
    old.save(tmp_path / "a")
    before = contents(tmp_path / "a")
    loaded = rx.load(tmp_path / "a")
    new.save(tmp_path / "a")
    loaded.save(tmp_path / "a")
    assert contents(tmp_path / "a") == before


def test_on_windows_a_file_in_use_is_named_and_nothing_is_replaced(scans, tmp_path, windows):
    old, new = scans
    old.save(tmp_path)
    before = contents(tmp_path)
    with (tmp_path / "scan.npz").open("rb"):
        for attempt in (new.save, output.require_writable):
            with pytest.raises(rx.DataError, match=r"scan\.npz: .* open in another program"):
                attempt(tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("code", [errno.EINVAL, errno.ENOSPC])
def test_on_windows_a_closed_pipe_is_forgiven_and_other_errors_are_remembered(tmp_path, code):
    class Failing(io.FileIO):
        def write(self, _):
            raise OSError(code, "cannot write")

    class Stream(streams._Unfailing, Failing):
        pass

    with Stream(tmp_path / "out", "w") as stream:
        assert stream.write(b"lost") == 4
        assert stream.failure == (None if code == errno.EINVAL else "cannot write")
