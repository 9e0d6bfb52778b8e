"""SNAPP tables, allele counts for dadi and TreeMix, and the formats that must be converted."""

import gzip
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from cohorts import assert_same_pairs
from genotype_files import vcf, write
from notice_codes import codes

import rangeexp_fast as rx
from rangeexp_fast import reference
from rangeexp_fast._results.scan import contents_of

pytestmark = pytest.mark.filterwarnings("ignore::rangeexp_fast.DataWarning")

POPULATIONS = ["a", "b", "c", "d"]
SAMPLES = [f"{name}{k}" for name in POPULATIONS for k in range(9)]
POPS = {sample: sample[0] for sample in SAMPLES}
RANDOM = np.random.default_rng(4)
#: ALT copies by site and sample; 3 is missing.
COPIES = RANDOM.binomial(2, np.repeat(RANDOM.beta(0.8, 1.5, (330, 4)), 9, axis=1))
COPIES[RANDOM.random(COPIES.shape) < 0.1] = 3
COPIES[::2, 27:] = np.where(COPIES[::2, 27:] == 3, 3, 0)
ALT = np.where(COPIES == 3, 0, COPIES).reshape(-1, 4, 9).sum(axis=2)
REF = 2 * (COPIES != 3).reshape(-1, 4, 9).sum(axis=2) - ALT
ANCESTORS = RANDOM.choice(list("AAGG-T"), len(COPIES))


def as_vcf(folder, calls=("0/0", "0/1", "1/1", "./."), copies=COPIES):
    rows = enumerate(np.array(calls)[copies].tolist())
    records = [f"1 {n + 1} . A G . . AA={ANCESTORS[n]} GT {' '.join(row)}" for n, row in rows]
    return write(vcf(SAMPLES, records), folder / "same.vcf")


def snapp(values="012?", name="{}", copies=COPIES):
    rows = zip(SAMPLES, np.array(list(values))[copies.T].tolist(), strict=True)
    return "".join(",".join([name.format(sample), *row]) + "\n" for sample, row in rows)


def treemix():
    rows = (" ".join(map("{},{}".format, *both)) for both in zip(REF, ALT, strict=True))
    return "\n".join([" ".join(POPULATIONS), *rows]) + "\n"


def dadi(identifier="1\t{}"):
    lines = ["# a comment", "In Out Allele1 a b c d Allele2 a b c d Gene Position"]
    for n, ancestor in enumerate(ANCESTORS):
        cells = ["CAT", f"C{ancestor.lower()}T", "A", *REF[n], "G", *ALT[n]]
        lines.append("\t".join([*map(str, cells), identifier.format(n + 1)]))
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"ancestral": "ref", "project": 4, "full_sfs": True},
        {"outgroup": "d", "between_individuals": True},
        {"individuals": True, "block_size": 30, "exclude_samples": SAMPLES[6:]},
    ],
)
def test_a_snapp_table_gives_what_its_genotypes_give_as_vcf(tmp_path, options, monkeypatch):
    monkeypatch.setenv("RANGEEXP_CHUNK_BYTES", "1000")
    path = write(snapp(), tmp_path / "table", "gzip")
    scan = rx.scan(path, POPS, **options)
    assert reference.differences(scan, reference.scan(path, POPS, **options)) == []
    if not options:
        of_blocks = {"positions-not-real", "one-block", "few-blocks", "linkage-beyond-blocks"}
        assert not of_blocks & set(codes(scan))
    if "outgroup" not in options:
        assert_same_pairs(scan, rx.scan(as_vcf(tmp_path), POPS, **{"ancestral": "none", **options}))


def test_a_snapp_table_may_be_as_r_writes_it(tmp_path):
    titles = ",".join(['""', *(f'"V{n}"' for n in range(len(COPIES)))]) + "\n"
    text = "\ufeff" + titles + snapp(["0", "1", "2", "NA"], '"{}"')
    path = write(text.replace("\n", "\r\n"), tmp_path / "table.csv")
    scan = rx.scan(path, POPS)
    assert_same_pairs(scan, rx.scan(write(snapp(), tmp_path / "plain"), POPS))
    assert reference.differences(scan, reference.scan(path, POPS)) == []


