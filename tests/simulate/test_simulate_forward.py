"""The forward model, held to theory."""

import json
import math

import numpy as np
import pytest
from scipy import optimize

import rangeexp_fast as rx

SMALL = {"width": 6, "height": 5, "deme_size": 40, "random_demes": 4, "diploids": 3, "snps": 400}
CORNERS = [(0, 0), (3, 0), (0, 2), (3, 2)]
FOUR_BY_THREE = {"width": 4, "height": 3, "demes": CORNERS, "diploids": 2, "missing": 0}


def parents_from(sizes, emigration, jumps=0, anisotropy=1):
    """The expected parents of each deme (rows) that were born in each deme (columns)."""
    y, x = np.indices(sizes.shape).reshape(2, -1)
    across, up = np.abs(x[:, None] - x), np.abs(y[:, None] - y)
    steps = (across + up == 1) * np.where(across, anisotropy, 1) / (2 + 2 * anisotropy)
    moving = emigration * ((1 - jumps) * steps + jumps / sizes.size)
    return (moving + np.diag(1 - moving.sum(axis=0))) * sizes.ravel()


def equilibrium_times(parents):
    """Mean coalescence times of the structured coalescent, for each two demes."""
    pool, one = parents.sum(axis=1), np.eye(len(parents))
    moves = parents / pool[:, None] - one
    system = np.diag(np.diag(1 / pool).ravel()) - np.kron(moves, one) - np.kron(one, moves)
    return np.linalg.solve(system, np.ones(len(system))).reshape(one.shape)


def assert_diversity_follows(simulation, times, tolerance):
    """Two copies differ at a share of SNPs that is proportional to their coalescence time."""
    x, y = simulation.places.xy.astype(int).T
    sampled = y * simulation.habitat.shape[1] + x
    expected = times[np.ix_(sampled, sampled)]
    copies = 2 * simulation.settings["diploids"]
    p = simulation.derived / copies
    differ = p.T @ (1 - p) + (1 - p).T @ p
    differ[np.diag_indices_from(differ)] *= copies / (copies - 1)
    np.testing.assert_allclose(differ / differ.mean(), expected / expected.mean(), rtol=tolerance)


@pytest.mark.parametrize(
    ("landscape", "dispersal"),
    [
        ({}, {}),
        ({"patchiness": 0.7}, {}),
        ({"abundant_centre": 5}, {"jumps": 0.2}),
        ({}, {"anisotropy": 6}),
    ],
)
def test_a_stable_history_has_the_coalescence_times_of_theory(landscape, dispersal):
    settings = FOUR_BY_THREE | {"deme_size": 30, "snps": 40_000, "trees": 20_000}
    simulation = rx.simulate("stable", **settings, **landscape, **dispersal)
    times = equilibrium_times(parents_from(simulation.size_map * 30, 0.11, **dispersal))
    assert_diversity_follows(simulation, times, 0.04)


@pytest.mark.parametrize("dispersal", [{}, {"jumps": 0.3, "anisotropy": 4}])
def test_a_wave_drifts_as_the_recursion_of_its_mean_numbers_says(dispersal):
    """The recursion leaves out the noise in the numbers, which is slight in demes this large."""
    settings = FOUR_BY_THREE | {"deme_size": 300, "generations": 150, "emigration": 0.05}
    everywhere = [(x, y) for x in range(4) for y in range(3)]
    simulation = rx.simulate(
        "recent-wave", **settings, **dispersal, origins=everywhere, snps=40_000, trees=20_000
    )
    parents = parents_from(np.full((3, 4), 300), 0.05, **dispersal)
    back, times = parents / 300, np.full((12, 12), 10_000.0)
    for _ in range(150):
        times = 1 + (back @ times @ back.T) * (1 - np.eye(12) / 300)
    assert_diversity_follows(simulation, times, 0.025)
    fst = 1 - (times[0, 0] + times[11, 11]) / 2 / times[0, 11]
    assert simulation.scan().matrix("fst")[0, 3] == pytest.approx(fst, abs=0.012)


def test_the_front_is_a_little_slower_than_that_of_infinite_demes():
    line = {"width": 120, "height": 1, "origins": [(0, 0)], "demes": [(19, 0), (119, 0)]}
    simulation = rx.simulate("recent-wave", **line, deme_size=5000, generations=300, snps=4)
    fisher = optimize.minimize_scalar(
        lambda slope: math.log(1.5 * (0.8 + 0.2 * math.cosh(slope))) / slope, bounds=(0.1, 10)
    ).fun
    assert 0.85 * fisher < 100 / np.diff(simulation.arrival)[0] < fisher


