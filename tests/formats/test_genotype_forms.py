"""Genotype files as people have them: each gives the counts of a clean one, or a true reason."""

import gzip
import re
import shutil
import struct

import numpy as np
import pytest
from genotype_files import FORMATS, META, as_bcf, bgzf, vcf, write
from notice_codes import codes

import rangeexp_fast as rx

POPS = {"a1": "A", "a2": "A", "b1": "B", "b2": "B"}
RECORDS = [
    "1 10 . A G . PASS AA=A GT 0/1 1/1 0/0 0/1",
    "1 20 . C G . PASS AA=G GT 0/1 1/1 0/1 0/1",
    "2 5 . T C . . AA=T GT 1/1 ./. 0/1 0/.",
]
DERIVED = [[3, 1], [1, 2], [2, 1]]
CALLED = [[4, 4], [4, 4], [2, 3]]
CLEAN = vcf(POPS, RECORDS)
FASTA = ">1\nNNNNNNNNNa\nNNNNNNNNNG\n>2 second\nNNNNT\n"


def assert_counts(scan, sites=slice(None), **skipped):
    expected = rx.scan_counts(DERIVED[sites], CALLED[sites], ["A", "B"])
    np.testing.assert_allclose(scan.spectrum("A", "B"), expected.spectrum("A", "B"), atol=1e-12)
    np.testing.assert_allclose(scan.pairs["delta_het"], expected.pairs["delta_het"], atol=1e-12)
    assert scan.summary["sites_used"] == len(DERIVED[sites])
    assert scan.summary["skipped"] == skipped


@pytest.fixture
def scan(tmp_path):
    def run(content, **options):
        path = tmp_path / "genotypes"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return rx.scan(path, POPS, **options)

    return run


def with_records(change):
    return vcf(POPS, [change(record) for record in RECORDS])


def with_meta(lines):
    return vcf(POPS, RECORDS, META + lines)


TEXTS = {
    **{f"VCF 4.{minor}": CLEAN.replace("VCFv4.2", f"VCFv4.{minor}") for minor in range(6)},
    "leading phase marks": re.sub(r"\t([01.])/", r"\t|\1|", CLEAN).replace("v4.2", "v4.4"),
    "leading unphased marks": re.sub(r"\t([01.])/", r"\t/\1|", CLEAN).replace("v4.2", "v4.4"),
    "no contig lines": re.sub("##contig.*\n", "", CLEAN),
    "nothing declared": vcf(POPS, RECORDS, "##fileformat=VCFv4.0\n"),
    "duplicate header lines": with_meta(META),
    "odd header lines": with_meta(
        '##no equals sign\n##INFO=<ID=X,Description="a>,\\"b>\n##=\n##x=<\n'
    ),
    "blank header line": with_meta("\n"),
    "Latin-1 in the header": with_meta("##source=Zürich\n").encode("latin-1"),
    "spaces in the #CHROM line": re.sub("#CHROM.*", lambda m: m[0].replace("\t", " "), CLEAN),
    "spaces between the fixed columns": CLEAN.replace("#CHROM\tPOS\tID", "#CHROM  POS ID"),
    "spaces around names": CLEAN.replace("\ta2\t", "\t a2 \t").replace("b2\n", "b2 \n"),
    "byte-order mark": "\ufeff" + CLEAN,
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "no final newline": CLEAN.rstrip(),
    "blank last lines": CLEAN + "\n\n",
    "a dot for a whole sample": CLEAN.replace("./.", "."),
    "dropped trailing fields": CLEAN.replace("\tGT\t", "\tGT:DP:GQ\t").replace("1/1", "1/1:7"),
    "lower case": re.sub(r"\t[ACGT]\t[ACGT]\t", lambda alleles: alleles[0].lower(), CLEAN),
    "lower-case AA": CLEAN.replace("AA=G", "AA=g"),
    "unsorted": vcf(POPS, [RECORDS[1], RECORDS[2], RECORDS[0]]),
    "AA beside AAChange": re.sub(r"\tAA=(.)", r"\tAAChange=C;EUR_AA=C;AA=\1|||;AAF=1", CLEAN),
    "gVCF allele": with_records(
        lambda r: re.sub(r"(\w) \. (PASS|\.) AA", r"\1,<NON_REF> . . AA", r)
    ).replace("0/.", "0/2"),
    "alleles coded 1 and 2": with_records(
        lambda r: re.sub(r"(?<=[ =])[ACGT](?= )", lambda m: "2" if m[0] == r.split()[4] else "1", r)
    ),
}


