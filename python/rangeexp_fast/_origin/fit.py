"""One origin for one group of populations."""

from dataclasses import dataclass

import numpy as np

from rangeexp_fast._base.result_table import Table
from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._geography import geometry
from rangeexp_fast._geography.places import Places
from rangeexp_fast._origin import region
from rangeexp_fast._origin.clines import (
    Cline,
    heterozygosity_cline,
    psi_cline,
    with_control_variate,
)
from rangeexp_fast._origin.estimators import Estimate, generalised_least_squares, least_squares
from rangeexp_fast._origin.result import FitSurface, FounderEffect, OriginFit
from rangeexp_fast._origin.search_area import SearchArea
from rangeexp_fast._results.scan import Scan

_FEW_PLACES = 8


def fit_group(
    scan: Scan,
    members: Integers,
    area: SearchArea,
    name: str | None,
    method: str,
    seed: int,
    verdict: str | None,
    paths: str,
) -> OriginFit | None:
    """The fit, or None if the cline rises away from no place in the search area."""
    psi, lost = psi_cline(scan, members), heterozygosity_cline(scan, members)
    fst = scan.matrix("fst")[np.ix_(members, members)]
    group = _Group(scan, members, area, name, psi, lost, seed, verdict, paths)
    by_heterozygosity = group.origin_fit("heterozygosity", least_squares(lost, fst, area), None)
    if method == "heterozygosity":
        return by_heterozygosity
    if method == "tdoa":
        return group.origin_fit(method, least_squares(psi, fst, area), by_heterozygosity)
    estimate = generalised_least_squares(with_control_variate(psi, lost), fst, area)
    return group.origin_fit(method, estimate, by_heterozygosity)


@dataclass(frozen=True, eq=False)
class _Group:
    scan: Scan
    members: Integers
    area: SearchArea
    name: str | None
    psi: Cline
    lost: Cline
    seed: int
    verdict: str | None
    paths: str

    def origin_fit(
        self, method: str, estimate: Estimate | None, by_heterozygosity: OriginFit | None
    ) -> OriginFit | None:
        if estimate is None:
            return None
        area, geographic, optimum = self.area, self.area.grid.geographic, estimate.optimum
        loss = region.allowed_loss(estimate, area, np.random.default_rng(self.seed))
        rings = region.outline(estimate.objective, area, optimum, loss)
        x, y = geometry.normalised(optimum.place, geographic).tolist()
        r_squared = np.maximum(optimum.surface, 0) ** 2 / estimate.total
        slope = self.psi.slope(optimum.distances)
        at_edge = bool(area.at_edge(optimum.place))
        is_open = at_edge or any(area.at_edge(ring).any() for ring in rings)
        unlocated = region.covers_most(optimum, loss)
        outside = not geometry.surrounded(optimum.place, area.xy, geographic)
        on_a_line = geometry.on_a_line(area.xy, geographic)
        places = geometry.count_distinct(area.xy, geographic)
        of_the_place = {
            "the origin is at the edge of the search area, so the data give only its direction; "
            "widen the bounds, give a habitat, or sample further that way": at_edge,
            "the origin is outside the sampled area, where its direction is known far better "
            "than its distance; sample nearer to it": outside and not (at_edge or on_a_line),
            "the 95% region is open: it reaches the edge of the search area and may go on "
            "beyond it": is_open and not at_edge,
            f"with only {places} places, little is left over to check the model against, so the "
            "95% region may be too small; sample more places": places < _FEW_PLACES,
        }
        caveats = {
            "the data do not locate the origin: the 95% region covers most of the search area, "
            "so the best-fitting point means little; sample more places or more SNPs": unlocated,
            **({} if unlocated else of_the_place),
            "the samples lie on a line, so an origin on one side fits like its mirror image on "
            "the other, and one beyond an end fits at any distance; trust only the position "
            "along the line": on_a_line,
            "ψ does not rise with distance from this origin, so there is no founder effect to "
            "report": slope <= 0,
        }
        return OriginFit(
            name=self.name,
            method=method,
            withheld="no-expansion"
            if self.verdict not in (None, "expansion")
            else "unlocated"
            if unlocated
            else None,
            verdict=self.verdict,
            misfit=None,
            disagreeing=(),
            paths=self.paths,
            xy=(x, y),
            geographic=geographic,
            region=rings,
            region_is_open=is_open,
            r_squared=min(optimum.agreement**2 / estimate.total, 1.0),
            founder_effect=FounderEffect(slope) if slope > 0 else None,
            surface=FitSurface(
                area.grid.x, area.grid.y, r_squared, region.cell_probabilities(optimum, area, loss)
            ),
            table=self._table(optimum.distances, slope),
            unlocated=unlocated,
            at_edge=at_edge,
            outside_samples=outside,
            on_a_line=on_a_line,
            heterozygosity=by_heterozygosity,
            warnings=tuple(caveat for caveat, applies in caveats.items() if applies),
        )

    def _table(self, distances: Floats, slope: float) -> Table:
        places = Places(self.area.xy, self.area.grid.geographic)
        fitted = slope * (distances - distances.mean())
        return Table(
            {
                "population": np.array(self.scan.populations, dtype=object)[self.members],
                **dict(zip(places.axes, places.xy.T, strict=True)),
                "distance": distances,
                "heterozygosity": self.scan.population_table["heterozygosity"][self.members],
                "psi": self.psi.values,
                "fitted": fitted,
                "residual": self.psi.values - fitted,
                "psi_se": self.psi.standard_errors(),
                "heterozygosity_se": self.lost.standard_errors(),
            }
        )
