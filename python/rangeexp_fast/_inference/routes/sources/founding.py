"""Which introductions share a founding event, and which came by way of another (a bridgehead)?

Two introductions that were founded apart parted from each other as early as from their source. If
they share a founding event, each has lost less diversity since they parted than since it left the
native range. A bridgehead has lost next to none since the other left it.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtri

from rangeexp_fast._base.types import Flags, Floats, Integers
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.routes.sources.own_drift import OwnDrift, standard_error, support


class Bridgehead(NamedTuple):
    """Its number in the scan, and the share of the resamples in which it has drifted far less."""

    population: int
    support: float


def share_a_founding(drift: OwnDrift, natives: Integers, introduced: Integers) -> Flags:
    """For each two introductions, allowing for the number of pairs."""
    since_leaving = drift.lost[:, introduced[:, None], natives].min(axis=2)
    together = since_leaving[:, :, None] - drift.lost[:, introduced[:, None], introduced]
    together = np.minimum(together, together.transpose(0, 2, 1))
    pairs = max(len(introduced) * (len(introduced) - 1) // 2, 1)
    is_significant = together[0] > ndtri(1 - tuning.SIGNIFICANCE / pairs) * standard_error(together)
    at_leaving = drift.heterozygosity[0, introduced] + since_leaving[0]
    is_large = together[0] > tuning.SLIGHT_DRIFT * np.minimum.outer(at_leaving, at_leaving)
    return np.asarray(is_significant & is_large & ~np.eye(len(introduced), dtype=bool))


def founding_groups(shared: Flags) -> list[Integers]:
    """The sets of two or more that are linked, directly or not, the largest first."""
    count, labels = connected_components(shared, directed=False)
    groups = [np.flatnonzero(labels == label) for label in range(count)]
    return sorted((group for group in groups if len(group) > 1), key=len, reverse=True)


def find_bridgehead(
    drift: OwnDrift, target: int, relatives: Integers, psi_z: Floats
) -> Bridgehead | None:
    """The closest of the ``relatives`` from which the target seems to have been founded.

    ``psi_z`` is the Z of the target's ψ against each population.
    """
    for other in relatives[np.argsort(drift.f2(np.array([target]), relatives)[0, 0])].tolist():
        its_own = drift.lost[:, other, target]
        holds = support(its_own < tuning.BRIDGEHEAD_DRIFT_SHARE * drift.lost[:, target, other])
        if (
            holds >= tuning.FIRM_SUPPORT
            and psi_z[other] > ndtri(1 - tuning.SIGNIFICANCE)
            and its_own[0] <= tuning.MOST_BRIDGEHEAD_DRIFT * drift.divergence(other, target)
        ):
            return Bridgehead(other, holds)
    return None