@pytest.mark.parametrize("form", TEXTS)
def test_text_forms(scan, form):
    text = TEXTS[form]
    assert_counts(scan(text))
    assert_counts(scan(bgzf(text if isinstance(text, bytes) else text.encode(), block=31)))


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("name", ["cohort.vcf.bgz", "cohort.bcf", "cohort.vcf"])
def test_format_is_told_by_content(tmp_path, form, name):
    assert_counts(rx.scan(write(CLEAN, tmp_path / name, form), POPS))


def test_concatenated_members(scan):
    first, second = CLEAN[:-30].encode(), CLEAN[-30:].encode()
    assert_counts(scan(gzip.compress(first) + gzip.compress(b"") + gzip.compress(second)))
    assert_counts(scan(bgzf(first) + bgzf(second)))


@pytest.mark.parametrize("form", ["plain", "bcf"])
def test_records_that_are_not_snps_with_genotypes(tmp_path, form):
    others = [
        "1 1 . A . . . . GT 0/0 0/0 0/0 0/0",
        "1 2 . A <NON_REF> . . END=9 GT:DP 0/0:3 0/0:3 0/0:3 ./.:0",
        "1 11 . A <*> . . END=19 GT 0/0 0/0 0/0 0/0",
        "1 21 . A C,G,<*> . . AA=A GT 0/0 0/2 0/0 0/3",
        "1 22 . A * . . AA=A GT 0/0 0/1 0/0 0/0",
        "1 23 . A AT . . AA=A GT 0/0 0/1 0/0 0/0",
        "1 24 . A C . q10 AA=A GT 0/0 0/1 0/0 0/0",
        "1 25 . A C . . AA=A DP 1 2 3 4",
        "1 26 . A C . . AA=A . . . . .",
        "1 27 . A C . . AAChange=A GT 0/0 0/1 0/0 0/0",
        "1 28 . A C . . AA=T GT 0/0 0/1 0/0 0/0",
    ]
    assert_counts(
        rx.scan(write(vcf(POPS, others + RECORDS), tmp_path / "all-sites", form), POPS),
        **{"no_alt": 3, "multiallelic": 1, "not_snp": 2, "filtered": 1, "no_genotypes": 2},
        **{"ancestral_unknown": 1, "ancestral_mismatch": 1},
    )


def test_bcf_with_gaps_in_its_dictionaries(scan, tmp_path):
    numbers = iter([9, 3, 300, 20, 40_000, 7, 8, 12, 5, 2, 11])
    text = re.sub(r">\n", lambda _: f",IDX={next(numbers)}>\n", CLEAN)
    content = as_bcf(text, tmp_path)
    assert b"IDX=40000" in content
    assert_counts(scan(content))


@pytest.mark.parametrize(("code", "width"), [(2, "h"), (3, "i")])
def test_bcf_with_wide_genotypes(scan, tmp_path, code, width):
    """htslib always picks the narrowest type, so its records are widened here, and padded."""
    content = as_bcf(CLEAN, tmp_path)
    at = 9 + struct.unpack_from("<I", content, 5)[0]
    wide, end_of_vector = content[:at], 1 - 2 ** (8 * struct.calcsize(width) - 1)
    while at < len(content):
        shared, own = struct.unpack_from("<II", content, at)
        site, calls = content[at + 8 :][:shared], content[at + 8 + shared :][:own]
        values = [value for i in range(3, 11, 2) for value in (*calls[i : i + 2], end_of_vector)]
        calls = calls[:2] + bytes([0x30 | code]) + struct.pack(f"<12{width}", *values)
        wide += struct.pack("<II", shared, len(calls)) + site + calls
        at += 8 + shared + own
    assert_counts(scan(wide))


