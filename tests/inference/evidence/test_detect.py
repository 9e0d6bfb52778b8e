import json

import numpy as np
import pytest
from notice_codes import codes, fields

import rangeexp_fast as rx
from rangeexp_fast._inference.evidence.asymmetry import global_test
from rangeexp_fast._inference.evidence.geography import order_on_the_map

SQUARE = [(x, y) for x in (0, 3, 5, 8) for y in (0, 3, 5, 8)]


@pytest.fixture(scope="module")
def expanded():
    demes = [(3 * x + 3, 3 * y + 3) for x, y in SQUARE]
    options = {"width": 31, "height": 31, "origins": [(3, 3)], "founders": 40, "age": 0.06}
    return rx.simulate(snps=10_000, demes=demes, diploids=3, **options)


@pytest.fixture(scope="module")
def still():
    return rx.simulate("equilibrium", width=9, height=9, demes=SQUARE, snps=20_000)


def rescan(simulation, keep=slice(None), **changes):
    arguments = {
        "derived": simulation.derived[:, keep],
        "called": 2 * simulation.settings["diploids"],
        "populations": np.array(simulation.populations)[keep].tolist(),
        "places": rx.Places(simulation.places.xy[keep]),
    }
    return rx.scan_counts(**arguments | changes)


def symmetric(seed, sites=600, populations=6, copies_of_each=1, blocks=30):
    """Populations that drifted equally, with each site repeated as if fully linked."""
    random = np.random.default_rng(seed)
    ancestral = random.uniform(0.05, 0.8, (sites, 1))
    drifted = random.beta(5 * ancestral, 5 * (1 - ancestral), (sites, populations))
    derived = np.repeat(random.binomial(2, drifted), copies_of_each, axis=0)
    return rx.scan_counts(
        derived,
        2,
        [f"p{n}" for n in range(populations)],
        contigs=np.arange(len(derived)) * blocks // len(derived),
        positions=np.ones(len(derived), int),
        places=rx.Places(random.uniform(0, 1, (populations, 2))),
        threads=1,
    )


def test_an_expansion_is_recognised(expanded):
    scan = expanded.scan()
    result = rx.detect(scan)
    assert result.verdict == "expansion"
    assert result.p_value == max(result.p_global, result.p_geography, result.p_equilibrium) < 0.05
    histories = dict(result.histories)
    assert histories.pop("prior") == pytest.approx(dict.fromkeys(histories, 1 / 3))
    assert sum(histories.values()) == pytest.approx(1)
    assert histories["one-origin"] == result.statistic > result.critical_value
    assert result.direction["compass"] == "north-east"
    assert abs(result.direction["bearing"] - 45) < result.direction["margin"] < 30
    assert result.lineages == result.groups == {}
    assert result.source == "x3y3"
    assert result.source_ratio == pytest.approx(scan.psi[:, 0].sum() / scan.matrix("fst")[0].sum())
    expected = np.abs(scan.pairs["psi"]).mean() / scan.pairs["fst"].mean()
    assert result.psi_over_fst == pytest.approx(expected)
    assert result.pairs["null_fst"].mean() == pytest.approx(result.mean_fst, rel=0.02)
    assert np.mean(result.null_statistics > result.critical_value) == pytest.approx(0.05, abs=0.001)
    assert result.warnings == scan.warnings


def test_shuffled_places_are_no_expansion(expanded):
    xy = np.random.default_rng(0).permutation(expanded.places.xy)
    result = rx.detect(rescan(expanded, places=rx.Places(xy)))
    assert (result.verdict, result.withheld) == ("edge-effects-possible", "no-geographic-order")
    assert result.p_value == result.p_geography > 0.05


def test_the_order_on_the_map_keeps_its_level():
    random = np.random.default_rng(0)
    xy = random.random((10, 2))
    p_values = [order_on_the_map(random.random(10), xy, 0).p_value for _ in range(200)]
    assert 3 <= np.count_nonzero(np.less_equal(p_values, 0.05)) <= 18


def test_edges_make_pairs_significant_but_are_no_expansion(still):
    scan = still.scan()
    assert np.mean(scan.pairs["q_value"] < 0.05) > 0.3
    result = rx.detect(scan)
    assert result.verdict == "edge-effects-possible"
    assert result.p_global < 0.01
    assert result.p_equilibrium > 0.05
    assert result.histories["no-expansion"] > 0.8


@pytest.mark.slow
def test_noise_in_fst_does_not_pass_for_an_expansion():
    demes = [(x, y) for x in range(0, 9, 2) for y in range(0, 9, 2)]
    options = {"width": 9, "height": 9, "demes": demes, "migration": 5, "trees": 150}
    scans = [
        rx.simulate("equilibrium", snps=600, seed=seed, **options).scan() for seed in range(40)
    ]
    p_values = [rx.detect(scan).p_equilibrium for scan in scans]
    assert None not in p_values
    assert np.mean(np.less_equal(p_values, 0.05)) <= 0.05


