"""Scans of reads in place of calls: FORMAT/AD of individuals and of pools, and sync files."""

import gzip

import numpy as np
import pytest
from cohorts import assert_same_pairs
from genotype_files import FORMATS, vcf, write
from notice_codes import codes, fields

import rangeexp_fast as rx
from rangeexp_fast import reference

pytestmark = pytest.mark.filterwarnings("ignore::rangeexp_fast.DataWarning")

POPULATIONS = ["north", "middle", "south"]
SAMPLES = [f"{name}{k}" for name in POPULATIONS for k in range(6)]
POPS = {sample: sample[:-1] for sample in SAMPLES}


def genotypes(sites, seed=1):
    """Derived copies by site and sample, with founder events from north to south."""
    random = np.random.default_rng(seed)
    frequencies = [random.beta(0.4, 1.2, sites)]
    for _ in POPULATIONS[1:]:
        frequencies.append(random.binomial(10, frequencies[-1]) / 10)
    return random.binomial(2, np.repeat(np.transpose(frequencies), 6, axis=1))


def sequenced(shares, depth, error, seed=2):
    """Reads of the two alleles, by site and sample."""
    random = np.random.default_rng(seed)
    total = random.poisson(depth, shares.shape)
    derived = random.binomial(total, shares + (1 - 2 * shares) * error)
    return np.stack([total - derived, derived], axis=2)


def reads_vcf(reads, samples=SAMPLES, swapped=()):
    records = []
    for site, row in enumerate(reads.tolist()):
        alleles, step = ("G A", -1) if site in swapped else ("A G", 1)
        cells = " ".join("{},{}".format(*pair[::step]) for pair in row)
        records.append(f"1 {2000 * site + 5} . {alleles} . PASS AA=A AD {cells}")
    return vcf(samples, records)


def sync(reads, third=None):
    third = np.zeros(reads.shape[:2], int) if third is None else third
    return "".join(
        f"1\t{2000 * site + 5}\ta\t"
        + "\t".join(f"{a}:{t}:0:{g}:0:1" for (a, g), t in zip(row, third[site], strict=True))
        + "\n"
        for site, row in enumerate(reads.tolist())
    )


def pool_table(path, title="pool_size", sizes=(6, 6, 6), names=POPULATIONS):
    rows = zip(names, POPULATIONS, sizes, strict=True)
    path.write_text(f"sample,population,{title}\n" + "".join("{},{},{}\n".format(*r) for r in rows))
    return path


def pooled(sites, depth=40, error=0.0):
    return sequenced(genotypes(sites).reshape(sites, 3, 6).mean(axis=2) / 2, depth, error)


def test_reads_that_show_the_genotypes_give_their_numbers(tmp_path):
    copies = genotypes(300)
    calls = np.array(["0/0:8,0", "0/1:4,4", "1/1:0,8"])[copies]
    records = [
        f"1 {9000 * n + 5} . A G . . AA=A GT:AD {' '.join(row)}" for n, row in enumerate(calls)
    ]
    path = write(vcf(SAMPLES, records), tmp_path / "calls.vcf")
    assert_same_pairs(
        rx.scan(path, POPS, use_reads=True), rx.scan(path, POPS, between_individuals=True)
    )


def test_a_population_with_more_errors_does_not_pass_for_the_source(tmp_path):
    random = np.random.default_rng(5)
    copies = random.binomial(2, np.repeat(random.beta(0.3, 1.5, (12_000, 1)), 18, axis=1))
    reads = sequenced(copies / 2, np.repeat([4, 2, 6], 6), np.repeat([0.015, 0.001, 0.001], 6))
    scan = rx.scan(
        write(reads_vcf(reads), tmp_path / "r.vcf"), POPS, use_reads=True, ancestral="none"
    )
    # Without the allowance, ψ of the first two pairs is about -0.06.
    assert np.abs(scan.pairs["psi"]).max() < 0.02
    assert "(north) of reads" in " ".join(scan.summary["table_notes"])
    assert not scan.summary["flagged"]
    assert not any(scan.sample_table["flags"])
    rates = 1 - np.exp(-np.array([4, 2, 6]))
    np.testing.assert_allclose(scan.population_table["call_rate"], rates, atol=0.01)
    assert np.abs(scan.population_table["fis"]).max() < 0.1
    # These advise --between-individuals or --project, which reads cannot have.
    of_calls = {"no-heterozygotes", "high-fis", "no-sites-with-two-copies"}
    assert not {*of_calls, "no-sites-at-projection", "few-sites-at-projection"} & set(codes(scan))
    assert "--project" not in " ".join(scan.warnings)