@pytest.mark.parametrize(("in_vcf", "in_other"), [("", "chr"), ("chr", ""), ("chr", "chr")])
def test_chr1_against_1(scan, tmp_path, in_vcf, in_other):
    text = re.sub(r"(?m)^(##contig=<ID=)?(?=\d)", rf"\1{in_vcf}", CLEAN)
    (tmp_path / "ancestor.fa").write_text(FASTA.replace(">", ">" + in_other))
    assert_counts(scan(re.sub("\tAA=.", "\t.", text), ancestral_fasta=tmp_path / "ancestor.fa"))
    (tmp_path / "regions.bed").write_text(f"{in_other}1\t10\t20\n{in_other}2\t4\t5\n")
    assert_counts(scan(text, regions=tmp_path / "regions.bed"), slice(1, 3))


@pytest.mark.parametrize("kind", ["vcf", "bcf"])
def test_bgzf_without_its_end_marker(scan, tmp_path, kind):
    content = as_bcf(CLEAN, tmp_path) if kind == "bcf" else CLEAN.encode()
    with pytest.raises(rx.DataError, match=r"truncated.*--allow-missing-eof"):
        scan(bgzf(content, end_marker=False))
    assert_counts(scan(bgzf(content, end_marker=False), allow_missing_eof=True))


def test_the_same_input_twice(tmp_path):
    path = write(CLEAN, tmp_path / "cohort.vcf")
    (tmp_path / "link.vcf").hardlink_to(path)
    copy = shutil.copy(path, tmp_path / "copy.vcf")
    for again in (path, tmp_path / "link.vcf", copy, write(CLEAN, tmp_path / "as.bcf", "bcf")):
        with pytest.raises((rx.DataError, rx.UsageError), match="twice"):
            rx.scan([path, again], POPS)


def test_plink_by_hand(tmp_path):
    # Two bits a sample, from the low end: 00 is A1/A1, 10 A1/A2, 11 A2/A2 and 01 missing.
    (tmp_path / "p.bed").write_bytes(bytes([0x6C, 0x1B, 1, 0b10_11_00_10, 0b10_10_11_10]))
    (tmp_path / "p.bim").write_text("1\trs1\t0\t10\tG\tA\n1 rs2 0 20 1 2\r\n")
    (tmp_path / "p.fam").write_text("".join(f"0 {name} 0 0 0 -9\n" for name in POPS))
    assert_counts(rx.scan(tmp_path / "p.bed", POPS, ancestral="ref"), slice(2))


@pytest.mark.parametrize("options", [{}, {"individuals": True}, {"project": 4, "full_sfs": True}])
def test_plink_gives_what_its_vcf_gives(data, options):
    folder = data / "amphipod"
    plink, text = (
        rx.scan(folder / name, folder / "pops.tsv", **options)
        for name in ("amphipod.bed", "amphipod.vcf.gz")
    )
    assert plink.summary["sites_used"] == text.summary["sites_used"] == 7405
    for column in ("psi", "se", "shared", "fst", "z_permutation", "delta_het"):
        np.testing.assert_allclose(plink.pairs[column], text.pairs[column], rtol=0, atol=1e-9)


def test_a_bcf_filter_of_one_missing_value_passes(tmp_path):
    records = ["1 5 . A G . PASS AA=A GT 1/1 0/1", "1 9 . A G . q10 AA=A GT 0/1 1/1"]
    content = as_bcf(vcf("ab", records), tmp_path)
    passing = b"\x17G\x11\x00"
    assert content.count(passing) == 1
    (tmp_path / "in").write_bytes(content.replace(passing, b"\x17G\x11\x80"))
    scan = rx.scan(tmp_path / "in", individuals=True)
    assert (scan.psi[0, 1], scan.summary["skipped"]) == (1, {"filtered": 1})


def test_reference_blocks_of_single_samples_get_a_warning(tmp_path):
    meta = META + '##FORMAT=<ID=LEN,Number=1,Type=Integer,Description="Length">\n'
    path = write(vcf("ab", ["1 5 . A G . . AA=A GT 1/1 0/1"], meta), tmp_path / "in")
    assert "reference-blocks" in codes(rx.scan(path, individuals=True))


def test_a_vcf_full_of_small_read_counts_is_not_taken_for_a_snapp_table(tmp_path):
    records = [f"1 {n} . A G . . . GT:CATG 0/1:0,1,0,1 1/1:0,0,0,2 0/0:0,2,0,0" for n in (5, 9)]
    path = write(vcf("abc", records), tmp_path / "ipyrad.vcf")
    assert rx.scan(path, individuals=True).populations == ("a", "b", "c")
