"""The simulated single spreads on which the default method of `origin` is calibrated."""

import warnings
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from prior import paper_model

import rangeexp_fast as rx
from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._simulate.landscapes import fieldwork
from rangeexp_fast._simulate.landscapes.counts import draw_counts
from rangeexp_fast._simulate.landscapes.history import random_world
from rangeexp_fast._simulate.landscapes.landscape import log_uniform

#: The worlds of each model, and the studies of each world.
MODELS = {"forward": (70, 3), "paper": (80, 3), "paper-grid": (110, 1), "landscapes": (400, 1)}
_FEWEST_PLACES, _SAMPLED_DEMES = 6, 30


class KnownOrigin(NamedTuple):
    scan: rx.Scan
    origin: Floats


def studies_of_one_world(model: str, seed: int, number: int) -> Iterator[KnownOrigin]:
    random = np.random.default_rng([seed, number, *model.encode()])
    with warnings.catch_warnings(action="ignore", category=rx.DataWarning):
        if model == "landscapes":
            yield _of_a_landscape(random)
            return
        if model == "paper-grid":
            simulation = _paper_on_a_grid(random)
            yield KnownOrigin(simulation.scan(threads=1), simulation.origins[0])
            return
        simulation = _forward(random) if model == "forward" else paper_model(random, "paper-wave")
        for _ in range(MODELS[model][1]):
            yield _of_a_simulation(random, simulation)


def _forward(random: Generator) -> rx.Simulation:
    return rx.simulate(
        str(random.choice(["recent-wave", "older-wave"], p=(0.65, 0.35))),
        seed=int(random.integers(2**31, 2**32)),
        random_demes=_SAMPLED_DEMES,
        diploids=int(random.choice([3, 5, 8])),
        snps=round(log_uniform(random, 4000, 20_000)),
        patchiness=random.uniform(0, 0.7) * (random.random() < 0.4),
        missing=0,
        threads=1,
    )


def _paper_on_a_grid(random: Generator) -> rx.Simulation:
    """As the paper samples it: one diploid at each point of a lattice, and many SNPs."""
    side = np.linspace(*random.integers((10, 70), (30, 90)), random.integers(4, 8)).astype(int)
    snps = round(log_uniform(random, 8000, 100_000))
    return rx.simulate(
        seed=int(random.integers(2**31, 2**32)),
        demes=list(product(side.tolist(), repeat=2)),
        origins=[random.integers(15, 86, 2).tolist()],
        front=str(random.choice(["diamond", "round"])),
        founders=log_uniform(random, 120, 300),
        snps=snps,
        trees=snps // 2,
        threads=1,
    )


def _count(random: Generator, most: int) -> int:
    """How many places a study has."""
    span = (10, 15) if random.random() < 0.5 else (_FEWEST_PLACES, most + 1)
    return min(int(log_uniform(random, *span)), most)


def _of_a_simulation(random: Generator, simulation: rx.Simulation) -> KnownOrigin:
    xy, diploids = simulation.places.xy, simulation.settings["diploids"]
    # One diploid a place is of use only with many places.
    count = len(xy) if diploids == 1 and random.random() < 0.5 else _count(random, len(xy))
    chosen = random.choice(len(xy), count, replace=False)
    counts, copies = simulation.derived[:, chosen].astype(np.uint8), np.full(count, 2 * diploids)
    kept = fieldwork.passes_filter(counts, copies, 0.05 * (random.random() < 0.3))
    if random.random() < 0.3:
        kept &= np.count_nonzero(counts, axis=1) > 1
    ancestral = "given" if random.random() < 0.6 else "none"
    scan = _scanned(counts[kept], copies, xy[chosen], ancestral, simulation.tree[kept])
    return KnownOrigin(scan, simulation.origins[0])


def _of_a_landscape(random: Generator) -> KnownOrigin:
    world = random_world(random, "wave" if random.random() < 0.85 else "jumps")
    demes = fieldwork.random_places(random, world.xy, _count(random, _SAMPLED_DEMES))
    copies = np.full(len(demes), 2 * round(log_uniform(random, 2, 20)))
    times = fieldwork.with_local_accidents(random, world, demes)
    counts = draw_counts(random, times, copies, round(log_uniform(random, 2000, 20_000)))
    kept = fieldwork.passes_filter(counts, copies, random.choice([0, 0.05]))
    xy = world.xy[demes] + random.uniform(-0.4, 0.4, (len(demes), 2))
    scan = _scanned(counts[kept], copies, xy, "none", None)
    return KnownOrigin(scan, world.history.landscape.xy[world.history.origins[0]])


def _scanned(
    counts: np.ndarray, copies: Integers, xy: Floats, ancestral: str, loci: Integers | None
) -> rx.Scan:
    return rx.scan_counts(
        counts,
        copies,
        [f"p{number}" for number in range(len(xy))],
        contigs=loci,
        places=rx.Places(xy),
        samples=(copies // 2).tolist(),
        ancestral=ancestral,
        max_blocks=50,
        threads=1,
    )