def test_a_first_sample_with_unreadable_calls_is_not_taken_for_titles(tmp_path):
    path = write("poor" + ",N" * len(COPIES) + "\n" + snapp(), tmp_path / "table")
    with pytest.raises(rx.DataError, match="line 1: sample poor: SNP 1 is 'N'"):
        rx.scan(path, individuals=True)


def test_a_snapp_table_without_a_2_is_of_haploids(tmp_path):
    scan = rx.scan(write(snapp("011?"), tmp_path / "table"), POPS)
    assert_same_pairs(scan, rx.scan(as_vcf(tmp_path, tuple("011.")), POPS, ancestral="none"))
    assert codes(scan)[0] == "read-as-haploid"


def test_tables_of_different_snps_are_scanned_together(tmp_path):
    halves = [write(snapp(copies=c), tmp_path / f"{n}") for n, c in enumerate(np.split(COPIES, 2))]
    both, whole = rx.scan(halves, POPS), rx.scan(write(snapp(), tmp_path / "whole"), POPS)
    np.testing.assert_allclose(both.psi, whole.psi)
    assert "inputs-overlap" not in codes(both)
    with pytest.raises(rx.DataError, match="counted twice"):
        rx.scan([halves[0], shutil.copy(halves[0], tmp_path / "copy")], POPS)


def test_a_snapp_table_that_does_not_fit_is_refused(tmp_path, cli):
    path = tmp_path / "large.gz"
    with gzip.open(path, "wb", 1) as file:
        for sample in range(160):
            file.write(b"s%d" % sample + b",1,2" * 100_000 + b"\n")
    done = cli("scan", path, "--individuals", "--max-memory", "60M", "-o", tmp_path, status=1)
    assert "a table of" in done.stderr


@pytest.mark.parametrize(
    ("text", "ancestral"),
    [(treemix(), "none"), (dadi(), "aa"), (dadi("1_{}"), "aa"), (dadi("snp{}"), "aa")],
    ids=["treemix", "dadi", "dadi joined", "dadi named"],
)
def test_counts_give_what_their_genotypes_give_as_vcf(tmp_path, text, ancestral):
    path = write(text, tmp_path / "counts", "gzip")
    scan, expected = (
        rx.scan(path, project=3),
        rx.scan(as_vcf(tmp_path), POPS, project=3, ancestral=ancestral),
    )
    np.testing.assert_allclose(scan.psi, expected.psi)
    if "snp1" not in text:
        assert_same_pairs(scan, expected)
    assert scan.sample_table is None
    assert reference.differences(scan, reference.scan(path, project=3)) == []


def test_counts_are_placed_joined_and_polarised_by_a_population(tmp_path, cli):
    path, places = write(treemix(), tmp_path / "counts"), tmp_path / "places.csv"
    places.write_text("population,lat,lon\nd,4,9\na,1,5\nb,2,6\nc,3,8\n")
    cli("scan", path, "--coords", places, "--outgroup", "d", "--full-sfs", "-o", tmp_path / "out")
    scan = rx.load(tmp_path / "out")
    assert scan.population_table["latitude"].tolist() == [1, 2, 3]
    np.testing.assert_allclose(scan.psi, rx.scan(as_vcf(tmp_path), POPS, outgroup="d").psi)
    assert not (tmp_path / "out" / "samples.tsv").exists()
    joined = rx.scan(path, {"a": "ab", "b": "ab", "c": "c"}, ancestral="ref")
    of_samples = {s: "c" if s[0] == "c" else "ab" for s in SAMPLES[:27]}
    assert_same_pairs(joined, rx.scan(as_vcf(tmp_path), of_samples, ancestral="ref"))


