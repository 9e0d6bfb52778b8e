"""Studies of random landscapes, as scans: a dozen places and a few thousand SNPs."""

import numpy as np
from numpy.random import Generator

import rangeexp_fast as rx
from rangeexp_fast._simulate.landscapes import fieldwork
from rangeexp_fast._simulate.landscapes.counts import draw_counts
from rangeexp_fast._simulate.landscapes.history import Kind, World, random_world

PLACES = 12


def landscape_study(kind: Kind, seed: int, *, small: bool = False) -> tuple[World, rx.Scan]:
    """With 12 places of 8 diploids and 5,000 SNPs before any filter; or if small, 3 and 2,000.

    Half are filtered to a minor allele frequency of 0.05. They have the prior's layouts and local
    accidents. A history with several lineages is sampled in more than one.
    """
    random = np.random.default_rng([seed, *kind.encode()])
    while True:
        world = random_world(random, kind)
        demes = fieldwork.random_places(random, world.xy, PLACES)
        if kind != "refuges" or fieldwork.spans_lineages(world.lineages[demes]):
            break
    copies, snps = np.full(PLACES, 6 if small else 16), 2000 if small else 5000
    times = fieldwork.with_local_accidents(random, world, demes)
    counts = draw_counts(random, times, copies, snps)
    kept = fieldwork.passes_filter(counts, copies, random.choice([0, 0.05]))
    return world, _scanned(random, counts[kept], int(copies[0]), world.xy[demes])


def _scanned(random: Generator, counts: np.ndarray, copies: int, xy: np.ndarray) -> rx.Scan:
    return rx.scan_counts(
        counts,
        copies,
        [f"p{number}" for number in range(len(xy))],
        places=rx.Places(xy + random.uniform(-0.4, 0.4, xy.shape), geographic=False),
        ancestral="none",
        unlinked=True,
        threads=1,
    )
