"""Puts each question to a study in turn, and gathers the answers."""

from dataclasses import dataclass, replace

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._inference.evidence.asymmetry import GlobalTest, global_test
from rangeexp_fast._inference.evidence.geography import (
    Direction,
    Order,
    direction_of_decline,
    order_on_the_map,
)
from rangeexp_fast._inference.evidence.histories.calibration import (
    Calibration,
    on_the_map,
    over_the_prior,
)
from rangeexp_fast._inference.evidence.histories.comparison import Comparison, compare, subsamples
from rangeexp_fast._inference.evidence.histories.observing import observe, sampling_of
from rangeexp_fast._inference.evidence.located import Located, locate
from rangeexp_fast._inference.evidence.withheld import UntestableError, Withheld, poor_data
from rangeexp_fast._inference.study import NO_MAPS, Study
from rangeexp_fast._notices.notice import Notice


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the tests found. Those that the data do not allow are None.

    Attributes:
        tested: The study, or with poor data all of its scan.
        asymmetry: Did the populations drift unequally?
        untestable: Why the tests stopped short, if they did.
        order: Is that ordered on the map?
        unpolarised_order: The same without the ancestral alleles, if those are in doubt.
        direction: Which way diversity falls.
        histories: Which kind of history gives such data?
    """

    tested: Study
    asymmetry: GlobalTest
    notices: list[Notice]
    untestable: Withheld | None = None
    located: Located | None = None
    order: Order | None = None
    unpolarised_order: Order | None = None
    direction: Direction | None = None
    histories: Comparison | None = None


def weigh(study: Study, seed: int, calibration: Calibration | None = None) -> Evidence:
    """Every test that the data allow. A ``calibration`` stands in for all work on the maps.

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
    evidence = Evidence(tested, asymmetry, notices)
    try:
        if study.has_poor_data:
            raise UntestableError(*poor_data(study.left_out))
        located = locate(study, notices)
        evidence = _with_geography(evidence, located, seed)
        evidence = replace(evidence, histories=_histories(located, seed, calibration))
    except UntestableError as error:
        notices.append(Notice("histories-not-compared", reason=error.withheld.reason))
        evidence = replace(evidence, untestable=error.withheld)
    notices += tested.notices
    return evidence


def _with_geography(evidence: Evidence, located: Located, seed: int) -> Evidence:
    study, points = located.study, located.surroundings.points
    unpolarised = None
    if study.takes_ref_as_ancestral or study.source_disagreement:
        unpolarised = order_on_the_map(located.psi_sums(unpolarised=True), points, seed)
    heterozygosity = study.scan.population_table["heterozygosity"][located.members]
    return replace(
        evidence,
        located=located,
        order=order_on_the_map(located.psi_sums(), points, seed),
        unpolarised_order=unpolarised,
        direction=direction_of_decline(heterozygosity, points, seed),
    )


def _histories(located: Located, seed: int, calibration: Calibration | None) -> Comparison:
    study = located.study
    layout = located.surroundings.points if calibration else located.layout()
    sets = subsamples(layout, seed)
    if calibration is None and study.maps != NO_MAPS:
        sampling = sampling_of(study.scan, located.members).at(sets[0])
        calibration = on_the_map(located.surroundings, sampling, seed, layout)
    observed = observe(study.scan, located.members, layout)
    return compare(observed, sets, calibration or over_the_prior())