def test_the_monarchs_counts_agree_with_their_vcf(data):
    folder = data / "species" / "monarch"
    counts = rx.scan(folder / "dadi_counts.txt.gz", coords=folder / "pops.tsv")
    genotypes = rx.scan(folder / "genotypes.vcf.gz", folder / "pops.tsv")
    assert_same_pairs(counts, genotypes)
    np.testing.assert_allclose(counts.places.xy, genotypes.places.xy)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (snapp(), {"regions": "1"}, "--regions cannot be used: .* no contigs and positions"),
        (snapp(), {"use_reads": True}, "--use-reads cannot be used: .* genotype calls"),
        (treemix(), {"ancestral_fasta": "a.fa"}, "--ancestral-fasta cannot be used"),
        (dadi(), {"individuals": True, "min_dp": 3}, "--individuals and --min-dp cannot be used"),
        (dadi(), {"between_individuals": True}, "--between-individuals cannot be used"),
    ],
    ids=range(5),
)
def test_options_that_cannot_apply_are_refused(tmp_path, text, options, message):
    with pytest.raises(rx.UsageError, match=message):
        rx.scan(write(text, tmp_path / "input"), POPS, **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,0,1,2,1\nb,0,1,3,1\n", "line 2: sample b: SNP 3 is '3'"),
        ("a,0,1,2,1\n\nb,0,1,2\n", "line 3: sample b: it has 3 SNPs where the first sample has 4"),
        ("a b\n1,2 3,4\n1,2\n", "line 3: the line has 1 columns where 2"),
        ("a b\n1,2 3,4\n1,2 3,4,1\n", "line 3: '3,4,1' is not the copies of two alleles"),
        ("a b\n1,2 3,4\n1,2 3,0.5\n", "line 3: '0.5' is not a count"),
        ("1,2 3,4\n1,2 3,4\n", "without its first line"),
        ("i o Allele1 a b Allele2 b a\n", "line 1: .* same order"),
        ("i o Allele1 a b Allele2 a b\nA A A 1 2 C 3 4 x 5\nA A A 1 2 C 3 x 6\n", "line 3: 'x'"),
    ],
)
def test_damage_is_named_with_its_line(tmp_path, text, message):
    with pytest.raises(rx.DataError, match=message):
        rx.scan(write(text, tmp_path / "input"), {"a": "a", "b": "b"})


BAYPASS = "".join(
    " ".join(map("{} {}".format, *both)) + "\n" for both in zip(REF, ALT, strict=True)
)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"GENO      3     2 abc def\0\0\0", "packed EIGENSTRAT"),
        (b"TGENO     3     2 abc def\0\0\0", "TGENO"),
        (b"\x14\0\0\0\x14\0\0\0\1\0\0\0\3\0\0\0bgen\x09\0\0\0", "BGEN"),
        (b"marker\tallele1\tallele2\tI\tI\tI\nc_1\t0\t2\t0.9\t0.1\t0.0\n", "Beagle"),
        (BAYPASS.encode(), "BayPass"),
    ],
    ids=range(5),
)
def test_formats_that_are_not_read_are_named(tmp_path, content, name):
    (tmp_path / "study.x").write_bytes(content)
    with pytest.raises(rx.DataError, match=f"this is a .*{name}.* not read"):
        rx.scan(tmp_path / "study.x", individuals=True)


def test_an_unknown_table_is_shown_without_its_tabs(tmp_path):
    with pytest.raises(rx.DataError, match="starts with 'one two'"):
        rx.scan(write("one\ttwo\nx\ty\n", tmp_path / "table"), individuals=True)


def test_tables_with_the_same_long_header_are_told_apart(tmp_path):
    titles = ",".join(['""', *(f'"{"V" * 40}{n}"' for n in range(165))]) + "\n"
    parts = enumerate(np.split(COPIES, 2))
    halves = [write(titles + snapp(copies=part), tmp_path / f"{n}") for n, part in parts]
    assert "inputs-overlap" not in codes(rx.scan(halves, POPS))


