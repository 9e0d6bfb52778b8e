"""The cline methods, and what all methods share. The default is in test_origin_drift.py."""

import json
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from drifted_scans import LATTICE, TRUE, drifted, expansion, scanned
from notice_codes import codes, fields

import rangeexp_fast as rx
from rangeexp_fast._geography.geometry import distance
from rangeexp_fast._results.scan import contents_of
from rangeexp_fast._results.selection import selected

by_cline = partial(rx.origin, method="gls", verdict="expansion")


@pytest.fixture(scope="module")
def scan():
    return expansion(LATTICE, TRUE)


@pytest.fixture(scope="module")
def result(scan):
    return by_cline(scan)


def test_gls_finds_the_origin_with_heterozygosity_beside_it(result):
    (fit,) = result.origins
    assert (fit.method, fit.heterozygosity.method) == ("gls", "heterozygosity")
    for each in (fit, fit.heterozygosity):
        assert each.xy == pytest.approx(TRUE, abs=1)
        assert each.region_contains(*each.xy)
        assert not each.region_contains(20, 20)
        assert 0 < each.region_area < 10
        assert each.surface.r_squared.max() <= each.r_squared <= 1
        assert each.surface.probability.sum() == pytest.approx(1)
    assert not fit.warnings
    assert fit.table["psi_se"] == pytest.approx(np.std(fit.table["residual"]), rel=0.6)
    assert fit.table["distance"] == pytest.approx(np.hypot(*(LATTICE - fit.xy).T))
    assert fit.table["fitted"] + fit.table["residual"] == pytest.approx(fit.table["psi"])


@pytest.mark.parametrize("seed", range(3))
def test_tdoa_is_the_global_optimum_of_the_sum_over_pairs(seed):
    random = np.random.default_rng(seed)
    xy = random.uniform(0, 10, (7, 2))
    scan = scanned(drifted(random.uniform(0.05, 0.4, 7), seed=seed), xy)
    (fit,) = rx.origin(scan, method="tdoa", verdict="expansion", bounds=(-5, -5, 15, 15)).origins
    psi, weight = scan.pairs["psi"], scan.pairs["se"] ** -2
    i, j = np.triu_indices(7, 1)
    tried = np.concatenate([[fit.xy], xy, random.uniform(-5, 15, (50_000, 2))])
    away = np.linalg.norm(tried[:, None] - xy, axis=2)
    lead = away[:, i] - away[:, j]
    slope = np.maximum(lead @ (weight * psi) / (lead**2 @ weight), 0)
    squares = (slope[:, None] * lead - psi) ** 2 @ weight
    assert squares[0] <= squares.min() * (1 + 1e-7)
    assert fit.v == pytest.approx(1 / slope[0])
    assert fit.r_squared == pytest.approx(1 - squares[0] / (weight @ psi**2))


def test_the_heterozygosity_method_is_a_plain_regression(scan):
    (fit,) = by_cline(scan, method="heterozygosity").origins
    correlation = np.corrcoef(fit.table["distance"], scan.population_table["heterozygosity"])[0, 1]
    assert correlation == pytest.approx(-np.sqrt(fit.r_squared))
    assert fit.heterozygosity is None


def test_founder_effect_matches_the_r_package():
    effect = rx.FounderEffect(0.0006442162)
    expected = (0.9987132, 0.9872796, 0.8858626, 7.83977)
    assert (effect.r1, effect.r10, effect.r100, effect.d1) == pytest.approx(expected, rel=1e-6)


def test_misfit_widens_the_region_though_the_snps_are_as_many(result):
    uneven = np.hypot(*(LATTICE - TRUE).T) * np.random.default_rng(1).lognormal(0, 0.25, 25)
    (fit,) = by_cline(scanned(drifted(0.02 + uneven / 72), LATTICE)).origins
    assert fit.region_area > 5 * result.origins[0].region_area
    assert fit.region_contains(*TRUE)


def test_sampling_each_place_again_does_not_average_its_misfit_away():
    uneven = np.hypot(*(LATTICE - TRUE).T) * np.random.default_rng(1).lognormal(0, 0.25, 25)
    scans = (
        scanned(drifted(np.tile(0.02 + uneven / 72, times)), np.tile(LATTICE, (times, 1)))
        for times in (1, 4)
    )
    once, four_times = (by_cline(scan).origins[0].region_area for scan in scans)
    assert four_times == pytest.approx(once, rel=0.4)


def test_the_units_of_the_plane_do_not_matter(result):
    far = by_cline(expansion(LATTICE * 1e4 + 5e6, np.array(TRUE) * 1e4 + 5e6)).origins[0]
    assert (np.array(far.xy) - 5e6) / 1e4 == pytest.approx(result.origins[0].xy, abs=0.01)
    assert far.region_area / 1e8 == pytest.approx(result.origins[0].region_area, rel=0.1)


