"""One fitted origin, as the user sees it."""

from dataclasses import dataclass, field

import numpy as np

from rangeexp_fast._base.result_table import Table, titled_html
from rangeexp_fast._base.types import Floats
from rangeexp_fast._geography import rings
from rangeexp_fast._geography.geometry import normalised
from rangeexp_fast._inference.finding import Finding, OriginWithheld
from rangeexp_fast._inference.origin.contours import Contour
from rangeexp_fast._inference.origin.estimator import FitSurface
from rangeexp_fast._inference.verdict import Verdict
from rangeexp_fast._notices.notice import Notice


@dataclass(frozen=True)
class FounderEffect:
    """The strength of the founder effect (Peter & Slatkin 2015).

    Distances are in km, or in the units of x and y.

    Attributes:
        q: The rise in ψ per unit of distance from the origin.
        r1: The effective founder size relative to the population's, 1 / (1 + 2 q d), at d = 1.
        r10: The same at d = 10.
        r100: The same at d = 100.
        d1: The distance over which that size falls by 1%.
    """

    q: float
    r1: float = field(init=False)
    r10: float = field(init=False)
    r100: float = field(init=False)
    d1: float = field(init=False)

    def __post_init__(self) -> None:
        for distance in (1, 10, 100):
            object.__setattr__(self, f"r{distance}", 1 / (1 + 2 * self.q * distance))
        object.__setattr__(self, "d1", 0.01 / (2 * 0.99 * self.q))


@dataclass(frozen=True, eq=False, repr=False)
class OriginFit:
    """One origin, fitted to one group of populations.

    Distances are in km on the globe and otherwise in the units of x and y. With a habitat they
    are the least-cost paths through it.

    Attributes:
        name: The region or cluster, or None where all populations share one origin.
        method: The estimator.
        headline: What the data support, in one sentence.
        withheld: None if the data support a single point. With ``"no-expansion"``, nothing of the
            fit is to be reported. With ``"misfit"``, the populations descend from several origins,
            and the same holds unless an expansion is ``assumed``. Otherwise only ``xy`` is
            withheld, because the 95% region is too wide (``"unlocated"``), or ψ points elsewhere
            with the ancestral alleles (``"ancestral-alleles"``).
        verdict: The verdict of ``detect`` on the members.
        assumed: Whether the user said to assume an expansion, whatever the verdict.
        xy: The origin: x and y, or longitude and latitude. For ``"drift"`` it is the place whose
            expected distance from the origin is least.
        contours: The regions that hold the origin with a probability of 0.5, 0.8 and 0.95.
        nearest: Each member's probability of being the closest to the origin, the highest first.
        candidates: The probability of each of the user's candidates and of ``"elsewhere"``, if
            all were equally probable beforehand. Empty without candidates.
        geographic: Whether places are longitude and latitude.
        region: The 95% region as closed rings of such places. Each outline runs anticlockwise
            and is followed by its holes, clockwise. Rings are cut at the date line.
        region_is_open: Whether the region reaches the edge of the search area.
        r_squared: The share of the method's weighted sum of squares that the fit explains. For
            ``"drift"``, the share that the front explains of what its other terms leave.
        misfit: The share of the genetic structure that neither one wave nor noise explains. None
            unless the method is ``"drift"``.
        disagreeing: The members that do not fit one origin, the worst first.
        paths: What distances are measured along: ``"straight"`` lines or great circles, or the
            shortest paths over ``"land"``, by ``"sea"`` or within the user's ``"map"``.
        paths_compared: If straight lines and paths over land were both tried, the log-likelihood
            of each, less that of the better. Otherwise empty.
        founder_effect: From the weighted slope of ψ at two copies on distance from this origin;
            None if that slope is not positive.
        surface: R² and the probability of each cell, over the search area.
        table: A row per member: ``population``, its coordinates, ``distance`` from the origin,
            ``heterozygosity``, and its ψ relative to the members' mean as observed (``psi``),
            on the fitted line (``fitted``), and the difference (``residual``). ``psi_se`` and
            ``heterozygosity_se`` are standard errors from the blocks, and NaN without them.
        unlocated: Whether the region covers most of the search area or, for ``"drift"``, is larger
            than the study or holds nearly all the members, so that ``xy`` means little.
        at_edge: Whether the origin is at the edge of the search area.
        outside_samples: Whether the origin is outside the members' convex hull.
        on_a_line: Whether the members lie on or near a line.
        heterozygosity: The heterozygosity regression on the same members, for comparison. None
            if that is the method itself, or if heterozygosity falls away from no place.
        warnings: The caveats of this fit.
    """

    name: str | None
    method: str
    headline: str
    withheld: OriginWithheld | None
    verdict: Verdict
    assumed: bool
    xy: tuple[float, float]
    geographic: bool
    contours: tuple[Contour, ...]
    region: tuple[Floats, ...]
    region_is_open: bool
    nearest: dict[str, float]
    candidates: dict[str, float]
    r_squared: float
    misfit: float | None
    disagreeing: tuple[str, ...]
    paths: str
    paths_compared: dict[str, float]
    founder_effect: FounderEffect | None
    surface: FitSurface
    table: Table
    unlocated: bool
    at_edge: bool
    outside_samples: bool
    on_a_line: bool
    heterozygosity: "OriginFit | None"
    warnings: tuple[Notice, ...]
    _finding: Finding

    @property
    def populations(self) -> tuple[str, ...]:
        """The members, in the order of ``table``."""
        return tuple(self.table["population"].tolist())

    @property
    def v(self) -> float | None:
        """The distance per unit of ψ, 1 / q. It is not a speed in time."""
        return 1 / self.founder_effect.q if self.founder_effect else None

    @property
    def region_area(self) -> float:
        """The area of the 95% region, in km² on the globe."""
        return sum(rings.signed_area(ring, self.geographic) for ring in self.region)

    @property
    def bayes_factors(self) -> dict[str, dict[str, float]]:
        """``[a][b]`` is how many times as probable the data are under candidate a as under b."""
        each = self.candidates
        return {a: {b: each[a] / each[b] for b in each if b != a} for a in each}

    @property
    def withheld_reason(self) -> str | None:
        """Why there is no point to report, as a clause. None if there is one."""
        return self._finding.origin_withheld_reason

    def region_contains(self, x: float, y: float) -> bool:
        """Whether the 95% region holds this x and y, or longitude and latitude."""
        place = normalised(np.array([x, y], dtype=np.float64), self.geographic)
        if self.geographic:
            # The date line and the poles are on the rings, but are no boundary.
            place = np.clip(place, (1e-9 - 180, 1e-9 - 90), (180 - 1e-9, 90 - 1e-9))
        return rings.encloses(self.region, *place)

    def __repr__(self) -> str:
        place = f" Its best estimate is {self.xy}." if self._finding.shows_origin else ""
        return f"<OriginFit by {self.method}. {self.headline}.{place}>"

    def _repr_html_(self) -> str:
        return titled_html(self.headline, self.table, self.warnings)
