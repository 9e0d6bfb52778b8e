"""Where lineages meet, every step goes on to each lineage by itself."""

import json
import math

import numpy as np
import pytest

import rangeexp_fast as rx

ORIGINS = [(3, 10), (56, 10)]


@pytest.fixture(scope="module")
def simulation():
    demes = [(x, y) for x in (4, 11, 18, 24, 35, 41, 48, 55) for y in (2, 10, 18)]
    grid = {"width": 60, "height": 21, "origins": ORIGINS, "demes": demes}
    return rx.simulate(snps=15_000, diploids=2, founders=60, age=0.05, **grid)


@pytest.fixture(scope="module")
def scan(simulation):
    return simulation.scan()


def test_each_lineage_has_its_own_finding_and_origin(simulation, scan):
    detection = rx.detect(scan)
    assert (detection.verdict, detection.withheld) == ("edge-effects-possible", "several-origins")
    assert detection.histories["several-origins"] > 0.9
    source = dict(zip(simulation.populations, simulation.source, strict=True))
    result = rx.origin(scan)
    (whole,) = result.origins
    assert whole.withheld
    assert [fit.name for fit in result.groups] == ["lineage 1", "lineage 2"] == [*detection.groups]
    for fit in result.groups:
        assert fit.populations == detection.lineages[fit.name]
        (number,) = {source[name] for name in fit.populations}
        assert detection.groups[fit.name].verdict == fit.verdict == "expansion"
        assert math.dist(fit.xy, ORIGINS[number]) < 8


@pytest.mark.slow
def test_the_commands_and_files_tell_of_the_lineages(scan, cli_process, tmp_path):
    scan.save(tmp_path)
    said = cli_process("report", tmp_path).stdout
    page = (tmp_path / "report.html").read_text("utf-8")
    for words in ("lineages that meet", "origin of lineage 1", "origin of lineage 2"):
        assert words in said.lower()
        assert words in page.lower()
    detected, fitted = (
        json.loads((tmp_path / f"{step}.json").read_text("utf-8")) for step in ("detect", "origin")
    )
    for group, fit in zip(detected["groups"], fitted["groups"], strict=True):
        assert (group["name"], group["populations"]) == (fit["name"], fit["populations"])
        assert group["verdict"] == "expansion"
        assert fit["region"]


@pytest.mark.parametrize("hybrids", [(0.5, 0.5), (0.55, 0.68)])
def test_hybrids_belong_to_no_lineage(hybrids):
    random = np.random.default_rng(0)
    ancestor = random.uniform(0.2, 0.8, (6000, 1))
    west, east = (random.beta(3 * ancestor, 3 * (1 - ancestor)) for _ in range(2))
    share_from_east = np.array([0, 0, 0, *hybrids, 1, 1, 1])
    frequencies = west + share_from_east * (east - west)
    places = rx.Places([[x, x % 2] for x in range(8)])
    counts = random.binomial(20, frequencies)
    lineages = rx.detect(rx.scan_counts(counts, 20, "abcdefgh", places=places)).lineages
    assert lineages.pop("mixed") == ("d", "e")
    assert set(lineages.values()) == {tuple("abc"), tuple("fgh")}
