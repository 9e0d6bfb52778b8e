"""The stages of a long job, as a terminal shows them."""

import sys

import pytest

from rangeexp_fast._base.progress import stage_display


@pytest.mark.parametrize("terminal", [True, False])
def test_stages_show_only_on_a_terminal(capsys, monkeypatch, terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    with stage_display("report", ["detect", "origin"]) as announce:
        announce("origin")
    assert ("report: origin (2 of 2)" in capsys.readouterr().err) == terminal
