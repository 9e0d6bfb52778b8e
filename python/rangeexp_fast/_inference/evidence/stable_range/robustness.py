"""What an expansion must withstand: equilibrium, the loss of a population, and no polarisation."""

from dataclasses import dataclass

import numpy as np

from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.evidence.stable_range.comparison import EquilibriumTest, Outcome
from rangeexp_fast._inference.evidence.withheld import UntestableError, Withheld
from rangeexp_fast._inference.study import Study
from rangeexp_fast._results.scan import Scan, contents_of
from rangeexp_fast._results.unpolarised import unpolarised
from rangeexp_fast._stats.two_copies import TwoCopyPairs


@dataclass(frozen=True, eq=False)
class StableRange:
    """The tests of equilibrium on one scan.

    Attributes:
        whole: The test with every population.
        weakest: The test with the largest p-value, of that and those without one population.
        withheld: Why equilibrium is not rejected. None if it is.
    """

    test: EquilibriumTest
    whole: Outcome
    weakest: Outcome
    withheld: Withheld | None


def reject_stable_range(test: EquilibriumTest, scan: Scan, pairs: TwoCopyPairs) -> StableRange:
    """Test equilibrium; if it is rejected, again without the source and the most needed population.

    Raises:
        UntestableError: There are too few populations to do without one.
    """
    whole = weakest = _run(test, scan, pairs)
    if whole.p_value > tuning.SIGNIFICANCE:
        return StableRange(test, whole, whole, Withheld("equilibrium-fits", _EQUILIBRIUM_FITS))
    most_needed = whole.ratios.most_needed(whole.nulls[0].limits)
    for population in dict.fromkeys([whole.ratios.source, most_needed]):
        outcome = _run(test, scan, pairs, population)
        if outcome.p_value > tuning.SIGNIFICANCE:
            reason = (
                f"without {test.names[population]} a stable range could cause as much, and one "
                "population can stand out through its size, isolation, admixture or poor "
                "genotypes; check it, and sample more places near it"
            )
            return StableRange(test, whole, outcome, Withheld("one-population", reason))
        weakest = max(weakest, outcome, key=_weakness)
    return StableRange(test, whole, weakest, None)


def check_ancestral_alleles(
    study: Study, evidence: StableRange
) -> tuple[float | None, Withheld | None]:
    """If the ancestral alleles are in doubt, the unpolarised test's p-value and outcome."""
    if study.is_unpolarised:
        return None, None
    test, other = evidence.test, unpolarised(study.scan)
    pairs = TwoCopyPairs.of(contents_of(other).sums, other.pairs)
    ratios = evidence.whole.ratios
    shares = ratios.of(pairs.psi[test.used], pairs.fst[test.used])[ratios.source]
    if study.takes_ref_as_ancestral:
        doubt = "REF was taken as ancestral, which makes ψ point to the reference genome's home"
    elif study.source_disagreement:
        doubt = "ψ points to another source without the ancestral alleles"
    elif shares < tuning.LEAST_UNPOLARISED_SHARE * ratios.observed[ratios.source]:
        doubt = "ψ is far weaker without the ancestral alleles"
    else:
        return None, None
    checked = reject_stable_range(test, other, pairs)
    reason = (
        f"{doubt}, and unpolarised ψ does not confirm an expansion. Wrong ancestral alleles do "
        "that, and so can an old expansion; take them from a well-aligned outgroup, or scan with "
        "--ancestral none"
    )
    withheld = Withheld("ancestral-alleles", reason) if checked.withheld else None
    return checked.weakest.p_value, withheld


_EQUILIBRIUM_FITS = (
    "a stable range could cause as much, through its edges or through populations that are larger "
    "at its centre. That does not show that there was no expansion"
)


def _run(
    test: EquilibriumTest, scan: Scan, pairs: TwoCopyPairs, without: int | None = None
) -> Outcome:
    outcome = test.run(scan, pairs, without)
    if outcome is None:
        raise UntestableError(
            "too-few-places",
            "an expansion must show without its source population, and too few are left; sample "
            "more places",
        )
    return outcome


def _weakness(outcome: Outcome) -> tuple[float, float]:
    null = outcome.nulls[0]
    return null.p_value, np.subtract(null.critical_value, null.statistic)
