"""Does ψ follow the quality of the data from one population to the next?"""

import math
from typing import NamedTuple

import numpy as np

from rangeexp_fast._base.result_table import Table
from rangeexp_fast._base.types import Floats
from rangeexp_fast._sums.settings import Settings

#: A measure that varies less than this among the populations is too even to matter. Depth is
#: taken as its logarithm, and beyond ``_AMPLE_DEPTH`` it no longer changes the calls.
_LEAST_RANGES = {"depth": math.log(1.5), "call_rate": 0.05, "fis": 0.05}
_AMPLE_DEPTH = 20
_FEWEST_POPULATIONS = 5
_WORDS = {
    "depth": ("read depth", "scan again with --use-reads"),
    "call_rate": ("the call rate", "scan only the sites that are well called in every population"),
    "fis": (
        "F_IS",
        "look for families, and for calls that were imputed or made from few reads",
    ),
}


class QualityCline(NamedTuple):
    """The measure of quality that the ψ sums follow most closely.

    Attributes:
        measure: Its column in the table of populations.
        p_value: Two-sided, and multiplied by the number of measures tried.
        has_homozygous_excess: Whether the measure is F_IS, and that is clearly positive somewhere.
    """

    measure: str
    correlation: float
    populations: int
    p_value: float
    has_homozygous_excess: bool

    @property
    def name(self) -> str:
        return _WORDS[self.measure][0]

    @property
    def remedy(self) -> str:
        selfing = "; for selfing or allele dropout, scan again with --between-individuals"
        return _WORDS[self.measure][1] + selfing * self.has_homozygous_excess


def closest_quality_cline(
    populations: Table, psi_sums: Floats, settings: Settings
) -> QualityCline | None:
    """None if no measure varies enough, or the scan is of reads, which none of them biases.

    The ψ sums are NaN for populations that take no part.
    """
    if settings.use_reads:
        return None
    measures = {
        "depth": np.log(populations["depth"].clip(0.1, _AMPLE_DEPTH)),
        "call_rate": populations["call_rate"],
        # Between individuals, a lack of heterozygotes is harmless. An excess still marks families.
        "fis": populations["fis"].clip(max=0 if settings.between_individuals else 1),
    }
    found = []
    for measure, values in measures.items():
        known = np.isfinite(values) & np.isfinite(psi_sums)
        count = int(known.sum())
        varies = count >= _FEWEST_POPULATIONS and np.ptp(values[known]) >= _LEAST_RANGES[measure]
        if varies and np.ptp(psi_sums[known]) > 0:
            r = float(np.corrcoef(values[known], psi_sums[known])[0, 1])
            # Fisher's transformation.
            z = math.atanh(min(abs(r), 1 - 1e-12)) * math.sqrt(count - 3)
            is_inbred = measure == "fis" and bool(values[known].max() >= _LEAST_RANGES[measure])
            found.append(QualityCline(measure, r, count, math.erfc(z / math.sqrt(2)), is_inbred))
    best = min(found, key=lambda cline: cline.p_value, default=None)
    return best and best._replace(p_value=min(best.p_value * len(found), 1))
