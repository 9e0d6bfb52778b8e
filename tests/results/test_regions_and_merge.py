import numpy as np
import pytest
from cohorts import assert_same, cohort_text, index, write_cohort
from genotype_files import write
from notice_codes import codes, fields

import rangeexp_fast as rx

INDEXES = [("plain", None), ("bgzf", "--tbi"), ("bgzf", "--csi"), ("bcf", "--csi")]
#: Long enough that opening the file reads only its start.
LARGE = {"sites": 9000, "step": 3000}


def only_records(text, keep):
    def wanted(line):
        return line.startswith("#") or keep(line.split("\t")[0], int(line.split("\t")[1]))

    return "".join(filter(wanted, text.splitlines(keepends=True)))


@pytest.mark.parametrize(("form", "kind"), INDEXES)
def test_regions_select_by_position(tmp_path, form, kind):
    genotypes, table = write_cohort(tmp_path, form, **LARGE)
    if kind:
        index(genotypes, kind)
    (tmp_path / "parts.bed").write_text("track x\nchr1\t3000\t6001\nchr2 9003001 9900000\n")
    cases = [
        ("2", lambda c, p: c == "2"),
        ("1:3,001-1,200,001", lambda c, p: c == "1" and 3001 <= p <= 1_200_001),
        (["scaffold_10:26000000-", "1:1-9001,1:6001"], lambda c, p: p >= 26e6 or p <= 9001),
        (tmp_path / "parts.bed", lambda c, p: 3000 < p <= 6001 or 9_003_001 < p <= 9_900_000),
    ]
    for regions, keep in cases:
        subset = write(only_records(cohort_text(**LARGE), keep), tmp_path / "subset.vcf")
        assert_same(rx.scan(genotypes, table, regions=regions), rx.scan(subset, table))


@pytest.mark.parametrize(("form", "kind"), INDEXES[1:])
def test_an_index_spares_reading_the_rest(tmp_path, form, kind):
    genotypes, table = write_cohort(tmp_path, form, sites=30_000, step=1000)
    index(genotypes, kind)
    content = bytearray(genotypes.read_bytes())
    content[-5000:-4000] = bytes(1000)
    genotypes.write_bytes(content)
    assert rx.scan(genotypes, table, regions="2").summary["records"] == 10_000
    with pytest.raises(rx.DataError, match="corrupt"):
        rx.scan(genotypes, table, regions="scaffold_10")


@pytest.mark.parametrize("fault", ["stale", "damaged"])
def test_an_unusable_index_is_passed_over_with_a_warning(tmp_path, fault):
    genotypes, table = write_cohort(tmp_path, "bgzf", sites=6000, step=3000)
    index(genotypes)
    if fault == "damaged":
        (tmp_path / "cohort.csi").write_bytes(b"junk")
    write_cohort(tmp_path, "bgzf", **LARGE)
    with pytest.warns(rx.DataWarning):
        scan = rx.scan(genotypes, table, regions="2")
    assert "index-unusable" in codes(scan)
    assert scan.summary["records"] == 3000


def test_regions_that_match_nothing(tmp_path):
    genotypes, table = write_cohort(tmp_path)
    assert fields(rx.scan(genotypes, table, regions="1,22"), "empty-regions")["contigs"] == "22"
    with pytest.raises(rx.DataError, match="no records in --regions"):
        rx.scan(genotypes, table, regions="22")
    (tmp_path / "bad.bed").write_text("1\t0\t10\n1\tten\t20\n")
    with pytest.raises(rx.DataError, match=r"bad\.bed, line 2"):
        rx.scan(genotypes, table, regions=tmp_path / "bad.bed")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"max_blocks": 4},
        {"unlinked": True},
        {"individuals": True, "block_size": 700_000},
        {"project": 5, "full_sfs": True},
    ],
)
def test_merged_parts_equal_one_scan(tmp_path, options):
    genotypes, table = write_cohort(tmp_path, missing=0.3)
    parts = ["scaffold_10", "1:1-60000", "1:60001-3333333,2:15000000-", "1:3333334-,2:1-14999999"]
    scans = [rx.scan(genotypes, table, regions=part, **options) for part in parts]
    scans[0].save(tmp_path / "first")
    merged = rx.merge([rx.merge([tmp_path / "first", scans[1]]), *scans[2:]])
    whole = rx.scan(genotypes, table, **options)
    assert_same(merged, whole)
    if options.get("full_sfs"):
        pair = ("pop2", "pop0")
        assert np.array_equal(merged.spectrum(*pair, full=True), whole.spectrum(*pair, full=True))


def test_merge_refuses_what_does_not_add_up(tmp_path):
    genotypes, table = write_cohort(tmp_path)
    first = rx.scan(genotypes, table, regions="1")
    pops = {f"s{s}": f"pop{s % 3}" for s in range(12)}
    for other, message in [
        (first, "overlap in 1:1-"),
        (rx.scan(genotypes, table, regions="2,chr1:9000000-"), "overlap in 1:9000001-9950001"),
        (rx.scan(genotypes, table, regions="2", project=3), "project 2 and 3"),
        (rx.scan(genotypes, pops | {"s4": "pop2", "s5": "pop1"}, regions="2"), "samples differ"),
        (rx.scan(genotypes, pops | {"s4": "new"}, regions="2"), "only one has new"),
    ]:
        with pytest.raises(rx.DataError, match=message):
            rx.merge([first, other])


def test_the_merge_command(cli, tmp_path):
    genotypes, table = write_cohort(tmp_path)
    for name, regions in [("a", "1"), ("b", "2,scaffold_10")]:
        rx.scan(genotypes, table, regions=regions).save(tmp_path / name)
    assert "588 of 600" in cli("merge", "a", "b", "-o", "a", cwd=tmp_path).stdout
    assert_same(rx.load(tmp_path / "a"), rx.scan(genotypes, table))
    assert "overlap" in cli("merge", "a", "b", "-o", "c", cwd=tmp_path, status=1).stderr