def test_poorly_called_populations_do_not_hide_an_expansion(expanded):
    called = np.full(expanded.derived.shape, 6)
    called[np.arange(len(called)) % 100 > 0, 5::4] = 0
    thin = rx.detect(rescan(expanded, derived=np.minimum(expanded.derived, called), called=called))
    assert thin.verdict == "expansion"


def test_equal_drift_is_no_signal():
    assert rx.detect(symmetric(0)).verdict == "no-signal"


@pytest.mark.parametrize(
    ("blocks", "copies", "method", "least"),
    [(30, 5, "block-sign-flips", 1), (5, 5, "block-t-tests", 1), (1, 1, "independent-sites", 0)],
)
def test_the_global_test_keeps_its_level(blocks, copies, method, least):
    tests = [global_test(symmetric(n, copies_of_each=copies, blocks=blocks)) for n in range(100)]
    assert {test.method for test in tests} == {method}
    assert least <= sum(test.p_value <= 0.05 for test in tests) <= 11


@pytest.mark.parametrize(
    ("blocks", "code"), [(1, "verdict-without-blocks"), (8, "verdict-by-t-tests")]
)
def test_few_blocks_fall_back_and_say_so(expanded, blocks, code):
    scan = rescan(expanded, contigs=expanded.contigs % blocks, positions=np.ones(10_000, int))
    with pytest.warns(rx.DataWarning) as issued:
        assert rx.detect(scan).verdict == "expansion"
    assert code in [warning.message.args[0].code for warning in issued]


def test_many_blocks_and_a_larger_projection_change_little(expanded):
    plain = rx.detect(rescan(expanded))
    for changes in ({"project": 6}, {"max_blocks": 1000}):
        other = rx.detect(rescan(expanded, **changes))
        assert other.pairs["psi"] == pytest.approx(plain.pairs["psi"])
        assert other.statistic == pytest.approx(plain.statistic, abs=0.015)


def test_the_seed_fixes_the_result():
    first, again, other = (rx.detect(symmetric(1), seed=seed) for seed in (1, 1, 2))
    assert (first.p_global, first.p_geography) == (again.p_global, again.p_geography)
    assert first.p_geography != other.p_geography
    for seed in (-1, 1.5):
        with pytest.raises(rx.UsageError, match="seed"):
            rx.detect(symmetric(1), seed=seed)


def test_units_and_the_globe_do_not_matter(expanded):
    plain, xy = rx.detect(rescan(expanded)), expanded.places.xy
    across_the_date_line = rx.Places((xy / 10 + [358.5, 178.5]) % 360 - 180, geographic=True)
    for places in (rx.Places(xy * 1e4 + 5e6), across_the_date_line):
        moved = rx.detect(rescan(expanded, places=places))
        assert moved.statistic == pytest.approx(plain.statistic, abs=0.005)
        assert moved.direction["bearing"] == pytest.approx(plain.direction["bearing"], abs=1)


@pytest.mark.parametrize(
    ("places", "missing"),
    [
        (None, "no coordinates"),
        (rx.Places(np.full((16, 2), np.nan)), "no coordinates"),
        (rx.Places(np.ones((16, 2))), "only 1 place"),
    ],
)
def test_without_a_layout_only_the_first_step_runs(expanded, places, missing, tmp_path):
    result = rx.detect(rescan(expanded, places=places))
    assert missing in fields(result, "histories-not-compared")["reason"]
    assert result.verdict == "edge-effects-possible"
    assert missing in result.explanation
    result.save(tmp_path)
    saved = json.loads((tmp_path / "detect.json").read_text("utf-8"))
    assert (saved["p_value"], saved["p_equilibrium"]) == (result.p_global, None)


def test_unplaced_uncalled_and_neighbouring_populations(expanded):
    xy = expanded.places.xy.copy()
    xy[5], xy[6] = np.nan, xy[7]
    called = np.where(np.arange(16) == 9, 0, 6)
    derived = np.minimum(expanded.derived, called)
    result = rx.detect(rescan(expanded, places=rx.Places(xy), derived=derived, called=called))
    assert result.verdict == "expansion"
    assert fields(result, "verdict-without-unplaced") == {"populations": expanded.populations[5]}
    assert np.isfinite(result.pairs["null_psi"]).sum() == 14 * 13 // 2


@pytest.mark.parametrize("keep", [[0, 5], [0, 5, 10], [0, 5, 10, 15]])
def test_a_few_places_show_no_order_however_strong_the_cline(expanded, keep):
    result = rx.detect(rescan(expanded, keep))
    assert (result.verdict, result.withheld) == ("edge-effects-possible", "too-few-places")


@pytest.mark.parametrize("drift", [0, 1e-4, 0.999])
def test_extreme_fst_gives_a_verdict(drift, tmp_path):
    random = np.random.default_rng(2)
    frequency = random.uniform(0.1, 0.9, (5_000, 1)).repeat(4, axis=1)
    if drift:
        frequency = random.beta(frequency * (1 / drift - 1), (1 - frequency) * (1 / drift - 1))
    places = rx.Places([[0, 0], [0, 1], [1, 0], [3, 3]])
    result = rx.detect(
        rx.scan_counts(random.binomial(40, frequency), 40, list("abcd"), places=places)
    )
    assert result.verdict != "expansion"
    result.save(tmp_path)


