"""Ranks the native populations as the source of each introduction, by F2.

A bottleneck in the introduced population adds the same to its F2 with every native one, so the
order is free of it. But F2 also counts a native population's own drift, and would pass over a
source that has crashed since. So drift that sets one native population far apart from all the
others is first taken off, if that makes it close to the introduction.
"""

from dataclasses import dataclass, replace

import numpy as np

from rangeexp_fast._base.types import Flags, Floats, Integers
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.routes.sources.own_drift import OwnDrift, support


@dataclass(frozen=True, eq=False)
class Natives:
    """The native populations.

    Attributes:
        members: Their numbers in the scan.
        f2: Between each two, observed and in each resample.
        crash: The diversity that each has lost by itself, beyond what is usual among them;
            likewise. It is 0 unless that loss is large.
    """

    members: Integers
    f2: Floats
    crash: Floats

    @classmethod
    def of(cls, drift: OwnDrift, members: Integers) -> "Natives":
        crash = np.zeros((len(drift.lost), len(members)))
        if len(members) > 1:
            lost = drift.lost[:, members[:, None], members] + np.diag([np.inf] * len(members))
            by_itself = lost.min(axis=2)
            excess = by_itself - np.median(by_itself, axis=1, keepdims=True)
            before = drift.heterozygosity[0, members] + by_itself[0]
            crash = excess * (excess[0] > tuning.CRASH * before)
        return cls(members, drift.f2(members, members), crash)

    @property
    def crashed(self) -> Flags:
        return np.asarray(self.crash[0] > 0)

    def spacing(self) -> float:
        """The usual F2 from one to its nearest neighbour, and 0 for a single one."""
        if len(self.members) == 1:
            return 0.0
        return float(np.median((self.f2[0] + np.diag([np.inf] * len(self.members))).min(axis=1)))


@dataclass(frozen=True, eq=False)
class Ranking:
    """Of the native populations, as the source of one introduction.

    Arrays are in the order of ``Natives``.

    Attributes:
        distance: F2, less the native population's crash.
        support: The share of the resamples in which each is nearest. NaN without resamples.
        order: Their positions, the best first.
        plausible: The first of those, as many as hold 95% of the support.
        none_is_close: Whether even the best has drifted far from where the introduction began.
    """

    distance: Floats
    support: Floats
    order: Integers
    plausible: Integers
    none_is_close: bool


def rank_sources(drift: OwnDrift, natives: Natives, target: int) -> Ranking:
    ranking = _ranking(drift, natives, target, natives.crash)
    if ranking.none_is_close and natives.crashed.any():
        plain = _ranking(drift, natives, target, 0 * natives.crash)
        return replace(plain, none_is_close=True)
    return ranking


def _ranking(drift: OwnDrift, natives: Natives, target: int, crash: Floats) -> Ranking:
    distance = drift.f2(np.array([target]), natives.members)[:, 0]
    distance -= tuning.CRASH_ALLOWED_FOR * crash / 2
    nearest = distance.argmin(axis=1)
    shares = np.array([support(nearest == k) for k in range(len(natives.members))])
    order = np.lexsort((distance[0], -np.nan_to_num(shares)))
    needed = np.count_nonzero(np.cumsum(shares[order]) < tuning.FIRM_SUPPORT - 1e-9) + 1

    # The true source has lost no diversity since the two parted, unless it crashed.
    best = natives.members[order[0]]
    apart = drift.lost[:, best, target] - crash[:, order[0]]
    close = max(
        tuning.CLOSE_SPACING * natives.spacing(),
        tuning.SLIGHT_DRIFT * drift.divergence(best, target),
    )
    return Ranking(
        distance[0], shares, order, order[:needed], support(apart > close) >= tuning.FIRM_SUPPORT
    )
