"""The prior's histories, replayed on a real study's places, samples, SNPs and maps."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._simulate.landscapes.counts import MOST_COPIES, Counts, draw_counts
from rangeexp_fast._simulate.landscapes.fieldwork import (
    SimulatedStudy,
    passes_filter,
    spans_lineages,
    with_local_accidents,
)
from rangeexp_fast._simulate.landscapes.history import (
    History,
    Kind,
    draw_history,
    equilibrium,
    worlds,
)
from rangeexp_fast._simulate.landscapes.landscape import Landscape
from rangeexp_fast._simulate.landscapes.surroundings import Surroundings

_WORLDS_AT_ONCE = 32
#: A history is drawn again if it leaves a place empty, or all places in one of several lineages.
_MOST_TRIES = 10
_MATCHING_STEPS = 4
_FEWEST_AFFORDABLE_SNPS = 1000


@dataclass(frozen=True, eq=False)
class Sampling:
    """What is sampled in some of the ``Surroundings``' places.

    Attributes:
        places: Their numbers.
        copies: The gene copies that are called at each.
        snps: How many SNPs are left after the filter.
        maf: The frequency that a SNP's minor allele must exceed.
    """

    places: Integers
    copies: Integers
    snps: int
    maf: float

    def at(self, chosen: Integers) -> "Sampling":
        """At some of these places only."""
        return replace(self, places=self.places[chosen], copies=self.copies[chosen])

    def within(self, draws: int) -> "Sampling":
        """With fewer SNPs, if the gene copies times the SNPs would be over so many."""
        affordable = max(draws // int(self.copies.sum()), _FEWEST_AFFORDABLE_SNPS)
        return replace(self, snps=min(self.snps, affordable))


@dataclass(frozen=True, eq=False)
class Replay:
    """A simulated study, and where its history began on the same plane: a row for each origin."""

    study: SimulatedStudy
    origins: Floats


def replays(
    random: Generator,
    kind: Kind,
    count: int,
    surroundings: Surroundings,
    sampling: Sampling,
    threads: int,
) -> Iterator[Replay]:
    """So many studies, each of a history of its own; fewer if the places seldom allow the kind."""
    copies = np.clip(sampling.copies, 2, MOST_COPIES)
    tries = _MOST_TRIES * count
    while count and tries > 0:
        habitats = [surroundings.draw(random) for _ in range(min(count, _WORLDS_AT_ONCE))]
        histories = [
            draw_history(random, kind, Landscape.draw(random, h.habitat)) for h in habitats
        ]
        tries -= len(histories)
        for demes, world in zip(habitats, worlds(histories, threads), strict=True):
            cells = demes.cells[sampling.places]
            if not np.isin(cells, world.cells).all():
                continue
            sampled = np.searchsorted(world.cells, cells)
            if kind == "refuges" and not spans_lineages(world.lineages[sampled]):
                continue
            times = with_local_accidents(random, world, sampled)
            counts = _filtered_counts(random, times, copies, sampling)
            xy = surroundings.points[sampling.places]
            origins = demes.corner + demes.size * world.history.landscape.xy[world.history.origins]
            count -= 1
            yield Replay(SimulatedStudy(xy, copies, counts, sampling.maf > 0), origins)


def _filtered_counts(
    random: Generator, times: Floats, copies: Integers, sampling: Sampling
) -> Counts:
    parts, kept, drawn = [], 0, 0
    while kept < sampling.snps and drawn < _MOST_TRIES * sampling.snps:
        more = min((sampling.snps - kept) * (drawn + 1) // (kept + 1), 3 * sampling.snps) + 50
        counts = draw_counts(random, times, copies, more)
        parts.append(counts[passes_filter(counts, copies, sampling.maf)])
        kept, drawn = kept + len(parts[-1]), drawn + more
    return np.concatenate(parts)[: sampling.snps]


def even_stable_range(surroundings: Surroundings, mean_fst: float) -> tuple[Floats, Floats]:
    """Unpolarised ψ and F_ST of each pair of places, in an even range with this mean F_ST."""
    demes = surroundings.plainest
    landscape = Landscape.even(demes.habitat)
    target = float(np.clip(mean_fst, 1e-4, 0.95))
    i, j = np.triu_indices(len(demes.cells), 1)
    migrants = (1 - target) / target
    for _ in range(_MATCHING_STEPS):
        (world,) = worlds([History.from_equilibrium(landscape, equilibrium(landscape, migrants))])
        sampled = np.searchsorted(world.cells, demes.cells)
        within = world.times.diagonal()[sampled]
        fst = 1 - (within[i] + within[j]) / 2 / world.times[sampled[i], sampled[j]]
        # The odds of F_ST are nearly inversely proportional to the number of migrants.
        migrants *= fst.mean() / (1 - fst.mean()) * (1 - target) / target
    scale = mean_fst / fst.mean()
    return scale * (within[j] - within[i]) / (within[j] + within[i]), scale * fst
