"""Bad input gives exit 1 with the place and the cause, and leaves earlier results alone."""

import gzip
import struct

import pytest
from cohorts import cohort_text, contents, write_cohort
from genotype_files import FORMATS, as_bcf, bgzf, write

import rangeexp_fast as rx

TEXT = cohort_text()
POPS = {f"s{sample}": f"pop{sample % 3}" for sample in range(12)}


def with_line(line, change):
    """Line 14 is the first record."""
    lines = TEXT.split("\n")
    lines[line - 1] = "\t".join(change(lines[line - 1].split("\t")))
    return "\n".join(lines).encode()


def flipped(content, at):
    return content[:at] + bytes([content[at] ^ 0x10]) + content[at + 1 :]


CASES = {
    "empty": (b"", "the file is empty"),
    "not a VCF": (b"sample,pop\n", "not a VCF, BCF or PLINK file"),
    "zstd": (b"\x28\xb5\x2f\xfd" + bytes(20), "compressed with zstd"),
    "carriage returns": (TEXT.replace("\n", "\r").encode(), "carriage returns"),
    "no #CHROM": (with_line(13, lambda _: ["##x"]), "no #CHROM line"),
    "no records": (TEXT[: TEXT.index("\n1\t") + 1].encode(), "there are no records"),
    "no SNP": (TEXT.replace("\tG\t", "\tGG\t").encode(), "no usable SNP. Skipped: 600 not a SNP"),
    "no known AA": (TEXT.replace("AA=A", "AA=.").encode(), "588 ancestral allele unknown"),
    "no call": (
        TEXT.replace("/0", "/.")
        .replace("/1", "/.")
        .replace("0/", "./")
        .replace("1/", "./")
        .encode(),
        "called copies",
    ),
    "column short": (with_line(401, lambda c: c[:-1]), "line 401: 2:19350001: the line has 20"),
    "column over": (with_line(401, lambda c: [*c, "0/0"]), "line 401: 2:19350001: the line has 22"),
    "column short, skipped": (
        with_line(21, lambda c: c[:-1]),
        "line 21: 1:350001: the line has 20",
    ),
    "fixed columns only": (with_line(31, lambda c: c[:8]), "line 31: the line has 8"),
    "allele": (with_line(15, lambda c: [*c[:-1], "0/2"]), "line 15: 1:50001: sample s11: allele 2"),
    "call": (with_line(15, lambda c: [*c[:-1], "0/x"]), "sample s11: '0/x' is not a genotype"),
    "position": (with_line(15, lambda c: [c[0], "1e5", *c[2:]]), "line 15: POS is '1e5'"),
    "cut text": (TEXT[:-2].encode(), "line 613"),
    "twin samples": (
        TEXT.replace("\ts1\t", "\ts0\t").encode(),
        "more than one sample is named 's0'",
    ),
    "cut gzip": (gzip.compress(TEXT.encode())[:-100], "truncated"),
    "gzip checksum": (flipped(gzip.compress(TEXT.encode()), -6), "corrupt"),
    "cut BGZF": (bgzf(TEXT.encode(), 3000)[:-100], "truncated inside the compressed block at byte"),
    "BGZF checksum": (flipped(bgzf(TEXT.encode(), 3000), -35), "CRC checksum does not match"),
    "BGZF data": (flipped(bgzf(TEXT.encode(), 3000), -100), "is corrupt"),
    "junk after BGZF": (bgzf(TEXT.encode()) + b"junk", "no compressed block starts there"),
    "huge BCF header": (b"BCF\2\2" + struct.pack("<I", 2**31), "limit of 256 MiB"),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("threads", [1, 4])
def test_the_error_names_the_place_and_the_cause(tmp_path, monkeypatch, case, threads):
    monkeypatch.setenv("RANGEEXP_CHUNK_BYTES", "700")
    content, message = CASES[case]
    (tmp_path / "in").write_bytes(content)
    with pytest.raises(rx.DataError) as error:
        rx.scan(tmp_path / "in", POPS, threads=threads)
    assert str(error.value).startswith(f"{tmp_path / 'in'}: ")
    assert message in str(error.value)


def test_the_first_of_several_errors_is_the_one_reported(tmp_path, monkeypatch):
    monkeypatch.setenv("RANGEEXP_CHUNK_BYTES", "100")
    (tmp_path / "in").write_text(TEXT[:3000] + TEXT[3000:].replace("1/1", "1/7"))
    messages = set()
    for threads in (1, 8, 8, 8):
        with pytest.raises(rx.DataError) as error:
            rx.scan(tmp_path / "in", POPS, threads=threads)
        messages.add(str(error.value))
    assert len(messages) == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda bcf: bcf[:-5], "record 600: the file is truncated"),
        (lambda bcf: bcf[:-1] + b"\x08", "record 600: scaffold_10:29950001: sample s11: allele 3"),
        (lambda bcf: bcf + struct.pack("<II", 2**31, 2**31), "record 601: .* limit of 1 GiB"),
        (
            lambda bcf: bcf + struct.pack("<II", 4, 0) + bytes(4),
            "record 601: the record is corrupt",
        ),
    ],
)
def test_damaged_bcf(tmp_path, change, message):
    (tmp_path / "in").write_bytes(bgzf(change(as_bcf(TEXT, tmp_path))))
    with pytest.raises(rx.DataError, match=message):
        rx.scan(tmp_path / "in", POPS)


@pytest.mark.parametrize(
    "form", [form for form in FORMATS if form not in ("plain", "uncompressed bcf")]
)
def test_no_cut_of_a_compressed_file_passes(tmp_path, form):
    content = write(cohort_text(sites=20), tmp_path / "whole", form, block=900).read_bytes()
    for length in range(0, len(content), 7):
        (tmp_path / "in").write_bytes(content[:length])
        with pytest.raises(rx.DataError):
            rx.scan(tmp_path / "in", POPS, threads=1)


def test_a_failed_scan_leaves_the_directory_as_it_was(cli, tmp_path):
    genotypes, table = write_cohort(tmp_path)
    cli("scan", genotypes, "--pops", table, "-o", out := tmp_path / "out")
    cli("sfs", out)
    before = contents(out)
    (tmp_path / "cut").write_bytes(CASES["cut BGZF"][0])
    (tmp_path / "strangers.tsv").write_text("x\tA\ny\tB\n")
    for inputs, pops, message in [
        (tmp_path / "cut", table, "truncated"),
        (tmp_path / "absent", table, "no such file"),
        (genotypes, tmp_path / "strangers.tsv", "strangers.tsv"),
    ]:
        for folder in (out, tmp_path / "new"):
            assert message in cli("scan", inputs, "--pops", pops, "-o", folder, status=1).stderr
    assert contents(out) == before
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    "options",
    [
        {"project": 1},
        {"project": 2.5},
        {"threads": 0},
        {"max_memory": "lots"},
        {"max_blocks": 0},
        {"min_dp": -1},
        {"unlinked": True, "block_size": 10},
        {"ancestral": "outgroup"},
        {"ancestral": "fasta"},
        {"ancestral": "chimp"},
        {"regions": "1:9-3"},
    ],
)
def test_bad_usage(tmp_path, options):
    with pytest.raises(rx.UsageError):
        rx.scan(*write_cohort(tmp_path, sites=9), **options)


def test_bad_usage_exits_with_2(cli_process, tmp_path):
    genotypes, table = write_cohort(tmp_path, sites=9)
    assert "--pops" in cli_process("scan", genotypes, status=2, cwd=tmp_path).stderr
    assert (
        "project"
        in cli_process("scan", genotypes, "--pops", table, "--project", 1, status=2).stderr
    )
