"""The simulated studies that the comparison of histories learns from.

Most families are histories on random landscapes. Those named "paper" are the model of Peter &
Slatkin (2013), drawn from gene trees with random settings. In two, populations share no drift.
"""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

import rangeexp_fast as rx
from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._simulate.landscapes import fieldwork
from rangeexp_fast._simulate.landscapes.fieldwork import SimulatedStudy
from rangeexp_fast._simulate.landscapes.history import (
    History,
    World,
    random_world,
    spread_from_an_old_range,
    worlds,
)
from rangeexp_fast._simulate.landscapes.landscape import Landscape, log_uniform, random_habitat

_FEWEST_SNPS = 200
_SAMPLED_DEMES = 40


def studies_of_one_world(random: Generator, family: str, count: int) -> Iterator[SimulatedStudy]:
    """Up to so many studies of one history of this family."""
    if family.startswith("paper"):
        simulation = paper_model(random, family)
        drawn = (_study_of_gene_trees(random, simulation, family) for _ in range(count))
    else:
        world = _world(random, family)
        layout = fieldwork.places_at_a_far_end if family == "far-end" else fieldwork.random_places
        if family == "own-routes":
            layout = partial(_with_a_place_near, int(world.times.diagonal().argmax()))
        drawn = (fieldwork.random_study(random, world, layout) for _ in range(count))
    return (study for study in drawn if study and len(study.counts) >= _FEWEST_SNPS)


def _with_a_place_near(origin: int, random: Generator, xy: Floats, count: int) -> Integers:
    """Without one, routes of their own leave just the gentle cline that shrinking islands have."""
    demes = fieldwork.random_places(random, xy, count)
    away = np.hypot(*(xy - xy[origin]).T)
    demes[0] = random.choice(np.flatnonzero(away <= 0.15 * away[demes].max()))
    return demes


def _world(random: Generator, family: Any) -> World:
    if family in ("islands", "own-routes"):
        return _without_shared_drift(random, family)
    while family == "old-range":
        landscape = Landscape.draw(random, random_habitat(random))
        (world,) = worlds([spread_from_an_old_range(random, landscape)])
        if len(world.cells) > 0.8 * landscape.habitat.sum():
            return world
    kind = "stable" if family == "far-end" else family.removesuffix("-straits")
    return random_world(random, kind, straits=family.endswith("-straits"))


def _without_shared_drift(random: Generator, family: str) -> World:
    """Each deme has drifted alone from one stock.

    Along routes of their own, the furthest demes drift over ten times as much as the nearest.
    Islands may also shrink away from some place, but only to a fifth.
    """
    landscape = Landscape.even(random_habitat(random))
    cells = np.flatnonzero(landscape.habitat)
    away = landscape.distances(random.choice(cells))[cells]
    unevenness = random.uniform(0, 0.7) * (random.random() < 0.6)
    if family == "own-routes":
        drift, unevenness = random.uniform(0.02, 0.2) + 2 * away / away.max(), unevenness / 3
    else:
        drift = (random.uniform(1, 5) if random.random() < 0.5 else 1) ** (away / away.max() - 0.5)
    drift *= log_uniform(random, 0.005, 0.4) * random.lognormal(0, unevenness, len(cells))
    return World(History.from_equilibrium(landscape), cells, np.exp(-np.diag(drift)))


def paper_model(random: Generator, family: str) -> rx.Simulation:
    settings = _equilibrium(random) if family == "paper-equilibrium" else _expansion(random, family)
    cells = np.indices((settings["width"], settings["height"])).reshape(2, -1).T
    # The paper samples the middle of its grid, and a range's edges matter most at equilibrium.
    margin = random.uniform(0, 0.25) * cells.max(axis=0) * (family != "paper-equilibrium")
    cells = cells[((cells >= margin) & (cells <= cells.max(axis=0) - margin)).all(axis=1)]
    count = min(_SAMPLED_DEMES, len(cells))
    if family == "paper-equilibrium" and random.random() < 0.35:
        chosen = fieldwork.places_at_a_far_end(random, cells, int(random.integers(9, count + 1)))
    elif random.random() < 0.5:
        chosen = fieldwork.spread_out(cells, count, int(random.integers(len(cells))))
    else:
        chosen = random.choice(len(cells), count, replace=False)
    with warnings.catch_warnings(action="ignore", category=rx.DataWarning):
        return rx.simulate(
            seed=int(random.integers(2**31, 2**32)),
            demes=cells[chosen],
            size_variance=random.uniform(0, 0.5) * (random.random() < 0.3),
            shared=False,
            threads=1,
            **settings,
        )


