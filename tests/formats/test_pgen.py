"""PGEN filesets give what the same genotypes give as VCF, however they are stored."""

import gzip
import shutil

import numpy as np
import pytest
from cohorts import assert_same
from pgen_files import Study, plink2, records, study, write_fixed, write_listed

import rangeexp_fast as rx
from rangeexp_fast import reference

pytestmark = pytest.mark.filterwarnings("ignore")

#: Plain, one-bit, LD-compressed, the same inverted, and the lists of all but REF, ALT and missing.
COMPRESSIONS = {0, 1, 2, 3, 4, 6, 7}
MULTIALLELIC, PHASED = 0x08, 0x10
#: A sample is left out of the table, and the last two are the outgroup where one is asked for.
POPS = {f"s{sample}": f"pop{sample % 4}" for sample in range(1, 298)}
WITH_OUTGROUP = POPS | {"s298": "far", "s299": "far"}


def assert_identical(got, expected):
    assert_same(got, expected)
    assert got.psi.tobytes() == expected.psi.tobytes()
    for column in ("call_rate", "heterozygosity"):
        np.testing.assert_array_equal(got.sample_table[column], expected.sample_table[column])


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """The study as PGEN by pgenlib, and as VCF."""
    stem = tmp_path_factory.mktemp("in") / "study"
    return study().write_by_pgenlib(stem), study().write_vcf(stem.with_suffix(".vcf"))


@pytest.fixture(scope="module")
def expected(files):
    return rx.scan(files[1], POPS)


@pytest.fixture
def copy(files, tmp_path):
    for ending in (".pgen", ".pvar", ".psam"):
        shutil.copy(files[0].with_suffix(ending), tmp_path)
    return tmp_path / "study.pgen"


def test_the_study_has_every_kind_of_record(files, expected):
    types = [kind for kind, _ in records(files[0])]
    assert {kind & 7 for kind in types if not kind & MULTIALLELIC} == COMPRESSIONS
    assert {kind & 7 for kind in types if kind & MULTIALLELIC} >= COMPRESSIONS - {7}
    assert {"multiallelic", "not_snp", "filtered"} < set(expected.summary["skipped"])
    assert expected.summary["settings"]["ancestral"] == "aa"


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (POPS, {}),
        (POPS, {"ancestral": "ref", "keep_filtered": True, "project": 6}),
        (POPS, {"ancestral": "none"}),
        (POPS, {"between_individuals": True}),
        (POPS, {"regions": "chr1:12000-90000,1:130000-136000,scaffold_10:910000-"}),
        (WITH_OUTGROUP, {"outgroup": "far"}),
        (dict(list(POPS.items())[:40]), {"individuals": True}),
    ],
)
def test_every_option_gives_what_vcf_gives(files, table, options, monkeypatch):
    from_vcf = rx.scan(files[1], table, **options)
    # In chunks of one or two records, a base is often in an earlier chunk.
    for threads, chunk_bytes in (1, 400_000), (2, 1), (3, 400):
        monkeypatch.setenv("RANGEEXP_CHUNK_BYTES", str(chunk_bytes))
        assert_identical(rx.scan(files[0], table, threads=threads, **options), from_vcf)


@pytest.mark.parametrize(
    ("phased", "dosages", "tracks"),
    [(0, False, {0}), (0.5, False, {PHASED}), (0, True, {0x20, 0x40, 0x60}), (1, True, {0x30})],
)
def test_what_plink2_writes(tmp_path, phased, dosages, tracks):
    # plink2 cannot yet have dosages in a file with multiallelic variants.
    text = study(further=not dosages).write_vcf(tmp_path / "in.vcf", phased, dosages)
    plink2("--vcf", text, *["dosage=DS"] * dosages, "--make-pgen", "vzs", "--out", tmp_path / "p")
    types = [kind for kind, _ in records(tmp_path / "p.pgen")]
    assert {kind & 7 for kind in types} == COMPRESSIONS
    assert {kind & 0xF0 for kind in types} >= tracks
    assert any(kind & MULTIALLELIC for kind in types) != dosages
    assert_identical(rx.scan(tmp_path / "p.pvar.zst", POPS), rx.scan(text, POPS))


