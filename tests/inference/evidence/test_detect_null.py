"""The equilibrium null against brute force and the simulator, and the habitats it is solved in."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

import rangeexp_fast as rx
from rangeexp_fast._geography.geometry import distance
from rangeexp_fast._geography.grid import Bounds, Grid
from rangeexp_fast._geography.habitat_map import Habitat
from rangeexp_fast._inference.evidence.stable_range.coalescence import Demes, Lattice
from rangeexp_fast._inference.evidence.stable_range.map_demes import demes_of_map
from rangeexp_fast._inference.evidence.stable_range.rectangles import (
    flattened,
    is_narrow,
    rectangles,
)


def grid(width, height):
    cells = np.array(list(np.ndindex(width, height)))
    links = np.abs(cells[:, None] - cells).sum(axis=2) == 1
    return Lattice(np.ones(len(cells)), links.astype(float))


def largest_ratio(demes, fst):
    apart = np.nonzero(demes.sampled[:, None] != demes.sampled)
    fst, psi = demes.expected(demes.migration_for(fst, apart), unpolarised=True)
    return (psi.sum(axis=0) / fst.sum(axis=0)).max()


def on_map(mask, xy):
    rows, columns = mask.shape
    bounds = Bounds(-0.5, -0.5, columns - 0.5, rows - 0.5)
    return demes_of_map(Habitat(Grid(bounds, rows, columns, False), mask), rx.Places(xy))


@pytest.mark.parametrize("migration", [0.01, 1, 100])
@pytest.mark.parametrize("crowded", [False, True])
def test_coalescence_times_solve_the_full_markov_chain(migration, crowded):
    random = np.random.default_rng(1)
    sizes, links = random.uniform(0.5, 9, 6), np.triu(random.uniform(0, 1, (6, 6)) ** 4, 1)
    links += links.T
    crowding = random.uniform(0.2, 1, 6) if crowded else 1.0
    leave = sparse.csr_array(migration * (np.diag(links.sum(axis=1)) - links) / sizes[:, None])
    meet, two = np.diag(crowding / sizes), sparse.kronsum(leave, leave)
    any_meet = meet[:, :, None] + meet[:, None] + meet
    pair = spsolve((two + sparse.diags(meet.ravel())).tocsc(), np.ones(36))
    three = (sparse.kronsum(two, leave) + sparse.diags(any_meet.ravel())).tocsc()
    triple = np.einsum("iij->ij", spsolve(three, np.ones(216)).reshape(6, 6, 6))
    lattice, demes = Lattice(sizes, links, crowding), np.arange(6)
    assert lattice.pair_times(migration, demes).ravel() == pytest.approx(pair, rel=0.01)
    assert lattice.triple_times(migration, demes) == pytest.approx(triple, rel=0.01)


@pytest.mark.parametrize(("width", "height", "migration"), [(12, 1, 1), (5, 5, 0.5)])
def test_expectations_match_the_simulator(width, height, migration):
    places = [(0, 0), (2, 0), (width // 2, height // 2), (width - 1, height - 1)]
    options = {"width": width, "height": height, "migration": migration, "demes": places}
    scan = rx.simulate("equilibrium", snps=200_000, trees=100_000, shared=False, **options).scan()
    demes = Demes("", grid(width, height), np.array(places) @ [height, 1])
    fst, psi = (matrix[np.triu_indices(4, 1)] for matrix in demes.expected(migration))
    assert fst == pytest.approx(scan.pairs["fst"], abs=0.008)
    assert (np.abs(psi - scan.pairs["psi"]) < 3.5 * scan.pairs["se"]).all()
    assert np.abs(psi / scan.pairs["se"]).max() > 15


def test_subdivided_demes_stand_for_a_finer_grid():
    places = np.array([[0, 0], [0, 1], [1, 1], [2, 2]])
    fine = Demes("", grid(21, 21), places * 10 @ [21, 1]).expected(0.5, unpolarised=True)
    coarse = Demes("", grid(7, 7), places * 3 @ [7, 1], 3, np.array([4, 2, 1, 4]))
    undivided = Demes("", coarse.lattice, coarse.sampled)
    error, error_undivided = (
        np.abs(np.subtract(demes.expected(0.5, unpolarised=True), fine)).max()
        for demes in (coarse, undivided)
    )
    assert error < error_undivided / 3


@pytest.mark.parametrize("target", [0.002, 0.3, 0.98])
def test_migration_is_calibrated_to_fst(target):
    pairs = np.triu_indices(3, 1)
    for demes in rectangles(rx.Places([[0, 0], [5, 0.5], [10, 0]])):
        fst, _ = demes.expected(demes.migration_for(target, pairs), unpolarised=True)
        assert fst[pairs].mean() == pytest.approx(target, rel=0.02)


@pytest.mark.parametrize("fst", [0.02, 0.7])
@pytest.mark.parametrize(
    "cells",
    [
        [(x, y) for x in (0, 10, 20) for y in (0, 10, 20)],
        [(x, y) for x in range(4) for y in range(4)],
        [(0, 0), (10, 10), (20, 20)],
        [(0, 0), (0, 5), (0, 10)],
    ],
)
def test_the_rectangles_cover_a_finer_true_habitat(cells, fst):
    truth = largest_ratio(Demes("", grid(21, 21), np.array(cells) @ [21, 1]), fst)
    assert max(largest_ratio(demes, fst) for demes in rectangles(rx.Places(cells))) > truth


def test_a_margin_is_named_for_the_side_it_is_on():
    xy = np.array([[x, y] for x in range(3) for y in range(5)], float)
    habitats = {demes.name: demes for demes in rectangles(rx.Places(xy))}
    for bearing, source in {"north": [1, 4], "west": [0, 2], "southeast": [2, 0]}.items():
        _, psi = habitats[f"rectangle that goes on to the {bearing}"].expected(1, unpolarised=True)
        assert xy[psi.sum(axis=0).argmax()].tolist() == source


@pytest.mark.parametrize(
    "xy", [[[179, 60], [-178, 61], [180, 58]], [[0, 88], [120, 88], [240, 88]]]
)
def test_flattening_keeps_distances_at_the_date_line_and_the_pole(xy):
    places = rx.Places(xy, geographic=True)
    flat = flattened(places.xy, places)
    expected = distance(places.xy[:, None], places.xy, True)
    assert distance(flat[:, None], flat, False) == pytest.approx(expected, rel=0.01)
    assert not is_narrow(places)


def test_a_small_map_is_used_cell_for_cell():
    xy = np.array([[0, 0], [3, 2], [5, 4]])
    found = on_map(np.ones((5, 6), bool), xy).expected(1)
    expected = Demes("", grid(6, 5), xy @ [5, 1]).expected(1)
    assert np.array(found) == pytest.approx(np.array(expected), abs=0.01)


def test_a_large_map_keeps_detail_near_the_samples_and_the_mass_beyond():
    xy = np.array([[x, y] for x in (0, 8, 16) for y in (0, 8, 16)])
    demes = on_map(np.ones((400, 400), bool), xy)
    assert len(demes.lattice.sizes) <= 300
    assert len(set(demes.sampled)) == 9
    assert demes.expected(1, unpolarised=True)[1].sum(axis=0).argmax() == 8


def test_a_diagonal_river_is_a_line_and_sampled_islands_are_joined():
    river = on_map(np.eye(12, dtype=bool), np.array([[0, 0], [4, 4], [8, 8], [11, 11]]))
    assert sorted(river.lattice.neighbours) == [1, 1] + [2] * 10
    specks = np.zeros((60, 60), bool)
    specks[::3, ::3] = True
    for xy in (np.array([[0, 0], [30, 30]]), np.argwhere(specks)):
        demes = on_map(specks, xy)
        assert 2 <= len(demes.lattice.sizes) <= min(len(xy), 300)
        assert np.isfinite(demes.expected(1)).all()
