import html
import json
import re
import shutil
import subprocess
import warnings
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from findings import withheld_as
from PIL import Image
from project_paths import EXAMPLES, SAVED_SCANS
from report_pages import words

import rangeexp_fast as rx
from rangeexp_fast._cli.report import command
from rangeexp_fast._geography import coastlines
from rangeexp_fast._report import analysis

ODD = {"Longreach": "<b>São Tomé & $x$</b>", "Carnarvon": "</td><script>x=1</script>"}
SQUARE = rx.Places([[0, 0], [3, 1], [4, 5], [9, 3], [8, 9]])
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@pytest.fixture(scope="module")
def example(cli_process, tmp_path_factory):
    """The example's folder after `scan --report`, with awkward names, and the command's output."""
    folder = tmp_path_factory.mktemp("example")
    table = (EXAMPLES / "pops.tsv").read_text()
    for name, odd in ODD.items():
        table = table.replace(name, odd)
    (folder / "pops.tsv").write_text(table, "utf-8")
    vcf, out = EXAMPLES / "expansion.vcf.gz", folder / "out"
    return out, cli_process("scan", vcf, "--pops", folder / "pops.tsv", "-o", out, "--report")


def test_the_example_has_every_part(example):
    out, done = example
    assert "Verdict: expansion" in done.stdout
    assert "Left out" not in done.stdout
    for name in ("detect.json", "origin.json", "graph.json", "graph/tree.geojson"):
        assert (out / name).exists()
    svgs = list(out.glob("figures/*.svg"))
    assert len(svgs) == 16
    for svg in svgs:
        assert ElementTree.parse(svg).find(".//{*}text") is not None
        with Image.open(svg.with_suffix(".png")) as image:
            assert image.info["dpi"] == pytest.approx((300, 300), abs=0.1)
            grey = np.asarray(image.convert("L"))
        assert grey.min() < 50
        assert grey[[0, -1]].min() == grey[:, [0, -1]].min() == 255
    [fit] = json.loads((out / "origin.json").read_text("utf-8"))["origins"]
    said = re.search(
        r"km across, .* best estimate is ([\d.]+)°S", words(out / "report.html", "origin")
    )
    assert float(said[1]) == pytest.approx(-fit["latitude"], abs=0.5)
    assert "p ≤ 0.0001" in words(out / "report.html").split("ordered on the map?")[1]
    results = words(out / "report.html", "results")
    for part in (f"{ODD['Longreach']} least", "towards the south-west", f"{said[1]}°S", "Mantel"):
        assert part in results
    source = (out / "report.html").read_text("utf-8")
    parts = ["verdict", "questions", "map-figure", "pca-figure", "robustness", "results", "methods"]
    assert sorted(parts, key=lambda part: source.index(f'id="{part}"')) == parts
    methods = words(out / "report.html", "methods")
    assert "27 populations (54 samples)" in methods
    cited = set(re.findall(r"([A-Z][a-z]+)(?: et al\.| & \w+)? \(?(\d{4})", methods))
    listed = re.findall(r"<li>(\w+) [^<]*?\((\d{4})\)\.", source)
    assert cited == set(listed)


PROBE = """<iframe src="report.html" width="390" height="900" onload="
  const page = this.contentDocument, all = (css) => [...page.querySelectorAll(css)];
  document.body.textContent = JSON.stringify({
    drawn: all('img').map((image) => image.naturalWidth > 0 && image.width > 100),
    links: all('[src], [href]').map((e) => (e.src || e.href).slice(0, 5)),
    names: all('#populations td.text').map((cell) => cell.textContent),
    markup: all('script, #populations b').length,
    heading: page.querySelector('h2').innerText,
    overflow: page.documentElement.scrollWidth > page.documentElement.clientWidth,
  })"></iframe>"""


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_the_page_alone_works_in_a_browser(example, tmp_path):
    shutil.copy(example[0] / "report.html", tmp_path)
    (tmp_path / "probe.html").write_text(PROBE)
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--allow-file-access-from-files"]
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    opened = [
        f"--user-data-dir={tmp_path}/profile",
        "--dump-dom",
        (tmp_path / "probe.html").as_uri(),
    ]
    done = subprocess.run([CHROMIUM, *flags, *offline, *opened], capture_output=True, timeout=300)
    seen = json.loads(html.unescape(re.search("<body>(.*)</body>", done.stdout.decode())[1]))
    assert seen["drawn"] == [True] * 8
    assert set(seen["links"]) == {"data:"}
    assert set(ODD.values()) <= set(seen["names"])
    assert (seen["markup"], seen["overflow"]) == (0, False)
    assert seen["heading"].startswith("The data support a range expansion: one spread")


