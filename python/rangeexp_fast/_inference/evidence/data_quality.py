"""Does the quality of the data explain the cline of ψ as well as geography does?"""

import numpy as np

from rangeexp_fast._base.types import Floats
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.evidence.candidates import candidate_origins, standardised
from rangeexp_fast._inference.evidence.located import Located
from rangeexp_fast._inference.evidence.withheld import FILLED_CALLS, Withheld
from rangeexp_fast._quality.quality_clines import closest_quality_cline
from rangeexp_fast._results.scan import contents_of


def quality_rival(located: Located) -> Withheld | None:
    """Why the cline may be one of the data, and not of the species."""
    scan, psi_sums = located.study.scan, located.psi_sums()
    if any(
        notice.code == "merged-missing-to-ref" for notice in contents_of(scan).provenance.warnings
    ):
        return FILLED_CALLS
    of_all = np.full(len(scan.populations), np.nan)
    of_all[located.members] = psi_sums
    settings = contents_of(scan).provenance.settings
    cline = closest_quality_cline(scan.population_table, of_all, settings)
    if cline is None or cline.p_value > tuning.SIGNIFICANCE:
        return None
    by_quality = _adjusted(cline.correlation, cline.populations, parameters=2)
    on_the_map = _best_correlation(psi_sums, located.surroundings.points)
    by_place = _adjusted(on_the_map, len(psi_sums), tuning.CLINE_PARAMETERS)
    if by_quality < tuning.AS_WELL_AS_GEOGRAPHY * by_place:
        return None
    return Withheld(
        "data-quality",
        f"{cline.name} explains about as much of the variation in ψ as geography does, or more "
        f"({max(by_quality, 0):.0%} against {max(by_place, 0):.0%})",
        cline.remedy,
    )


def _best_correlation(values: Floats, xy: Floats) -> float:
    """With distance from any candidate origin."""
    distances = np.abs(candidate_origins()[:, None] - standardised(xy))
    distances -= distances.mean(axis=1, keepdims=True)
    centred = values - values.mean()
    scales = np.linalg.norm(distances, axis=1) * np.linalg.norm(centred)
    return float((distances @ centred / np.maximum(scales, 1e-300)).max())


def _adjusted(correlation: float, count: int, parameters: int) -> float:
    """R², less what so many parameters would explain by chance."""
    return 1 - (1 - correlation**2) * (count - 1) / max(count - parameters, 1)
