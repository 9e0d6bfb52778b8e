import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from cohorts import assert_same, cohort_text, contents, read_tsv, write_cohort
from genotype_files import FORMATS, bgzf, vcf, write
from notice_codes import codes, fields

import rangeexp_fast as rx

PAIR_COLUMNS = (
    "pop1 pop2 psi se z_jackknife p_jackknife q_value z_binomial p_binomial z_permutation shared"
    " fst delta_het source fst_se f2"
)


def test_the_command_writes_the_results_and_says_what_it_found(cli_process, tmp_path):
    genotypes, table = write_cohort(tmp_path)
    done = cli_process("scan", genotypes, "--pops", table, cwd=tmp_path)
    out = tmp_path / "rangeexp-out"
    scan, pairs = rx.load(out), read_tsv(out / "pairs.tsv")
    assert list(pairs[0]) == PAIR_COLUMNS.split()
    assert [float(row["psi"]) for row in pairs] == scan.pairs["psi"].tolist()
    nearest = next(row for row in read_tsv(out / "populations.tsv") if row["rank"] == "1")
    assert f"{nearest['population']} is nearest the origin" in done.stdout
    assert "12 not a SNP (first at 1:350001)" in done.stdout
    summary = json.loads((out / "summary.json").read_text())
    assert (summary["records"], summary["sites_used"]) == (600, 588)
    assert summary["skipped"] == {"not_snp": 12}
    assert done.stderr == "".join(f"warning: {text}\n" for text in summary["warnings"])


def test_positive_psi_means_further_from_the_origin(founder_scan):
    scan = founder_scan(["home", "near", "far"])
    assert scan.psi[2, 0] > scan.psi[1, 0] > 0
    assert scan.pairs["source"].tolist() == ["home", "home", "near"]
    assert scan.population_table["rank"].tolist() == [1, 2, 3]
    assert np.array_equal(scan.psi, -scan.psi.T)
    assert np.array_equal(scan.matrix("fst"), scan.matrix("fst").T)
    assert np.array_equal(scan.spectrum("far", "home"), scan.spectrum("home", "far").T)
    assert list(scan.to_pandas()) == PAIR_COLUMNS.split()


@pytest.mark.parametrize("more", [(), ("--individuals",), ("--project", "4", "--full-sfs")])
def test_files_are_the_same_bytes_for_any_thread_count(cli_process, tmp_path, more):
    genotypes, table = write_cohort(tmp_path, "bgzf")
    small_chunks = os.environ | {"RANGEEXP_CHUNK_BYTES": "500"}
    for threads in (1, 5):
        out = tmp_path / str(threads)
        cli_process(
            "scan",
            genotypes,
            "--pops",
            table,
            "-o",
            out,
            "--threads",
            threads,
            *more,
            env=small_chunks,
        )
    assert contents(tmp_path / "1") == contents(tmp_path / "5")


def test_many_rounds_of_gathering_change_no_bit(tmp_path):
    # Short records take the most room for their length, so these fill three rounds.
    calls = ["0/0 0/1 1/1 0/1", "0/1 0/1 0/1 ./1", "1/1 0/0 0/1 0/0"]
    records = [f"1 {7 * n + 1} . A G . . . GT {calls[n % 3]}" for n in range(200_000)]
    text, pops = vcf("abcd", records), dict(zip("abcd", "XXYY", strict=True))
    scans = [
        rx.scan(write(text, tmp_path / form, form), pops, ancestral="ref", threads=threads)
        for form, threads in [("plain", 1), ("bgzf", 4)]
    ]
    assert scans[0].summary["sites_used"] == 200_000
    assert scans[0].spectrum("X", "Y").sum() == pytest.approx(200_000, abs=1e-6)
    assert scans[0].to_pandas().equals(scans[1].to_pandas())


@pytest.mark.parametrize("form", FORMATS)
def test_standard_input(tmp_path, form):
    genotypes, table = write_cohort(tmp_path, form)
    command = [sys.executable, "-m", "rangeexp_fast", "scan", "-", "--pops", table]
    subprocess.run(command, input=genotypes.read_bytes(), cwd=tmp_path, check=True)
    assert_same(rx.load(tmp_path / "rangeexp-out"), rx.scan(genotypes, table))


def test_count_arrays_give_what_their_file_gives(tmp_path):
    genotypes, table = write_cohort(tmp_path)
    rows = [line.split() for line in genotypes.read_text().splitlines() if "\tG\t" in line]
    derived, missing = (
        np.array([[call.count(mark) for call in row[9:]] for row in rows]).reshape(-1, 4, 3).sum(1)
        for mark in "1."
    )
    from_file = rx.scan(genotypes, table, project=3)
    from_counts = rx.scan_counts(
        derived,
        8 - missing,
        from_file.populations,
        contigs=[row[0] for row in rows],
        positions=[int(row[1]) for row in rows],
        project=3,
    )
    assert from_counts.to_pandas().equals(from_file.to_pandas())