def test_negative_fst_cannot_be_matched():
    derived = np.tile([[1, 1, 1, 1], [2, 1, 1, 1], [1, 1, 1, 1]], (100, 1))
    scan = rx.scan_counts(derived, 2, list("abcd"), places=rx.Places(SQUARE[2:6]))
    result = rx.detect(scan, keep_flagged=True)
    assert (result.verdict, result.psi_over_fst) == ("edge-effects-possible", None)
    assert "F_ST is not above 0" in result.explanation


def test_a_handful_of_snps_is_too_few_to_rule_out_edges(expanded):
    result = rx.detect(rescan(expanded, derived=expanded.derived[:40]))
    assert result.p_equilibrium is None
    assert "histories-not-compared" in codes(result)
    assert result.withheld == "too-few-snps"


def test_no_shared_site_is_an_error():
    with pytest.raises(rx.DataError, match="no ψ"):
        rx.detect(rx.scan_counts(np.eye(3, dtype=int), 2, list("abc")))


@pytest.mark.slow
def test_histories_are_replayed_on_the_users_map(tmp_path):
    cross = np.zeros((21, 21), bool)
    cross[10] = cross[:, 10] = True
    demes = [(10, 10), *(deme for k in (0, 5, 15, 20) for deme in [(k, 10), (10, k)])]
    options = {"habitat": cross, "demes": demes, "migration": 5, "shared": False}
    simulation = rx.simulate("equilibrium", snps=10_000, trees=5_000, **options)
    simulation.save(tmp_path)
    result = rx.detect(simulation.scan(), range=tmp_path / "habitat.asc")
    assert result.p_geography < 0.05
    assert (result.verdict, result.withheld) == ("edge-effects-possible", "equilibrium-fits")
    assert all(name.endswith("on the map") for name in result.habitats["habitat"])
    assert result.options["range"] == str((tmp_path / "habitat.asc").resolve())


@pytest.mark.slow
def test_a_map_that_does_not_fit_the_samples(expanded, tmp_path):
    def raster(corner, size):
        path = tmp_path / "map.asc"
        header = f"ncols 2\nnrows 2\nxllcorner {corner}\nyllcorner {corner}\ncellsize {size}\n"
        path.write_text(header + "1 1\n1 1\n")
        return path

    scan = expanded.scan()
    with pytest.raises(rx.DataError, match="no population is on this map"):
        rx.detect(scan, habitat=raster(1000, 1))
    assert "off-the-map" in codes(rx.detect(scan, habitat=raster(0, 10)))
    assert "map-too-coarse" in codes(rx.detect(scan, habitat=raster(0, 100)))
    with pytest.raises(rx.UsageError, match="needs coordinates"):
        rx.detect(rescan(expanded, places=None), habitat="land")


def test_the_command_writes_a_run_that_can_be_repeated(expanded, cli, tmp_path):
    expanded.scan().save(tmp_path)
    done = cli("detect", tmp_path, "--seed", 7)
    for words in ("Verdict: expansion", "north-east", "source-sink", "ancestral"):
        assert words in done.stdout
    saved = json.loads((tmp_path / "detect.json").read_text("utf-8"))
    again = rx.detect(rx.load(tmp_path), **saved["options"])
    assert (saved["histories"], saved["p_geography"]) == (again.histories, again.p_geography)
    assert "absent" in cli("detect", tmp_path / "absent", status=1).stderr
    assert "absent.asc" in cli("detect", tmp_path, "--habitat", "absent.asc", status=1).stderr


@pytest.mark.slow
@pytest.mark.parametrize("habitat", [None, "land"])
def test_humans_expanded_from_africa(data, habitat):
    scan = rx.scan(data / "hgdp/hgdp_chimp.bcf", data / "hgdp/pops.tsv", unlinked=True)
    result = rx.detect(scan, habitat=habitat)
    assert result.verdict == "expansion"
    assert scan.population_table["region"][scan.populations.index(result.source)] == "Africa"


@pytest.mark.parametrize(
    ("species", "lineages_meet"),
    [("marsh_wren", True), ("barnacle", True), ("tuna", False), ("cutthroat", False)],
)
def test_species_that_did_not_spread_from_one_place(data, species, lineages_meet):
    folder = data / "species" / species
    result = rx.detect(rx.scan(folder / "genotypes.vcf.gz", folder / "pops.tsv"))
    assert result.verdict != "expansion"
    assert result.lineages or not lineages_meet


def test_a_study_around_the_globe_has_no_point_of_the_compass(founder_scan):
    def compass(step):
        places = rx.Places([[step * k, 40 + k % 2] for k in range(8)], geographic=True)
        return rx.detect(founder_scan("abcdefgh", places=places)).direction["compass"]

    assert compass(3) is not None
    assert compass(28) is None
