"""What every estimator of the origin is given, and what it gives back."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._inference.origin.clines import Cline, heterozygosity_cline, psi_cline
from rangeexp_fast._inference.origin.contours import Contour
from rangeexp_fast._inference.origin.search_area import SearchArea
from rangeexp_fast._results.scan import Scan, contents_of
from rangeexp_fast._stats.psi import two_copy_psi


@dataclass(frozen=True, eq=False)
class Group:
    """Populations that are taken to share an origin. ``members`` are their numbers, rising."""

    scan: Scan
    members: Integers

    @cached_property
    def psi(self) -> Cline:
        return psi_cline(self.scan, self.members)

    @cached_property
    def psi_at_two_copies(self) -> Cline:
        """ψ grows with the copies that it is projected to, and the founder effect is for two."""
        sums = contents_of(self.scan).sums
        if sums.spectra.shape[1] == 3:
            return self.psi
        return psi_cline(self.scan, self.members, two_copy_psi(sums.spectra, sums.unpolarised))

    @cached_property
    def heterozygosity_lost(self) -> Cline:
        return heterozygosity_cline(self.scan, self.members)

    @cached_property
    def fst(self) -> Floats:
        return self.scan.matrix("fst")[np.ix_(self.members, self.members)]


@dataclass(frozen=True, eq=False)
class FitSurface:
    """How well each cell of the search area does as the origin.

    Attributes:
        x: The centres of the columns, rising. Longitudes run past 180 across the date line.
        y: The centres of the rows, rising.
        r_squared: R² by row and column; 0 where the slope has the wrong sign, and NaN where a
            cell is no candidate (outside the habitat or the bounds).
        probability: The chance that the origin is in each cell. It adds up to 1, and is NaN where
            ``r_squared`` is.
    """

    x: Floats
    y: Floats
    r_squared: Floats
    probability: Floats


@dataclass(frozen=True, eq=False)
class Location:
    """Where an estimator puts the origin. The attributes that ``OriginFit`` has too mean the same.

    Attributes:
        place: The origin, in the coordinates of the search area's grid.
        distances: From the origin to each population.
        prior: The probability of each of the search area's cells, before the genotypes are seen.
        outliers: The populations that it was fitted without, as positions in the search area.
        worst_fitted: Those of the rest that fit worst.
        log_likelihood: Comparable between fits of the same data along different paths.
    """

    place: Floats
    distances: Floats
    contours: tuple[Contour, ...]
    prior: Floats
    r_squared: float
    surface: FitSurface
    unlocated: bool
    at_edge: bool
    misfit: float | None = None
    outliers: tuple[int, ...] = ()
    worst_fitted: tuple[int, ...] = ()
    log_likelihood: float = 0.0


class Estimator(Protocol):
    """A method of locating the origin."""

    @property
    def name(self) -> str:
        """The value of ``--method``."""

    @property
    def uses_psi(self) -> bool:
        """Whether the fit can change with the ancestral alleles."""

    @property
    def is_for_comparison(self) -> bool:
        """Whether it stands for published work, and so takes the data and the paths as given."""

    def locate(self, group: Group, area: SearchArea, seed: int) -> Location | None:
        """None if the group's drift rises away from no place in the search area."""