def test_founder_events_lower_diversity_away_from_the_origin():
    line = {"width": 30, "height": 1, "origins": [(0, 0)], "demes": [(0, 0), (29, 0)]}
    scan = rx.simulate("recent-wave", **line, generations=100, snps=4000).scan()
    assert scan.psi[1, 0] > 4 * scan.pairs["se"][0]


@pytest.mark.parametrize(
    ("preset", "fst"), [("recent-wave", 0.13), ("older-wave", 0.11), ("stable", 0.11)]
)
def test_the_presets_are_typical_studies(preset, fst):
    simulations = [rx.simulate(preset, seed=seed, snps=200) for seed in range(5)]
    mean = np.mean([simulation.scan().pairs["fst"].mean() for simulation in simulations])
    assert mean == pytest.approx(fst, abs=0.03)
    first, second, *_ = simulations
    assert first.genotypes.shape[1] == 12 * 8
    assert np.mean(first.genotypes == 3) == pytest.approx(0.1, abs=0.01)
    assert first.settings["trees"] == 50
    assert first.populations != second.populations
    assert len(first.origins) == (preset != "stable")


@pytest.mark.parametrize("preset", ["recent-wave", "stable"])
def test_the_settings_fix_the_result_and_the_threads_do_not(preset):
    first = rx.simulate(preset, **SMALL, seed=4, patchiness=0.5, jumps=0.01, dropout=0.2, threads=1)
    again = rx.simulate(**first.settings, threads=3)
    np.testing.assert_array_equal(first.genotypes, again.genotypes)
    np.testing.assert_array_equal(first.arrival_map, again.arrival_map)


def test_only_jumps_cross_a_barrier():
    habitat = np.ones((3, 7))
    habitat[:, 3] = 0
    settings = {"habitat": habitat, "origins": [(0, 0)], "demes": [(1, 1), (6, 1)], "snps": 8}
    with pytest.raises(rx.UsageError, match=r"not reached the sampled deme \(6, 1\)"):
        rx.simulate("recent-wave", **settings)
    simulation = rx.simulate("recent-wave", **settings, jumps=0.01)
    assert simulation.source.tolist() == [0, 0]
    assert np.isnan(simulation.arrival_map[:, 3]).all()


@pytest.mark.parametrize("preset", ["baseline", "stable"])
def test_deme_sizes_are_patchy_or_shrink_from_the_centre(preset):
    grid = {"width": 21, "height": 21, "origins": [], "snps": 4, "trees": 2}
    patchy = rx.simulate(preset, **grid, patchiness=0.7).size_map
    assert np.log(patchy).std() == pytest.approx(0.7, abs=0.08)
    sizes = rx.simulate(preset, **grid, abundant_centre=5).size_map
    assert (sizes[10, 10], sizes[0, 20]) == pytest.approx((1, 0.2))
    assert (np.diff(sizes[10, 10:]) < 0).all()


@pytest.mark.parametrize(
    ("preset", "changes", "message"),
    [
        ("stable", {"migration": 1}, "migration is not a setting of the preset stable"),
        ("baseline", {"jumps": 0.1}, "jumps is a setting of the forward model"),
        ("stable", {"random_demes": 145}, "145 demes cannot be drawn from 144"),
        ("stable", {"random_demes": 3, "demes": CORNERS}, "give only one"),
        ("stable", {"emigration": 0}, "emigration must be a number"),
        ("recent-wave", {"generations": 3}, "after 3 generations; raise generations"),
        ("recent-wave", {"width": 900, "height": 900}, "over 1 GB"),
        ("recent-wave", {"width": 200, "height": 200, "deme_size": 10**5}, "lower deme_size"),
    ],
)
def test_bad_settings_are_explained(preset, changes, message):
    with pytest.raises(rx.UsageError, match=message):
        rx.simulate(preset, **changes)


def test_the_command_runs_a_wave(cli, tmp_path):
    options = "--preset older-wave --snps 200 --generations 150 --origins 2,3 --random-demes 5"
    done = cli("simulate", *options.split(), "--ref", "genome", "-o", tmp_path)
    assert "expansion from (2, 3)" in done.stdout
    truth = json.loads((tmp_path / "truth.json").read_text())
    assert len(truth["populations"]) == 5
    assert all(0 <= history["arrival"] <= 150 for history in truth["populations"].values())
    assert truth["flaws"] == {"ref_genome": f"{next(iter(truth['populations']))}_1"}
