"""The flaws of a real study, on both models."""

import json
import runpy

import numpy as np
import pytest
from cohorts import assert_same
from project_paths import TOP

import rangeexp_fast as rx

SMALL = {"width": 7, "height": 6, "origins": [(1, 1)], "random_demes": 4, "diploids": 5}
MISSING = 3


@pytest.fixture(params=["baseline", "recent-wave"])
def simulate(request):
    age = {"generations": 40} if request.param == "recent-wave" else {}
    settings = {**SMALL, **age, "snps": 3000, "trees": 750, "shared": False, "missing": 0}
    return lambda **flaws: rx.simulate(request.param, **settings | flaws)


def alt_copies(simulation, folder):
    from cyvcf2 import VCF

    simulation.save(folder)
    vcf = VCF(str(folder / "simulated.vcf.gz"), gts012=True)
    assert "ID=AA" not in vcf.raw_header
    return np.array([site.gt_types.copy() for site in vcf])


def test_ref_can_be_the_commoner_allele(simulate, tmp_path):
    simulation = simulate(ref="commoner", missing=0.2)
    alt = np.ma.masked_equal(alt_copies(simulation, tmp_path), MISSING)
    derived = np.ma.masked_equal(simulation.genotypes, MISSING)
    assert derived.mean(axis=1).max() > 1 >= alt.mean(axis=1).max()
    np.testing.assert_array_equal(alt.mask, derived.mask)
    assert ((alt == derived).all(axis=1) | (alt == 2 - derived).all(axis=1)).all()
    np.testing.assert_array_equal(simulation.derived.sum(axis=1), derived.sum(axis=1))


def test_ref_can_be_one_sample_s_genome(simulate, tmp_path):
    alt = alt_copies(simulate(ref="genome"), tmp_path)
    assert alt.max(axis=0).tolist() == [1] + [2] * 19


def test_the_maf_filter_keeps_exactly_the_common_snps(simulate):
    true = simulate().genotypes
    minor = np.minimum(true.sum(axis=1), 40 - true.sum(axis=1))
    np.testing.assert_array_equal(simulate(maf=0.1).genotypes, true[minor >= 4])


def test_dropout_removes_heterozygotes_at_each_population_s_rate(simulate, tmp_path):
    def heterozygotes(simulation):
        return (simulation.genotypes == 1).sum(axis=0).reshape(4, 5).sum(axis=1)

    flawed = simulate(dropout=0.8)
    flawed.save(tmp_path)
    rates = list(json.loads((tmp_path / "truth.json").read_text())["flaws"]["dropout"].values())
    lost = 1 - heterozygotes(flawed) / heterozygotes(simulate())
    np.testing.assert_allclose(lost, rates, atol=0.04)
    assert np.ptp(rates) > 0.1


def test_a_contaminated_sample_shows_the_alleles_of_both(simulate, tmp_path):
    true, flawed = simulate().genotypes, simulate(contaminated=2)
    flawed.save(tmp_path)
    samples = [f"{name}_{n}" for name in flawed.populations for n in range(1, 6)]
    contaminants = json.loads((tmp_path / "truth.json").read_text())["flaws"]["contaminants"]
    assert list(contaminants) == samples[-2:]
    others = [samples.index(name) for name in contaminants.values()]
    assert max(others) < 15
    both = true[:, -2:] + true[:, others]
    np.testing.assert_array_equal(flawed.genotypes[:, -2:] == 1, (both > 0) & (both < 4))
    np.testing.assert_array_equal(flawed.genotypes[:, :-2], true[:, :-2])
    slight = simulate(contaminated=2, contamination=0.3).genotypes
    assert (slight != true).sum() / (flawed.genotypes != true).sum() == pytest.approx(0.3, abs=0.06)


@pytest.mark.parametrize("flaws", [{}, {"ref": "genome", "missing": 0.3, "contaminated": 1}])
def test_scan_gives_what_the_saved_files_give(simulate, tmp_path, flaws):
    simulation = simulate(**flaws)
    simulation.save(tmp_path)
    direct, saved = simulation.scan(), rx.scan(tmp_path / "simulated.vcf.gz", tmp_path / "pops.tsv")
    assert_same(direct, saved)
    assert direct.populations == simulation.populations
    assert direct.summary == saved.summary | {"inputs": [], "table_notes": []}
    assert direct.sample_table.to_pandas().equals(saved.sample_table.to_pandas())


def test_flaws_that_cannot_be_are_explained(simulate):
    with pytest.raises(rx.DataError, match="none of the 3,000 SNPs is left"):
        simulate(missing=1)
    with pytest.raises(rx.UsageError, match="samples of one deme, which has 5"):
        simulate(contaminated=6)
    with pytest.raises(rx.UsageError, match="contamination needs contaminated"):
        simulate(contamination=0.5)
    with pytest.raises(rx.UsageError, match="ancestral or commoner or genome"):
        simulate(ref="major")


def test_the_validation_s_cached_studies_are_those_of_simulate(tmp_path, monkeypatch):
    monkeypatch.setenv("RANGEEXP_SIMULATION_CACHE", str(tmp_path))
    script = TOP / "benches/validation/typical_study.py"
    study = runpy.run_path(str(script))["study"]
    expected = rx.simulate("stable", seed=3, snps=80, patchiness=0.7, ref="commoner", maf=0.05)
    for _ in range(2):
        simulation = study("stable+patchy", 3, "commoner-ref+maf", snps=80)
        np.testing.assert_array_equal(simulation.genotypes, expected.genotypes)
        assert simulation.settings == expected.settings
        assert len(list(tmp_path.iterdir())) == 1
