"""The third model: mean coalescence times on random landscapes, and studies drawn from them."""

from typing import get_args

import numpy as np
import pytest

import rangeexp_fast as rx
from rangeexp_fast._geography.plane import Plane
from rangeexp_fast._simulate.landscapes.counts import draw_counts
from rangeexp_fast._simulate.landscapes.history import (
    Epoch,
    History,
    Kind,
    draw_history,
    random_world,
    worlds,
)
from rangeexp_fast._simulate.landscapes.landscape import Landscape, random_habitat
from rangeexp_fast._simulate.landscapes.replay import Sampling, replays
from rangeexp_fast._simulate.landscapes.surroundings import Surroundings


def diversities(derived, copies):
    """Within and between populations, relative to their mean."""
    frequency = derived / copies
    half = frequency.T @ (1 - frequency)
    whole = (half + half.T) * (1 + np.eye(len(half)) / (copies - 1))
    return whole / whole.mean()


def test_times_are_those_of_the_gene_trees():
    habitat = np.ones((6, 7), bool)
    habitat[2:, 2:5] = False
    demes = [(0, 0), (3, 0), (0, 5), (1, 3), (6, 5), (5, 1)]
    simulation = rx.simulate(
        "equilibrium",
        habitat=habitat,
        demes=demes,
        migration=1,
        diploids=4,
        shared=False,
        snps=60_000,
        trees=30_000,
    )
    # A lineage moves to each neighbour once in the time that two in one deme take to coalesce.
    landscape, size = Landscape.even(habitat), 400
    epoch = Epoch("equilibrium", size * landscape.density, 4 / size, 20_000)
    (world,) = worlds([History.from_equilibrium(landscape, epoch)])
    sampled = np.searchsorted(world.cells, [7 * y + x for x, y in demes])
    times = world.times[np.ix_(sampled, sampled)]
    assert times.max() > 1.8 * times.min()
    assert diversities(simulation.derived, 8) == pytest.approx(times / times.mean(), abs=0.025)


def test_counts_have_the_diversities_of_the_times():
    random = np.random.default_rng(0)
    world = random_world(random, "refuges")
    demes = random.choice(len(world.cells), 8, replace=False)
    times = world.times[np.ix_(demes, demes)]
    counts = draw_counts(random, times, np.full(8, 10), 200_000)
    assert diversities(counts, 10) == pytest.approx(times / times.mean(), abs=0.03)


def test_a_wave_loses_diversity_on_its_way():
    random = np.random.default_rng(1)
    correlations = []
    for _ in range(10):
        world = random_world(random, "wave")
        away = world.history.landscape.distances(world.history.origins[0])[world.cells]
        correlations.append(np.corrcoef(away, world.times.diagonal())[0, 1])
    assert np.median(correlations) < -0.7


def test_threads_change_nothing():
    random = np.random.default_rng(2)
    histories = [
        draw_history(random, kind, Landscape.draw(random, random_habitat(random)))
        for kind in get_args(Kind)
    ]
    for one, many in zip(worlds(histories, 1), worlds(histories, 3), strict=True):
        assert np.array_equal(one.times, many.times)
        assert np.isfinite(one.times).all()


@pytest.mark.parametrize(("kind", "origins"), [("stable", {0}), ("wave", {1}), ("refuges", {2, 3})])
def test_replays_keep_to_the_study(kind, origins):
    random = np.random.default_rng(3)
    places = rx.Places(random.uniform((175, -45), (184, -38), (9, 2)), geographic=True)
    surroundings = Surroundings(places, [], whole_range=False)
    sampling = Sampling(np.arange(9), np.arange(4, 22, 2), 700, 0.1)
    replayed = list(replays(random, kind, 4, surroundings, sampling, 1))
    assert len(replayed) == 4
    for replay in replayed:
        counts = replay.study.counts
        pooled = counts.sum(axis=1) / sampling.copies.sum()
        assert counts.shape == (700, 9)
        assert (counts <= sampling.copies).all()
        assert np.minimum(pooled, 1 - pooled).min() > 0.1
        assert len(replay.origins) in origins


def test_the_plane_has_north_up_and_a_way_back():
    places = rx.Places([(179, 60), (-179, 60), (180, 61), (180, 59)], geographic=True)
    plane = Plane.around(places)
    points = plane.points(places.xy)
    assert points[1] - points[0] == pytest.approx((111, 0), abs=1)
    assert points[2] - points[3] == pytest.approx((0, 222), abs=1)
    assert plane.places(points) % 360 == pytest.approx(places.xy % 360)
