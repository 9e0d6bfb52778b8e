"""One estimator's origin for one group of populations, before anything is concluded from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rangeexp_fast._base.result_table import Table
from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._geography import geometry
from rangeexp_fast._geography.areas import Area
from rangeexp_fast._geography.places import Places
from rangeexp_fast._inference.origin.cline.estimators import GLS, HETEROZYGOSITY, TDOA
from rangeexp_fast._inference.origin.drift.estimator import DriftEstimator
from rangeexp_fast._inference.origin.estimator import Estimator, Group, Location
from rangeexp_fast._inference.origin.hypotheses import (
    Weighed,
    nearest_populations,
    weigh_candidates,
)
from rangeexp_fast._inference.origin.search_area import SearchArea
from rangeexp_fast._inference.study import Study
from rangeexp_fast._results.scan import Scan
from rangeexp_fast._results.unpolarised import unpolarised

DEFAULT_ESTIMATOR = DriftEstimator()
_DEFAULT_FIRST: tuple[Estimator, ...] = (DEFAULT_ESTIMATOR, GLS, TDOA, HETEROZYGOSITY)
ESTIMATORS = {estimator.name: estimator for estimator in _DEFAULT_FIRST}


@dataclass(frozen=True, eq=False)
class Fit:
    """A location and what follows from it. The attributes that ``OriginFit`` has mean the same.

    Attributes:
        without_ancestral_alleles: Whether the scan's ancestral alleles were set aside.
    """

    estimator: Estimator
    group: Group
    area: SearchArea
    location: Location
    paths: str
    paths_compared: dict[str, float]
    without_ancestral_alleles: bool
    candidates: Weighed = field(default_factory=lambda: Weighed({}, ()))
    heterozygosity: "Fit | None" = None

    @property
    def geographic(self) -> bool:
        return self.area.grid.geographic

    def names(self, positions: tuple[int, ...]) -> tuple[str, ...]:
        return tuple(self.group.scan.populations[self.group.members[k]] for k in positions)

    @property
    def posterior(self) -> Floats:
        """By cell of the search area."""
        return np.asarray(self.location.surface.probability.flat[self.area.cells])

    def nearest(self) -> Floats:
        return nearest_populations(self.area, self.posterior)

    @property
    def founder_slope(self) -> float:
        """Of ψ at two copies, on the distance from this origin."""
        return self.group.psi_at_two_copies.slope(self.location.distances)

    @property
    def places(self) -> int:
        return geometry.count_distinct(self.area.xy, self.geographic)

    @property
    def region_is_open(self) -> bool:
        region = self.location.contours[-1].region
        return self.location.at_edge or any(self.area.at_edge(ring).any() for ring in region)

    @property
    def outside_samples(self) -> bool:
        return not geometry.surrounded(self.location.place, self.area.xy, self.geographic)

    @property
    def on_a_line(self) -> bool:
        return geometry.on_a_line(self.area.xy, self.geographic)

    def table(self) -> Table:
        group, distances = self.group, self.location.distances
        fitted = group.psi.slope(distances) * (distances - distances.mean())
        axes = Places(self.area.xy, self.geographic).axes
        return Table(
            {
                "population": np.array(group.scan.populations, dtype=object)[group.members],
                **dict(zip(axes, self.area.xy.T, strict=True)),
                "distance": distances,
                "heterozygosity": group.scan.population_table["heterozygosity"][group.members],
                "psi": group.psi.values,
                "fitted": fitted,
                "residual": group.psi.values - fitted,
                "psi_se": group.psi.standard_errors(),
                "heterozygosity_se": group.heterozygosity_lost.standard_errors(),
            }
        )


def fit_origin(
    estimator: Estimator,
    study: Study,
    scan: Scan,
    members: Integers,
    areas: dict[str, SearchArea],
    seed: int,
    candidates: Sequence[Area] = (),
) -> Fit | None:
    """The fit along whichever of these kinds of path suits the data best.

    The study is that of the ``members`` of ``scan``. None if their drift rises away from no place.
    """
    # Shared drift needs no ancestral alleles, so the default method can do without doubtful ones.
    set_aside = not estimator.is_for_comparison and study.source_disagreement is not None
    group = Group(unpolarised(scan) if set_aside else scan, members)
    tried = {paths: estimator.locate(group, area, seed) for paths, area in areas.items()}
    found = {paths: location for paths, location in tried.items() if location}
    if not found:
        return None
    paths = max(found, key=lambda paths: found[paths].log_likelihood)
    best = found[paths]
    compared = {kind: each.log_likelihood - best.log_likelihood for kind, each in found.items()}
    fit = Fit(estimator, group, areas[paths], best, paths, {}, set_aside)
    other = None if estimator is HETEROZYGOSITY else HETEROZYGOSITY.locate(group, fit.area, seed)
    return replace(
        fit,
        paths_compared=compared if len(found) > 1 else {},
        candidates=weigh_candidates(candidates, fit.area, fit.posterior, best.prior),
        heterozygosity=replace(fit, estimator=HETEROZYGOSITY, location=other) if other else None,
    )
