"""Studies as people make them: where they sample, how they filter, and what goes wrong."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from rangeexp_fast._base.types import Flags, Floats, Integers
from rangeexp_fast._simulate.landscapes.counts import Counts, draw_counts
from rangeexp_fast._simulate.landscapes.history import World
from rangeexp_fast._simulate.landscapes.landscape import log_uniform

FEWEST_PLACES, MOST_PLACES = 4, 40
#: Bounds the time that a study takes. More gene copies times SNPs would add little but precision.
_MOST_DRAWS = 1_500_000


@dataclass(frozen=True, eq=False)
class SimulatedStudy:
    """``counts`` is by SNP and population, and ``is_filtered`` says that rare alleles are gone."""

    xy: Floats
    copies: Integers
    counts: Counts
    is_filtered: bool


Layout = Callable[[Generator, Floats, int], Integers]


def random_study(random: Generator, world: World, layout: Layout) -> SimulatedStudy | None:
    """None if the world has several lineages and the places that were tried hold only one."""
    for _ in range(10):
        demes = layout(random, world.xy, random_count(random))
        if len(world.history.origins) < 2 or spans_lineages(world.lineages[demes]):
            break
    else:
        return None
    copies = np.full(len(demes), 1 if random.random() < 0.12 else log_uniform(random, 2, 20))
    if random.random() < 0.5:
        copies = copies * random.lognormal(0, 0.4, len(demes))
    copies = 2 * np.maximum(np.rint(copies), 1).astype(np.int64)
    snps = int(min(log_uniform(random, 1500, 40_000), max(_MOST_DRAWS / copies.sum(), 1500)))
    times = with_local_accidents(random, world, demes)
    counts, is_filtered = randomly_filtered(
        random, draw_counts(random, times, copies, snps), copies
    )
    return SimulatedStudy(as_recorded(random, world.xy[demes]), copies, counts, is_filtered)


def random_count(random: Generator) -> int:
    """How many places a study has."""
    usual = random.random() < 0.3
    return int(log_uniform(random, *((9, 17) if usual else (FEWEST_PLACES, MOST_PLACES + 1))))


def spans_lineages(lineages: Integers) -> bool:
    """Whether a tenth of the places or more are of another lineage than the commonest."""
    return bool(np.bincount(lineages).max() <= 0.9 * len(lineages))


def random_places(random: Generator, xy: Floats, count: int) -> Integers:
    """Demes in a few clumps, in one part of the range, along a transect, evenly, or anywhere."""
    layout = random.choice(5, p=(0.2, 0.27, 0.1, 0.13, 0.3))
    span, weights = np.ptp(xy, axis=0).max(), np.ones(len(xy))
    if layout == 0:
        away = np.linalg.norm(xy[:, None] - random.choice(xy, random.integers(3, 7)), axis=-1)
        weights = 1e-3 + np.exp(-((away / random.uniform(1, 2.5)) ** 2) / 2).sum(axis=1)
    elif layout == 1:
        # Half of these parts are at a far end of the range, where edges matter most.
        outermost = (xy @ random.standard_normal(2)).argmax()
        middle = xy[outermost] if random.random() < 0.5 else random.choice(xy)
        weights = 1e-6 + (np.hypot(*(xy - middle).T) <= max(random.uniform(0.15, 0.7) * span, 4))
    elif layout == 2:
        turn = random.uniform(0, np.pi)
        across = (xy - random.choice(xy)) @ [np.cos(turn), np.sin(turn)]
        weights = 1e-6 + (np.abs(across) < random.uniform(0.5, 2.5))
    elif layout == 3:
        return spread_out(xy, min(count, len(xy)), int(random.integers(len(xy))))
    again = layout == 0 or count > len(xy)
    return random.choice(len(xy), count, replace=again, p=weights / weights.sum())


def places_at_a_far_end(random: Generator, xy: Floats, count: int) -> Integers:
    """Demes in a corner or at the end of a range, where its edges look most like a wave."""
    away = np.hypot(*(xy - xy[(xy @ random.standard_normal(2)).argmax()]).T)
    part = np.argsort(away)[: max(round(log_uniform(random, 0.04, 0.35) * len(xy)), count)]
    count = min(count, len(part))
    if random.random() < 0.5:
        return part[spread_out(xy[part], count, 0)]
    return random.choice(part, count, replace=False)


def spread_out(xy: Floats, count: int, first: int) -> Integers:
    """So many of the points, each the furthest from those before it."""
    chosen, nearest = [first], np.full(len(xy), np.inf)
    while len(chosen) < count:
        nearest = np.minimum(nearest, np.hypot(*(xy - xy[chosen[-1]]).T))
        nearest[chosen[-1]] = -1
        chosen.append(int(nearest.argmax()))
    return np.array(chosen)


def with_local_accidents(random: Generator, world: World, demes: Integers) -> Floats:
    """The times between populations at these demes, which may be mixtures or have drifted alone."""
    count = len(demes)
    ancestry = np.zeros((count, len(world.cells)))
    ancestry[np.arange(count), demes] = 1
    if random.random() < 0.12:
        # Each population is pooled from the demes around its place.
        away = np.linalg.norm(world.xy[demes, None] - world.xy, axis=-1)
        ancestry = np.exp(-((away / random.uniform(0.4, 1.5, (count, 1))) ** 2) / 2)
    ancestry /= ancestry.sum(axis=1, keepdims=True)
    if random.random() < 0.12:
        admixed, donor = random.integers(count, size=2)
        ancestry[admixed] += random.uniform(0, 0.4) * (ancestry[donor] - ancestry[admixed])
    times = ancestry @ world.times @ ancestry.T
    within, each = times.diagonal().copy(), np.arange(count)
    fst = max(1 - within.mean() * count * (count - 1) / (times.sum() - within.sum()), 0.002)
    if random.random() < 0.4:
        # Drift in a place smaller than a deme; inbreeding and allele dropout look the same.
        spread = random.lognormal(0, random.uniform(0, 0.7), count)
        times[each, each] *= np.exp(-np.minimum(log_uniform(random, 0.03, 1.2) * fst * spread, 1))
    if random.random() < 0.25:
        # False alleles add to a population's differences from itself and from all others.
        errors = log_uniform(random, 0.001, 0.02) * random.random(count) * within.mean()
        times += errors[:, None] + errors
    return np.asarray(times)


def randomly_filtered(random: Generator, counts: Counts, copies: Integers) -> tuple[Counts, bool]:
    """The SNPs that a study reports, and whether it has lost its rare alleles."""
    way = random.choice(4, p=(0.42, 0.38, 0.12, 0.08))
    if way == 0:
        # A scan cannot always tell that the rare alleles are there.
        return counts[passes_filter(counts, copies, 0)], bool(random.random() < 0.15)
    if way == 1:
        maf = 0.05 if random.random() < 0.5 else max(random.uniform(0, 0.1), 1 / copies.sum())
        kept = passes_filter(counts, copies, maf)
    elif way == 2:
        kept = passes_filter(counts, copies, 0) & (np.count_nonzero(counts, axis=1) > 1)
    else:
        panel = random.choice(len(copies), random.integers(2, len(copies) // 2 + 2), replace=False)
        kept = passes_filter(counts[:, panel], copies[panel], random.uniform(0, 0.1))
    return counts[kept], True


def passes_filter(counts: Counts, copies: Integers, maf: float) -> Flags:
    """Whether each SNP's minor allele has a frequency above this."""
    pooled = np.einsum("ij->i", counts, dtype=np.int32)
    return np.asarray(np.minimum(pooled, copies.sum() - pooled) > maf * copies.sum())


def as_recorded(random: Generator, xy: Floats) -> Floats:
    """The demes' places as a map has them: anywhere in their cells, at times on a bent range."""
    xy = xy + random.uniform(-0.4, 0.4, xy.shape) * (random.random() < 0.7)
    if random.random() < 0.25:
        span = np.ptp(xy, axis=0).max() + 1
        waves = np.sin(xy @ random.normal(0, 2.5 / span, (2, 2)) + random.uniform(0, 2 * np.pi, 2))
        xy = xy + waves * span * random.uniform(0, 0.25, 2)
    return xy
