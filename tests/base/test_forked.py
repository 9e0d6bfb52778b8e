"""Work in a copy of the process, and the stages shown meanwhile."""

import os
import signal
import sys

import pytest

from rangeexp_fast._base.forked import started
from rangeexp_fast._base.progress import stage_display

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.mark.parametrize("fork", [True, False])
def test_the_result_comes_from_the_copy(fork):
    with started(os.getpid, fork=fork) as result:
        assert (result() != os.getpid()) == fork


def test_an_error_in_the_copy_is_raised_in_the_caller():
    with started(lambda: 1 / 0, fork=True) as result, pytest.raises(ZeroDivisionError):
        result()


def test_the_copy_does_not_outlive_an_error():
    heard, told = os.pipe()

    def wait():
        os.write(told, str(os.getpid()).encode())
        signal.pause()

    with pytest.raises(KeyboardInterrupt), started(wait, fork=True):
        child = int(os.read(heard, 20))
        raise KeyboardInterrupt
    with pytest.raises(ProcessLookupError):
        os.kill(child, 0)
    os.close(heard)
    os.close(told)


@pytest.mark.parametrize("terminal", [True, False])
def test_stages_show_only_on_a_terminal(capsys, monkeypatch, terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    with stage_display("report", ["detect", "origin"]) as announce:
        announce("origin")
    assert ("report: origin (2 of 2)" in capsys.readouterr().err) == terminal
