"""Valid files from hts-specs, htslib, bcftools and cyvcf2: htslib's counts, or a true reason."""

import os
import re
from pathlib import Path

import pytest

import rangeexp_fast as rx
from rangeexp_fast import reference

cyvcf2 = pytest.importorskip("cyvcf2")

FOLDER = Path(os.environ.get("RANGEEXP_TEST_DATA", "nowhere"), "conformance")
FILES = sorted(
    path.relative_to(FOLDER).as_posix()
    for path in FOLDER.rglob("*")
    if path.suffix in (".vcf", ".gz", ".bcf")
)
OPTIONS = {"ancestral": "ref", "keep_filtered": True, "full_sfs": True}


def is_text_with_samples(name):
    return name.endswith(".vcf") and b"\tFORMAT\t" in (FOLDER / name).read_bytes()


def for_htslib(path, folder):
    """Leading phase marks, which say nothing about counts, are too new for some builds."""
    if path.name != "vcf44_1.vcf":
        return path
    (folder / "unmarked.vcf").write_text(re.sub(r"\t[/|]", "\t", path.read_text()))
    return folder / "unmarked.vcf"


def check(path, folder, pops, **options):
    try:
        slow = reference.scan(for_htslib(path, folder), pops, **options)
    except rx.DataError as error:
        assert "no usable site" in str(error)
        slow = None
    if slow and any(cells.any() for cells in slow.spectra.values()):
        assert reference.differences(rx.scan(path, pops, **options), slow) == []
    else:
        with pytest.raises(rx.DataError, match="no usable SNP"):
            rx.scan(path, pops, **options)


def test_the_collection_is_there(data):
    assert len(FILES) > 100


@pytest.mark.parametrize("name", FILES)
def test_as_it_is(data, tmp_path, name):
    path = data / "conformance" / name
    samples = cyvcf2.VCF(str(path)).samples
    if len(samples) < 2:
        with pytest.raises(rx.DataError, match="form only" if samples else "no samples"):
            rx.scan(path, individuals=True)
        return
    pops = {sample: f"p{number % 5}" for number, sample in enumerate(samples)}
    check(path, tmp_path, pops, **OPTIONS)
    check(path, tmp_path, pops)
    check(path, tmp_path, pops, min_dp=4, min_gq=30, **OPTIONS)


@pytest.mark.parametrize("name", [name for name in FILES if is_text_with_samples(name)])
def test_with_each_sample_four_times(data, tmp_path, name):
    """Lone samples and haploids then form pairs of populations, so that their calls show."""
    lines = (data / "conformance" / name).read_text("latin-1").splitlines()
    start = next(number for number, line in enumerate(lines) if line.startswith("#CHROM"))
    header, *rows = (line.split("\t") for line in lines[start:] if line)
    count = min(len(header) - 9, 3)
    pops = {f"s{number}": f"p{number // 2}" for number in range(4 * count)}
    rows = [row[:9] + [call for call in row[9:12] for _ in range(4)] for row in rows]
    path = tmp_path / Path(name).name
    text = "\n".join([*lines[:start], *map("\t".join, [header[:9] + list(pops), *rows]), ""])
    path.write_text(text, "latin-1")
    check(path, tmp_path, pops, **OPTIONS)
