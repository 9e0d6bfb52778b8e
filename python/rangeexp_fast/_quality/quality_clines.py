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
_SELFING = "for selfing or allele dropout, scan again with --between-individuals"
#: Inbreeding makes a population look drifted. If one with a high F_IS looks less so, it is this.
_POOLED = (
    "split the populations of high F_IS, which may pool separate demes and so look too diverse"
)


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
        if not self.has_homozygous_excess:
            return _WORDS[self.measure][1]
        return _POOLED if self.correlation < 0 else f"{_WORDS[self.measure][1]}; {_SELFING}"


def closest_quality_cline(
    populations: Table, psi_sums: Floats, settings: Settings
) -> QualityCline | None:
    """None if no measure varies enough, or the scan is of reads, which none of them biases.

    The ψ sums are NaN for populations that take no part.
    """
    if settings.use_reads:
        return None
    fis, between = populations["fis"], settings.between_individuals
    measures = [
        ("depth", np.log(populations["depth"].clip(0.1, _AMPLE_DEPTH))),
        ("call_rate", populations["call_rate"]),
        # Between individuals, inbreeding is harmless, but families and pooled demes are not.
        *([("fis", fis.clip(max=0)), ("fis", fis.clip(min=0))] if between else [("fis", fis)]),
    ]
    found = []
    for measure, values in measures:
        known = np.isfinite(values) & np.isfinite(psi_sums)
        count = int(known.sum())
        varies = count >= _FEWEST_POPULATIONS and np.ptp(values[known]) >= _LEAST_RANGES[measure]
        if varies and np.ptp(psi_sums[known]) > 0:
            r = float(np.corrcoef(values[known], psi_sums[known])[0, 1])
            # Fisher's transformation.
            z = math.atanh(min(abs(r), 1 - 1e-12)) * math.sqrt(count - 3)
            is_inbred = measure == "fis" and bool(values[known].max() >= _LEAST_RANGES[measure])
            if not (between and is_inbred and r > 0):
                p_value = math.erfc(z / math.sqrt(2))
                found.append(QualityCline(measure, r, count, p_value, is_inbred))
    best = min(found, key=lambda cline: cline.p_value, default=None)
    return best and best._replace(p_value=min(best.p_value * len(found), 1))
