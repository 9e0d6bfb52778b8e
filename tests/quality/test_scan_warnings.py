import numpy as np
import pytest
from genotype_files import vcf, write
from notice_codes import codes, fields

import rangeexp_fast as rx


@pytest.fixture(scope="module")
def neutral():
    """Derived copies among 20 in each of three populations, with the neutral spectrum."""
    random = np.random.default_rng(3)
    chances = 1 / np.arange(1, 60)
    pooled = random.choice(np.arange(1, 60), 20_000, p=chances / chances.sum())
    copies = random.permuted(np.arange(60) < pooled[:, None], axis=1)
    return copies.reshape(-1, 3, 20).sum(axis=2)


def scan_of(derived, called=20, **options):
    return rx.scan_counts(derived, called, ["a", "b", "c"], **options)


def only(scan, code, **named):
    assert codes(scan) == [code]
    assert named.items() <= fields(scan, code).items()


def test_good_data_get_no_warning(neutral):
    assert codes(scan_of(neutral)) == []


@pytest.mark.parametrize("least", [2, 3, 6])
def test_a_minor_allele_filter(neutral, least):
    minor = np.minimum(neutral.sum(1), 60 - neutral.sum(1))
    only(scan_of(neutral[minor >= least]), "maf-filtered", singletons=0)


@pytest.mark.parametrize("ancestral", ["major", "arbitrary", "reversed"])
def test_unpolarised_data(neutral, ancestral):
    flip = {
        "major": neutral.sum(1) > 30,
        "arbitrary": np.arange(len(neutral)) % 2 == 0,
        "reversed": np.ones(len(neutral), bool),
    }[ancestral]
    code = "ancestral-looks-major" if ancestral == "major" else "ancestral-looks-arbitrary"
    only(scan_of(np.where(flip[:, None], 20 - neutral, neutral)), code)


def test_linkage_beyond_the_blocks(neutral):
    # Each run of four 100 kb windows holds the same 500 sites four times.
    linked = np.repeat(neutral.reshape(-1, 500, 3), 4, axis=0).reshape(-1, 3)
    positions = 1 + 200 * np.arange(len(linked))
    only(scan_of(linked, positions=positions), "linkage-beyond-blocks", size=100_000, unit="bases")
    assert codes(scan_of(linked, positions=positions, block_size=400_000)) == []
    assert codes(scan_of(neutral, positions=4 * positions[: len(neutral)])) == []


def test_few_shared_snps(neutral):
    only(scan_of(neutral[:2000]), "few-shared-snps", enough=1000, few=3, pairs="3 pairs")


def test_a_population_lost_to_the_projection(neutral):
    scan = rx.scan_counts(np.minimum(neutral, [20, 20, 3]), [20, 20, 3], "abc", project=4)
    assert fields(scan, "no-sites-at-projection") == {"names": "c", "project": 4}
    assert np.isnan(scan.psi[2, :2]).all()
    assert np.isnan(scan.population_table["rank"]).tolist() == [False, False, True]


def test_few_blocks(neutral):
    positions = np.arange(1, len(neutral) + 1)
    only(scan_of(neutral, positions=20 * positions), "few-blocks", blocks=4)
    scan = rx.scan_counts(neutral, 20, "abc", positions=positions)
    only(scan, "one-block")
    assert np.isnan(scan.pairs["se"]).all()


def test_a_mostly_missing_outgroup_reaches_the_report_once(cli_process, tmp_path):
    records = [f"1 {n} . A G . . . GT 0/1 1/1 {'./.' if n % 3 else '0/0'}" for n in range(1, 31)]
    genotypes = write(vcf("abo", records), tmp_path / "in.vcf")
    done = cli_process(
        "scan", genotypes, "--individuals", "--outgroup", "o", "-o", tmp_path, "--report"
    )
    saved = rx.load(tmp_path)
    assert fields(saved, "outgroup-mostly-missing")["snps"] == "20 SNPs"
    warning = saved.warnings[codes(saved).index("outgroup-mostly-missing")]
    for text in (done.stderr, (tmp_path / "report.html").read_text()):
        assert text.count(warning) == 1


@pytest.mark.parametrize("blocks", [2, 3, 5])
def test_few_blocks_do_not_make_pairs_significant(blocks):
    random = np.random.default_rng(blocks)
    derived = random.binomial(4, random.beta(0.5, 1, (6000, 1)), (6000, 60))
    pairs = rx.scan_counts(derived, 4, range(60), contigs=np.arange(6000) % blocks).pairs
    assert np.mean(np.abs(pairs["z_jackknife"]) > 1.96) > 0.08
    assert 0.02 < np.mean(pairs["p_jackknife"] < 0.05) < 0.08


def test_an_outgroup_that_is_not_used(tmp_path):
    genotypes = write(vcf("abo", ["1 1 . A G . . . GT 0/1 1/1 0/0"]), tmp_path / "in.vcf")
    scan = rx.scan(genotypes, individuals=True, outgroup="o", ancestral="ref")
    assert codes(scan)[0] == "outgroup-unused"
    assert fields(scan, "outgroup-unused")["outgroup"] == "o"
