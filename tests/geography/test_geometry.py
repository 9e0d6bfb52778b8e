import numpy as np
import pytest

import rangeexp_fast as rx
from rangeexp_fast._geography import geometry, rings
from rangeexp_fast._geography.grid import Bounds, Grid, bounds_around, checked_bounds


def test_great_circles_are_in_km_and_cross_the_date_line_and_the_pole():
    starts = np.array([[0.0, 0], [179, 0], [0, 89], [0, 0]])
    ends = np.array([[0.0, 90], [-179, 0], [180, 89], [180, 0]])
    expected = np.array([90, 2, 2, 180]) * 111.195
    assert geometry.distance(starts, ends, True) == pytest.approx(expected, rel=1e-5)


def test_one_place_under_two_names_counts_once():
    xy = np.array([[180.0, 5], [-180, 5], [10, 90], [70, 90], [0, 0]])
    assert geometry.count_distinct(xy, True) == 3
    assert geometry.count_distinct(xy, False) == 5


def test_a_meridian_is_a_line_but_a_polar_circle_is_not():
    steps = np.linspace(0, 80, 6)
    assert geometry.on_a_line(np.c_[np.full(6, 20), steps], True)
    assert not geometry.on_a_line(np.c_[steps * 3, np.full(6, 80)], True)


def test_places_around_the_pole_surround_it():
    ring = np.array([[0.0, 70], [120, 70], [-120, 70]])
    assert geometry.surrounded(np.array([33.0, 90]), ring, True)
    assert not geometry.surrounded(np.array([60.0, 70]), ring, True)


def test_the_search_area_takes_the_short_way_over_the_date_line():
    bounds = bounds_around(rx.Places([[175, -20], [-175, -15]], True))
    assert 165 < bounds.west < 172
    assert 188 < bounds.east < 195
    assert checked_bounds((170, -5, -170, 5), True) == (170, -5, 190, 5)
    assert checked_bounds((0, -5, 360, 5), True) == (0, -5, 360, 5)


@pytest.mark.parametrize(
    "bounds", [(0, 0, 0, 1), (0, 5, 1, 1), (0, 0, 1, 91), (0, 0, np.nan, 1), (1, 2, 3), "0011"]
)
def test_bounds_without_an_area_are_refused(bounds):
    with pytest.raises(rx.UsageError, match="WEST SOUTH EAST NORTH"):
        checked_bounds(bounds, True)


def test_a_ring_shaped_region_has_an_outline_and_a_hole():
    grid = Grid(Bounds(-3, -3, 3, 3), 120, 120, False)
    radius = np.linalg.norm(grid.centres(), axis=1).reshape(grid.shape)
    traced = rings.trace(grid, np.abs(radius - 1.5) - 0.5)
    assert [rings.signed_area(r) for r in traced] == pytest.approx([4 * np.pi, -np.pi], rel=0.01)
    assert len(rings.polygons(traced)) == 1
    assert [rings.encloses(traced, x, 0) for x in (0, 1.5, 2.5)] == [False, True, False]


@pytest.mark.parametrize("bounds", [Bounds(-180, -90, 180, 90), Bounds(100, -90, 260, 90)])
def test_rings_are_cut_at_the_date_line_and_keep_their_area(bounds):
    grid = Grid.over(bounds, 40_000, True)
    away = geometry.distance(grid.centres(), np.array([178.0, 40]), True).reshape(grid.shape)
    traced = rings.trace(grid, away - 2000)
    cap = 2 * np.pi * 6371**2 * (1 - np.cos(2000 / 6371))
    assert len(traced) == 2
    assert np.abs(np.concatenate(traced)[:, 0]).max() == 180
    assert sum(rings.signed_area(ring, True) for ring in traced) == pytest.approx(cap, rel=0.01)
