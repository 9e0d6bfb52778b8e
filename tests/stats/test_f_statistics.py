"""F2, f3 and the standard errors, against scikit-allel and against repeated sampling."""

import allel
import numpy as np
import pytest
from drifted_scans import drifted, scanned
from notice_codes import codes

import rangeexp_fast as rx
from rangeexp_fast._results.scan import contents_of


def _with_a_mixture(seed=0):
    """The last population has half its copies from each of the first two."""
    counts = drifted(np.array([0.2, 0.2, 0.25, 0.3, 0.35]), seed=seed, copies=2000)
    p = np.column_stack([counts, counts[:, :2].mean(axis=1)]) / 2000
    return np.random.default_rng(seed).binomial(20, p)


def _allele_counts(counts, column):
    return np.column_stack([20 - counts[:, column], counts[:, column]])


@pytest.mark.parametrize("options", [{}, {"project": 6}, {"ancestral": "none"}])
def test_f2_f3_and_its_z_are_those_of_scikit_allel(options):
    counts = _with_a_mixture()
    scan = scanned(counts, None, positions=np.arange(len(counts)) + 1, block_size=100, **options)
    each = [_allele_counts(counts, k) for k in range(6)]
    f2 = [
        allel.patterson_f2(each[i], each[j]).mean()
        for i, j in zip(*np.triu_indices(6, 1), strict=True)
    ]
    assert scan.pairs["f2"] == pytest.approx(f2, rel=1e-9)
    for k, row in enumerate(scan.population_table._rows()):
        one, other = (each[int(row[f"f3_source{n}"][1:])] for n in (1, 2))
        f3, _, z, *_ = allel.average_patterson_f3(each[k], one, other, 100, normed=False)
        assert (row["f3"], row["f3_z"]) == pytest.approx((f3, z), rel=1e-4)


def test_only_the_mixture_is_admixed_and_it_is_named_for_looking_like_the_source():
    scan = scanned(_with_a_mixture(), None)
    table = scan.population_table
    assert (table["f3_p"] < 0.05).tolist() == [False] * 5 + [True]
    assert (table["f3_source1"][5], table["f3_source2"][5], table["rank"][5]) == ("p0", "p1", 1)
    assert "admixed-near-origin" in codes(scan)
    assert "admixed-near-origin" not in codes(scan.select(drop="p5"))


def test_standard_errors_match_the_spread_between_studies():
    scans = [
        scanned(drifted(np.array([0.05, 0.1, 0.3]), seed=s, snps=1500), None) for s in range(80)
    ]
    for table, column in (
        ("pairs", "fst"),
        *(("population_table", c) for c in ("heterozygosity", "psi_sum")),
    ):
        values, errors = (
            np.array([getattr(scan, table)[name] for scan in scans])
            for name in (column, f"{column}_se")
        )
        assert errors.mean(axis=0) == pytest.approx(values.std(axis=0), rel=0.25)


def test_sums_by_block_are_kept_for_many_populations_through_saving_and_merging(tmp_path):
    counts = drifted(np.linspace(0.05, 0.4, 120), snps=1200)
    contigs = np.arange(1200) // 12
    whole, *parts = (
        scanned(counts[part], None, contigs=contigs[part])
        for part in (slice(None), slice(600), slice(600, None))
    )
    rx.merge(parts).save(tmp_path)
    merged = rx.load(tmp_path)
    assert not isinstance(contents_of(merged).sums.diversity_blocks, np.ndarray)
    assert np.isfinite(merged.pairs["fst_se"]).all()
    assert merged.pairs["fst_se"] == pytest.approx(whole.pairs["fst_se"], rel=1e-4)
