"""``--max-memory`` is kept, or the job is refused with what would fit."""

import re
import sys

import numpy as np
import pytest
from cohorts import cohort_text, write_cohort
from genotype_files import bgzf
from peak_memory import run_with_peak

import rangeexp_fast as rx
from rangeexp_fast._base import machine

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")]


def least_that_fits(*arguments):
    status, message, _ = run_with_peak(*arguments, "--max-memory", "70M")
    assert status == 1
    return int(re.search(r"Allow (\d+)M", message)[1])


@pytest.fixture(scope="module")
def many_pairs(tmp_path_factory):
    """44,850 pairs in 200 blocks: 144 MB of block sums."""
    folder = tmp_path_factory.mktemp("in")
    return write_cohort(folder, populations=300, samples=600, sites=420, step=100_000)


def test_scan_and_merge_fit_into_what_their_refusals_name(many_pairs, tmp_path):
    genotypes, table = many_pairs
    scan = ("scan", genotypes, "--pops", table, "--unlinked")
    limit = least_that_fits(*scan, "-o", tmp_path / "all")
    assert limit < 144
    assert not (tmp_path / "all").exists()
    status, _, peak = run_with_peak(*scan, "-o", tmp_path / "all", "--max-memory", f"{limit}M")
    assert (status, peak <= limit) == (0, True)
    whole = rx.scan(genotypes, table, unlinked=True)
    assert rx.load(tmp_path / "all").to_pandas().equals(whole.to_pandas())

    for name, regions in [("a", "1,2"), ("b", "scaffold_10")]:
        rx.scan(genotypes, table, unlinked=True, regions=regions).save(tmp_path / name)
    merge = ("merge", tmp_path / "a", tmp_path / "b", "-o", tmp_path / "all")
    limit = least_that_fits(*merge)
    status, _, peak = run_with_peak(*merge, "--max-memory", f"{limit}M")
    assert (status, peak <= limit) == (0, True)
    np.testing.assert_allclose(rx.load(tmp_path / "all").pairs["se"], whole.pairs["se"], atol=1e-9)


def test_a_scan_fits_itself_under_a_cap_that_the_kernel_enforces(many_pairs, tmp_path):
    genotypes, table = many_pairs
    scan = ("scan", genotypes, "--pops", table, "--unlinked", "-o", tmp_path)
    assert run_with_peak(*scan, address_space=400)[0] == 0
    status, message, _ = run_with_peak(*scan, "--project", 40, address_space=400)
    assert status == 1
    assert "the limit on address space is 400M" in message


def test_large_spectra_are_refused_with_their_size(many_pairs):
    with pytest.raises(
        rx.DataError, match=r"--project 2000 needs 1\d\d\dG .* --project \d+ or less"
    ):
        rx.scan(*many_pairs, project=2000)
    copies = np.full(100, 20_000)
    with pytest.raises(rx.DataError, match=r"--full-sfs \(spectra of 14754G\)"):
        rx.scan_counts([copies // 2], copies, [f"p{n}" for n in range(100)], full_sfs=True)


@pytest.mark.parametrize("part", ["header", "record"])
def test_an_endless_line_is_refused_within_the_limit(tmp_path, part):
    _, table = write_cohort(tmp_path)
    start = b"##fileformat=" if part == "header" else cohort_text(sites=9).encode()
    endless = bgzf(b"x" * 0xFF00, end_marker=False) * 40_000
    (tmp_path / "in").write_bytes(bgzf(start) + endless + bgzf(b""))
    scan = ("scan", tmp_path / "in", "--pops", table, "-o", tmp_path, "--max-memory", "200M")
    status, message, peak = run_with_peak(*scan)
    assert (status, peak <= 200) == (1, True)
    assert f"a {part} of" in message


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/job/step",
            {"job/memory.max": "1000", "job/step/memory.max": "max", "job/cpu.max": "50 100"},
        ),
        (
            "4:memory:/job\n1:cpu,cpuacct:/",
            {
                "memory/job/memory.limit_in_bytes": "1000",
                "cpu/cpu.cfs_quota_us": "50",
                "cpu/cpu.cfs_period_us": "100",
            },
        ),
    ],
)
def test_cgroup_limits_hold_by_default(tmp_path, monkeypatch, membership, files):
    for name, text in {**files, "own": membership}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "_OWN_CGROUPS", tmp_path / "own")
    assert machine.thread_count(None) == 1
    with pytest.raises(rx.DataError, match="the cgroup's limit is 1M"):
        rx.scan(*write_cohort(tmp_path))