@pytest.mark.parametrize("text", [treemix(), dadi("snp{}"), snapp()], ids=["tm", "dadi", "snapp"])
def test_a_copy_is_noticed_however_it_was_saved(tmp_path, text):
    copy = "# a copy\r\n" + text.replace("\n", "\r\n")
    paths = [write(text, tmp_path / "first"), write(copy, tmp_path / "copy", "gzip")]
    with pytest.raises(rx.DataError, match="counted twice"):
        rx.scan(paths, POPS if text == snapp() else None)


def test_a_scan_is_not_merged_with_one_that_names_its_contig_otherwise(tmp_path):
    scan = rx.scan(write(treemix(), tmp_path / "counts"))
    contents = contents_of(scan)
    spans = replace(contents.provenance.spans, contigs_json=b'["unplaced-00000000"]')
    earlier = rx.Scan(replace(contents, provenance=replace(contents.provenance, spans=spans)))
    with pytest.raises(rx.DataError, match="counted twice"):
        rx.merge([earlier, scan])


@pytest.mark.parametrize("filler", [b"\0", b"\xff"])
@pytest.mark.parametrize("after", [b"snp20", b"# a comm", b"Gene"])
def test_damage_that_hides_lines_of_a_dadi_file_is_refused(tmp_path, filler, after):
    text = dadi("snp{}").replace("# a comment", "# a comment\n# " + "more " * 99).encode()
    at, path = text.index(after) + len(after), tmp_path / "counts"
    path.write_bytes(text[:at] + filler * 300 + text[at + 300 :])
    with pytest.raises(rx.DataError, match=r"line \d+: .*damaged"):
        rx.scan(path)


@pytest.mark.parametrize("text", [treemix(), dadi()], ids=["tm", "dadi"])
def test_carriage_returns_alone_are_named(tmp_path, text):
    with pytest.raises(rx.DataError, match="carriage returns alone"):
        rx.scan(write(text.replace("\n", "\r"), tmp_path / "table"))


def test_a_matrix_with_carriage_returns_alone_is_read(tmp_path):
    found = rx.scan(write(snapp().replace("\n", "\r"), tmp_path / "old"), POPS)
    np.testing.assert_allclose(found.psi, rx.scan(write(snapp(), tmp_path / "new"), POPS).psi)


def follow_advice(path):
    with pytest.raises(rx.DataError) as refusal:
        rx.scan(path, individuals=True)
    command = str(refusal.value).split("`")[1].replace("plink2 ", "plink2 --memory 640 ")
    subprocess.run(command, shell=True, cwd=path.parent, check=True)


@pytest.mark.skipif(not shutil.which("awk"), reason="awk is not installed")
def test_the_command_for_baypass_works(tmp_path):
    follow_advice(write(BAYPASS, tmp_path / "study.baypass"))
    expected = rx.scan(write(treemix(), tmp_path / "counts"))
    np.testing.assert_allclose(rx.scan(tmp_path / "study.treemix").psi, expected.psi)


@pytest.mark.skipif(not shutil.which("plink2"), reason="plink2 is not installed")
def test_the_command_for_bgen_works_with_many_chromosomes(tmp_path):
    (tmp_path / "one.ped").write_text("f a 0 0 1 -9 A A C T\nf b 0 0 2 -9 A G T T\n")
    (tmp_path / "one.map").write_text("1 x 0 10\n38 y 0 20\n")
    export = "plink2 --memory 640 --pedmap one --chr-set 38 --export bgen-1.2 ref-first --out two"
    subprocess.run(export.split(), cwd=tmp_path, check=True)
    follow_advice(tmp_path / "two.bgen")
    assert rx.scan(tmp_path / "two.bed", individuals=True).summary["sites_used"] == 2
