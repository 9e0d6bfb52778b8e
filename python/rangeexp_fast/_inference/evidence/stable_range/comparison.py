"""Sets up the tests against equilibrium: which pairs take part, and in which habitats."""

from typing import NamedTuple

import numpy as np

from rangeexp_fast._base.errors import UsageError, name_some
from rangeexp_fast._base.types import Flags
from rangeexp_fast._geography.geometry import count_distinct
from rangeexp_fast._geography.places import Places
from rangeexp_fast._inference.evidence.stable_range.equilibrium import Equilibrium, Null, against
from rangeexp_fast._inference.evidence.stable_range.habitats import habitat_sets
from rangeexp_fast._inference.evidence.stable_range.ratios import Contrasts, Ratios
from rangeexp_fast._inference.evidence.stable_range.rectangles import flattened
from rangeexp_fast._inference.evidence.withheld import (
    TOO_FEW_SNPS,
    UntestableError,
    has_too_few_snps,
)
from rangeexp_fast._inference.study import NO_MAPS, Study
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._results.scan import Scan, contents_of
from rangeexp_fast._stats.two_copies import TwoCopyPairs


class Outcome(NamedTuple):
    """One test of equilibrium: its ratios, and its nulls with the least favourable first."""

    ratios: Ratios
    nulls: list[Null]

    @property
    def p_value(self) -> float:
        return self.nulls[0].p_value


class EquilibriumTest:
    """The habitats fitted to a scan, to test it with all its populations or without one.

    Attributes:
        used: The scan's pairs that take part.
        names: The populations that take part. Other attributes and methods number them so.

    Raises:
        UntestableError: The scan does not allow the test.
    """

    used: Flags

    def __init__(self, study: Study, seed: int, notices: list[Notice]) -> None:
        scan, pairs, maps = study.scan, study.pairs, study.maps
        if scan.places is None or not np.isfinite(scan.places.xy).all(axis=1).any():
            remedy = "scan again with --coords, or with coordinates in the sample table"
            if maps != NO_MAPS:
                raise UsageError(
                    f"a range or habitat needs coordinates, and the scan has none; {remedy}"
                )
            raise UntestableError("no-coordinates", f"the scan has no coordinates; {remedy}")
        known = np.asarray(np.isfinite(scan.places.xy).all(axis=1))
        first, second = np.triu_indices(len(known), 1)
        self.used = used = pairs.defined & known[first] & known[second]
        tested = np.bincount(np.concatenate([first[used], second[used]]), minlength=len(known)) > 0
        places = Places(scan.places.xy[tested], scan.places.geographic)
        names = np.array(scan.populations, dtype=object)
        if count_distinct(places.xy, places.geographic) < 2:
            raise UntestableError(
                "too-few-places", "it takes populations with a ψ at two or more places"
            )
        if not known.all():
            unplaced = name_some(names[~known].tolist())
            notices.append(Notice("verdict-without-unplaced", populations=unplaced))
        if has_too_few_snps(scan, used):
            raise UntestableError(*TOO_FEW_SNPS)
        fst = pairs.fst[used]
        if fst.mean() <= 0:
            raise UntestableError(
                "no-structure", "mean F_ST is not above 0, which no stepping-stone model can match"
            )

        number = np.cumsum(tested) - 1
        self.names: list[str] = names[tested].tolist()
        self._members = members = number[first[used]], number[second[used]]
        self._points, self._seed = flattened(places.xy, places), seed
        sets = (
            [Equilibrium(demes, fst, members) for demes in tried if demes.separates(members).any()]
            for tried in habitat_sets(places, self.names, maps, notices)
        )
        self._sets = [equilibria for equilibria in sets if equilibria]
        if not self._sets:
            raise UntestableError(
                "too-few-snps", "only neighbouring populations share polymorphic sites"
            )

    def run(self, scan: Scan, pairs: TwoCopyPairs, without: int | None = None) -> Outcome | None:
        """Test the scan, or its unpolarised form. None if no contrast has any F_ST."""
        first, second = self._members
        kept = (first != without) & (second != without)
        used = self.used.copy()
        used[used] = kept
        if not kept.any():
            return None
        ratios = Ratios(scan, pairs, used, Contrasts(self._points, (first[kept], second[kept])))
        if not np.isfinite(ratios.observed).any():
            return None
        unpolarised = contents_of(scan).sums.unpolarised
        nulls = [
            null
            for equilibria in self._sets
            for null in against(equilibria, ratios, kept, unpolarised=unpolarised, seed=self._seed)
        ]
        nulls.sort(key=lambda null: (-null.p_value, null.statistic - null.critical_value))
        return Outcome(ratios, nulls)
