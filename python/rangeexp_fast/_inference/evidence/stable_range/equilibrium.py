"""The test against equilibrium: can any habitat that fits the samples give so large a ratio?"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rangeexp_fast._base.types import Flags, Floats, Integers
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.evidence.stable_range.coalescence import Demes
from rangeexp_fast._inference.evidence.stable_range.ratios import Ratios


class Equilibrium:
    """A habitat whose migration gives the observed mean F_ST over `members`, pairs of its samples.

    Some pair must be in two demes.
    """

    def __init__(self, demes: Demes, fst: Floats, members: tuple[Integers, Integers]) -> None:
        self.demes, self._members = demes, members
        apart = demes.separates(members)
        target = max(float(fst[apart].mean()), 1e-6)
        solvable = float(np.clip(target, *tuning.SOLVABLE_FST))
        self._migration = demes.migration_for(solvable, (members[0][apart], members[1][apart]))
        self._scale = min(target / solvable, 1)

    def expected(self, *, unpolarised: bool) -> tuple[Floats, Floats]:
        """Each pair's ψ and F_ST."""
        fst, psi = self.demes.expected(self._migration, unpolarised=unpolarised)
        return self._scale * psi[self._members], self._scale * fst[self._members]


@dataclass(frozen=True, eq=False)
class Null:
    """The data against one equilibrium, on the scale of the contrast that does best.

    Attributes:
        largest_ratio: The largest source ratio expected there.
        statistic: That contrast's ratio, less two standard errors.
        statistics: Draws of the statistic.
        limits: For each contrast, the most that it is expected to reach in any habitat tried.
    """

    equilibrium: Equilibrium
    largest_ratio: float
    statistic: float
    statistics: Floats
    limits: Floats

    @property
    def habitat(self) -> str:
        return self.equilibrium.demes.name

    @property
    def p_value(self) -> float:
        return (1 + int((self.statistics >= self.statistic).sum())) / (1 + tuning.DRAWS)

    @property
    def critical_value(self) -> float:
        return float(np.quantile(self.statistics, 1 - tuning.SIGNIFICANCE))


def against(
    equilibria: Sequence[Equilibrium], ratios: Ratios, kept: Flags, *, unpolarised: bool, seed: int
) -> list[Null]:
    """Test the ratios, which are over the `kept` pairs, in the least favourable of these habitats.

    A habitat stands for others of its kind, in which the edges lie elsewhere. So the most that it
    gives any source is the limit for every source, and likewise for clines. Only a habitat that is
    `centred` sets each contrast's own limit.
    """

    def expected(equilibrium: Equilibrium, unpolarised: bool) -> Floats:
        psi, fst = equilibrium.expected(unpolarised=unpolarised)
        return ratios.of(psi[kept], fst[kept])

    is_source = ratios.contrasts.is_source
    solved = [equilibrium for equilibrium in equilibria if equilibrium.demes.centred]
    # Unpolarised ψ is cheap, and ranks the habitats well enough for ψ too.
    ranks = {
        equilibrium: expected(equilibrium, True) - ratios.allowance
        for equilibrium in equilibria
        if not equilibrium.demes.centred
    }
    worst = sorted(ranks, key=lambda equilibrium: ranks[equilibrium][is_source].max())[-2:]
    worst += sorted(ranks, key=lambda equilibrium: ranks[equilibrium][~is_source].max())[-1:]
    solved += dict.fromkeys(worst)

    expectations = [expected(equilibrium, unpolarised) for equilibrium in solved]
    limits = np.zeros(len(is_source))
    for equilibrium, values in zip(solved, expectations, strict=True):
        if equilibrium.demes.centred:
            own = tuning.SNAPPING_ALLOWANCE * values + tuning.CENTRED_MARGIN * ratios.allowance
        else:
            most = np.where(is_source, values[is_source].max(), values[~is_source].max())
            own = tuning.SNAPPING_ALLOWANCE * most
        limits = np.maximum(limits, own)
    bounds = ratios.observed - ratios.allowance
    best = (bounds - limits).argmax()
    excesses = ratios.null_excesses(
        [tuning.SNAPPING_ALLOWANCE * e for e in expectations], limits, seed
    )
    return [
        Null(
            equilibrium,
            float(values[is_source].max()),
            float(bounds[best]),
            limits[best] + excess,
            limits,
        )
        for equilibrium, values, excess in zip(solved, expectations, excesses, strict=True)
    ]
