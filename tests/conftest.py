import io
import os
import signal
import subprocess
import sys
import warnings
from contextlib import chdir
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from cohorts import index, write_cohort
from hypothesis import HealthCheck, settings

import rangeexp_fast as rx
from rangeexp_fast._cli import main
from rangeexp_fast._report import render

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# A shell's background job ignores Ctrl-C, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_modifyitems(items):
    """A test that starts processes or reads the public data is slow, without saying so itself."""
    for item in items:
        if {"cli_process", "data"} & {*getattr(item, "fixturenames", ())}:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets, which the project does not ship."""
    folder = os.environ.get("RANGEEXP_TEST_DATA")
    if not folder:
        pytest.skip("RANGEEXP_TEST_DATA does not name the folder of public test data")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def cli():
    """Runs the command in this process, which spares its imports, and checks its exit status."""

    def run(*arguments, status=0, cwd="."):
        command, out, err = ["rangeexp-fast", *map(str, arguments)], io.StringIO(), io.StringIO()
        with (
            chdir(cwd),
            mock.patch.multiple(sys, argv=command, stdout=out, stderr=err),
            # What the command sets for its whole process must not outlast it here.
            mock.patch.dict(os.environ),
            mock.patch("gc.set_threshold"),
            warnings.catch_warnings(),
            pytest.raises(SystemExit) as ended,
        ):
            main()
        assert ended.value.code == status, err.getvalue()
        return subprocess.CompletedProcess(command, status, out.getvalue(), err.getvalue())

    return run


@pytest.fixture(scope="session")
def cli_process():
    """The same in a process of its own, for tests of pipes, limits, and what a real run prints."""

    def run(*arguments, status=0, **options):
        command = [sys.executable, "-m", "rangeexp_fast", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        assert "panicked" not in done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def indexed_cohort(tmp_path_factory):
    """A BCF file that can be cut into several shards, and its sample table."""
    genotypes, table = write_cohort(tmp_path_factory.mktemp("in"), "bcf", sites=12_000, step=3000)
    index(genotypes)
    return genotypes, table


@pytest.fixture(scope="session")
def founder_scan():
    """Scans a chain of populations, each founded by a few gene copies from the one before."""

    def scan(names, *, sites=20_000, founders=12, shuffled=False, **options):
        random = np.random.default_rng(1)
        frequencies = [random.beta(0.4, 1.2, sites)]
        for _ in names[1:]:
            frequencies.append(random.binomial(founders, frequencies[-1]) / founders)
        derived = random.binomial(10, np.transpose(frequencies))
        order = random.permutation(len(names)) if shuffled else np.arange(len(names))
        return rx.scan_counts(derived[:, order], 10, [names[i] for i in order], **options)

    return scan


@pytest.fixture
def blank_figures(monkeypatch):
    """Drawing takes seconds, and most tests of the report are about its words."""

    def blank(drawings, names):
        return {f"{name}.svg": b'<svg viewBox="0 0 1 1"/>' for name in drawings}

    monkeypatch.setattr(render, "render", blank)
