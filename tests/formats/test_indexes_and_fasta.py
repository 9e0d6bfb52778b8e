"""Indexes that are stale or deep, and FASTA files that are untidy."""

import gzip
import os
import random
import struct

import pytest
from cohorts import assert_same, cohort_text, index, write_cohort
from genotype_files import vcf, write
from notice_codes import codes, fields

import rangeexp_fast as rx

INDEX_NOT_USED = {"index-unusable", "index-too-large"}


@pytest.mark.parametrize(("form", "kind"), [("bgzf", "--tbi"), ("bcf", "--csi")])
@pytest.mark.parametrize("block", [3000, 0xFF00])
def test_an_index_is_judged_by_the_file_and_not_by_its_time(tmp_path, form, kind, block):
    _, table = write_cohort(tmp_path)
    text, path = cohort_text(), tmp_path / "grown"
    index(write(text[: text.index("\nscaffold_10\t") + 1], path, form, block), kind)
    os.utime(write(text, path, form, block), (0, 0))
    whole = rx.scan(path, table)
    assert_same(rx.scan(path, table, shard_dir=tmp_path / "shards", shard_size=1), whole)
    stale = rx.scan(path, table, regions="scaffold_10")
    assert "another version of the file" in fields(stale, "index-unusable")["cause"]
    assert stale.summary["records"] == 200

    index(path, kind)
    os.utime(f"{path}.{kind[2:]}", (0, 0))
    os.utime(path)
    assert not INDEX_NOT_USED & set(codes(rx.scan(path, table, regions="2")))


def test_a_deep_index_finds_what_reading_everything_finds(tmp_path):
    plain, table = write_cohort(tmp_path, step=5000)
    text = plain.read_text().replace("<ID=2>", f"<ID=2,length={2**37}>")
    deep = write(text, tmp_path / "deep", "bcf", block=500)
    index(deep)
    assert (
        struct.unpack_from("<4sii", gzip.decompress(deep.with_suffix(".csi").read_bytes()))[2] == 8
    )
    chance = random.Random(1)
    for width in (10_000, 200_000, 2**40):
        starts = chance.sample(range(3_000_000), 20)
        regions = ["1:0-1", *(f"{chance.choice('12')}:{s}-{s + width}" for s in starts)]
        found = rx.scan(deep, table, regions=regions)
        assert not INDEX_NOT_USED & set(codes(found))
        assert_same(found, rx.scan(plain, table, regions=regions))


BASES = "ACCACAACCCA"
FASTAS = {
    "blank lines at the ends": "\n>1\nACCA\nCAAC\nCCA\n\n>2\nACCACAAC\nCCA\n\n\n",
    "blank lines inside": ">1\n\nACCA\nCA\n\nACC\nCA\n>2\nACC\nACA\n \nACC\nCA",
    "double spacing": ">1\r\n\r\nACCA\r\n\r\nCAAC\r\n\r\nCCA\r\n\r\n>2 x\nACCACAACCCA  \n",
    "an empty sequence": f"\ufeff>0\n\n>1\n{BASES}\n>3\n>2\n{BASES}\n",
}


def scan_with(fasta, folder):
    """Each site's ALT is its ancestral base's alternative, and only ``a`` has it twice."""
    records = [
        f"{contig} {position} . {base} {'A' if base == 'C' else 'C'} . . . GT 1/1 0/1"
        for contig in "12"
        for position, base in enumerate(BASES, 1)
    ]
    (folder / "ancestor.fa").write_bytes(fasta.encode())
    path = write(vcf("ab", records), folder / "in")
    return rx.scan(path, individuals=True, ancestral_fasta=folder / "ancestor.fa")


@pytest.mark.parametrize("form", FASTAS)
def test_untidy_fasta_files_give_every_base(tmp_path, form):
    assert scan_with(FASTAS[form], tmp_path).spectrum("a", "b")[2, 1] == 2 * len(BASES)


@pytest.mark.parametrize(
    ("fasta", "cause"),
    [
        (">1\nACCA\nCA\nACCCA\n", "line 4: .*seqkit"),
        ("\nACCA\n", "line 2: this is not FASTA"),
        (">1\n ACCACA\n ACCCA\n", "line 2: it has spaces"),
        (">1\nACCACAACCC A\n", "line 2: it has spaces"),
        (">1\rACCACAACCCA\r", "carriage returns alone"),
        (">1\nA\n>1\nC\n", "two sequences are named 1"),
        (">1\nACCA\n\n", "only 4 bases"),
    ],
)
def test_fasta_files_that_are_refused(tmp_path, fasta, cause):
    with pytest.raises(rx.DataError, match=cause):
        scan_with(fasta, tmp_path)


def test_a_fasta_that_is_no_regular_file_is_not_called_absent(tmp_path):
    with pytest.raises(rx.DataError, match="needs a file"):
        rx.scan(*write_cohort(tmp_path, sites=9), ancestral_fasta=tmp_path)
