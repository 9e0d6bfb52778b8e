"""`sources` on invasions whose history is known."""

import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from matplotlib.collections import LineCollection
from notice_codes import codes

import rangeexp_fast as rx
from rangeexp_fast._results.scan import contents_of

NATIVES = [f"n{k}" for k in range(8)]


class Invasion:
    """Allele frequencies along a native coast, and whatever is founded from them."""

    def __init__(self, seed=0, snps=8000):
        self.random = np.random.default_rng(seed)
        self.p = {"n0": self.random.uniform(0.05, 0.95, snps)}
        for before, name in pairwise(NATIVES):
            self.found(name, before, 0.04)

    def found(self, name, parent, lost):
        p = np.clip(self.p[parent] if isinstance(parent, str) else parent, 1e-9, 1 - 1e-9)
        self.p[name] = self.random.beta(p * (1 / lost - 1), (1 - p) * (1 / lost - 1))
        return self

    def scan(self, without=()):
        names = [name for name in self.p if name not in without]
        counts = self.random.binomial(24, np.column_stack([self.p[name] for name in names]))
        places = rx.Places(np.array([(k, k // 8 * 5.0) for k in range(len(names))]))
        return rx.scan_counts(counts, 24, names, places=places, threads=1)

    def sources(self, without=()):
        result = rx.sources(self.scan(without), native=[n for n in NATIVES if n not in without])
        return result, {row["population"]: row for row in result.introductions._rows()}


def test_the_source_is_first_and_the_diversity_lost_is_measured():
    result, rows = Invasion().found("port", "n5", 0.25).sources()
    assert list(result.ranking)[:3] == ["population", "source", "support"]
    assert result.ranking["source"][0] == "n5"
    assert sorted(result.ranking["source"]) == NATIVES
    assert result.ranking["support"].sum() == pytest.approx(1)
    port = rows["port"]
    assert (port["finding"], port["source"], port["group"]) == ("source", "n5", None)
    assert port["diversity_lost"] == pytest.approx(0.25, abs=3 * port["diversity_lost_se"])


@pytest.mark.parametrize(("crashed", "lost"), [("n4", 0.6), ("n5", 0.25)])
def test_a_native_of_low_diversity_misleads_neither_as_neighbour_nor_as_source(crashed, lost):
    result, rows = Invasion().found("port", "n5", 0.2).found(crashed, crashed, lost).sources()
    assert rows["port"]["source"] == "n5"
    assert ("source-has-drifted" in codes(result)) == (crashed == "n5")


def test_twin_natives_cannot_be_told_apart():
    invasion = Invasion().found("port", "n7", 0.2).found("n6", "n7", 1e-6)
    _, rows = invasion.sources()
    assert rows["port"]["finding"] == "unresolved"
    assert {rows["port"]["source"], rows["port"]["alternatives"]} == {"n6", "n7"}


def test_none_is_close_to_an_unsampled_source():
    invasion = Invasion().found("lost", "n3", 0.1)
    for name in NATIVES:
        invasion.found(name, name, 0.06)
    result, rows = invasion.found("port", "lost", 0.1).sources(without=["lost"])
    assert rows["port"]["finding"] == "none-close"
    assert "n3" not in result.headline


def test_a_mixture_is_recognised_after_a_bottleneck_and_its_sources_come_first():
    invasion = Invasion()
    invasion.found("port", 0.65 * invasion.p["n1"] + 0.35 * invasion.p["n6"], 0.25)
    result, rows = invasion.sources()
    assert rows["port"]["finding"] == "mixture"
    assert result.ranking["source"][:2].tolist() == ["n1", "n6"]
    assert rows["port"]["second_share"] == pytest.approx(0.35, abs=0.08)


def test_a_bridgehead_is_told_from_sisters_and_from_separate_introductions():
    invasion = Invasion().found("port", "n2", 0.15).found("inland", "port", 0.2)
    invasion.found("apart", "n2", 0.2).found("ghost", "n6", 0.15)
    invasion.found("east", "ghost", 0.1).found("west", "ghost", 0.25)
    result, rows = invasion.sources(without=["ghost"])
    assert {name: row["by_way_of"] for name, row in rows.items() if row["by_way_of"]} == {
        "inland": "port"
    }
    assert set(result.groups) == {("port", "inland"), ("east", "west")}
    assert rows["inland"]["source"] == "n2"


def test_without_blocks_sources_are_ranked_but_nothing_is_claimed():
    contents = contents_of(Invasion().found("port", "n5", 0.2).scan())
    old = rx.Scan(replace(contents, sums=replace(contents.sums, diversity_blocks=None)))
    result = rx.sources(old, native=NATIVES)
    assert result.introductions["finding"].tolist() == ["untested"]
    assert result.ranking["source"][0] == "n5"
    assert np.isnan(result.ranking["support"]).all()
    assert "sources-untested" in codes(result)


def test_a_source_that_lacks_the_rare_snps_is_still_the_source():
    invasion = Invasion()
    for p in invasion.p.values():
        p[:3000] = np.where(invasion.random.random(3000) < 0.1, 0.1, 0)
    invasion.found("port", "n4", 0.15)
    counts = invasion.random.binomial(24, np.column_stack([*invasion.p.values()]))
    called = np.full(counts.shape, 24)
    counts[:3000, 4] = called[:3000, 4] = 0
    scan = rx.scan_counts(counts, called, list(invasion.p))
    (port,) = rx.sources(scan, native=NATIVES).introductions._rows()
    assert (port["finding"], port["source"]) == ("source", "n4")
    assert port["diversity_lost"] == pytest.approx(0.15, abs=0.05)


def test_one_individual_is_no_bridgehead():
    contents = contents_of(Invasion().found("port", "n2", 0.15).found("inland", "port", 0.2).scan())
    result = rx.sources(rx.Scan(replace(contents, samples=(*[12] * 8, 1, 12))), native=NATIVES)
    assert result.introductions["by_way_of"].tolist() == [None, None]
    assert "few-samples-in-sources" in codes(result)


def test_a_single_native_is_no_proof():
    result = rx.sources(Invasion().scan(), native="n0")
    assert "few-natives" in codes(result)


@pytest.mark.parametrize(
    ("native", "words"), [(None, "--native"), (NATIVES, "every population"), ("n0,m1", "m1")]
)
def test_natives_must_be_some_of_the_populations(native, words):
    with pytest.raises(rx.UsageError, match=words):
        rx.sources(Invasion(snps=300).scan(), native=native)


def _files(folder, title, cells):
    """Four populations of two samples, and a table with one more column."""
    names = [f"{population}{k}" for population in "abcd" for k in (1, 2)]
    calls = np.random.default_rng(1).choice(["0/0", "0/1", "1/1"], (400, 8), p=[0.25, 0.5, 0.25])
    head = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t"
    lines = [f"c{k}\t1\t.\tA\tC\t.\t.\t.\tGT\t" + "\t".join(row) for k, row in enumerate(calls)]
    (folder / "g.vcf").write_text(head + "\n".join(["\t".join(names), *lines]) + "\n")
    rows = [f"{name},{name[0]},{cell}" for name, cell in zip(names, cells.split(), strict=True)]
    (folder / "pops.csv").write_text("\n".join([f"sample,population,{title}", *rows]))
    return folder / "g.vcf", folder / "pops.csv"


@pytest.mark.parametrize(
    ("title", "cells", "native"),
    [
        ("native", "yes yes no no TRUE NA 0 0", ("a", "c")),
        ("Status", "Native native invasive invasive native native non-native NA", ("a", "c")),
        ("status", "yes yes no no 1 1 0 0", ()),
        ("native", "yes no no no yes yes no no", ("c",)),
    ],
)
def test_the_sample_table_may_say_who_is_native(tmp_path, title, cells, native):
    scan = rx.scan(*_files(tmp_path, title, cells))
    scan.save(tmp_path / "out")
    assert contents_of(rx.load(tmp_path / "out")).native == native
    assert ("native-unclear" in codes(scan)) == (native == ("c",))
    assert contents_of(scan.select(drop="c")).native == native[:-1]


def test_a_region_stands_for_its_populations(tmp_path):
    scan = rx.scan(*_files(tmp_path, "region", "home home away away home home away away"))
    assert rx.sources(scan, native="home").native == ("a", "c")


def test_the_command_writes_its_files(cli, tmp_path):
    Invasion().found("=port", "n5", 0.2).scan().save(tmp_path)
    assert "=port came from n5" in cli("sources", tmp_path, "--native", ",".join(NATIVES)).stdout
    assert (tmp_path / "sources.tsv").read_text().splitlines()[1].startswith("'=port\tn5\t")
    record = json.loads((tmp_path / "sources.json").read_text())
    assert record["introductions"][0]["second_share"] is None
    assert record["options"] == {"native": NATIVES, "seed": 0}


def test_the_map_has_an_arrow_from_the_source_and_one_from_the_bridgehead():
    scan = Invasion().found("port", "n2", 0.15).found("inland", "port", 0.2).scan()
    ax = rx.plot.source_map(scan, rx.sources(scan, native=NATIVES))
    lines = [c for c in ax.collections if isinstance(c, LineCollection)]
    ends = [line.tolist() for each in lines for line in each.get_segments()]
    assert ends == [[[2, 0], [8, 5]], [[8, 5], [9, 5]]]


@pytest.mark.slow
def test_the_report_repeats_the_step_and_keeps_names_as_text(tmp_path):
    scan = Invasion().found("<b>port", "n5", 0.2).scan()
    rx.sources(scan, native=NATIVES).save(tmp_path)
    page = rx.report(scan, tmp_path).read_text()
    assert "&lt;b&gt;port came from n5" in page
    assert "<b>port" not in page
    assert (tmp_path / "figures" / "sources.png").exists()
