"""Every step, file and figure tells of the same study and the same finding."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from cohorts import contents, read_tsv
from drifted_scans import LATTICE, TRUE, drifted, expansion, scanned
from notice_codes import codes, fields

import rangeexp_fast as rx
from rangeexp_fast._inference import tuning
from rangeexp_fast._report import render

PLACES = LATTICE[::2]


def saved(folder, step):
    return json.loads((folder / f"{step}.json").read_text("utf-8"))


@pytest.fixture
def blank_figures(monkeypatch):
    monkeypatch.setattr(render, "render", lambda drawings, names: {})


@pytest.fixture(scope="module")
def wave():
    return expansion(PLACES, (5, 5))


@pytest.fixture(scope="module")
def still():
    return scanned(drifted(np.full(len(PLACES), 0.1)), PLACES)


@pytest.fixture(scope="module")
def flagged():
    """A wave whose furthest population is all heterozygotes, and so passes for the source."""
    counts = drifted(0.02 + np.hypot(*(PLACES - TRUE).T) / 72)
    counts[:, 2] = np.where(counts.any(axis=1), 3, 0)
    return scanned(counts, PLACES, called=np.where(np.arange(len(PLACES)) == 2, 6, 20))


@pytest.fixture
def whole_range(tmp_path):
    path = tmp_path / "range.asc"
    header = "ncols 12\nnrows 12\nxllcorner -10\nyllcorner -10\ncellsize 5\n"
    path.write_text(header + ("1 " * 12 + "\n") * 12)
    return path


def test_every_step_leaves_out_the_same_populations(flagged):
    steps = (rx.detect, rx.origin, rx.graph)
    results = [step(flagged) for step in steps]
    assert [list(result.left_out) for result in results] == [["p2"]] * 3
    assert (
        len({result.warnings[codes(result).index("flagged-left-out")] for result in results}) == 1
    )
    order, table = results[2].order, flagged.population_table
    assert "p2" not in {*order["population"], *results[2].significant}
    ranks = dict(zip(table["population"], table["rank"], strict=True))
    assert [ranks[name] for name in order["population"]] == order["rank"].tolist()

    kept = [step(flagged, keep_flagged=True) for step in steps]
    assert [result.left_out for result in kept] == [{}] * 3
    assert kept[2].order["population"][0] == "p2"
    assert fields(kept[2], "flagged-in-graph") == {"populations": "p2"}


@pytest.mark.usefixtures("blank_figures")
@pytest.mark.parametrize("step", ["detect", "origin", "graph", "report"])
def test_a_report_keeps_the_flagged_in_every_step_or_in_none(cli, flagged, step, tmp_path):
    flagged.save(tmp_path)
    cli(step, tmp_path, "--keep-flagged")
    cli("report", tmp_path)
    assert [saved(tmp_path, each)["left_out"] for each in ("detect", "origin", "graph")] == [{}] * 3


def test_with_under_two_that_pass_the_graphs_are_empty(tmp_path):
    scan = rx.scan_counts(np.tile([[3, 3, 3], [3, 3, 2]], (500, 1)), 6, "abc")
    graphs = rx.graph(scan)
    assert len(graphs.left_out) == 3
    assert len(graphs.significant) == 0
    assert "under two populations passed" in rx.report(scan, tmp_path).read_text("utf-8")


@pytest.mark.usefixtures("blank_figures")
def test_a_report_tests_with_the_map_that_origin_did(cli, wave, whole_range, tmp_path):
    wave.save(out := tmp_path / "out")
    cli("origin", out, "--range", whole_range, "--seed", 3)
    before = saved(out, "origin")
    cli("report", out)
    assert saved(out, "origin") == before
    assert saved(out, "detect")["options"]["range"] == str(whole_range)
    assert saved(out, "detect")["verdict"] == before["origins"][0]["verdict"]


def test_a_verdict_reached_without_the_map_is_said_to_be(wave, whole_range):
    result = rx.origin(wave, verdict=rx.detect(wave), range=whole_range, method="tdoa")
    assert fields(result, "verdict-of-other-options") == {"options": "--range"}


@pytest.mark.parametrize("names_its_scan", [True, False])
def test_another_scans_verdict_is_not_believed(cli, wave, still, names_its_scan, tmp_path):
    rx.detect(wave).save(tmp_path / "wave")
    record = saved(tmp_path / "wave", "detect")
    assert record["verdict"] == "expansion"
    if not names_its_scan:
        del record["scan_id"]
    still.save(out := tmp_path / "still")
    (out / "detect.json").write_text(json.dumps(record))
    done = cli("origin", out)
    assert ("another scan" in done.stderr) == names_its_scan
    (fit,) = saved(out, "origin")["origins"]
    assert (fit["verdict"], fit["withheld"]) == (rx.detect(still).verdict, "no-expansion")


def test_a_withheld_origin_is_in_no_file(tmp_path):
    scan = scanned(drifted(np.full(len(PLACES), 0.1)), PLACES / 2 + 20.5, geographic=True)
    (fit,) = rx.origin(scan).origins
    assert fit.withheld
    scan.save(tmp_path)
    rx.report(scan, tmp_path)
    files = {path.relative_to(tmp_path).as_posix(): path for path in tmp_path.rglob("*.*")}
    texts = {n: p.read_text("utf-8") for n, p in files.items() if p.suffix not in (".png", ".npz")}
    assert {"origin.json", "origin.geojson", "report.html", "figures/map.svg"} <= texts.keys()
    for name, text in texts.items():
        assert not re.search("best estimate|>origin<|>95% region<", text), name
        numbers = np.array(re.findall(r"\d+\.\d+", text), float)
        for each in (fit, fit.heterozygosity):
            assert not all(np.isclose(numbers, at, 0, 1e-6).any() for at in each.xy), name

    (record,) = saved(tmp_path, "origin")["origins"]
    for each in (record, record["heterozygosity"]):
        assert (each["longitude"], each["latitude"], each["region"]) == (None, None, [])
    features = json.loads(texts["origin.geojson"])["features"]
    assert {each["properties"]["kind"] for each in features if each["geometry"]} == {"population"}
    # These two describe the fit whatever the finding, so each says that it is withheld.
    assert [n for n in files if n.endswith(".npz") and n != "scan.npz"] == ["origin_surface.npz"]
    with np.load(files["origin_surface.npz"]) as surface:
        assert surface["withheld_0"] == fit.withheld
    assert {row["withheld"] for row in read_tsv(files["origin_residuals.tsv"])} == {fit.withheld}


def test_an_interrupted_report_leaves_the_directory_as_it_was(cli, wave, monkeypatch, tmp_path):
    def interrupted(*_):
        raise KeyboardInterrupt

    wave.save(tmp_path)
    before = contents(tmp_path)
    monkeypatch.setattr(render, "render", lambda drawings, names: {})
    for last in ("rangeexp_fast._report.page.page", "rangeexp_fast.Graphs._write"):
        with monkeypatch.context() as patch:
            patch.setattr(last, interrupted)
            cli("report", tmp_path, status=130)
        assert contents(tmp_path) == before


def test_every_tuned_number_stands_with_its_source():
    home = Path(tuning.__file__)
    named = re.compile(r"^_?[A-Z][A-Z_, ]* = (?:[-(]*\d|tuple\(\().*", re.M)
    lines = named.findall(home.read_text("utf-8"))
    assert len(lines) > 50
    for line in lines:
        assert re.search("# (convention|derived|cost|judgement|simulations)$", line), line
    # The graphs' result has limits on the size of its files, which change no conclusion.
    for path in {*home.parent.rglob("*.py")} - {home, home.parent / "routes/result.py"}:
        assert named.findall(path.read_text("utf-8")) == [], path
