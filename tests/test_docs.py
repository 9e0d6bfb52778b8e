"""The README and the tutorial are run, and the reference pages are held to the code."""

import os
import re
import runpy
import shutil
import subprocess
import sys

import pytest
from click.testing import CliRunner
from project_paths import TOP

import rangeexp_fast as rx
from rangeexp_fast._cli import _COMMANDS, _group

PAGES = [*TOP.glob("*.md"), *TOP.glob("docs/*.md"), *TOP.glob("examples/*.md")]
EXAMPLE_OUTPUT = runpy.run_path(TOP / "docs" / "example_output.py")

pytestmark = pytest.mark.slow


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    """The folder in which the pages' console blocks ran, and the pages with what those printed."""
    pytest.importorskip("mpl_toolkits.basemap_data")
    folder = tmp_path_factory.mktemp("manual")
    return folder, EXAMPLE_OUTPUT["refilled_pages"](folder)


def follow(page, folder):
    """Runs a page's other commands, but for those that install, and then its Python."""
    lines = "".join(blocks(page, "sh")).splitlines()
    printed = EXAMPLE_OUTPUT["printed"]
    said = "".join(printed(line, folder) for line in lines if line.startswith("rangeexp-fast "))
    command = [sys.executable, "-c", "".join(blocks(page, "python"))]
    headless = os.environ | {"MPLBACKEND": "agg"}
    done = subprocess.run(command, cwd=folder, env=headless, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return said + done.stdout


def test_the_output_shown_is_real(example):
    for page, text in example[1].items():
        assert page.read_text("utf-8") == text, "run docs/example_output.py"


def test_the_tutorial(example):
    said = follow(TOP / "docs" / "tutorial.md", example[0])
    assert re.search(r"^expansion \(14\d\.\d+, -2\d\.\d+\) [\d,]+ km² True$", said, re.M)
    for name in ("report.html", "origin.geojson", "figures/map.svg", "figure1.png"):
        assert (example[0] / "rangeexp-out" / name).stat().st_size > 1000


def test_the_worked_studies_end_as_their_pages_say(example):
    ice, ship = (example[1][TOP / "docs" / f"study-{name}.md"] for name in ("ice", "ship"))
    assert "Verdict: expansion" in ice
    assert re.search(r"candidates: south-west \d\d%.* south-east under 1%", ice)
    for route in ("x20y4 (group 1) came by way of x20y20", "x12y8 came from x0y8"):
        assert route in ship


def test_the_readme(tmp_path):
    shutil.copytree(TOP / "examples", tmp_path / "examples")
    said = follow(TOP / "README.md", tmp_path)
    assert "Verdict: expansion" in said
    assert (tmp_path / "rangeexp-out" / "report.html").exists()


def test_the_api_page_has_every_public_name():
    listed = re.findall(r"^::: rangeexp_fast\.(\w+)$", (TOP / "docs/api.md").read_text(), re.M)
    assert sorted(listed) == sorted([*rx.__all__, "plot", "reference"])


@pytest.mark.parametrize("command", [(), *((name,) for name in _COMMANDS)])
def test_every_help_has_an_example(command):
    text = CliRunner().invoke(_group, [*command, "--help"]).output
    assert re.search(rf"Examples?:\n(.+\n)* +rangeexp-fast {''.join(command)}", text)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(TOP)))
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


def test_a_scan_imports_nothing_heavy(tmp_path):
    arguments = ["scan", TOP / "examples/expansion.vcf.gz", "--pops", TOP / "examples/pops.tsv"]
    command = [sys.executable, "-X", "importtime", "-m", "rangeexp_fast", *arguments]
    imports = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, check=True
    ).stderr
    assert not re.search(
        r"\| +(scipy\.stats|matplotlib|networkx|pandas|tqdm|cyvcf2)$", imports, re.M
    )
