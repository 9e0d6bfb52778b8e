"""A program written against a release keeps working. No script writes released_surface.txt."""

from pathlib import Path

import pytest
from public_surface import surface

pytestmark = pytest.mark.slow


def test_everything_that_was_released_is_still_there(tmp_path):
    lines = Path(__file__).with_name("released_surface.txt").read_text("utf-8").splitlines()
    released = {line for line in lines if not line.startswith("#")}
    assert len(released) > 900
    assert sorted(released - surface(tmp_path)) == []