def test_exchanging_the_alleles_changes_no_digit(tmp_path):
    reads = sequenced(genotypes(500) / 2, 3, 0.01)
    one, other = (
        rx.scan(write(text, tmp_path / "r.vcf"), POPS, use_reads=True, ancestral="none")
        for text in (reads_vcf(reads), reads_vcf(reads, swapped=range(0, 500, 3)))
    )
    for column in ("psi", "se", "fst", "shared"):
        assert one.pairs[column].tolist() == other.pairs[column].tolist()


@pytest.mark.parametrize("form", FORMATS)
def test_every_container_agrees_with_the_reference(tmp_path, form, monkeypatch):
    monkeypatch.setenv("RANGEEXP_CHUNK_BYTES", "700")
    errors = np.repeat([0.04, 0.0, 0.01], 6)
    text = reads_vcf(sequenced(genotypes(250) / 2, 12, errors), swapped=range(0, 250, 2))
    odd = [
        "2 10 . A <*>,C . . AA=C DP:AD " + " 9:5,1,3 . 0:0 4:.,.,4 7 3:1,.,2" * 3,
        "2 20 . A C,T . . AA=A AD " + " 1,2,3" * 18,
        "2 30 . A C . . AA=A DP " + " 3" * 18,
    ]
    text += "".join("\t".join(record.split()) + "\n" for record in odd)
    path = write(text, tmp_path / "reads", form)
    options = {
        "plain": {"outgroup": "north0"},
        "gzip": {"min_dp": 10},
        "bcf": {"ancestral": "none"},
    }
    arguments = {"use_reads": True, **options.get(form, {})}
    fast = rx.scan(path, POPS, **arguments)
    assert reference.differences(fast, reference.scan(path, POPS, **arguments)) == []
    assert fast.summary["skipped"]["no_genotypes"] == 1


def test_pipes_shards_and_merged_regions_give_the_same(tmp_path, cli_process):
    text = reads_vcf(sequenced(genotypes(600) / 2, 4, 0.01))
    path, table = write(text, tmp_path / "r.vcf"), tmp_path / "pops.tsv"
    table.write_text("".join(f"{sample}\t{name}\n" for sample, name in POPS.items()))
    whole = rx.scan(path, POPS, use_reads=True, block_size=50_000)
    options = ("--pops", table, "--use-reads", "--block-size", 50_000, "-o", tmp_path / "out")
    cli_process("scan", "-", *options, input=text)
    assert_same_pairs(rx.load(tmp_path / "out"), whole)
    arguments = {"use_reads": True, "block_size": 50_000}
    assert_same_pairs(rx.scan(path, POPS, shard_dir=tmp_path / "shards", **arguments), whole)
    parts = [
        rx.scan(path, POPS, regions=r, **arguments) for r in ("1:1-600000", "1:600001-2000000")
    ]
    assert_same_pairs(rx.merge(parts), whole)


def test_pools_give_the_psi_of_their_members(tmp_path):
    truth = rx.scan_counts(genotypes(8000).reshape(-1, 3, 6).sum(axis=2), 12, POPULATIONS)
    path = write(reads_vcf(pooled(8000, [60, 8, 25]), POPULATIONS), tmp_path / "pools.vcf")
    scan = rx.scan(path, pool_table(tmp_path / "pools.csv"), use_reads=True)
    np.testing.assert_allclose(scan.pairs["psi"], truth.pairs["psi"], atol=0.008)
    np.testing.assert_allclose(scan.pairs["fst"], truth.pairs["fst"], atol=0.008)
    assert not scan.summary["flagged"]
    by_copies = pool_table(tmp_path / "copies.csv", "pool_copies", (12, 12, 12))
    assert_same_pairs(rx.scan(path, by_copies, use_reads=True), scan)


def test_a_sync_file_gives_what_its_reads_give_as_vcf(tmp_path):
    reads = pooled(400)
    reads = reads[reads[:, :, 1].any(axis=1)]
    table = pool_table(tmp_path / "pools.csv", "n", (6, 20, 9))
    as_vcf = write(reads_vcf(reads, POPULATIONS), tmp_path / "pools.vcf")
    expected = rx.scan(as_vcf, table, use_reads=True, ancestral="ref")
    titles = "#chr\tpos\tref\tsouth\tmiddle\tnorth\n"
    numbered = pool_table(tmp_path / "numbered.csv", "size", (6, 20, 9), "123")
    path = tmp_path / "pools"
    for content, pops in (
        (sync(reads).encode(), table),
        (sync(reads).encode(), numbered),
        (gzip.compress((titles + sync(reads[:, ::-1])).encode()), table),
    ):
        path.write_bytes(content)
        scan = rx.scan(path, pops, ancestral="ref")
        assert_same_pairs(scan, expected)
        by_order = pops is table and content.startswith(b"1")
        assert ("pools-in-table-order" in codes(scan)) == by_order
        if by_order:
            assert fields(scan, "pools-in-table-order")["names"].startswith("north, middle")


