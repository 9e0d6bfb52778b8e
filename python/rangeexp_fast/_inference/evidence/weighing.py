"""Puts each question to a study in turn, and gathers the answers."""

from contextlib import suppress
from dataclasses import dataclass, replace

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._inference.evidence.asymmetry import GlobalTest, global_test
from rangeexp_fast._inference.evidence.data_quality import quality_rival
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
from rangeexp_fast._quality.admixture import admixed_near_the_origin
from rangeexp_fast._simulate.landscapes.fieldwork import FEWEST_PLACES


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
        quality_rival: Why the data's quality may have made the cline instead.
        histories: Which kind of history gives such data?
        admixed: The admixed populations that rank near the origin.
        without_admixed: The comparison of histories among the others, if they allow one.
    """

    tested: Study
    asymmetry: GlobalTest
    notices: list[Notice]
    untestable: Withheld | None = None
    located: Located | None = None
    order: Order | None = None
    unpolarised_order: Order | None = None
    direction: Direction | None = None
    quality_rival: Withheld | None = None
    histories: Comparison | None = None
    admixed: tuple[str, ...] = ()
    without_admixed: Comparison | None = None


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
        histories, calibration = _histories(located, seed, calibration)
        evidence = _with_admixture(
            replace(evidence, histories=histories), located, seed, calibration
        )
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
        quality_rival=None if study.keeps_flagged else quality_rival(located),
    )


def _with_admixture(
    evidence: Evidence, located: Located, seed: int, calibration: Calibration
) -> Evidence:
    """Admixture raises diversity, so one such population can pass for the source of a wave.

    The order on the map is not tested again: the middle of a true wave is often admixed too, and
    without it one such wave in six would fail.
    """
    is_admixed = admixed_near_the_origin(located.study.scan.population_table)[located.members]
    if not is_admixed.any():
        return evidence
    rest, layout = None, located.layout()[~is_admixed]
    if len(layout) >= FEWEST_PLACES:
        observed = observe(located.study.scan, located.members[~is_admixed], layout)
        with suppress(UntestableError):
            rest = compare(observed, subsamples(layout, seed), calibration)
    names = tuple(name for name, it_is in zip(located.names, is_admixed, strict=True) if it_is)
    return replace(evidence, admixed=names, without_admixed=rest)


def _histories(
    located: Located, seed: int, calibration: Calibration | None
) -> tuple[Comparison, Calibration]:
    study = located.study
    layout = located.surroundings.points if calibration else located.layout()
    sets = subsamples(layout, seed)
    if calibration is None and study.maps != NO_MAPS:
        sampling = sampling_of(study.scan, located.members).at(sets[0])
        calibration = on_the_map(located.surroundings, sampling, seed, layout)
    observed = observe(study.scan, located.members, layout)
    calibration = calibration or over_the_prior()
    return compare(observed, sets, calibration), calibration
