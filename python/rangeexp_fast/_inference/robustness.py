"""Would the tests come out the same without one of the populations?"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rangeexp_fast._base.types import Floats
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.evidence.asymmetry import global_test
from rangeexp_fast._inference.evidence.geography import Order, order_on_the_map
from rangeexp_fast._inference.evidence.weighing import Evidence
from rangeexp_fast._inference.verdict import Outcome, judge
from rangeexp_fast._results.selection import selected
from rangeexp_fast._simulate.landscapes.fieldwork import FEWEST_PLACES


class WithoutOne(NamedTuple):
    """The three tests without one population.

    Attributes:
        probabilities: In the order of ``HISTORIES``.
        differs: Whether the outcome is another than these tests give with every population.
    """

    population: str
    p_global: float
    p_geography: float
    p_equilibrium: float
    probabilities: Floats
    outcome: Outcome
    differs: bool


def without_each(evidence: Evidence, seed: int) -> list[WithoutOne]:
    """Empty if no histories were compared, if the quality of the data has settled the matter, or if
    the populations are too few or too many. The check of admixture stays that of the whole study.
    """
    located, histories = evidence.located, evidence.histories
    if not (located and histories) or evidence.quality_rival:
        return []
    if not FEWEST_PLACES < len(located.members) <= tuning.MOST_LEFT_OUT_IN_TURN:
        return []
    # No second population is left out within each of these runs.
    once = replace(histories, without_each=histories.without_each[:0])
    with_all = judge(replace(evidence, histories=once)).outcome
    scan = located.study.scan

    def order(without: int, *, unpolarised: bool = False) -> Order:
        psi_sums = located.psi_sums(unpolarised=unpolarised, without=without)
        return order_on_the_map(psi_sums, np.delete(located.surroundings.points, without, 0), seed)

    rows = []
    for k, (name, member) in enumerate(zip(located.names, located.members, strict=True)):
        others = selected(scan, np.delete(np.arange(len(scan.populations)), member))
        asymmetry, ordered = global_test(others, seed=seed), order(k)
        compared = replace(once, probabilities=histories.without_each[k])
        rest = replace(
            evidence,
            asymmetry=asymmetry,
            order=ordered,
            unpolarised_order=evidence.unpolarised_order and order(k, unpolarised=True),
            histories=compared,
        )
        outcome = judge(rest).outcome
        p_values = asymmetry.p_value, ordered.p_value, compared.p_value
        rows.append(
            WithoutOne(name, *p_values, compared.probabilities, outcome, outcome != with_all)
        )
    return rows
