import json
import shutil
import subprocess
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from notice_codes import codes, fields

import rangeexp_fast as rx
from rangeexp_fast._inference.routes import result
from rangeexp_fast._inference.routes.reduction import (
    cycle_groups,
    spanning_tree,
    transitive_reduction,
)


def random_arrows(seed, nodes, density, backwards):
    """At most one arrow a pair; `backwards` is the share that go against a hidden order."""
    random = np.random.default_rng(seed)
    present = np.triu(random.random((nodes, nodes)) < density, 1)
    turned = random.random((nodes, nodes)) < backwards
    order = random.permutation(nodes)
    weight = random.random((nodes, nodes)) + 0.01
    return ((present & ~turned) | (present & turned).T)[np.ix_(order, order)], weight + weight.T


def network(arrows):
    return nx.from_numpy_array(arrows, create_using=nx.DiGraph)


def reachable(graph):
    return {node: nx.descendants(graph, node) for node in graph}


shapes = st.tuples(st.integers(0, 10**6), st.integers(2, 20), st.floats(0, 1))


@given(shapes)
def test_reduction_without_cycles_equals_networkx(shape):
    arrows, weight = random_arrows(*shape, backwards=0)
    reduced = transitive_reduction(arrows, weight, cycle_groups(arrows))
    assert set(network(reduced).edges) == set(nx.transitive_reduction(network(arrows)).edges)


@given(shapes, st.sampled_from([0.03, 0.1, 0.5]))
def test_reduction_with_cycles_keeps_reachability_and_no_spare_arrow(shape, backwards):
    arrows, weight = random_arrows(*shape, backwards)
    reduced = transitive_reduction(arrows, weight, cycle_groups(arrows))
    assert not (reduced & ~arrows).any()
    thinned = network(reduced)
    assert reachable(thinned) == reachable(network(arrows))
    for arrow in thinned.edges:
        assert not nx.has_path(nx.restricted_view(thinned, [], [arrow]), *arrow)


@given(shapes)
def test_spanning_tree_equals_networkx(shape):
    arrows, weight = random_arrows(*shape, backwards=0.2)
    cost = weight - 1
    expected = nx.minimum_spanning_tree(nx.from_numpy_array((arrows | arrows.T) * cost))
    tree = spanning_tree(arrows, cost)
    assert not (tree & ~arrows).any()
    assert set(map(frozenset, network(tree).edges)) == set(map(frozenset, expected.edges))


def test_arrows_follow_serial_founder_events(founder_scan):
    graphs = rx.graph(founder_scan("abcde"))
    assert set(graphs.significant.edges) == {(a, b) for a in "abcde" for b in "abcde" if a < b}
    chain = {("a", "b"), ("b", "c"), ("c", "d"), ("d", "e")}
    assert set(graphs.reduced.edges) == set(graphs.tree.edges) == chain
    assert set(graphs.fst_tree.edges) == chain
    assert graphs.order["population"].tolist() == list("abcde")
    assert (graphs.test, graphs.cycles, graphs.warnings) == ("jackknife", (), ())


def test_arrows_agree_with_the_table_of_pairs(founder_scan):
    scan = founder_scan([f"p{n}" for n in range(12)], sites=1500, founders=60, shuffled=True)
    graphs, pairs = rx.graph(scan), scan.to_pandas()
    assert 0 < len(graphs.significant.edges) == pairs["source"].notna().sum() < len(pairs)
    for pair in pairs.dropna(subset="source").itertuples():
        [target] = {pair.pop1, pair.pop2} - {pair.source}
        assert graphs.significant.edges[pair.source, target] == {
            "psi": abs(pair.psi),
            "z": abs(pair.z_jackknife),
            "q_value": pair.q_value,
            "fst": pair.fst,
        }
    assert len(rx.graph(scan, z=3).to_pandas()) == (pairs["z_jackknife"].abs() > 3).sum()
    assert len(rx.graph(scan, q=0.001).to_pandas()) == (pairs["q_value"] < 0.001).sum()
    heaviest = nx.maximum_spanning_tree(graphs.reduced.to_undirected(), "psi").size("psi")
    assert graphs.tree.size("psi") == pytest.approx(heaviest)
    drift = nx.Graph()
    for a, b, values in graphs.significant.edges(data=True):
        drift.add_edge(a, b, weight=values["fst"] + values["psi"])
    closest = nx.minimum_spanning_tree(drift).size("weight")
    assert graphs.fst_tree.size("fst") + graphs.fst_tree.size("psi") == pytest.approx(closest)


def test_a_cycle_is_kept_and_named():
    derived = np.tile([[1, 2, 0], [0, 1, 2], [2, 0, 1], [1, 1, 1]], (500, 1))
    graphs = rx.graph(rx.scan_counts(derived, 2, "abc"))
    assert fields(graphs, "cycles")["populations"] == "a, b, c"
    assert graphs.cycles == (("a", "b", "c"),)
    assert set(graphs.reduced.edges) == {("a", "b"), ("b", "c"), ("c", "a")}
    assert nx.is_tree(graphs.tree)


def test_without_a_jackknife_the_permutation_test_stands_in(founder_scan):
    graphs = rx.graph(founder_scan("abc", max_blocks=1))
    assert graphs.test == "permutation"
    assert codes(graphs)[0] == "graph-without-jackknife"
    assert set(graphs.tree.edges) == {("a", "b"), ("b", "c")}


