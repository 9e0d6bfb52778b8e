"""A results directory holds one scan and what was made from it, and loses nothing else."""

import numpy as np
import pytest
from cohorts import contents, read_tsv
from matplotlib.figure import Figure

import rangeexp_fast as rx


@pytest.fixture(scope="module")
def simulation():
    demes = [(x, y) for x in (0, 4, 8) for y in (0, 4, 8)]
    return rx.simulate(width=9, height=9, origins=[(2, 2)], demes=demes, founders=15, snps=3000)


@pytest.fixture(scope="module")
def scan(simulation):
    return simulation.scan()


@pytest.fixture(scope="module")
def moved(simulation):
    """The same genotypes in other places."""
    places = rx.Places(simulation.places.xy + 100)
    return rx.scan_counts(
        simulation.derived, 2, simulation.populations, contigs=simulation.contigs, places=places
    )


@pytest.fixture(scope="module")
def steps(scan):
    return rx.detect(scan), rx.origin(scan), rx.graph(scan), rx.sfs(scan)


def test_saving_a_scan_keeps_its_own_results_and_removes_another_scans(
    scan, moved, steps, tmp_path
):
    for step in steps:
        step.save(tmp_path)
    before = contents(tmp_path).keys()
    scan.save(tmp_path)
    rx.load(tmp_path).save(tmp_path)
    assert contents(tmp_path).keys() > before
    moved.save(tmp_path)
    assert len(contents(tmp_path)) == 5


def test_results_are_refused_beside_another_scan(scan, moved, steps, tmp_path):
    moved.save(tmp_path)
    before = contents(tmp_path)
    for save in (*(step.save for step in steps), lambda folder: rx.report(scan, folder)):
        with pytest.raises(rx.UsageError, match="holds a different scan"):
            save(tmp_path)
    assert contents(tmp_path) == before


def test_plots_refuse_another_scans_results(moved, steps):
    detection, origin, graphs, _ = steps
    for draw, results in (
        (rx.plot.psi_by_fst, {"detection": detection}),
        (rx.plot.origin_map, {"origin": origin}),
        (rx.plot.origin_map, {"graphs": graphs}),
    ):
        with pytest.raises(rx.UsageError, match="different scan"):
            draw(moved, ax=Figure().add_subplot(), **results)


def test_a_scan_beside_its_simulated_input_keeps_that_and_says_what_it_removes(
    cli, simulation, tmp_path
):
    simulation.save(tmp_path)
    command = ["scan", "simulated.vcf.gz", "--pops", "pops.tsv", "-o", "."]
    assert "Removed" not in cli(*command, cwd=tmp_path).stdout
    cli("graph", tmp_path)
    assert "Removed the earlier scan's results of graph." in cli(*command, cwd=tmp_path).stdout
    assert not (tmp_path / "graph.json").exists()
    assert all((tmp_path / n).exists() for n in ("simulated.vcf.gz", "pops.tsv", "truth.json"))


def test_spectra_of_one_scan_add_up(scan, moved, tmp_path):
    def listed():
        files = {row["file"] for row in read_tsv(tmp_path / "sfs" / "index.tsv")}
        assert files == {path.name for path in tmp_path.glob("sfs/*.fs")}
        return files

    for pair in (("x0y0", "x4y4"), ("x8y8", "x0y0"), ("x0y0", "x4y4")):
        rx.sfs(scan, pair=pair).save(tmp_path)
    assert listed() == {"x0y0-x4y4.fs", "x8y8-x0y0.fs"}
    rx.sfs(moved, pair=("x4y0", "x0y4")).save(tmp_path)
    assert listed() == {"x4y0-x0y4.fs"}


def test_every_step_repeats_the_scans_warnings(scan, steps):
    assert scan.warnings
    for step in steps[:3]:
        assert set(step.warnings) >= set(scan.warnings)


def test_what_later_steps_read_cannot_be_changed(scan):
    for values in (scan.psi, scan.pairs["psi"], scan.population_table["rank"], scan.places.xy):
        with pytest.raises(ValueError, match="read-only"):
            values[0] = 0
    np.fill_diagonal(scan.matrix("psi"), 1)
    frame = scan.to_pandas()
    frame.loc[0, "psi"] = 5
    assert scan.psi[0, 0] == 0
    assert scan.pairs["psi"][0] != 5
