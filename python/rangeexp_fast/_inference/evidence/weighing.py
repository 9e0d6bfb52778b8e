"""Puts each question to a study in turn, and gathers the answers."""

from dataclasses import dataclass

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._inference.evidence.asymmetry import GlobalTest, global_test
from rangeexp_fast._inference.evidence.stable_range.comparison import EquilibriumTest
from rangeexp_fast._inference.evidence.stable_range.robustness import (
    StableRange,
    check_ancestral_alleles,
    reject_stable_range,
)
from rangeexp_fast._inference.evidence.withheld import UntestableError, Withheld, poor_data
from rangeexp_fast._inference.study import Study
from rangeexp_fast._notices.notice import Notice


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the tests found.

    Attributes:
        tested: The study, or with poor data all of its scan.
        asymmetry: The test of ψ = 0.
        stable_range: The tests of equilibrium, if they could be run.
        p_unpolarised: Their p-value without the ancestral alleles, if those are in doubt.
        obstacle: Why a stable range is not ruled out. None if it is.
    """

    tested: Study
    asymmetry: GlobalTest
    stable_range: StableRange | None
    p_unpolarised: float | None
    obstacle: Withheld | None
    notices: list[Notice]


def weigh(study: Study, seed: int) -> Evidence:
    """Test ψ = 0, and then equilibrium as far as the data allow.

    Raises:
        DataError: No pair has a ψ, or a map cannot be read.
    """
    tested = study.with_flagged() if study.has_poor_data else study
    if not tested.pairs.defined.any():
        raise DataError(
            "no two populations share a polymorphic site, so there is no ψ to test; "
            "scan more sites, or check the sample table and the ancestral alleles"
        )
    asymmetry = global_test(tested.scan, seed=seed)
    notices = asymmetry.notices()
    p_unpolarised = None
    try:
        if study.has_poor_data:
            raise UntestableError(*poor_data(study.left_out))
        test = EquilibriumTest(study, seed, notices)
        stable_range = reject_stable_range(test, study.scan, study.pairs)
        if (obstacle := stable_range.withheld) is None:
            p_unpolarised, obstacle = check_ancestral_alleles(study, stable_range)
    except UntestableError as error:
        notices.append(Notice("edges-not-tested", reason=error.withheld.reason))
        return Evidence(tested, asymmetry, None, None, error.withheld, notices + tested.notices)
    return Evidence(
        tested, asymmetry, stable_range, p_unpolarised, obstacle, notices + study.notices
    )