def test_no_significant_pair_and_an_undefined_population(tmp_path):
    derived = np.tile([[1, 2, 0], [2, 1, 0]], (100, 1))
    places = rx.Places([[0, 0], [1, 1], [np.nan, np.nan]], geographic=True)
    graphs = rx.graph(rx.scan_counts(derived, [2, 2, 0], "abc", places=places), keep_flagged=True)
    assert codes(graphs)[0] == "no-arrows"
    assert graphs.tree.nodes["c"] == {}
    graphs.save(tmp_path)
    assert len(nx.read_graphml(tmp_path / "graph/tree.graphml")) == 3
    features = json.loads((tmp_path / "graph/tree.geojson").read_text())["features"]
    assert [feature["geometry"] is None for feature in features] == [False, False, True]


@pytest.mark.parametrize(
    "options", [{"q": 0}, {"q": 2}, {"q": np.nan}, {"z": -1}, {"z": "3"}, {"q": 0.1, "z": 2}]
)
def test_bad_thresholds(founder_scan, options):
    with pytest.raises(rx.UsageError):
        rx.graph(founder_scan("ab"), **options)


NAMES = ["<b>São Tomé & $x$</b>", 'say "hi"\\', "=1+1", "a -> b; &amp; \\N", "node"]


def test_names_stay_text_in_graphml_and_tsv(founder_scan, tmp_path):
    graphs = rx.graph(founder_scan([*NAMES, "bell\x07"]))
    graphs.save(tmp_path)
    read = nx.read_graphml(tmp_path / "graph/reduced.graphml")
    assert list(read) == [*NAMES, "bell\\x07"]
    assert read.edges[NAMES[0], NAMES[1]] == graphs.reduced.edges[NAMES[0], NAMES[1]]
    assert "\n'=1+1\t" in (tmp_path / "graph/tree.tsv").read_text("utf-8")


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_graphviz_draws_names_as_they_are(founder_scan, tmp_path):
    rx.graph(founder_scan(NAMES)).save(tmp_path)
    drawn = subprocess.run(["dot", "-Tsvg", tmp_path / "graph/tree.dot"], capture_output=True)
    svg = ElementTree.fromstring(drawn.stdout)
    assert sorted(text.text for text in svg.findall(".//{*}text")) == sorted(NAMES)
    assert len(svg.findall(".//{*}g[@class='edge']")) == 4


def test_geojson_is_cut_at_the_date_line(founder_scan, tmp_path):
    places = rx.Places([[160, 0], [170, 0], [190, 10]], geographic=True)
    rx.graph(founder_scan("abc", places=places)).save(tmp_path)
    features = json.loads((tmp_path / "graph/tree.geojson").read_text())["features"]
    assert [feature["geometry"]["coordinates"] for feature in features[2:]] == [
        [-170, 10],
        [[160, 0], [170, 0]],
        [[[170, 0], [180, 5]], [[-180, 5], [-170, 10]]],
    ]


def test_a_huge_graph_is_written_as_a_table_only(founder_scan, tmp_path, monkeypatch):
    graphs = rx.graph(founder_scan("abcde"))
    graphs.save(tmp_path)
    monkeypatch.setattr(result, "MOST_EXPORTED", 5)
    graphs.save(tmp_path)
    assert [path.name for path in tmp_path.glob("graph/significant.*")] == ["significant.tsv"]
    assert (tmp_path / "graph/reduced.graphml").exists()


def test_command(cli, founder_scan, tmp_path):
    founder_scan("abcde").save(tmp_path)
    done = cli("graph", tmp_path, "--z", 3)
    assert "10 of 10 pairs (jackknife |Z| > 3)" in done.stdout
    assert "run detect" in done.stdout
    summary = json.loads((tmp_path / "graph.json").read_text())
    assert summary["options"] == {"z": 3, "keep_flagged": False, "seed": 0}
    assert summary["arrows"] == {"significant": 10, "reduced": 4, "tree": 4, "fst_tree": 4}
    assert "q must be" in cli("graph", tmp_path, "--q", 5, status=2).stderr


def test_the_ordering_follows_the_way_round_barriers():
    simulation = rx.simulate("barriers", seed=11, snps=5000, threads=1)
    order = rx.graph(simulation.scan()).order["population"]
    arrival = simulation.arrival[[simulation.populations.index(name) for name in order]]
    assert np.corrcoef(arrival.argsort().argsort(), np.arange(len(order)))[0, 1] > 0.9


def test_arrows_of_a_clear_chain_have_support_and_those_between_equals_have_little():
    random = np.random.default_rng(0)
    p = [random.uniform(0.05, 0.95, 20_000)]
    for parent in (0, 1, 2):
        clipped = np.clip(p[parent], 1e-9, 1 - 1e-9)
        p.append(random.beta(clipped * 5, (1 - clipped) * 5))
    # The last population could as well have come from either of two samples of one population.
    counts = random.binomial(16, np.column_stack([p[0], p[1], p[2], p[3]]))
    counts = np.column_stack([counts, counts[:, 2]])
    counts[::2, 4] = random.binomial(16, p[2][::2])
    graphs = rx.graph(rx.scan_counts(counts, 16, list("abcde")))
    support = {edge[:2]: edge[2] for edge in graphs.fst_tree.edges(data="support")}
    assert support["a", "b"] == 1
    assert min(support.values()) < 0.95
    into_d = graphs.arrows["fst_tree_support"][graphs.arrows["target"] == "d"]
    assert 1 <= into_d.sum() <= 2
