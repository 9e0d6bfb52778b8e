"""The rules that turn evidence into a verdict and a headline."""

from dataclasses import replace

import numpy as np
import pytest

import rangeexp_fast as rx
from rangeexp_fast._inference.evidence.geography import Order
from rangeexp_fast._inference.evidence.weighing import weigh
from rangeexp_fast._inference.study import Study
from rangeexp_fast._inference.verdict import judge


@pytest.fixture(scope="module")
def evidence():
    return weigh(Study.of(rx.simulate(snps=5_000).scan(), keep_flagged=True), 0)


def judged(evidence, probabilities, without_the_first=None, **changes):
    """The probabilities are of no expansion, one origin and several."""
    without_each = np.tile(probabilities, (len(evidence.located.members), 1))
    without_each[0] = without_the_first or probabilities
    histories = replace(
        evidence.histories, probabilities=np.array(probabilities), without_each=without_each
    )
    return judge(replace(evidence, histories=histories, **changes))


@pytest.mark.parametrize(
    ("probabilities", "code", "words"),
    [
        ((0.0, 0.999, 0.001), None, "expansion: one spread from a single origin (probability over"),
        ((0.2, 0.75, 0.05), None, "probably one spread from a single origin (probability 75%)"),
        ((0.02, 0.03, 0.95), "several-origins", "Lineages that meet"),
        ((0.1, 0.2, 0.7), "several-origins", "Probably lineages that meet"),
        ((0.95, 0.04, 0.01), "equilibrium-fits", "No trace of a spread"),
        ((0.5, 0.45, 0.05), "equilibrium-fits", "never expanded (50%) from one spread (45%)"),
        ((0.05, 0.5, 0.45), "several-origins-possible", "one spread (50%) from lineages that meet"),
    ],
)
def test_the_headline_is_as_strong_as_the_probabilities(evidence, probabilities, code, words):
    judgement = judged(evidence, probabilities)
    assert (judgement.withheld and judgement.withheld.code) == code
    assert (judgement.verdict == "expansion") == (code is None)
    assert judgement.lineages_meet == (code == "several-origins")
    assert words in judgement.headline


def test_an_expansion_must_survive_the_loss_of_one_population(evidence):
    assert judged(evidence, (0.0, 1.0, 0.0), (0.55, 0.45, 0.0)).verdict == "expansion"
    code, cause, _ = judged(evidence, (0.0, 1.0, 0.0), (0.8, 0.2, 0.0)).withheld
    assert code == "one-population"
    assert cause.endswith(f"without {evidence.located.names[0]}")


@pytest.mark.parametrize(
    ("test", "code"), [("order", "no-geographic-order"), ("unpolarised_order", "ancestral-alleles")]
)
def test_an_expansion_needs_order_on_the_map(evidence, test, code):
    assert judged(evidence, (0.0, 1.0, 0.0), **{test: Order(0.3, 1e-4)}).withheld.code == code


def test_lineages_that_drifted_alike_are_still_named(evidence):
    alike = evidence.asymmetry._replace(p_value=0.5)
    judgement = judged(evidence, (0.0, 0.0, 1.0), asymmetry=alike)
    assert (judgement.verdict, judgement.lineages_meet) == ("no-signal", True)


def test_an_expansion_must_not_hang_on_admixed_populations(evidence):
    def verdict_if(rest):
        return judged(evidence, (0.0, 1.0, 0.0), admixed=("mixed",), without_admixed=rest)

    assert verdict_if(evidence.histories).verdict == "expansion"
    for rest in (replace(evidence.histories, probabilities=np.array([0.9, 0.1, 0.0])), None):
        code, reason, _ = verdict_if(rest).withheld
        assert code == "admixture"
        assert "mixed" in reason


def test_the_tests_are_repeated_without_an_admixed_population_near_the_origin():
    simulation = rx.simulate(snps=20_000)
    counts, copies = simulation.derived.astype(int), 2 * simulation.settings["diploids"]
    first, last = np.argsort(simulation.arrival)[[0, -1]]
    mixed, called = counts[:, first] + counts[:, last], [copies] * counts.shape[1] + [2 * copies]
    places = rx.Places(np.vstack([simulation.places.xy, simulation.places.xy.mean(axis=0)]))
    names = [*simulation.populations, "mixed"]
    scan = rx.scan_counts(np.column_stack([counts, mixed]), called, names, places=places)
    evidence = weigh(Study.of(scan, keep_flagged=True), 0)
    assert "mixed" in evidence.admixed
    assert len(evidence.without_admixed.without_each) == len(names) - len(evidence.admixed)
