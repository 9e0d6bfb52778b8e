import io
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from findings import with_verdict, withheld_as
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.quiver import Quiver

import rangeexp_fast as rx
from rangeexp_fast import plot

NAMES = ["<b>São Tomé & $x$</b>", r"$\nothing$", "_c", "d", "e", "f"]
PACIFIC = rx.Places(
    [[165, -20], [172, -12], [178, -18], [-175, -9], [-168, -20], [-160, -12]], True
)


@pytest.fixture(scope="module")
def scan(founder_scan):
    return founder_scan(NAMES, places=PACIFIC)


@pytest.fixture(scope="module")
def origin(scan):
    return rx.origin(scan, verdict="expansion", method="gls")


@pytest.fixture
def ax():
    return Figure((6, 5), dpi=60).add_subplot()


def texts(ax):
    """What a reader sees."""
    svg = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(svg, format="svg")
    return [text.text for text in ElementTree.fromstring(svg.getvalue()).findall(".//{*}text")]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_heat_map_is_ordered_and_keeps_names_as_text(founder_scan, ax):
    assert plot.psi_matrix(founder_scan(NAMES, shuffled=True), ax=ax) is ax
    assert (ax.images[0].get_array()[np.tril_indices(6, -1)] > 0).all()
    assert texts(ax)[:12] == NAMES * 2


def test_many_rows_are_numbered_not_named(founder_scan, ax):
    plot.psi_matrix(founder_scan([f"p{n}" for n in range(120)], sites=300, founders=500), ax=ax)
    assert "p0" not in texts(ax)
    assert "rank" in ax.get_ylabel()


def test_map_stays_whole_across_the_date_line(scan, origin, ax):
    assert plot.origin_map(scan, origin=origin, graphs=rx.graph(scan), ax=ax) is ax
    west, east = ax.get_xlim()
    assert east - west < 120
    [shafts] = [layer for layer in ax.collections if isinstance(layer, LineCollection)]
    assert [end[0] - start[0] for start, end in shafts.get_segments()] == [7, 6, 7, 7, 8]
    assert origin.origins[0].at_edge
    assert legend(ax)[:2] == ["best fit, at the edge of the search", "50% region"]
    assert {"180°", NAMES[1]} <= set(texts(ax))


def test_the_surface_peaks_at_the_origin(ax):
    scan = rx.simulate(seed=3, snps=4000, threads=1).scan()
    origin = rx.origin(scan, verdict="expansion", method="gls")
    [image] = plot.origin_map(scan, origin=origin, ax=ax).images
    values, (west, east, south, north) = image.get_array(), image.get_extent()
    row, column = np.divide(np.unravel_index(values.argmax(), values.shape), values.shape)
    peak = west + column * (east - west), south + row * (north - south)
    assert peak == pytest.approx(origin.origins[0].xy, abs=1.5)
    assert legend(ax)[:4] == ["origin", "50% region", "80% region", "95% region"]
    assert image.norm([0, 0.25, 1]).tolist() == [0, 0.25, 1]
    assert values.max() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("withheld", ["no-expansion", "ancestral-alleles", "misfit"])
def test_a_withheld_origin_has_no_place_on_the_map(scan, origin, ax, withheld):
    fits = (withheld_as(origin.origins[0], withheld),)
    plot.origin_map(scan, origin=replace(origin, origins=fits), graphs=rx.graph(scan), ax=ax)
    assert not ax.images
    assert not ax.get_legend()
    assert not any(isinstance(layer, Quiver) for layer in ax.collections)


def test_arrows_need_an_expansion_and_populations_that_passed(scan):
    found, graphs = rx.detect(scan), rx.graph(scan)
    left, right = Figure().subplots(1, 2)
    plot.origin_map(scan, graphs=graphs, detection=with_verdict(found, "no-signal"), ax=left)
    assert not any(isinstance(layer, Quiver) for layer in left.collections)
    found = replace(with_verdict(found, "expansion"), left_out={"f": "it has few calls"})
    plot.origin_map(scan, graphs=graphs, detection=found, ax=right)
    assert [len(layer.U) for layer in right.collections if isinstance(layer, Quiver)] == [4]
    assert "flagged for poor data" in legend(right)


@pytest.mark.parametrize("verdict", ["no-signal", "edge-effects-possible"])
def test_no_figure_says_origin_without_an_expansion(scan, verdict):
    origin = rx.origin(scan, verdict=verdict, method="tdoa")
    left, right = Figure().subplots(1, 2)
    on_the_map = " ".join(texts(plot.origin_map(scan, origin=origin, ax=left))).lower()
    assert not any(word in on_the_map for word in ("origin", "expansion", "region"))
    assert "best-fitting point" in plot.psi_by_distance(origin, ax=right).get_xlabel()


@pytest.mark.parametrize("column", ["psi", "heterozygosity"])
def test_clines_show_the_fit_table(origin, ax, column):
    assert getattr(plot, f"{column}_by_distance")(origin, ax=ax) is ax
    table = origin.origins[0].table
    assert ([table["distance"], table[column]] == ax.lines[0].get_xydata().T).all()
    [bars] = ax.collections
    lengths = [top[1] - bottom[1] for bottom, top in bars.get_segments()]
    assert lengths == pytest.approx(4 * table[f"{column}_se"])
    assert ax.get_xlabel() == "Distance from the origin (km)"


