"""Marker studies have a contig for each SNP, and must keep to ``--max-memory`` too."""

import json
import re
import sys

import numpy as np
import pytest
from cohorts import index
from genotype_files import vcf, write
from notice_codes import codes
from peak_memory import run_with_peak

import rangeexp_fast as rx

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")

pytestmark = pytest.mark.slow


def scan_of_markers(folder, count, name="scaffold_{}", declared=False):
    """The arguments of a scan of so many contigs."""
    names = list(map(name.format, range(count)))
    meta = "".join(f"##contig=<ID={name},length=1000>\n" for name in names if declared)
    with (folder / "in").open("w") as file:
        file.write(vcf("ab", [], "##fileformat=VCFv4.2\n" + meta))
        file.writelines(f"{name}\t5\t.\tA\tC\t.\t.\t.\tGT\t0/1\t1/1\n" for name in names)
    return "scan", folder / "in", "--individuals", "-o", folder / "out"


@on_linux
@pytest.mark.parametrize(("declared", "limit"), [(True, 200), (False, 120)])
def test_half_a_million_contigs_fit(tmp_path, declared, limit):
    scan = scan_of_markers(tmp_path, 500_000, declared=declared)
    status, _, peak = run_with_peak(*scan, "--max-memory", f"{limit}M")
    assert (status, peak <= limit) == (0, True)
    with np.load(tmp_path / "out/scan.npz") as saved:
        assert saved["spans"].shape == (500_000, 3)


@on_linux
def test_contigs_that_do_not_fit_are_refused_with_what_would(tmp_path):
    scan = scan_of_markers(tmp_path, 300_000, name="{:0100}")
    status, message, peak = run_with_peak(*scan, "--max-memory", "120M")
    assert (status, peak <= 120, "so many contigs" in message) == (1, True, True)
    limit = int(re.search(r"Allow (\d+)M", message)[1])
    status, _, peak = run_with_peak(*scan, "--max-memory", f"{limit}M")
    assert (status, peak <= limit) == (0, True)


@on_linux
def test_an_index_that_does_not_fit_is_not_used(tmp_path):
    scan = scan_of_markers(tmp_path, 100_000, declared=True)
    index(write((tmp_path / "in").read_text(), tmp_path / "in", "bgzf"))
    status, _, peak = run_with_peak(*scan, "--regions", "scaffold_7", "--max-memory", "120M")
    assert (status, peak <= 120) == (0, True)
    assert "index-too-large" in codes(rx.load(tmp_path / "out"))


def test_spans_are_saved_sorted_and_joined_whatever_the_order_of_records(tmp_path, monkeypatch):
    monkeypatch.setenv("RANGEEXP_CHUNK_BYTES", "200")
    names = ["z", 'a",', "b\\n", "é"]
    records = [f"{name} {pos} . A C . . . GT 0/1 1/1" for pos in range(90, 9, -1) for name in names]
    scan = rx.scan(write(vcf("ab", records), tmp_path / "in"), individuals=True, threads=3)
    scan.save(tmp_path / "out")
    with np.load(tmp_path / "out/scan.npz") as saved:
        assert saved["span_contigs"].tobytes() == json.dumps(sorted(names)).encode()
        assert saved["spans"][:, :2].tolist() == [[10, 90]] * 4
    other = rx.scan(write(vcf("ab", records[7:8]), tmp_path / "other"), individuals=True)
    with pytest.raises(rx.DataError, match="overlap in é:89-89"):
        rx.merge([tmp_path / "out", other])