@pytest.mark.parametrize(
    ("xy", "origin"),
    [
        (np.c_[(LATTICE[:, 0] + 340) % 360 - 180, LATTICE[:, 1] - 30], (180, -6)),
        (np.c_[np.arange(25) * 67 % 360 - 180, 62 + np.arange(25)], (40, 90)),
    ],
    ids=["date line", "pole"],
)
def test_origins_on_the_globe(xy, origin, tmp_path):
    result = by_cline(expansion(xy, origin, True))
    (fit,) = result.origins
    assert distance(np.array(fit.xy), np.array(origin, float), True) < 150
    assert fit.region_contains(*fit.xy)
    assert fit.region_area < 300**2 * np.pi
    assert not (fit.at_edge or fit.region_is_open or fit.outside_samples)
    assert (np.abs(np.concatenate([*fit.region, [fit.xy]])) <= (180, 90)).all()
    result.save(tmp_path)
    features = json.loads((tmp_path / "origin.geojson").read_text())["features"]
    assert features[0]["geometry"] == {"type": "Point", "coordinates": list(fit.xy)}
    for piece in features[1]["geometry"]["coordinates"]:
        assert piece[0][0] == piece[0][-1]


def test_an_origin_beyond_the_samples_or_the_bounds_is_said_to_be():
    scan = expansion(LATTICE, (-8, 20))
    beyond = by_cline(scan)
    assert beyond.origins[0].xy == pytest.approx((-8, 20), abs=5)
    assert "origin-outside-samples" in codes(beyond)
    bounded = by_cline(scan, bounds=(5, 0, 40, 40))
    assert bounded.origins[0].xy[0] == 5
    assert bounded.origins[0].region_is_open
    assert "origin-at-edge" in codes(bounded)


def test_samples_on_a_line_leave_both_sides_in_the_region():
    result = by_cline(expansion(np.c_[np.arange(12) * 4, np.zeros(12)], (20, 12)))
    x, y = result.origins[0].xy
    assert abs(y) > 5
    assert result.origins[0].region_contains(x, -y)
    assert "origin-on-a-line" in codes(result)


@pytest.mark.parametrize("method", ["gls", "tdoa", "heterozygosity"])
def test_no_positive_slope_is_an_error(method):
    scan = expansion(LATTICE, (-30, 20))
    with pytest.raises(rx.DataError, match="no fit has a positive slope"):
        rx.origin(scan, method=method, bounds=(60, 10, 80, 30))


def test_the_verdict_decides_the_warning(scan, result):
    assert result.warnings == scan.warnings
    # One data set in twenty without a signal passes for one.
    scans = [scanned(drifted(np.full(25, 0.1), seed=seed), LATTICE) for seed in range(5)]
    noise = [by_cline(scan, verdict=None) for scan in scans]
    doubted = [each for each in noise if "verdict-no-signal" in codes(each)]
    assert sum(each.origins[0].region_is_open for each in doubted) >= 3


def test_shared_places_missing_places_and_undefined_pairs():
    xy = np.concatenate([LATTICE, LATTICE[:3]])
    counts = drifted(0.02 + np.hypot(*(xy - TRUE).T) / 72)
    called = np.full(counts.shape, 20)
    called[:2000, 0] = called[2000:, 1] = called[:, 2] = 0
    xy[3] = np.nan
    scan = scanned(np.minimum(counts, called), xy, called=called)
    assert np.isnan(scan.psi[0, 1])
    result = by_cline(scan, keep_flagged=True)
    assert result.origins[0].xy == pytest.approx(TRUE, abs=1.5)
    assert set(scan.populations) - set(result.origins[0].populations) == {"p2", "p3"}
    assert fields(result, "origin-without-unplaced") == {"populations": "p3"}
    assert fields(result, "origin-without-undefined") == {"populations": "p2"}


@pytest.mark.parametrize(
    ("blocks", "code"), [(1, "region-without-blocks"), (3, "region-from-few-blocks")]
)
def test_few_blocks_still_give_a_region(blocks, code):
    sites = np.arange(4000)
    scan = expansion(LATTICE, TRUE, contigs=sites * blocks // 4000, positions=sites + 1)
    result = by_cline(scan)
    assert result.origins[0].xy == pytest.approx(TRUE, abs=1)
    assert 0.1 < result.origins[0].region_area < 50
    assert code in codes(result)


def test_four_places_fit_with_a_caveat():
    result = by_cline(expansion(LATTICE[[0, 4, 20, 24]], TRUE))
    assert result.origins[0].region_contains(*result.origins[0].xy)
    assert fields(result, "few-places")["places"] == 4


@pytest.mark.parametrize(
    ("xy", "message"),
    [(None, "no coordinates"), ([[0, 0], [0, 0], [1, 0], [0, 1], [0, 1]], "at 3 places")],
)
def test_too_few_coordinates_are_refused(xy, message):
    with pytest.raises(rx.DataError, match=message):
        by_cline(scanned(drifted(np.full(5, 0.1)), xy))


def test_impossible_coordinates_are_refused():
    scan = expansion(LATTICE, TRUE)
    scan.places = rx.Places(LATTICE * 2.3, True)
    with pytest.raises(rx.DataError, match="out of range for p20"):
        by_cline(scan)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "best"},
        {"clusters": 0},
        {"clusters": "many"},
        {"clusters": 7},
        {"clusters": 2, "by_region": True},
        {"bounds": (5, 0, 1, 1)},
        {"habitat": "land"},
        {"habitat": np.ones((3, 3))},
        {"verdict": "yes"},
        {"seed": -1},
    ],
)
def test_wrong_options_are_refused(scan, options):
    with pytest.raises(rx.UsageError, match=next(iter(options))):
        rx.origin(scan, **options)


