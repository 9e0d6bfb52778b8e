"""The numbers of the default method that training/origin.py sets, and the file that holds them."""

import json
from dataclasses import dataclass
from functools import cache
from importlib import resources

import numpy as np

from rangeexp_fast._base.types import Floats
from rangeexp_fast._inference import tuning

FILE_NAME = "calibration.json"
#: The parts of the log density of the origin, and what the weight of each may depend on.
TERMS = ("shared drift", "its tails", "cline", "nearness to the samples")
SIGNS = ("constant", "drift in common", "fit of the cline", "number of places")


@dataclass(frozen=True)
class Wave:
    """The shape of the model. Lengths are shares of the greatest distance between populations.

    Attributes:
        dispersal: The most that lineages are taken to have strayed since the front passed, as an
            SD along each axis.
        front_width: How near two lineages must then be to share founders.
        lateral_diffusion: The variance that a lineage then gains across its route, for each unit
            of length along it.
        fine_structure: Added to the founder events' variances, as a share of the mean drift. The
            finest differences, which the model describes worst, would otherwise weigh most.
        effective_size: The effective sample size that each location cluster adds.
        prior_reach: The distance from the samples at which the prior begins to fade.
    """

    dispersal: float
    front_width: float
    lateral_diffusion: float
    fine_structure: float
    effective_size: float
    prior_reach: float

    def fronts(self) -> list[tuple[float, float, float]]:
        """The dispersal SDs that are tried, the least first, each with its width and diffusion.

        Migration acts at the front as well as behind it, so routes are narrow with little of it.
        """
        return [
            (self.dispersal * s, self.front_width * s**0.5, self.lateral_diffusion * s**0.5)
            for s in tuning.DISPERSAL_SHARES
        ]


@dataclass(frozen=True, eq=False)
class Calibration:
    """The model's shape, and how its parts are weighed.

    Attributes:
        coefficients: By sign and term. A term's weight is exp(signs · coefficients).
        prior_weight: That of the nearness to the samples, when nothing else is known.
    """

    wave: Wave
    coefficients: Floats
    prior_weight: float

    def weights(self, signs: Floats) -> Floats:
        return np.asarray(np.exp(signs @ self.coefficients))


@cache
def calibration() -> Calibration:
    """The one that the package ships."""
    saved = json.loads((resources.files(__package__) / FILE_NAME).read_text("utf-8"))
    coefficients = np.array([[saved["terms"][term][sign] for term in TERMS] for sign in SIGNS])
    return Calibration(Wave(**saved["wave"]), coefficients, saved["prior_weight"])
