"""What must not pass for an expansion, and how a withheld verdict is explained."""

import json
from dataclasses import replace

import numpy as np
import pytest
from notice_codes import fields

import rangeexp_fast as rx
from rangeexp_fast._results.scan import contents_of

PLACES = np.array([(x, y) for x in range(4) for y in range(4)], float)
NAMES = [f"p{x:.0f}{y:.0f}" for x, y in PLACES]
COPIES, SITES = 12, 8_000


def drifted(frequency, drift, random):
    frequency = np.clip(frequency, 1e-9, 1 - 1e-9)
    return random.beta(frequency * (1 / drift - 1), (1 - frequency) * (1 / drift - 1))


def star(drift, seed=0):
    """Counts in populations that each drifted by so much from one ancestor."""
    random = np.random.default_rng(seed)
    ancestor = random.beta(0.4, 1.2, (SITES, 1))
    return random.binomial(COPIES, drifted(ancestor, np.asarray(drift), random))


def scanned(derived, places=PLACES, **options):
    names, places = NAMES[: derived.shape[1]], rx.Places(places)
    return rx.scan_counts(derived, COPIES, names, places=places, threads=1, **options)


def with_mode(scan, ancestral, *, fst_by_block=True):
    contents = contents_of(scan)
    settings = replace(contents.provenance.settings, ancestral=ancestral)
    provenance = replace(contents.provenance, settings=settings)
    sums = contents.sums if fst_by_block else replace(contents.sums, diversity_blocks=None)
    return rx.Scan(replace(contents, provenance=provenance, sums=sums))


def against_reference(derived, population):
    """Counts of the allele that a genome from this population lacks."""
    has_derived = np.random.default_rng(1).random(len(derived)) < derived[:, population] / COPIES
    return np.where(has_derived[:, None], COPIES - derived, derived)


@pytest.fixture(scope="module")
def wave():
    demes = [(8 * x + 3, 8 * y + 3) for x, y in PLACES.astype(int).tolist()]
    options = {"width": 31, "height": 31, "origins": [(3, 3)], "founders": 60, "age": 0.06}
    return rx.simulate(snps=SITES, demes=demes, diploids=COPIES // 2, **options).derived


@pytest.fixture(scope="module")
def still():
    demes = [(2 * x, 2 * y) for x, y in PLACES.astype(int).tolist()]
    options = {"width": 7, "height": 7, "demes": demes, "diploids": COPIES // 2, "shared": False}
    return rx.simulate("equilibrium", snps=20_000, trees=2_000, **options).derived


def test_an_expansion_needs_no_ancestral_alleles(wave):
    scan = scanned(against_reference(wave, 15), ancestral="none")
    result = rx.detect(scan)
    assert (result.verdict, result.withheld, result.source) == ("expansion", None, "p00")
    assert result._p_in_words("global") == "p ≤ 0.0001"
    assert "wrong ancestral alleles" not in result.cannot_rule_out


def test_the_histories_take_no_account_of_ancestral_alleles(still):
    polarised, unpolarised = (
        rx.detect(scanned(still, **options)) for options in ({}, {"ancestral": "none"})
    )
    assert unpolarised.statistic == pytest.approx(polarised.statistic)
    assert unpolarised.withheld == "equilibrium-fits"


@pytest.mark.parametrize(
    ("mode", "fst_by_block"), [("ref", True), ("ref", False), ("given", True), ("aa", False)]
)
def test_a_reference_genome_does_not_make_an_expansion(still, mode, fst_by_block):
    scan = with_mode(scanned(against_reference(still, 0)), mode, fst_by_block=fst_by_block)
    result = rx.detect(scan)
    assert result.verdict == "edge-effects-possible"
    assert result.p_value > 0.05
    assert result.source == "p00"
    assert "different sources" in result.headline


def test_ref_must_be_confirmed_without_ancestral_alleles(wave):
    assert rx.detect(scanned(wave)).p_unpolarised is None
    result = rx.detect(with_mode(scanned(wave), "ref"))
    assert result.verdict == "expansion"
    assert result.p_unpolarised < 0.05


def test_a_cline_in_wrong_ancestral_alleles_is_withheld():
    derived = star(np.full(16, 0.1), seed=2)
    lean = (derived / COPIES - derived.mean(axis=1, keepdims=True) / COPIES) @ (3 - PLACES.sum(1))
    result = rx.detect(scanned(np.where(lean[:, None] > 0, COPIES - derived, derived)))
    assert result.p_geography < 0.05 < result.p_unpolarised
    assert result.verdict == "edge-effects-possible"


@pytest.mark.parametrize(("usual", "odd"), [(0.1, 0.002), (0.01, 0.6)])
def test_one_population_does_not_make_an_expansion(usual, odd):
    result = rx.detect(scanned(star([odd] + [usual] * 15)), keep_flagged=True)
    assert result.p_global < 0.05 < result.p_value
    assert result.verdict == "edge-effects-possible"


def test_a_gentle_decline_from_the_centre_is_no_expansion():
    from_centre = np.hypot(*(PLACES - 1.5).T)
    result = rx.detect(scanned(star(0.03 * 4 ** (from_centre / from_centre.max()))))
    assert result.p_global < 0.05
    assert result.withheld == "equilibrium-fits"


def test_a_study_unlike_any_simulation_gets_no_probabilities(wave):
    result = rx.detect(scanned(np.tile(wave[:, [0, 15]], 8)), keep_flagged=True)
    assert (result.histories, result.p_equilibrium) == (None, None)
    assert "outside what was simulated" in fields(result, "histories-not-compared")["reason"]


def test_flagged_populations_are_left_out_by_name(wave, cli, tmp_path):
    derived = wave.copy()
    derived[:, 9] = COPIES // 2
    scan = scanned(derived)
    result = rx.detect(scan)
    assert fields(result, "flagged-left-out")["populations"].startswith("p21")
    assert (result.verdict, result.source, list(result.left_out)) == ("expansion", "p00", ["p21"])
    assert result.pairs["psi"] == pytest.approx(scan.pairs["psi"])
    has_it = (scan.pairs["pop1"] == "p21") | (scan.pairs["pop2"] == "p21")
    assert np.isnan(result.pairs["null_psi"]).tolist() == has_it.tolist()
    scan.save(tmp_path)
    result.save(tmp_path)
    cli("detect", tmp_path, "--keep-flagged")
    saved = json.loads((tmp_path / "detect.json").read_text("utf-8"))
    assert saved["left_out"] == {}
    assert saved["mean_fst"] != result.mean_fst
    assert saved["options"]["keep_flagged"]


@pytest.mark.parametrize(
    ("code", "make"),
    [
        ("no-coordinates", lambda wave: rx.scan_counts(wave, COPIES, NAMES)),
        ("too-few-snps", lambda wave: scanned(wave[:12], unlinked=True)),
        ("poor-data", lambda wave: scanned(np.where(np.arange(16) < 12, COPIES // 2, wave))),
        ("too-few-places", lambda wave: scanned(wave, np.zeros((16, 2)))),
        (
            "too-few-blocks",
            lambda _: scanned(
                star(np.full(16, 0.1)),
                contigs=np.zeros(SITES, int),
                positions=np.arange(1, SITES + 1),
                block_size=2_000,
            ),
        ),
    ],
)
def test_could_not_test_is_worded_as_such(wave, code, make):
    result = rx.detect(make(wave), keep_flagged=code != "poor-data")
    assert result.withheld == code
    assert result.headline.startswith("These data could not be tested")
    assert result.headline in result._repr_html_()
    assert result.withheld_reason in result.explanation