def test_a_scan_with_no_psi_and_a_name_in_no_font_still_gets_a_page(tmp_path):
    places = rx.Places([[5, 5], [np.nan, np.nan]])
    scan = rx.scan_counts([[1, 0], [0, 1]], 2, ["東京\U00016fe4", "b"], places=places)
    with warnings.catch_warnings(record=True, action="always") as issued:
        page = rx.report(scan, tmp_path)
    (no_font,) = [w.message.args[0] for w in issued if w.message.args[0].code == "missing-font"]
    assert no_font in words(page, "warnings")
    assert "could not be run" in words(page, "verdict")
    assert "no coordinates for b" in words(page, "left-out")


@pytest.mark.usefixtures("blank_figures")
class TestWords:
    def test_two_populations_without_coordinates(self, founder_scan, tmp_path, capsys):
        founder_scan("ab").save(tmp_path)
        command([str(tmp_path)], standalone_mode=False)
        assert "No origin is inferred" in capsys.readouterr().out
        assert "The map: the scan has no coordinates" in words(tmp_path / "report.html", "left-out")
        assert not (tmp_path / "origin.json").exists()

    def test_without_an_expansion_no_origin_is_claimed(self, tmp_path):
        random = np.random.default_rng(0)
        derived = random.binomial(2, random.random((3000, 1)) ** 2, (3000, 5))
        page = rx.report(rx.scan_counts(derived, 2, "abcde", places=SQUARE), tmp_path)
        assert "No trace of a spread" in words(page, "verdict")
        assert (tmp_path / "origin.json").exists()
        assert "No origin is inferred" in words(page, "origin")
        assert not re.search(r"[1-9]", words(page, "origin"))
        assert "origin" not in words(page, "results")

    def test_every_warning_is_shown_and_issued_once(self, founder_scan, tmp_path):
        scan = founder_scan("abcde", sites=2000, max_blocks=1, places=SQUARE)
        with warnings.catch_warnings(record=True, action="always") as issued:
            page = rx.report(scan, tmp_path)
        expected = list(scan.warnings)
        for name in ("detect", "origin", "graph"):
            own = json.loads((tmp_path / f"{name}.json").read_text("utf-8"))["warnings"]
            added = [warning for warning in own if warning not in expected]
            assert added
            expected += added
        as_issued, expected = expected, [warning.replace("`", "") for warning in expected]
        assert [words(page).count(warning) for warning in expected] == [1] * len(expected)
        shown = sorted(as_issued, key=lambda warning: words(page).index(warning.replace("`", "")))
        assert [str(warning.message) for warning in issued] == shown
        assert "no blocks to resample" in words(page, "methods")

    def test_earlier_options_are_kept(self, founder_scan, tmp_path):
        scan = founder_scan("abcde", places=SQUARE)
        verdict = rx.detect(scan, seed=7)
        verdict.save(tmp_path)
        options = {"method": "tdoa", "bounds": (-5, -5, 20, 20), "verdict": verdict.verdict}
        rx.origin(scan, **options).save(tmp_path)
        rx.graph(scan, z=6).save(tmp_path)
        before = {path: path.read_bytes() for path in tmp_path.glob("[a-z]*.json")}
        methods = words(rx.report(scan, tmp_path), "methods")
        assert {path: path.read_bytes() for path in before} == before
        for setting in ("(seed 7)", "within the bounds −5, −5, 20, 20", "|Z| > 6"):
            assert setting in methods

    @pytest.mark.parametrize(
        ("saved", "reason"),
        [('{"options": {"habitat": "gone.asc"}}', "gone.asc"), ("{", "cannot be read")],
    )
    def test_options_that_cannot_be_repeated_are_not_overwritten(
        self, founder_scan, tmp_path, saved, reason
    ):
        (tmp_path / "origin.json").write_text(saved)
        page = rx.report(founder_scan("abcde", places=SQUARE), tmp_path)
        assert reason in words(page, "left-out")
        assert (tmp_path / "origin.json").read_text() == saved

    def test_each_group_has_its_own_verdict(self, monkeypatch, tmp_path):
        scan = rx.simulate("two-origins", seed=2, snps=2000, threads=1).scan()
        fitted = rx.origin(scan, clusters=2, method="tdoa")
        fits = (
            withheld_as(fitted.origins[0], None),
            withheld_as(fitted.origins[1], "no-expansion", "no-signal"),
        )

        def origin(scan, **options):
            return replace(fitted, origins=fits)

        monkeypatch.setattr(analysis, "origin", origin)
        page = rx.report(scan, tmp_path)
        first, second = words(page, "origin").split("cluster 2")
        assert re.search("1 of the 2 clusters.* cluster 1 .* The best estimate is x =", first)
        assert "x =" not in second
        assert "(k = 2)" in words(page, "methods")

    def test_the_methods_follow_the_scan(self, tmp_path):
        vcf, table = (SAVED_SCANS / n for n in ("cohort.vcf", "pops.tsv"))
        scan = rx.scan(vcf, pops=table, ancestral="none", between_individuals=True)
        page = rx.report(scan, tmp_path)
        assert "unpolarised ψ" in words(page, "methods")
        assert "from two different individuals" in words(page, "methods")
        assert "SNPs that had failed no filter" in words(page, "methods")
        assert "derived" not in words(page)

    def test_a_scan_in_format_1_has_no_quality_figures(self, tmp_path):
        scan = rx.load(SAVED_SCANS / "format-1/populations")
        assert "no sums by sample" in words(rx.report(scan, tmp_path), "left-out")

    def test_an_expansion_whose_origin_cannot_be_fitted(self, monkeypatch, tmp_path):
        def origin(scan, **options):
            raise rx.DataError("no fit has a positive slope")

        monkeypatch.setattr(analysis, "origin", origin)
        page = rx.report(rx.simulate(seed=3, snps=4000, threads=1).scan(), tmp_path)
        assert "support a range expansion" in words(page, "verdict")
        assert "could not be located" in words(page, "origin")
        assert "positive slope" in words(page, "left-out")

    def test_imported_spectra(self, founder_scan, tmp_path):
        scan = rx.scan_spectra({("a", "b"): founder_scan("ab").spectrum("a", "b")})
        page = rx.report(scan, tmp_path)
        assert "imported two-population spectra" in words(page, "methods")
        assert "no sums by sample" in words(page, "left-out")

    def test_no_filter_is_claimed_for_counts_that_came_ready(self, founder_scan, tmp_path):
        page = rx.report(founder_scan("ab", sites=500, ancestral="none"), tmp_path)
        assert "unpolarised ψ" in words(page, "methods")
        assert "filter" not in words(page, "methods")

    def test_without_the_maps_extra(self, founder_scan, tmp_path, monkeypatch):
        def missing(package):
            raise ModuleNotFoundError(package)

        monkeypatch.setattr(coastlines.resources, "files", missing)
        page = rx.report(founder_scan("abcde", places=rx.Places(SQUARE.xy, True)), tmp_path)
        assert 'pip install ".[maps]"' in words(page, "left-out")
        assert "GSHHG" not in words(page)
        assert (tmp_path / "figures/map.svg").exists()

    def test_the_wrong_directory_is_refused(self, founder_scan, tmp_path):
        founder_scan("ab").save(tmp_path)
        with pytest.raises(rx.UsageError, match="different scan"):
            rx.report(founder_scan("ab", sites=500), tmp_path)
        with pytest.raises(rx.UsageError, match="give a directory"):
            rx.report(founder_scan("ab"), tmp_path / "page.html")
        assert rx.report(founder_scan("ab"), tmp_path) == tmp_path / "report.html"