def test_errors_in_a_sync_file_are_not_taken_for_snps(tmp_path):
    shares = genotypes(600).reshape(600, 3, 6).mean(axis=2) / 2
    shares[200:] = 0
    third = np.random.default_rng(3).poisson(0.4, (600, 3))
    path = write(sync(sequenced(shares, 100, 0.002), third), tmp_path / "pools.sync")
    table = pool_table(tmp_path / "pools.csv")
    fast = rx.scan(path, table)
    assert 130 < fast.summary["sites_used"] <= 200
    assert fast.summary["skipped"].get("multiallelic", 0) <= 1
    assert reference.differences(fast, reference.scan(path, table)) == []


@pytest.mark.parametrize(
    ("cell", "message"),
    [("4", "AD has the reads of 1"), ("4,x", "'4,x', which is not counts"), ("1,-2", "not counts")],
)
def test_bad_depths_are_named(tmp_path, cell, message):
    records = ["1 5 . A G . . . AD " + "1,2 " * 18, "1 9 . A G . . . AD " + "1,2 " * 17 + cell]
    path = write(vcf(SAMPLES, records), tmp_path / "r.vcf")
    with pytest.raises(rx.DataError, match=f"line 15: 1:9: sample south5: .*{message}"):
        rx.scan(path, POPS, use_reads=True)
    scan = rx.scan(path, POPS, use_reads=True, skip_unreadable=True)
    assert scan.summary["skipped"]["unreadable"] == 1


def test_a_flag_names_the_column_of_pool_sizes(tmp_path):
    path = write(sync(pooled(200)), tmp_path / "pools.sync")
    table = pool_table(tmp_path / "flies.csv", title="nFlies")
    with pytest.raises(rx.DataError, match="--pool-size-column"):
        rx.scan(path, table)
    with pytest.raises(rx.UsageError, match=r"--pool-size-column flies: .*nFlies"):
        rx.scan(path, table, pool_size_column="flies")
    expected = rx.scan(path, pool_table(tmp_path / "usual.csv"))
    np.testing.assert_array_equal(rx.scan(path, table, pool_size_column="nFlies").psi, expected.psi)


def test_pool_sizes_do_not_go_unused_in_silence(tmp_path):
    calls = np.array(["0/0", "0/1", "1/1"])[genotypes(50)[:, :3]]
    records = [f"1 {site + 1} . A G . . . GT " + " ".join(row) for site, row in enumerate(calls)]
    path, table = write(vcf(POPULATIONS, records), tmp_path / "a.vcf"), pool_table(tmp_path / "t")
    assert "pool-sizes-unused" in codes(rx.scan(path, table))
    with pytest.raises(rx.UsageError, match="give --use-reads too"):
        rx.scan(path, table, pool_size_column="pool_size")


def test_what_is_lacking_is_named(tmp_path):
    path = write(reads_vcf(pooled(20), POPULATIONS), tmp_path / "pools.vcf")
    alone = {name: name for name in POPULATIONS}
    with pytest.raises(rx.DataError, match=r"one sample in north.*pool_size"):
        rx.scan(path, alone, use_reads=True)
    with pytest.raises(rx.DataError, match=r"no GT field.*--use-reads"):
        rx.scan(path, alone)
    with pytest.raises(rx.DataError, match=r"line 3: 'pool_size' is '2.5'"):
        rx.scan(path, pool_table(tmp_path / "t.csv", sizes=(4, 2.5, 4)), use_reads=True)
    calls = write(vcf(SAMPLES, ["1 5 . A G . . . GT " + "0/1 " * 18]), tmp_path / "calls.vcf")
    with pytest.raises(rx.DataError, match=r"no field of reads.*mpileup"):
        rx.scan(calls, POPS, use_reads=True)
    for option in ({"project": 4}, {"full_sfs": True}, {"min_gq": 20}):
        with pytest.raises(rx.UsageError, match=next(iter(option)).replace("_", "-")):
            rx.scan(calls, POPS, use_reads=True, **option)

    path = write(sync(pooled(20)) + "1\t99\tA\t1:0:0:0:0:0\t1:0:0\t-\n", tmp_path / "pools.sync")
    with pytest.raises(rx.DataError, match="no size for middle"):
        rx.scan(path, pool_table(tmp_path / "t.csv", sizes=(4, "NA", 4)))
    with pytest.raises(rx.DataError, match="line 21: '1:0:0' is not six counts"):
        rx.scan(path, pool_table(tmp_path / "t.csv"))
    (tmp_path / "t.csv").write_text("sample,population,pool_size\na,a,5\nb,b,5\n")
    with pytest.raises(rx.DataError, match="does not name its 3 pools"):
        rx.scan(path, tmp_path / "t.csv")