def test_regions_are_fitted_apart_and_a_small_one_is_named():
    xy = np.concatenate([LATTICE, LATTICE + np.array([100, 0]), [[70, 0], [70, 9]]])
    away = np.hypot(*(xy % 100 - TRUE).T)
    scan = scanned(drifted(0.02 + away / 72), xy)
    with pytest.raises(rx.DataError, match="no regions"):
        by_cline(scan, by_region=True)
    regions = ("west",) * 25 + ("east",) * 25 + ("isle", None)
    scan = rx.Scan(replace(contents_of(scan), regions=regions))
    result = by_cline(scan, by_region=True)
    assert [fit.name for fit in result.origins] == ["west", "east"]
    assert result.origins[1].xy == pytest.approx((113, 24), abs=1)
    assert result.origins[1].verdict == rx.detect(selected(scan, range(25, 50))).verdict
    assert fields(result, "group-too-small")["populations"] == "p50"
    assert fields(result, "origin-without-regionless") == {"populations": "p51"}
    assert result.to_pandas()["group"].value_counts().to_dict() == {"west": 25, "east": 25}


@pytest.mark.parametrize("preset", ["baseline", "two-origins"])
def test_clusters_match_the_simulated_sources(preset):
    simulation = rx.simulate(preset, snps=8000, threads=1)
    fits = by_cline(simulation.scan(threads=1), clusters="auto").origins
    sources = dict(zip(simulation.populations, simulation.source, strict=True))
    assert [{sources[name] for name in fit.populations} for fit in fits] == [
        {source} for source in range(len(simulation.origins))
    ]


def test_a_habitat_brings_the_origin_back_behind_a_barrier(tmp_path):
    simulation = rx.simulate("barriers", snps=8000, front="round", threads=1)
    simulation.save(tmp_path)
    scan = simulation.scan(threads=1)
    (fit,) = by_cline(scan, habitat=tmp_path / "habitat.asc").origins
    assert fit.xy == pytest.approx((20, 20), abs=20)
    assert np.corrcoef(fit.table["distance"], simulation.arrival)[0, 1] > 0.99
    assert np.isfinite(fit.surface.r_squared).tolist() == simulation.habitat.tolist()
    assert not fit.region_contains(20, 33)


def test_the_command_writes_what_python_repeats(cli, scan, tmp_path):
    scan.save(tmp_path)
    options = ("--method", "gls", "--bounds", -9, -9, 50, 50, "--clusters", 1, "--seed", 4)
    done = cli("origin", tmp_path, *options)
    expanded = rx.detect(scan, seed=4).verdict == "expansion"
    assert done.stdout.startswith("Origin: " if expanded else "No origin is given")
    saved = json.loads((tmp_path / "origin.json").read_text())
    (fit,), (record,) = rx.origin(scan, **saved["options"]).origins, saved["origins"]
    assert (record["x"], record["y"]) == fit.xy
    assert record["region"] == [ring.tolist() for ring in fit.region]
    assert record["founder_effect"]["q"] == pytest.approx(1 / record["v"])
    with np.load(tmp_path / "origin_surface.npz") as surface:
        assert (surface["r_squared_0"] == fit.surface.r_squared).all()
    assert len((tmp_path / "origin_residuals.tsv").read_text().splitlines()) == 26
    assert not (tmp_path / "origin.geojson").exists()
    assert "land, sea" in cli("origin", tmp_path, "--habitat", "lnd", status=1).stderr


@pytest.mark.parametrize("habitat", [None, "land"])
def test_humans_began_in_sub_saharan_africa(data, habitat):
    pytest.importorskip("mpl_toolkits.basemap_data")
    scan = rx.scan(data / "hgdp/hgdp_chimp.bcf", data / "hgdp/pops.tsv", unlinked=True)
    result = by_cline(scan, habitat=habitat, keep_flagged=True)
    (fit,) = result.origins
    longitude, latitude = fit.xy
    assert 8 < longitude < 42
    assert -35 < latitude < 12
    assert len(fit.populations) == 53
    cut_off = "".join(warning for warning in result.warnings if warning.code == "unreachable")
    assert ("Karitiana" in cut_off) == ("Papuan" in cut_off) == (habitat == "land")


def test_a_region_that_covers_the_search_area_locates_nothing(result):
    flat = scanned(drifted(np.full(len(LATTICE), 0.1)), LATTICE)
    (fit,) = by_cline(flat).origins
    assert fit.unlocated
    assert codes(fit)[0] == "unlocated"
    assert not result.origins[0].unlocated
    assert fit.withheld == "unlocated"