def _equilibrium(random: Generator) -> dict[str, Any]:
    width = round(log_uniform(random, 6, 32))
    height = max(round(width * min(random.uniform(0.3, 1.5), 1)), 4)
    if random.random() < 0.3:
        width, height = round(log_uniform(random, 12, 45)), int(random.choice([1, 1, 2, 3]))
    migration = log_uniform(random, 0.25, 5)
    # A tree takes time in proportion to the demes and the migration.
    trees = int(np.clip(4e5 / (width * height * migration), 500, 5000))
    return {
        "width": width,
        "height": height,
        "origins": [],
        "migration": migration,
        "diploids": int(random.choice([1, 1, 2, 4])),
        "trees": trees,
        "snps": 4 * trees,
    }


def _expansion(random: Generator, family: str) -> dict[str, Any]:
    width = int(random.integers(40, 111))
    height = round(width * min(random.uniform(0.4, 1.5), 1))
    if family == "paper-wave" and random.random() < 0.08:
        width, height = 2 * width, 1
    origins = random.integers((width, height), size=(1, 2))
    while family != "paper-wave" and np.ptp(origins, axis=0).sum() < 0.6 * width:
        origins = random.integers((width, height), size=(2, 2))
    step_time = log_uniform(random, 0.0004, 0.002)
    corners = np.array([(0, 0), (0, height), (width, 0), (width, height)])
    filled = step_time * np.abs(corners[:, None] - origins).sum(axis=2).max()
    diploids = int(random.choice([1, 1, 1, 2, 4]))
    snps = int(log_uniform(random, 10_000, 120_000) / diploids)
    return {
        "width": width,
        "height": height,
        "origins": origins,
        "front": str(random.choice(["diamond", "round"])),
        "founders": log_uniform(random, 60, 500),
        "step_time": step_time,
        "age": filled + log_uniform(random, 0.002, 0.4),
        "migration": log_uniform(random, 0.3, 5),
        "refuge_migration": log_uniform(random, 0.2, 3),
        "diploids": diploids,
        "snps": snps,
        "trees": snps // 3,
    }


def _study_of_gene_trees(
    random: Generator, simulation: rx.Simulation, family: str
) -> SimulatedStudy | None:
    """Some of the SNPs and sampled demes, filtered either before or after they were chosen."""
    xy, counts = simulation.places.xy, simulation.derived.astype(np.uint8)
    if random.random() < 0.5:
        counts = counts[: round(len(counts) * log_uniform(random, 0.08, 1))]
    copies = np.full(len(xy), 2 * simulation.settings["diploids"])
    count = (
        int(random.integers(25, 41)) if random.random() < 0.3 else fieldwork.random_count(random)
    )
    demes = np.arange(len(xy))
    if family == "paper-lineage":
        demes = demes[simulation.source == random.choice(simulation.source)]
    chosen = demes[np.unique(fieldwork.random_places(random, xy[demes], min(count, len(demes))))]
    if len(chosen) < fieldwork.FEWEST_PLACES or (
        family == "paper-refuges" and not fieldwork.spans_lineages(simulation.source[chosen])
    ):
        return None
    if random.random() < 0.35:
        # As in the paper, an allele must be in two demes, of which the study may have only some.
        counts, is_filtered = counts[np.count_nonzero(counts, axis=1) > 1][:, chosen], True
    else:
        counts, is_filtered = fieldwork.randomly_filtered(random, counts[:, chosen], copies[chosen])
    return SimulatedStudy(xy[chosen], copies[chosen], counts, is_filtered)