@pytest.mark.parametrize(
    ("derived", "called", "error", "message"),
    [
        ([[1, 3]], 2, rx.DataError, "row 0, population b: 3 derived of 2"),
        ([[1, 0.5]], 2, rx.DataError, "whole"),
        ([[1, np.nan]], 2, rx.DataError, "nan derived"),
        ([[1, -1]], 2, rx.DataError, "-1 derived"),
        ([1, 1], 2, rx.UsageError, "shape"),
        ([[1, 1]], [2, 2, 2], rx.UsageError, "shape"),
    ],
)
def test_bad_count_arrays(derived, called, error, message):
    with pytest.raises(error, match=message):
        rx.scan_counts(derived, called, ["a", "b"])


def test_a_declared_but_unused_aa_falls_back_on_none(tmp_path):
    genotypes, table = write_cohort(tmp_path)
    genotypes.write_text(cohort_text().replace("AA=A", "."))
    with pytest.warns(rx.DataWarning):
        scan = rx.scan(genotypes, table)
    assert scan.summary["settings"]["ancestral"] == "none"
    assert "unpolarised" in codes(scan)


def test_the_core_s_warnings_have_codes(tmp_path):
    genotypes, table = write_cohort(tmp_path)
    text = cohort_text().replace("#CHROM", "##FORMAT=<ID=LEN>\n#CHROM").encode()
    genotypes.write_bytes(bgzf(text, end_marker=False))
    scan = rx.scan(genotypes, table, allow_missing_eof=True)
    assert codes(scan)[:2] == ["reference-blocks", "no-end-marker"]
    genotypes.write_bytes(bgzf(text))
    genotypes.with_suffix(".csi").write_bytes(b"not an index")
    assert fields(rx.scan(genotypes, table, regions="1"), "index-unusable")["cause"]


def test_names_stay_text_in_tables(founder_scan, tmp_path):
    names = ["=1+1", "../x", 'tab\tand "quote"', "007"]
    founder_scan(names, sites=500).save(tmp_path / "out")
    rows = read_tsv(tmp_path / "out" / "populations.tsv")
    assert [row["population"] for row in rows] == ["'=1+1", *names[1:]]
    assert rx.load(tmp_path / "out").populations == tuple(names)
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_a_new_scan_removes_our_derived_files_and_no_others(cli, tmp_path):
    genotypes, table = write_cohort(tmp_path)
    scan = ("scan", genotypes, "--pops", table, "-o", out := tmp_path / "out")
    cli(*scan)
    fresh = contents(out)
    cli("sfs", out)
    cli("graph", out)
    edited = next(path for path in out.rglob("*.dot"))
    theirs = {out / "notes.txt": b"mine", out / "report.html": b"mine too", edited: b"edited"}
    for path, content in theirs.items():
        path.write_bytes(content)
    cli(*scan)
    assert contents(out) == fresh | {path.relative_to(out): text for path, text in theirs.items()}


def test_a_file_of_the_users_with_a_results_name_is_not_lost(cli, tmp_path):
    genotypes, table = write_cohort(tmp_path)
    text = table.read_text()
    table = table.rename(tmp_path / "populations.tsv")
    scan = ("scan", genotypes, "-o", tmp_path)
    assert "would replace" in cli(*scan, "--pops", table, status=2).stderr
    assert "kept as populations.tsv.1.bak" in cli(*scan, "--individuals").stderr
    cli(*scan, "--individuals")
    assert [path.read_text() for path in tmp_path.glob("*.bak")] == [text]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal and signals")
def test_a_terminal_shows_progress_and_ctrl_c_stops_a_blocked_scan(tmp_path):
    import termios

    genotypes, table = write_cohort(tmp_path, sites=8000)
    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    command = [sys.executable, "-m", "rangeexp_fast", "scan", "-", "--pops", table]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=theirs, cwd=tmp_path) as scan:
        os.close(theirs)
        scan.stdin.write(2 * genotypes.read_bytes())
        scan.stdin.flush()
        shown = b""
        while b"kB" not in shown and b"MB" not in shown:
            shown += os.read(ours, 1000)
        scan.send_signal(signal.SIGINT)
        assert scan.wait(timeout=120) == 130
    os.close(ours)
    assert b"scanning" in shown
    assert not (tmp_path / "rangeexp-out").exists()
