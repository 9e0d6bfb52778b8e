"""Methods names all that shaped a result, and no advice repeats what was just run."""

import inspect
import re

import numpy as np
import pytest
from project_paths import SAVED_SCANS
from report_pages import words

import rangeexp_fast as rx

pytestmark = pytest.mark.usefixtures("blank_figures")

#: These change how a result is computed, or how a table is read, and never the result.
LEAVE_NO_MARK = {
    *("inputs", "pops", "scan", "self", "verdict", "full_sfs", "allow_missing_eof", "encoding"),
    *("sample_column", "region_column", "latitude_column", "longitude_column"),
    *("threads", "max_memory", "scheduler", "shard_dir", "shard_size", "progress"),
}
NAMES = [f"s{number}" for number in range(12)]
TRIOS = "sample\tpopulation\tbay\tfish\tx\ty\n" + "".join(
    f"{name}\tp{k % 3}\tb{k % 2}\t5\t{500_000 + 9000 * (k % 3)}\t{6_000_000 + 500 * (k % 3) ** 2}\n"
    for k, name in enumerate(NAMES)
)
COHORT = (SAVED_SCANS / "cohort.vcf").read_text("utf-8")
READS = {"00": "8,0", "01": "4,4", "10": "4,4", "11": "0,8"}
HEADER = "ncols 14\nnrows 14\nxllcorner -1.5\nyllcorner -1.5\ncellsize 1\n"
FILES = {
    "trios.tsv": TRIOS,
    "places.tsv": "population\tx\ty\np0\t0\t0\np1\t5\t1\np2\t9\t7\n",
    "ancestor.fa": ">1\n" + "A" * 20_000_000 + "\n",
    "unreadable.vcf": COHORT.replace("0/1", "NA/NA", 1),
    "reads.vcf": re.sub(
        r"\t([01])/([01])",
        lambda call: f"{call[0]}:{READS[call[1] + call[2]]}",
        COHORT.replace("=A\tGT\t", "=A\tGT:AD\t"),
    ),
    "matrix.csv": "".join(
        f"{name},{','.join(map(str, row))}\n"
        for name, row in zip(NAMES, np.random.default_rng(0).integers(0, 4, (12, 80)), strict=True)
    ),
    "niche.asc": HEADER + ("1 " * 13 + "0.5\n") * 14,
    "refuges.tsv": "name\tx\ty\tradius\nwest\t1\t5\t1\neast\t10\t5\t1\n",
}
#: Each argument, with what it needs beside it, and the words that Methods then has.
OF_THE_SCAN = [
    ({"individuals": True}, "all pairs of 12 individuals"),
    ({"exclude_samples": ["s3", "s7"]}, "excluded 2 samples beforehand (s3 and s7)"),
    ({"group_within": 4000}, "at most 4,000 units across"),
    ({"population_column": "bay"}, "column bay"),
    ({"crs": "EPSG:32632"}, "converted from EPSG:32632"),
    ({"ancestral": "ref"}, "reference allele was taken as ancestral"),
    ({"outgroup": "s11"}, "the outgroup (s11)"),
    ({"ancestral_fasta": "ancestor.fa", "regions": "1"}, "ancestral sequence (ancestor.fa)"),
    ({"regions": "1,2"}, "within the genomic regions 1,2."),
    ({"keep_filtered": True}, "whatever their FILTER"),
    ({"skip_unreadable": True, "inputs": "unreadable.vcf"}, "1 (a call cannot be read)"),
    ({"missing_code": 3, "inputs": "matrix.csv"}, "code 3 was read as a missing call"),
    ({"min_dp": 4}, "DP below 4"),
    ({"min_gq": 20}, "GQ below 20"),
    ({"project": 3}, "projected to 3 gene copies"),
    ({"between_individuals": True}, "from two different individuals"),
    ({"use_reads": True, "inputs": "reads.vcf"}, "read counts in place of genotype calls"),
    ({"pool_size_column": "fish", "use_reads": True, "inputs": "reads.vcf"}, "column fish"),
    ({"block_size": 2_000_000}, "2,000 kb"),
    ({"max_blocks": 7}, "over 5 blocks"),
    ({"unlinked": True}, "taken to be unlinked"),
]
OF_SELECT = [
    ({"drop": "p1"}, "removed 1 population after the scan (p1)"),
    ({"keep": ["p1", "p2"]}, "removed 1 population after the scan (p0)"),
    ({"coords": "places.tsv"}, "replaced with those in places.tsv"),
]
OF_THE_STEPS = [
    (rx.detect, {"seed": 7}, "(seed 7)"),
    (rx.detect, {"habitat": "niche.asc"}, "within the habitat map niche.asc"),
    (rx.detect, {"range": "niche.asc"}, "within the species' range (niche.asc)"),
    (rx.origin, {"method": "tdoa"}, "time-difference-of-arrival"),
    (rx.origin, {"bounds": (-5, -5, 20, 20)}, "within the bounds −5, −5, 20, 20"),
    (rx.origin, {"habitat": "niche.asc", "suitability_cost": True}, "inversely proportional"),
    (rx.origin, {"range": "niche.asc"}, "range (niche.asc) (seed 0)"),
    (rx.origin, {"clusters": 2}, "(k = 2)"),
    (rx.origin, {"by_region": True}, "separately for each region"),
    (rx.origin, {"assume_expansion": True}, "assumed that the species had expanded"),
    (rx.origin, {"candidates": "refuges.tsv"}, "candidate origins in refuges.tsv"),
    (rx.origin, {"seed": 8}, "(seed 8)"),
    (rx.graph, {"q": 0.01}, "q < 0.01"),
    (rx.graph, {"z": 6}, "|Z| > 6"),
    (rx.graph, {"seed": 9}, "(seed 9)"),
    (rx.sources, {"native": ["x1y1", "x1y5"]}, "2 native populations (x1y1 and x1y5)"),
    (rx.sources, {"native": ["x1y1", "x1y5"], "seed": 6}, "(seed 6)"),
]
#: ``test_dropped_samples_and_flagged_populations`` has the two about flags.
ELSEWHERE = {rx.scan: {"coords", "drop_flagged"}, rx.Scan.select: {"population_column", "crs"}}
WAVE = {
    "preset": "recent-wave",
    "seed": 1,
    "snps": 3000,
    "diploids": 4,
    "threads": 1,
    "origins": [(0, 5)],
    "demes": [(x, y) for x in (1, 4, 7, 10) for y in (1, 5, 10)],
    **{"width": 12, "height": 12, "deme_size": 200, "generations": 70},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    for name, text in FILES.items():
        (folder / name).write_text(text, "utf-8")
    return folder


@pytest.fixture(autouse=True)
def among_the_files(folder, monkeypatch):
    monkeypatch.chdir(folder)


@pytest.fixture(scope="module")
def wave(folder):
    rx.simulate(**WAVE).save(folder / "wave")
    header, *rows = (folder / "wave/pops.tsv").read_text().splitlines()
    sides = ["west" if float(row.split()[2]) < 6 else "east" for row in rows]
    lines = map("\t".join, zip([header, *rows], ["region", *sides], strict=True))
    (folder / "regions.tsv").write_text("\n".join(lines))
    return rx.scan(folder / "wave/simulated.vcf.gz", folder / "regions.tsv")


def scan_of_trios(inputs=SAVED_SCANS / "cohort.vcf", **options):
    return rx.scan(inputs, "trios.tsv", **options)


def methods(scan, directory):
    """From the saved scan, since the report is often written by a later command."""
    scan.save(directory)
    return words(rx.report(rx.load(directory), directory), "methods")


def test_no_argument_is_forgotten_here():
    tested = [(rx.scan, options) for options, _ in OF_THE_SCAN]
    tested += [(rx.Scan.select, options) for options, _ in OF_SELECT]
    tested += [(step, options) for step, options, _ in OF_THE_STEPS]
    for function in dict(tested):
        covered = {name for each, options in tested if each is function for name in options}
        rest = inspect.signature(function).parameters.keys() - covered - LEAVE_NO_MARK
        assert rest - {"keep_flagged"} == ELSEWHERE.get(function, set())


@pytest.mark.parametrize(("options", "said"), OF_THE_SCAN)
def test_the_options_of_a_scan(options, said, tmp_path):
    assert said in methods(scan_of_trios(**options), tmp_path)


def test_a_default_scan_claims_none_of_them(tmp_path):
    plain = methods(scan_of_trios(), tmp_path)
    assert [said for _, said in OF_THE_SCAN + OF_SELECT if said in plain] == []


@pytest.mark.parametrize(("options", "said"), OF_SELECT)
def test_select_leaves_a_trace(options, said, tmp_path):
    assert said in methods(scan_of_trios().select(**options), tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(("step", "options", "said"), OF_THE_STEPS)
def test_the_options_of_the_steps(wave, step, options, said, tmp_path):
    if step is rx.origin:
        # Or it would simulate the histories on its map, which takes seconds.
        (verdict := rx.detect(wave)).save(tmp_path)
        options = options | {"verdict": verdict}
    step(wave, **options).save(tmp_path)
    assert said in methods(wave, tmp_path)


def test_dropped_samples_and_flagged_populations(tmp_path):
    rx.simulate(**WAVE, contaminated=1).save(tmp_path / "in")
    files = tmp_path / "in/simulated.vcf.gz", tmp_path / "in/pops.tsv"
    plain = rx.scan(*files)
    assert "(x10y10), which we left out of the tests" in methods(plain, tmp_path / "plain")
    assert "With the flagged population kept" in words(tmp_path / "plain/report.html", "results")
    kept = rx.report(plain, tmp_path / "kept", keep_flagged=True)
    assert "(x10y10), which we kept in the tests" in words(kept, "methods")
    assert "With the flagged population left out" in words(kept, "results")
    dropped = methods(rx.scan(*files, drop_flagged=True), tmp_path / "dropped")
    assert re.search(r"dropped 1 sample .*\(x10y10_\d; flags: mixed-sample", dropped)
    assert "excluded" not in dropped


def test_blocks_have_no_length_where_positions_are_unknown(tmp_path):
    said = methods(scan_of_trios("matrix.csv", missing_code=3), tmp_path)
    assert "neighbours in the file" in said
    assert " kb" not in said


def test_a_founder_effect_is_described_only_if_it_is_reported(wave, tmp_path):
    stable = rx.simulate("stable", seed=1, snps=2000, threads=1).scan()
    for name, scan, is_reported in [("wave", wave, True), ("stable", stable, False)]:
        assert ("founder effect" in methods(scan, tmp_path / name)) == is_reported
        assert ("ψ rose by" in words(tmp_path / name / "report.html", "results")) == is_reported


def test_every_cluster_is_counted_and_the_top_agrees_with_them(wave, tmp_path):
    rx.origin(wave, clusters=3).save(tmp_path)
    page = rx.report(wave, tmp_path)
    assert "support a range expansion, but none of the 3 clusters" in words(page, "verdict")
    assert "No origin is given for any of the 3 clusters" in words(page, "origin")
    assert words(page).count("any data at all would give") == 1
    assert len(re.findall(r"In cluster \d \(", words(page, "results"))) == 3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flaws", "of_scan", "of_origin"),
    [
        ({"dropout": 0.9}, "--between-individuals --ancestral none", "--assume-expansion"),
        ({"fault": "siblings", "contaminated": 2}, "--drop-flagged --unlinked", "--clusters auto"),
        ({"fault": "alt-without-reads"}, "--min-dp 1 --max-blocks 5", "--by-region"),
        ({"fault": "low-depth", "ref": "genome"}, "--use-reads", "--keep-flagged"),
        ({"ref": "genome", "snps": 150}, "--unlinked --ancestral none", "--clusters auto"),
        ({"fault": "second-species"}, "--individuals", "--keep-flagged --assume-expansion"),
    ],
)
def test_no_advice_repeats_what_was_run(wave, cli, tmp_path, flaws, of_scan, of_origin):
    rx.simulate(**WAVE | flaws).save(tmp_path)
    genotypes = tmp_path / "simulated.vcf.gz"
    runs = [
        cli("scan", genotypes, "--pops", "regions.tsv", "-o", tmp_path, *of_scan.split()),
        cli("origin", tmp_path, *of_origin.split()),
    ]
    page = words(rx.report(rx.load(tmp_path), tmp_path))
    said = " ".join([page, *(run.stdout + run.stderr for run in runs)])
    assert re.search("--[a-z]", said), "these data should draw some advice"
    # To raise a limit that was given is new advice.
    for option in re.findall(r"--[a-z-]+(?: [a-z1]+)?", f"{of_scan} {of_origin}"):
        assert re.findall(rf".{{0,80}}(?<!Raise ){option}\b", said) == []
