"""The origin as the terminal and the report word it."""

import re
from dataclasses import replace

import numpy as np
import pytest
from findings import withheld_as

import rangeexp_fast as rx
from rangeexp_fast._cli.origin_summary import details, headline
from rangeexp_fast._inference.results.region_words import RegionWords

PLACES = rx.Places([[30, -8], [34, -2], [40, 5], [45, 3], [52, 12]], True)


@pytest.fixture(scope="module")
def fit(founder_scan):
    scan = founder_scan("abcde", sites=3000, places=PLACES)
    [fit] = rx.origin(scan, verdict="expansion", method="tdoa").origins
    return replace(withheld_as(fit, None), at_edge=False, region_is_open=False, xy=(33.523, -8.014))


def within(fit, *boxes, **changes):
    rings = [np.array([(w, s), (e, s), (e, n), (w, n), (w, s)], float) for w, s, e, n in boxes]
    return RegionWords(replace(fit, region=tuple(rings), **changes))


@pytest.mark.parametrize(
    ("box", "point", "extent"),
    [
        ((-8, -58, 68, 39), "10°S 30°E", "60°S to 40°N and 10°W to 70°E; 80 million km²"),
        ((28.5, -12.5, 38.5, -3.5), "8°S 34°E", "13°S to 3°S and 28°E to 39°E; 1.1 million km²"),
        (
            (33.15, -8.45, 34.05, -7.55),
            "8.0°S 33.5°E",
            "8.5°S to 7.5°S and 33.1°E to 34.1°E; 9,900",
        ),
    ],
)
def test_the_digits_match_the_region(fit, box, point, extent):
    words = within(fit, box)
    assert words.point == point
    assert words.extent.startswith(extent)


def test_the_samples_in_or_near_the_region_are_named(fit):
    assert within(fit, (28, -12, 38, 0)).summary.endswith("1,700 km across, which holds a and b")
    assert within(fit, (20, -20, 60, 20)).summary.endswith("holds every population in the fit")
    assert within(fit, (30.5, -8, 34, -7)).summary.endswith("near a")
    far = within(fit, (20, -8, 21, -7), xy=(20.5, -7.5), region_is_open=True).summary
    assert far == "a region at least 160 km across, 990 km from a, the nearest population"


def test_a_region_over_the_date_line_is_one_piece(fit):
    words = within(fit, (175, 1, 180, 5), (-180, 1, -172, 5), xy=(-178.2, 3))
    assert words.extent == "1°N to 5°N and 175°E to 172°W; 640,000 km²"
    assert words.point == "3°N 178°W"


@pytest.mark.parametrize("withheld", ["no-expansion", "ancestral-alleles", "misfit"])
def test_a_withheld_origin_has_no_place(fit, withheld):
    fit = withheld_as(fit, withheld)
    said = "\n".join([*headline(fit), *details(fit)])
    assert said.startswith("No origin is given")
    assert not re.search("°|km", said)


def test_the_better_kind_of_path_is_named(fit):
    compared = [{"land": 0, "straight": -12.3}, {"land": -5, "straight": 0}, {"land": -1}]
    land, straight, neither = (within(fit, paths_compared=c).paths_compared for c in compared)
    assert land == "paths over land fit better than straight lines, by 12 in log-likelihood"
    assert straight.startswith("straight lines fit better")
    assert "equally" in neither
