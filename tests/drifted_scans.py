"""Scans of populations that have each drifted by a chosen amount from one ancestor."""

import numpy as np

import rangeexp_fast as rx
from rangeexp_fast._geography.geometry import distance

LATTICE = np.array([(x, y) for y in range(0, 41, 10) for x in range(0, 41, 10)], float)
TRUE = (13.0, 24.0)


def drifted(drift, *, seed=0, snps=4000, copies=20):
    """Counts for populations that have each drifted so far from one ancestor."""
    random = np.random.default_rng(seed)
    ancestor = np.exp(random.uniform(np.log(0.02), 0, (snps, 1))) * 0.99
    size = 1 / np.expm1(drift)
    return random.binomial(copies, random.beta(ancestor * size, (1 - ancestor) * size))


def scanned(counts, xy, geographic=False, called=20, **options):
    names = [f"p{i}" for i in range(counts.shape[1])]
    places = None if xy is None else rx.Places(xy, geographic)
    return rx.scan_counts(counts, called, names, places=places, threads=1, **options)


def expansion(xy, origin, geographic=False, **options):
    away = distance(np.asarray(xy, float), np.array(origin, float), geographic)
    return scanned(drifted(0.02 + 0.5 * away / away.max()), xy, geographic, **options)
