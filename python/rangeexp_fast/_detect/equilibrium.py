"""The test against equilibrium: can any habitat that fits the samples give so large a ratio?"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._detect.asymmetry import DRAWS, LEVEL
from rangeexp_fast._detect.coalescence import Demes
from rangeexp_fast._detect.source_ratios import SourceRatios

# Below this range ψ / F_ST no longer changes, and the null is scaled down to the data.
_FST_RANGE = (0.002, 0.98)
_SOLVED_IN_FULL = 2
# Snapping the samples to so few demes can understate a true rectangle's ratios by about this much.
_SNAPPING_ALLOWANCE = 1.05


@dataclass(frozen=True, eq=False)
class Null:
    """Equilibrium in one habitat. `fst` and `psi` are expectations, for the pairs tested."""

    habitat: str
    fst: Floats
    psi: Floats
    largest_ratio: float
    statistics: Floats
    p_value: float

    @property
    def critical_value(self) -> float:
        return float(np.quantile(self.statistics, 1 - LEVEL))


class Equilibrium:
    """Fits habitats to the observed F_ST of `pairs`, which index the placed populations."""

    def __init__(
        self, ratios: SourceRatios, fst: Floats, pairs: tuple[Integers, Integers], seed: int
    ) -> None:
        self._ratios, self._fst, self._pairs, self._seed = ratios, fst, pairs, seed

    def separates(self, demes: Demes) -> bool:
        """Whether any pair is in two demes."""
        return bool((demes.sampled[self._pairs[0]] != demes.sampled[self._pairs[1]]).any())

    def least_favourable(self, habitats: Sequence[Demes]) -> list[Demes]:
        """The few habitats that are worth solving in full, going by the rough ψ."""

        def statistic(demes: Demes) -> float:
            fst, psi = self._expected(demes, rough=True)
            return float(self._ratios.bounds(self._ratios.of(psi, fst)).max())

        return sorted(filter(self.separates, habitats), key=statistic)[-_SOLVED_IN_FULL:]

    def null(self, demes: Demes) -> Null:
        fst, psi = self._expected(demes, rough=False)
        expected = self._ratios.of(psi, fst)
        statistics = self._ratios.null_statistics(_SNAPPING_ALLOWANCE * expected, DRAWS, self._seed)
        observed = self._ratios.bounds(self._ratios.observed).max()
        p_value = (1 + int((statistics >= observed).sum())) / (1 + DRAWS)
        return Null(demes.name, fst, psi, float(expected.max()), statistics, p_value)

    def _expected(self, demes: Demes, *, rough: bool) -> tuple[Floats, Floats]:
        first, second = self._pairs
        apart = demes.sampled[first] != demes.sampled[second]
        target = max(float(self._fst[apart].mean()), 1e-6)
        solvable = float(np.clip(target, *_FST_RANGE))
        migration = demes.migration_for(solvable, (first[apart], second[apart]))
        fst, psi = demes.expected(migration, rough=rough)
        scale = min(target / solvable, 1)
        return scale * fst[self._pairs], scale * psi[self._pairs]