@pytest.mark.parametrize("tree", ["tree", "fst_tree"])
def test_graph_arrows_run_to_higher_ranks(scan, ax, tree):
    assert plot.graph(rx.graph(scan), tree=tree, ax=ax) is ax
    [heads] = [layer for layer in ax.collections if isinstance(layer, Quiver)]
    assert len(heads.U) == 5
    assert (heads.U > 0).all()
    assert [text for text in texts(ax) if text in NAMES] == NAMES


def test_spectrum_shows_the_extreme_pair_and_its_excess(scan):
    left, right = Figure().subplots(1, 2)
    cells = scan.spectrum("f", NAMES[0])
    assert plot.spectrum(scan, ax=left).images[0].get_array()[2, 1] == cells[2, 1]
    assert left.get_ylabel() == "Derived copies in\nf"
    excess = plot.spectrum_asymmetry(scan, ax=right).images[0].get_array()
    assert excess[2, 1] == (cells[2, 1] - cells[1, 2]) / (cells[2, 1] + cells[1, 2]) > 0


def test_data_beside_the_null(scan):
    detection = rx.detect(scan)
    left, right = Figure().subplots(1, 2)
    observed, expected = plot.psi_by_fst(scan, detection=detection, ax=left).lines[:2]
    assert observed.get_ydata() == pytest.approx(abs(scan.pairs["psi"]))
    assert expected.get_ydata() == pytest.approx(abs(detection.pairs["null_psi"]))
    marks = [line.get_xdata()[0] for line in plot.null_distribution(detection, ax=right).lines]
    assert marks == [detection.statistic, detection.critical_value]


def test_the_pca_is_that_of_the_allele_frequencies(ax):
    random = np.random.default_rng(0)
    frequencies = np.clip(0.5 + random.normal(0, 0.08, (4000, 6)).cumsum(axis=1), 0, 1)
    scan = rx.scan_counts(random.binomial(40, frequencies), 40, NAMES)
    drawn = plot.population_pca(scan, ax=ax).collections[0].get_offsets()
    axes, sizes, _ = np.linalg.svd(frequencies.T - frequencies.mean(axis=1), full_matrices=False)
    for k in range(2):
        assert abs(np.corrcoef(drawn[:, k], axes[:, k])[0, 1]) > 0.99
    assert float(ax.get_xlabel()[5:-2]) == pytest.approx(100 * sizes[0] ** 2 / sum(sizes**2), abs=2)
    assert set(NAMES) <= set(texts(ax))


def test_fst_is_drawn_against_great_circles(scan, ax):
    distances, fst = plot.fst_by_distance(scan, ax=ax).lines[0].get_xydata().T
    assert fst == pytest.approx(scan.pairs["fst"])
    assert distances[0] == pytest.approx(1162, abs=3)


def test_the_star_lies_at_the_odds_of_the_study(scan, ax):
    detection = rx.detect(scan)
    across, _ = plot.simulated_histories(detection, ax=ax).lines[-1].get_xydata()[0]
    odds = detection.histories["one-origin"] / detection.histories["no-expansion"]
    assert across == pytest.approx(np.clip(np.log10(odds), -4, 4))


def test_the_scale_bar_is_as_long_as_it_says(scan, ax):
    [bar] = plot.origin_map(scan, ax=ax).artists
    kilometres = float(bar.txt_label.get_text().split()[0].replace(",", ""))
    degrees = bar.size_bar.get_children()[0].get_width()
    at_the_middle = 111.2 * np.cos(np.radians(np.mean(ax.get_ylim())))
    assert degrees * at_the_middle == pytest.approx(kilometres, rel=0.01)


def test_a_crowded_map_still_names_those_that_are_asked_for(founder_scan, ax):
    names = [f"p{n}" for n in range(90)]
    places = rx.Places(np.random.default_rng(0).random((90, 2)))
    scan = founder_scan(names, sites=300, founders=500, places=places)
    assert {"p7", "p80"} <= set(texts(plot.origin_map(scan, names=["p7", "p80"], ax=ax)))


def test_without_axes_a_figure_is_opened(scan):
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    ax = plot.sites(scan)
    assert ax.figure is pyplot.gcf()
    assert "20,000 (100.0%)" in texts(ax)
    pyplot.close(ax.figure)


def test_what_cannot_be_drawn_is_refused(founder_scan, ax):
    scan = founder_scan("ab")
    for draw, cause in [
        (lambda: plot.origin_map(scan, ax=ax), "coordinates"),
        (lambda: plot.null_distribution(rx.detect(scan), ax=ax), "no histories"),
        (lambda: plot.sample_quality(scan, ax=ax), "no sums by sample"),
        (lambda: plot.spectrum(scan, "a", ax=ax), "both"),
        (lambda: plot.graph(rx.graph(scan), tree="oak", ax=ax), "oak"),
    ]:
        with pytest.raises(rx.UsageError, match=cause):
            draw()
