"""One origin for one group of populations, with its caveats and any reason to withhold it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rangeexp_fast._base.errors import Grave, name_some
from rangeexp_fast._base.result_table import Table
from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._geography import geometry
from rangeexp_fast._geography.places import Places
from rangeexp_fast._origin.clines import (
    Cline,
    heterozygosity_cline,
    psi_cline,
    with_control_variate,
)
from rangeexp_fast._origin.drift_method import drift_location
from rangeexp_fast._origin.estimators import generalised_least_squares, least_squares
from rangeexp_fast._origin.location import Location, cline_location
from rangeexp_fast._origin.origin_fit import FounderEffect, OriginFit, Withheld
from rangeexp_fast._origin.search_area import SearchArea
from rangeexp_fast._results.scan import Scan

_FEW_PLACES = 8


@dataclass(frozen=True, eq=False)
class Group:
    """Populations that are taken to share an origin.

    Attributes:
        members: Their numbers in the scan, rising.
        verdict: That of ``detect`` on the members, if it is known.
        ancestral_alleles_matter: Whether ψ points to another source without the ancestral alleles.
    """

    name: str | None
    scan: Scan
    members: Integers
    verdict: str | None
    ancestral_alleles_matter: bool

    def fit(self, areas: dict[str, SearchArea], method: str, seed: int) -> OriginFit | None:
        """The fit along whichever of these kinds of path suits the data best.

        None if the cline rises away from no place in the search area.
        """
        tried = {paths: self._locate(area, method, seed) for paths, area in areas.items()}
        found = {paths: location for paths, location in tried.items() if location}
        if not found:
            return None
        paths = max(found, key=lambda paths: found[paths].log_likelihood)
        area, best = areas[paths], found[paths]
        fit = self._origin_fit(method, best, area, paths)
        if len(found) > 1:
            compared = {k: each.log_likelihood - best.log_likelihood for k, each in found.items()}
            fit = replace(fit, paths_compared=compared)
        if method != "heterozygosity" and (other := self._locate(area, "heterozygosity", seed)):
            fit = replace(
                fit, heterozygosity=self._origin_fit("heterozygosity", other, area, paths)
            )
        return fit

    @cached_property
    def _psi(self) -> Cline:
        return psi_cline(self.scan, self.members)

    @cached_property
    def _lost(self) -> Cline:
        return heterozygosity_cline(self.scan, self.members)

    def _locate(self, area: SearchArea, method: str, seed: int) -> Location | None:
        if method == "drift":
            return drift_location(self.scan, self.members, area, seed)
        fst = self.scan.matrix("fst")[np.ix_(self.members, self.members)]
        if method == "gls":
            cline = with_control_variate(self._psi, self._lost)
            return cline_location(generalised_least_squares(cline, fst, area), area, seed)
        cline = self._psi if method == "tdoa" else self._lost
        return cline_location(least_squares(cline, fst, area), area, seed)

    def _withheld(self, method: str, location: Location) -> Withheld | None:
        reasons: dict[Withheld, bool] = {
            "no-expansion": self.verdict not in (None, "expansion"),
            "ancestral-alleles": self.ancestral_alleles_matter and method != "heterozygosity",
            "misfit": not location.fits,
            "unlocated": location.unlocated,
        }
        return next((reason for reason, applies in reasons.items() if applies), None)

    def _origin_fit(
        self, method: str, location: Location, area: SearchArea, paths: str
    ) -> OriginFit:
        geographic = area.grid.geographic
        x, y = geometry.normalised(location.place, geographic).tolist()
        slope = self._psi.slope(location.distances)
        fit = OriginFit(
            name=self.name,
            method=method,
            withheld=self._withheld(method, location),
            verdict=self.verdict,
            xy=(x, y),
            geographic=geographic,
            region=location.region,
            region_is_open=location.at_edge
            or any(area.at_edge(ring).any() for ring in location.region),
            r_squared=location.r_squared,
            misfit=location.misfit,
            disagreeing=tuple(self.scan.populations[self.members[k]] for k in location.disagreeing),
            paths=paths,
            paths_compared={},
            founder_effect=FounderEffect(slope) if slope > 0 else None,
            surface=location.surface,
            table=self._table(Places(area.xy, geographic), location.distances, slope),
            unlocated=location.unlocated,
            at_edge=location.at_edge,
            outside_samples=not geometry.surrounded(location.place, area.xy, geographic),
            on_a_line=geometry.on_a_line(area.xy, geographic),
            heterozygosity=None,
            warnings=(),
        )
        places = geometry.count_distinct(area.xy, geographic)
        return replace(fit, warnings=_caveats(fit, location.fits, places))

    def _table(self, places: Places, distances: Floats, slope: float) -> Table:
        fitted = slope * (distances - distances.mean())
        return Table(
            {
                "population": np.array(self.scan.populations, dtype=object)[self.members],
                **dict(zip(places.axes, places.xy.T, strict=True)),
                "distance": distances,
                "heterozygosity": self.scan.population_table["heterozygosity"][self.members],
                "psi": self._psi.values,
                "fitted": fitted,
                "residual": self._psi.values - fitted,
                "psi_se": self._psi.standard_errors(),
                "heterozygosity_se": self._lost.standard_errors(),
            }
        )


def _caveats(fit: OriginFit, fits: bool, places: int) -> tuple[str, ...]:
    disagreeing = name_some(fit.disagreeing)
    of_the_place = {
        "the origin is at the edge of the search area, so the data give only its direction; "
        "widen the bounds, give a habitat, or sample further that way": fit.at_edge,
        "the origin is outside the sampled area, where its direction is known far better "
        "than its distance; sample nearer to it": fit.outside_samples
        and not (fit.at_edge or fit.on_a_line),
        "the 95% region is open: it reaches the edge of the search area and may go on "
        "beyond it": fit.region_is_open and not fit.at_edge,
        f"with only {places} places, little is left over to check the model against, so the "
        "95% region may be too small; sample more places": places < _FEW_PLACES,
    }
    caveats = {
        Grave(
            "one origin, spreading outwards, does not fit the data, as after long jumps, several "
            "releases, or contact between two expansions; the populations that disagree most are "
            f"{disagreeing}; try --clusters auto, --by-region or --habitat"
        ): not fits,
        f"the origin was fitted without {disagreeing}, whose drift does not fit the others'; "
        "check for wrong coordinates, admixture or an introduction": fits and bool(disagreeing),
        "the data do not locate the origin: the 95% region covers most of the area that was "
        "sampled or searched, so the best-fitting point means little; sample more places or more "
        "SNPs": fit.unlocated,
        **({} if fit.unlocated or (fit.withheld and fit.method == "drift") else of_the_place),
        "the samples lie on a line, so an origin on one side fits like its mirror image on "
        "the other, and one beyond an end fits at any distance; trust only the position "
        "along the line": fit.on_a_line,
        "ψ does not rise with distance from this origin, so there is no founder effect to "
        "report": fit.founder_effect is None,
    }
    return tuple(caveat for caveat, applies in caveats.items() if applies)
