"""`detect`: from a scan to the verdict."""

from rangeexp_fast._base.arguments import LARGEST_SEED, whole_number
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._inference.evidence.weighing import weigh
from rangeexp_fast._inference.finding import conclude
from rangeexp_fast._inference.results.detection import Detection, detection_of
from rangeexp_fast._inference.study import Maps, Study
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
    """Decide whether ψ shows an expansion, or no more than a stable range would.

    First tests ψ = 0 over all pairs. Then compares the asymmetry with a stepping-stone model at
    equilibrium that has the scan's places, mean F_ST and sampling noise, in the least favourable
    of several habitats. The second test needs coordinates. An expansion must also show without its
    source population, and without ancestral alleles if those are in doubt.

    Args:
        scan: From :func:`scan`, :func:`scan_counts` or :func:`load`.
        habitat: ``"land"``, ``"sea"`` or the path of a map of the habitat. It is tried as well as
            the other habitats, so can only make the verdict more cautious.
        range: The path of a map of the species' whole range. It replaces the built-in habitats,
            which suppose the worst about where the range ends.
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
    evidence = weigh(study, seed)
    options = {**study.maps.options(), "keep_flagged": bool(keep_flagged), "seed": seed}
    result = detection_of(study, evidence, conclude(evidence.tested, evidence), options)
    warn(result.warnings)
    return result
