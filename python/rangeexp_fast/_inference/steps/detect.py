"""`detect`: from a scan to the verdict."""

from dataclasses import replace
from typing import Any

from rangeexp_fast._base.arguments import LARGEST_SEED, whole_number
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._inference.evidence.lineages import lineages_of
from rangeexp_fast._inference.evidence.weighing import weigh
from rangeexp_fast._inference.finding import conclude
from rangeexp_fast._inference.results.detection import Detection, detection_of
from rangeexp_fast._inference.study import MIXED, Maps, Study
from rangeexp_fast._notices.notice import warn
from rangeexp_fast._results.scan import Scan, require_scan


def detect(
    scan: Scan,
    *,
    habitat: PathLike | None = None,
    range: PathLike | None = None,
    keep_flagged: bool = False,
    seed: int = 0,
) -> Detection:
    """Decide whether the species spread from one origin.

    Asks in turn whether the populations have drifted unequally, whether that is ordered on the
    map, and which simulated history gives such data: a range that never expanded, one spread, or
    lineages that meet. All but the first need coordinates. If lineages meet, each is then tested
    by itself.

    Args:
        scan: From :func:`scan`, :func:`scan_counts` or :func:`load`.
        habitat: ``"land"``, ``"sea"`` or the path of a map of the habitat. Histories are simulated
            within it, on the scan's own places, to correct the probabilities and the p-value.
        range: The path of a map of the species' whole range, which is used in the same way. It
            also replaces the guesses at where the range ends.
        keep_flagged: Also use the populations that the scan flagged for poor data.
        seed: Seeds the resampling. The same seed gives the same result.

    Returns:
        The verdict and what it rests on.

    Raises:
        DataError: No pair has a ψ, or a map cannot be read.
        UsageError: The seed is not a whole number from 0, or there is a map but no places.
    """
    require_scan(scan)
    seed = whole_number("seed", seed, 0, LARGEST_SEED)
    study = Study.of(scan, keep_flagged=bool(keep_flagged), maps=Maps(habitat, range))
    options = {**study.maps.options(), "keep_flagged": bool(keep_flagged), "seed": seed}
    result = detected(study, seed, options)
    warn(result.warnings)
    return result


def detected(study: Study, seed: int, options: dict[str, Any]) -> Detection:
    """The study's result, and if lineages meet in it, that of each."""
    evidence = weigh(study, seed)
    result = detection_of(study, evidence, conclude(evidence.tested, evidence), options)
    if not (evidence.located and result._finding.lineages_meet):
        return result
    lineages, groups = {}, {}
    for name, members in lineages_of(evidence.located, seed).items():
        lineages[name] = tuple(study.scan.populations[member] for member in members)
        if name != MIXED and len(members) > 1:
            own = weigh(group := study.of_group(members), seed)
            groups[name] = detection_of(group, own, conclude(group, own), options)
    return replace(result, lineages=lineages, groups=groups)
