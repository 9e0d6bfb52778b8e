"""Genepop, STRUCTURE, .ped, DArT and matrices give what the same calls give as arrays."""

import gzip
import subprocess
import sys

import numpy as np
import pytest
from notice_codes import codes
from project_paths import TOP

import rangeexp_fast as rx
from rangeexp_fast import reference

SAMPLES = [f"{name}{k}" for name in "abcd" for k in range(6)]
POPS = {sample: sample[0] for sample in SAMPLES}
RANDOM = np.random.default_rng(7)
#: ALT copies by site and sample; 3 is missing.
COPIES = RANDOM.binomial(2, np.repeat(RANDOM.uniform(0.1, 0.7, (120, 4)), 6, axis=1))
COPIES[RANDOM.random(COPIES.shape) < np.repeat([0.02, 0.05, 0.1, 0.25], 6)] = 3
SNPS = [f"snp{n}" for n in range(len(COPIES))]


def spelled(words, copies=COPIES):
    """By sample and site."""
    return np.array(list(words))[copies.T].tolist()


def text(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def genepop(words=("0101", "0103", "0303", "0000"), loci="\n", name="{}", wrap=" "):
    lines = ["A title, with a comma", loci.join(SNPS)]
    for sample, row in zip(SAMPLES, spelled(words), strict=True):
        lines += ["Pop"] * sample.endswith("0")
        lines.append(f"{name.format(sample)} ,  {' '.join(row[:50])}{wrap}{' '.join(row[50:])}")
    return "\n".join(lines) + "\n"


def structure(rows=2, alleles=("1", "2", "-9"), header=True, front="{s} {p}"):
    ref, alt, missing = alleles
    lines = [SNPS] * header
    both = spelled([ref, ref, alt, missing]), spelled([ref, alt, alt, missing])
    for n, (sample, one, two) in enumerate(zip(SAMPLES, *both, strict=True)):
        label = front.format(s=sample, p=sample[0], n=n // 6 + 1)
        pairs = [allele for pair in zip(one, two, strict=True) for allele in pair]
        lines += [[label, *one], [label, *two]] if rows == 2 else [[label, *pairs]]
    return text(lines)


def ped(words=("A A", "A G", "G G", "0 0")):
    return text(
        [s[0], s, 0, 0, 0, -9, *row] for s, row in zip(SAMPLES, spelled(words), strict=True)
    )


def dart(rows, stars=True):
    lines = [["*"] * 5 + ["plate"] * len(SAMPLES)] * 3 * stars
    lines.append(["AlleleID", "CloneID", "SNP", "SnpPosition", "RepAvg", *SAMPLES])
    for n, site in enumerate(COPIES):
        for words in ["021-"] if rows == 1 else ["110-", "011-"]:
            lines.append([f"{n}|F|0-5:A>G", n, "5:A>G", 5, 1, *spelled(words, site)])
    return text(lines, ",")


def matrix(separator, missing="NA", corner=None, turned=False):
    rows = spelled([*"012", missing], COPIES.T if turned else COPIES)
    names, titles = (SNPS, SAMPLES) if turned else (SAMPLES, SNPS)
    header = [] if corner is None else [[*corner, *titles]]
    return text(header + [[name, *row] for name, row in zip(names, rows, strict=True)], separator)


def raw():
    rows = zip(SAMPLES, spelled([*"012", "NA"]), strict=True)
    titles = ["FID", "IID", "PAT", "MAT", "SEX", "PHENOTYPE", *SNPS]
    return text([titles, *([s[0], s, 0, 0, 0, -9, *row] for s, row in rows)])


VCFTOOLS = text(([n, *row] for n, row in enumerate(spelled([*"012", "-1"]))), "\t")
NAMED = {
    "genepop": genepop(),
    "genepop in three digits": genepop(("100100", "100120", "120120", "000000"), ", ", wrap="\n"),
    "structure": structure(),
    "structure from 0": structure(alleles=("0", "3", "-9"), header=False, front="{s}"),
    "structure of Stacks": "# Stacks v2\n" + structure(alleles="130").replace(" ", "\t"),
    "structure with flags": structure(header=False, front="{s} {n} 1"),
    "structure in one row": structure(1),
    "structure in one bare row": structure(1, header=False, front="{s} {n}"),
    "structure with distances": structure(1).replace("\n", "\n" + "-1 " * len(SNPS) + "\n", 1),
    "ped": ped(),
    "ped in digits": ped(("1 1", "1 2", "2 2", "0 0")),
    "ped in pairs": ped(("AA", "AG", "GG", "00")),
    "dart": dart(1),
    "dart in two rows": dart(2),
    "dart without stars": dart(2, stars=False),
    "raw": raw(),
    "tabs": matrix("\t", "?"),
    "semicolons": matrix(";", "9"),
    "as Excel writes it": "sep=;\n" + matrix(";", corner=["sample"]),
    "empty cells": matrix(",", "", [""]),
    "as R writes it": matrix(" ", corner=[]),
    "snps in rows": matrix(",", corner=["SNP"], turned=True),
    "snps in untitled rows": matrix("\t", "-1", corner=[], turned=True),
}
UNNAMED = {
    "lfmm": text(spelled("0129")),
    "turned": text(spelled("0129", COPIES.T), ","),
    "as NumPy writes it": text(spelled(f"{value:.3e}" for value in (0, 1, 2, -1))),
    "012": VCFTOOLS,
    "geno": text(spelled("0129", COPIES.T), ""),
    "genepop": genepop(name="fish"),
}


@pytest.fixture
def saved(tmp_path):
    def save(content, name="study"):
        data = content.encode()
        (tmp_path / name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
        return tmp_path / name

    return save


def assert_right(scan, **options):
    expected = rx.scan_genotypes(np.where(COPIES == 3, -1, COPIES), SAMPLES, POPS, **options)
    np.testing.assert_allclose(scan.psi, expected.psi, atol=1e-12)
    for column in ("call_rate", "heterozygosity"):
        np.testing.assert_allclose(scan.population_table[column], expected.population_table[column])


@pytest.mark.parametrize("layout", NAMED)
def test_each_layout_gives_the_same_numbers(saved, layout):
    assert_right(rx.scan(saved(NAMED[layout]), POPS))
    assert_right(rx.scan(saved("\ufeff" + NAMED[layout].replace("\n", "\r\n"), "s.gz"), POPS))


@pytest.mark.parametrize("layout", UNNAMED)
def test_samples_without_names_are_the_rows_of_the_table(saved, layout):
    path = saved(UNNAMED[layout])
    scan = rx.scan(path, saved(text(POPS.items()), "pops.txt"))
    assert_right(scan)
    assert "samples-in-table-order" in codes(scan)
    with pytest.raises(rx.DataError, match="one row for each"):
        rx.scan(path, dict(list(POPS.items())[1:]))


@pytest.mark.parametrize("layout", ["genepop", "structure", "structure with flags", "ped", "raw"])
def test_a_file_with_populations_needs_no_table(saved, layout):
    assert_right(rx.scan(saved(NAMED[layout])))


def test_families_of_one_are_no_populations(saved):
    alone = text([row.split()[1], *row.split()[1:]] for row in ped().splitlines())
    with pytest.raises(rx.UsageError, match="--pops"):
        rx.scan(saved(alone))


@pytest.mark.parametrize(
    ("content", "name", "companions"),
    [
        (ped(), "s.ped", {"s.map": "{c} x 0 {p}"}),
        (VCFTOOLS, "s.012.gz", {"s.012.pos": "{c}\t{p}", "s.012.indv": "{s}"}),
        (
            text(spelled("2109", COPIES.T), ""),
            "s.geno",
            {"s.snp": "x {c} 0.0 {p} A G", "s.ind": "{s} U pop"},
        ),
    ],
    ids=["ped", "012", "eigenstrat"],
)
def test_companion_files_give_names_and_places(saved, content, name, companions):
    for companion, line in companions.items():
        sites = (line.format(c=n // 3 + 1, p=n + 1, s="") for n in range(len(COPIES)))
        lines = (line.format(s=s) for s in SAMPLES) if "{s}" in line else sites
        saved("\n".join(lines), companion)
    scan = rx.scan(path := saved(content, name), POPS)
    assert_right(scan)
    assert "samples-in-table-order" not in codes(scan)
    assert rx.scan(path, POPS, regions="39").summary["sites_used"] == 3
    if name == "s.012.gz":
        assert_right(rx.scan(path, POPS, ancestral="ref"), ancestral="ref")
    saved("1 2 3 4", next(iter(companions)))
    with pytest.raises(rx.DataError, match=r"120 SNPs, and .* lists 1;"):
        rx.scan(path, POPS)


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (structure(alleles="130"), 0),
        (structure(1, alleles="120"), 0),
        (structure(1, alleles="120", header=False), 0),
        (structure(alleles="129"), 9),
        (structure(alleles=("1", "2", "-1")), -1),
        (matrix("\t", "3"), 3),
        (matrix(",", "3"), 3),
    ],
    ids=range(7),
)
def test_a_doubtful_missing_code_is_asked_for(saved, content, code):
    with pytest.raises(rx.DataError, match=f"line \\d+: .*--missing-code {code}"):
        rx.scan(saved(content), POPS)
    assert_right(rx.scan(saved(content), POPS, missing_code=code))


def microsatellites(pattern):
    sizes = np.random.default_rng(1).integers(100, 108, (len(SAMPLES), 20, 2))
    return [
        [s, *(pattern.format(*pair) for pair in row)] for s, row in zip(SAMPLES, sizes, strict=True)
    ]


def without_line(content, line):
    lines = content.splitlines(keepends=True)
    return "".join(lines[: line - 1] + lines[line:])


BAD = {
    "microsatellites": text(microsatellites("{} {}")),
    "as microsatellites": text([["t"], SNPS[:20], ["pop"]])
    + text([row[0] + ",", *row[1:]] for row in microsatellites("{}{}")),
    "line 149: sample d5 has 118 genotypes": genepop()[:-10],
    "leading zero": genepop(("101", "103", "303", "0")),
    "line 8: sample a3 has one row": without_line(structure(), 9),
    "line 24 has 244 columns": ped()[:-4],
    "line 45: this SNP has one row": without_line(dart(2), 46),
    "read counts": dart(1).replace(",2,", ",17,"),
    "SilicoDArT": dart(1).replace(",2", ",1").replace(",SNP,", ",PIC,"),
    "before imputation": matrix(",", "0.83"),
    "may be -1, 0 and 1": text(spelled(["-1", "0", "1", "NA"])),
    "more than one sample is named 'a0'": matrix(";").replace("a1;", "a0;"),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_files_are_refused_with_their_cause(saved, message):
    with pytest.raises(rx.DataError, match=f"study: .*{message}"):
        rx.scan(saved(BAD[message]), POPS)


@pytest.mark.parametrize(
    "options",
    [{"use_reads": True}, {"shard_dir": "shards"}, {"ancestral": "ref"}, {"regions": "1"}],
    ids=str,
)
def test_options_that_cannot_apply_are_refused(saved, options):
    with pytest.raises(rx.UsageError, match="cannot be used"):
        rx.scan(saved(genepop()), POPS, **options)


def test_a_missing_code_is_refused_for_vcf():
    with pytest.raises(rx.UsageError, match="--missing-code cannot be used"):
        rx.scan(TOP / "examples/expansion.vcf.gz", individuals=True, missing_code=0)


def test_the_reference_says_that_it_cannot_verify_them(saved):
    with pytest.raises(rx.UsageError, match="cannot be verified"):
        reference.scan(saved(NAMED["snps in rows"]), POPS)


def test_a_narrow_matrix_of_rare_alleles_is_not_taken_for_structure(saved):
    copies = np.random.default_rng(5).binomial(2, 0.08, (400, 8))
    rows = [["SNP", *SAMPLES[2:10]], *([f"s{n}", *row] for n, row in enumerate(copies))]
    assert rx.scan(saved(text(rows)), POPS).summary["sites_used"] == 400


def test_several_files_hold_different_snps(saved):
    halves = [text(spelled("0129", half)) for half in np.split(COPIES, 2)]
    assert_right(rx.scan([saved(halves[0], "one"), saved(halves[1], "two")], POPS))
    with pytest.raises(rx.DataError, match="counted twice"):
        rx.scan([saved(genepop(), "one"), saved(structure(), "two")], POPS)


def test_flagged_samples_are_dropped_in_a_second_reading(saved):
    copies = np.random.default_rng(2).binomial(2, 0.3, (3000, len(SAMPLES)))
    copies[:, 1] = copies[:, 0]
    scan = rx.scan(saved(text(spelled("012", copies))), POPS, drop_flagged=True)
    assert len(scan.sample_table["sample"]) == len(SAMPLES) - 1


def test_a_pipe_is_told_to_name_the_file(cli_process, tmp_path):
    done = cli_process("scan", "-", "-o", tmp_path, input=genepop(), status=1)
    assert "genepop file, which cannot be read from a pipe" in done.stderr


@pytest.mark.slow
def test_a_scan_of_vcf_does_not_import_these_readers(tmp_path):
    arguments = ["scan", TOP / "examples/expansion.vcf.gz", "--pops", TOP / "examples/pops.tsv"]
    command = [sys.executable, "-X", "importtime", "-m", "rangeexp_fast", *arguments]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "_formats.array" not in done.stderr
    assert "_formats.text" not in done.stderr