@pytest.mark.parametrize("samples", [33, 255, 256, 257, 65_536])
def test_the_widths_of_sample_numbers(tmp_path, samples):
    genotypes = study(samples, sites=28)
    table = {f"s{sample}": f"pop{sample % 5}" for sample in range(0, samples, 1 + samples // 500)}
    path = genotypes.write_by_pgenlib(tmp_path / "p", phased=True)
    assert {kind & 7 for kind, _ in records(path)} >= {0, 2, 4}
    kept = [int(name[1:]) for name in table]
    text = Study(genotypes.copies[:, kept], genotypes.sites).write_vcf(tmp_path / "p.vcf")
    renamed = {f"s{number}": population for number, population in enumerate(table.values())}
    assert_same(rx.scan(path, table), rx.scan(text, renamed))


def test_more_than_one_block_of_variants(tmp_path):
    few = study(40, 28, further=False).copies
    copies = few[np.random.default_rng(1).integers(0, len(few), 70_001)]
    sites = [f"1 {1 + site} . A G . . AA=A" for site in range(len(copies))]
    path = Study(copies, sites).write_by_pgenlib(tmp_path / "p")
    shutil.copy(tmp_path / "p.psam", tmp_path / "q.psam")
    shutil.copy(tmp_path / "p.pvar", tmp_path / "q.pvar")
    write_fixed(tmp_path / "q.pgen", copies, 2)
    table = {f"s{sample}": f"pop{sample % 2}" for sample in range(40)}
    for regions in None, "1:66000-":
        got, plain = (rx.scan(p, table, regions=regions) for p in (path, tmp_path / "q.pgen"))
        assert_identical(got, plain)


@pytest.mark.parametrize("mode", [1, 2, 3, 4])
def test_fixed_width_modes(tmp_path, mode):
    genotypes = study(301, 29, further=False)
    genotypes.write_text_files(tmp_path / "p")
    write_fixed(tmp_path / "p.pgen", genotypes.copies, mode)
    got = rx.scan(tmp_path / "p.pgen", POPS)
    assert_identical(got, rx.scan(genotypes.write_vcf(tmp_path / "p.vcf"), POPS))
    pytest.importorskip("pgenlib")
    assert not reference.differences(got, reference.scan(tmp_path / "p.pgen", POPS))


@pytest.mark.parametrize(("mode", "length_bytes"), [(0x10, 4), (0x11, 3), (0x20, 2), (0x21, 2)])
def test_extensions_and_an_external_index(copy, expected, mode, length_bytes):
    write_listed(copy, records(copy), 300, mode, length_bytes)
    assert_identical(rx.scan(copy, POPS), expected)
    assert not reference.differences(expected, reference.scan(copy, POPS))


@pytest.mark.parametrize("ending", ["", ".pgen", ".pvar", ".psam"])
def test_any_file_or_the_stem_names_the_set(files, expected, ending):
    assert_identical(rx.scan(files[0].with_suffix(ending), POPS), expected)


@pytest.mark.parametrize(
    ("ending", "header", "line"),
    [
        (".bim", "", "{0}\t{2}\t0.5\t{1}\t{4}\t{3}\n"),
        (".pvar", "", "{0}  {2} {1} {4} {3}\r\n\r\n"),
        (".pvar", "\ufeff#CHROM ALT CM REF POS\n", "{0} {4} 0 {3} {1}\n"),
    ],
)
def test_other_lists_of_variants(copy, files, ending, header, line):
    copy.with_suffix(".pvar").unlink()
    text = header + "".join(line.format(*site.split()) for site in study().sites)
    copy.with_suffix(ending).write_bytes(text.encode())
    from_vcf = rx.scan(files[1], POPS, ancestral="none", keep_filtered=True)
    assert_identical(rx.scan(copy, POPS, keep_filtered=True), from_vcf)


def test_compressed_lists_of_variants(copy, expected):
    compress = pytest.importorskip("zstandard").ZstdCompressor(write_checksum=True).compress
    text = copy.with_suffix(".pvar").read_bytes()
    copy.with_suffix(".pvar").write_bytes(gzip.compress(text))
    assert_identical(rx.scan(copy, POPS), expected)
    copy.with_suffix(".pvar").unlink()
    frames = b"\x50\x2a\x4d\x18\x02\0\0\0.." + compress(text[:3000]) + compress(text[3000:])
    copy.with_suffix(".pvar.zst").write_bytes(frames)
    assert_identical(rx.scan(copy, POPS), expected)
    assert not reference.differences(expected, reference.scan(copy, POPS))
    for damaged in frames[:-20], frames[:-1] + bytes([frames[-1] ^ 1]):
        copy.with_suffix(".pvar.zst").write_bytes(damaged)
        with pytest.raises(rx.DataError, match=r"\.pvar\.zst file is truncated or corrupt"):
            rx.scan(copy, POPS)


@pytest.mark.parametrize(
    ("ending", "header", "line", "name"),
    [
        (".fam", "", "f s{0} 0 0 1 -9", "s{0}"),
        (".psam", "##made by hand\n#FID IID SEX\n", "s{0}\tsame\tNA", "s{0}_same"),
        (".psam", "#FID IID SID\n", "f i {0}", "f_i_{0}"),
    ],
)
def test_other_lists_of_samples(copy, expected, ending, header, line, name):
    copy.with_suffix(".psam").unlink()
    copy.with_suffix(ending).write_text(header + "\n".join(map(line.format, range(300))))
    table = {name.format(sample[1:]): population for sample, population in POPS.items()}
    assert_same(rx.scan(copy, table), expected)


def test_verify_reads_it_through_pgenlib(files, cli, tmp_path):
    (tmp_path / "pops.tsv").write_text("".join(f"{s}\t{p}\n" for s, p in POPS.items()))
    done = cli("verify", files[0].with_suffix(""), "--pops", tmp_path / "pops.tsv")
    assert "agrees" in done.stdout


@pytest.mark.parametrize("regions", [None, "chr1:12000-,2:500000-700000"])
def test_shards_add_up_and_notice_changed_companions(copy, tmp_path, regions):
    sharded = {"shard_dir": tmp_path / "shards", "shard_size": "1K", "regions": regions}
    assert_same(rx.scan(copy, POPS, **sharded), rx.scan(copy, POPS, regions=regions))
    kept = len(list(sharded["shard_dir"].iterdir()))
    assert kept > 2
    rx.scan(copy, POPS, **sharded)
    assert len(list(sharded["shard_dir"].iterdir())) == kept
    for times, (ending, old, new) in enumerate(
        [(".pvar", "AA=G", "AA=A"), (".psam", "\n", " \n")], 2
    ):
        text = copy.with_suffix(ending).read_text()
        copy.with_suffix(ending).write_text(text.replace(old, new))
        assert_same(rx.scan(copy, POPS, **sharded), rx.scan(copy, POPS, regions=regions))
        assert len(list(sharded["shard_dir"].iterdir())) == times * kept


@pytest.mark.parametrize(("name", "regions"), [("23", "1,X"), ("chr1", None)])
def test_shards_have_each_contig_once_whatever_its_names(copy, tmp_path, name, regions):
    variants = copy.with_suffix(".pvar")
    variants.write_text(variants.read_text().replace("\nscaffold_10 ", f"\n{name} "))
    sharded = rx.scan(copy, POPS, shard_dir=tmp_path / "shards", shard_size="1K", regions=regions)
    assert_same(sharded, rx.scan(copy, POPS, regions=regions))


def changed(content, at, value):
    return content[:at] + bytes([value]) + content[at + 1 :]


@pytest.mark.parametrize(
    ("ending", "damage", "message"),
    [
        (".pgen", lambda b: b[:-1], r"has \d+ bytes where its index of variants needs"),
        (".pgen", lambda b: b[:100], "its index of variants ends early"),
        (".pgen", lambda b: changed(b, 2, 0x12), "storage mode 0x12 is not supported"),
        (".pgen", lambda b: changed(b, 2, 0x20), r"without its index, .*study\.pgen\.pgi"),
        (".pgen", lambda b: changed(b, 11, 0x48), "index format 8 is not supported"),
        (".pgen", lambda b: changed(b, 20, 0x02), "first record refers to an earlier one"),
        (".pgen", lambda b: changed(b, 21, 0x05), "record 3: 1:10001: PGEN record type 5 is not"),
        (".pgen", gzip.compress, "must be a whole, uncompressed file"),
        (".psam", lambda b: b + b"\nmore", r"300 samples and its \.psam file has 301"),
        (
            ".psam",
            lambda b: b.replace(b"#IID", b"#IID SEX"),
            "line 2 of its .psam file has too few",
        ),
        (".psam", None, r"study\.psam: no such file, nor one that ends in \.fam"),
        (".pvar", None, r"study\.pvar: no such file"),
        (".pvar", lambda b: b + b"3 1 . A G . . .", r"fewer variants than its \.pvar"),
        (".pvar", lambda b: b[: b.rindex(b"scaffold")], r"more variants than its \.pvar"),
        (".pvar", lambda b: b[:-20], "record 240: the line 'scaffold_10 .* too few columns"),
        (".pvar", lambda b: b.replace(b" 5001 ", b" 5e3 "), "record 2: '5e3' .* not a position"),
        (".pvar", lambda b: b.replace(b"\tREF", b""), "must name the columns POS, REF and ALT"),
        (".pvar", lambda b: b.replace(b"G,C", b"G"), r"more alleles than its \.pvar file lists"),
    ],
)
def test_damage_is_named(copy, ending, damage, message):
    path = copy.with_suffix(ending)
    path.write_bytes(damage(path.read_bytes())) if damage else path.unlink()
    with pytest.raises(rx.DataError, match=message):
        rx.scan(copy, POPS)


def test_a_changed_byte_gives_an_error_or_a_result(copy):
    """PGEN has no checksums, so not all damage can be noticed; but none may crash the scan."""
    content, random, refused = copy.read_bytes(), np.random.default_rng(1), 0
    for at in random.integers(2, len(content), 60):
        copy.write_bytes(changed(content, at, random.integers(256)))
        try:
            rx.scan(copy, POPS, threads=1)
        except rx.DataError:
            refused += 1
    assert refused > 5
