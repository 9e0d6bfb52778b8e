"""A map must never make the origin worse."""

import json

import numpy as np
import pytest
from drifted_scans import LATTICE, TRUE, expansion

import rangeexp_fast as rx
from rangeexp_fast._geography.geometry import distance
from rangeexp_fast._inference.origin.area_choice import habitat_area
from rangeexp_fast._inference.origin.drift.paths import Paths

PLACES = LATTICE[::2]


def square_raster(path, corner, cell, cells):
    header = f"ncols {cells}\nnrows {cells}\nxllcorner {corner}\nyllcorner {corner}\n"
    path.write_text(f"{header}cellsize {cell}\n" + ("1 " * cells + "\n") * cells)
    return path


def test_paths_through_open_habitat_are_straight(tmp_path):
    raster = square_raster(tmp_path / "range.asc", -5, 1, 50)
    area, _ = habitat_area(None, rx.Places(PLACES), PLACES, None, range=raster, as_published=False)
    cells = np.arange(0, len(area.cells), 997)
    straight = PLACES - area.grid.centres(area.cells[cells])[:, None]
    assert area.distances(cells) == pytest.approx(np.linalg.norm(straight, axis=-1), rel=1e-5)
    assert Paths(area).waypoints(cells)[:, :, 8] == pytest.approx(straight / 2)


@pytest.mark.parametrize(("corner", "cell", "cells"), [(-5, 1, 50), (-2000, 400, 10), (-5, 50, 1)])
def test_the_size_of_a_range_changes_little(corner, cell, cells, tmp_path):
    scan = expansion(PLACES, TRUE)
    raster = square_raster(tmp_path / "range.asc", corner, cell, cells)
    plain, mapped = (
        rx.origin(scan, verdict="expansion", range=path).origins[0] for path in (None, raster)
    )
    assert mapped.xy == pytest.approx(plain.xy, abs=0.7)
    assert mapped.region_area == pytest.approx(plain.region_area, rel=0.35)


def test_a_continents_range_around_a_small_study(tmp_path):
    pytest.importorskip("pyogrio")
    path = tmp_path / "eurasia.geojson"
    boxes = [(-10, 36, 140, 70), (172, -44, 173, -43)]
    shapes = [[[[w, s], [e, s], [e, n], [w, n], [w, s]]] for w, s, e, n in boxes]
    path.write_text(json.dumps({"type": "MultiPolygon", "coordinates": shapes}))
    scan = expansion(PLACES / 40 + (10, 48), np.array(TRUE) / 40 + (10, 48), True)
    plain, mapped = (
        rx.origin(scan, verdict="expansion", range=each).origins[0] for each in (None, path)
    )
    assert distance(np.array(mapped.xy), np.array(plain.xy), True) < 2
    assert mapped.region_area == pytest.approx(plain.region_area, rel=0.35)


def test_a_small_island_stays_where_it_is():
    pytest.importorskip("mpl_toolkits.basemap_data")
    guam_and_others = rx.Places([(144.75, 13.45), (-120, 37), (150, -30), (175, -38)], True)
    area, warnings = habitat_area("land", guam_and_others, ["Guam", "a", "b", "c"], None)
    node = area.grid.centres(area.network.cells[area.nodes[:1]])
    assert distance(node, guam_and_others.xy[0], True) < 100
    assert "far-from-habitat" not in [notice.code for notice in warnings]
