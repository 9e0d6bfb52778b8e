"""One fitted origin, as the user sees it."""

from dataclasses import dataclass, field

import numpy as np

from rangeexp_fast._base.result_table import Table, titled_html
from rangeexp_fast._base.types import Floats
from rangeexp_fast._geography import rings
from rangeexp_fast._geography.geometry import normalised
from rangeexp_fast._inference.finding import Finding, OriginWithheld
from rangeexp_fast._inference.origin.estimator import FitSurface
from rangeexp_fast._inference.origin.fit import Fit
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
        withheld: None if the data support this origin. Otherwise ``xy`` and ``region`` are only
            the best that the model could do, and are not to be reported, because the verdict is
            not ``expansion`` (``"no-expansion"``), the answer depends on which alleles are called
            ancestral (``"ancestral-alleles"``), one origin does not fit the data (``"misfit"``),
            or the region covers most of the search area (``"unlocated"``).
        verdict: The verdict of ``detect`` on the members.
        xy: The origin: x and y, or longitude and latitude. For ``"drift"`` it is a weighted mean
            of the most probable places.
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
        founder_effect: From the weighted slope of ψ on distance from this origin; None if that
            slope is not positive.
        surface: R² and the probability of each cell, over the search area.
        table: A row per member: ``population``, its coordinates, ``distance`` from the origin,
            ``heterozygosity``, and its ψ relative to the members' mean as observed (``psi``),
            on the line of slope q (``fitted``), and the difference (``residual``). ``psi_se`` and
            ``heterozygosity_se`` are standard errors from the blocks, and NaN without them.
        unlocated: Whether the region covers most of the search area or, for ``"drift"``, nearly all
            the members, so that ``xy`` means little.
        at_edge: Whether the origin is at the edge of the search area.
        outside_samples: Whether the origin is outside the members' convex hull.
        on_a_line: Whether the members lie on or near a line.
        heterozygosity: The heterozygosity regression on the same members, for comparison. None
            if that is the method itself, or if heterozygosity falls away from no place.
        warnings: The caveats of this fit.
    """

    name: str | None
    method: str
    withheld: OriginWithheld | None
    verdict: Verdict
    xy: tuple[float, float]
    geographic: bool
    region: tuple[Floats, ...]
    region_is_open: bool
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
    def withheld_reason(self) -> str | None:
        """Why there is no origin to report, as a clause. None if there is one."""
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
        return f"<OriginFit by {self.method}. {self._headline()}{place}>"

    def _repr_html_(self) -> str:
        return titled_html(self._headline(), self.table, self.warnings)

    def _headline(self) -> str:
        whose = f" of {self.name}" if self.name else ""
        if not self._finding.shows_origin:
            return f"No origin{whose} is given: {self.withheld_reason}."
        area = np.format_float_positional(self.region_area, 2, fractional=False, trim="-")
        unit = "km²" if self.geographic else "square units"
        return f"The origin{whose} is within a 95% region of {area} {unit}."


def origin_fit_of(
    name: str | None, fit: Fit, finding: Finding, heterozygosity: OriginFit | None = None
) -> OriginFit:
    """The fit and its finding under their public names."""
    location = fit.location
    x, y = normalised(location.place, fit.geographic).tolist()
    return OriginFit(
        name=name,
        method=fit.estimator.name,
        withheld=finding.origin_withheld,
        verdict=finding.verdict,
        xy=(x, y),
        geographic=fit.geographic,
        region=location.region,
        region_is_open=fit.region_is_open,
        r_squared=location.r_squared,
        misfit=location.misfit,
        disagreeing=fit.disagreeing,
        paths=fit.paths,
        paths_compared=fit.paths_compared,
        founder_effect=FounderEffect(fit.slope) if fit.slope > 0 else None,
        surface=location.surface,
        table=fit.table(),
        unlocated=location.unlocated,
        at_edge=location.at_edge,
        outside_samples=fit.outside_samples,
        on_a_line=fit.on_a_line,
        heterozygosity=heterozygosity,
        warnings=finding.notices_of_the_place,
        _finding=finding,
    )
