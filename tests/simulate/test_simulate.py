import json
import math
import runpy
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from notice_codes import fields
from project_paths import TOP

import rangeexp_fast as rx

SMALL = {"width": 15, "height": 11, "origins": [(4, 3)], "founders": 10, "snps": 600}
TWO_DEMES = {"width": 2, "height": 1, "demes": [(0, 0), (1, 0)], "snps": 20_000}


def history(preset="baseline", **changes):
    return rx.simulate(preset, **{"snps": 5, "trees": 5, **changes})


@pytest.mark.parametrize(
    "name",
    [
        "equilibrium, barrier, unequal sizes",
        "expansion",
        "expansion, round, barrier, unequal sizes",
        "expansion, two origins",
    ],
)
def test_the_joint_spectrum_is_that_of_msprime(name):
    check = runpy.run_path(str(TOP / "benches/validation/simulate_msprime.py"))
    z = check["z_scores"](check["CASES"][name], trees=1200, seed=1)
    assert len(z) >= 10
    assert np.abs(z).max() < 4


def test_psi_is_the_exact_value_for_a_chain_of_founder_events():
    """Without migration, 20 steps with 40 founders each add the drift -20 ln(1 - 1/40)."""
    scan = rx.simulate(
        "line", width=21, demes=[(20, 0), (0, 0)], migration=0, founders=40, snps=30_000
    ).scan()
    expected = math.tanh(-20 * math.log(1 - 1 / 40) / 2)
    assert scan.psi[0, 1] == pytest.approx(expected, abs=3.5 * scan.pairs["se"][0])
    assert scan.pairs["se"][0] < 0.006


def test_migration_is_scaled_as_documented():
    """In two demes, pairs coalesce after 2 within a deme and 2 + 1/(2M) between them."""
    scan = rx.simulate("equilibrium", **TWO_DEMES, migration=0.5, shared=False).scan()
    assert scan.pairs["fst"][0] == pytest.approx(1 - 2 / 3, abs=0.012)


def test_snps_fall_on_trees_in_proportion_to_length():
    """An expansion with no age is one population, whose spectrum is proportional to 1/k."""
    simulation = rx.simulate(
        **TWO_DEMES, origins=[(0, 0)], step_time=0, age=0, founders=math.inf, shared=False
    )
    shares = np.bincount(simulation.derived.sum(axis=1), minlength=5) / 20_000
    np.testing.assert_allclose(shares, [0, 6 / 11, 3 / 11, 2 / 11, 0], atol=0.012)


@pytest.mark.parametrize("changes", [{}, {"origins": []}, {"origins": [(0, 0), (14, 9)]}])
def test_the_seed_fixes_the_result_and_the_threads_do_not(changes):
    settings = {
        **SMALL,
        "size_variance": 0.3,
        "diploids": 4,
        "trees": 1000,
        "migration": 0.2,
        **changes,
    }
    one, three = (rx.simulate(**settings, seed=5, threads=n) for n in (1, 3))
    np.testing.assert_array_equal(one.genotypes, three.genotypes)
    np.testing.assert_array_equal(one.tree, three.tree)
    assert (rx.simulate(**settings, seed=6).genotypes != one.genotypes).any()


def test_settings_repeat_a_simulation():
    first = history("barriers", snps=50, trees=None, seed=3)
    again = rx.simulate(**first.settings, habitat=first.habitat)
    np.testing.assert_array_equal(first.genotypes, again.genotypes)


def test_shared_snps_are_in_two_demes_and_all_snps_vary():
    shared, every = (rx.simulate(**SMALL, shared=choice) for choice in (True, False))
    assert np.count_nonzero(shared.derived, axis=1).min() == 2
    assert np.count_nonzero(every.derived, axis=1).min() == 1
    assert (every.genotypes < 2).any(axis=1).all()


def test_by_default_few_snps_share_a_tree():
    simulation = rx.simulate(snps=2000)
    assert simulation.genotypes.shape == (2000, 36)
    assert len(np.unique(simulation.tree)) > 1900
    assert not simulation.warnings


def test_slow_trees_are_reused_with_a_warning(monkeypatch):
    monkeypatch.setattr("rangeexp_fast._simulate.stepping_stone._AFFORDABLE_MOVES", 1)
    with pytest.warns(rx.DataWarning):
        simulation = rx.simulate(**SMALL | {"snps": 3000})
    assert simulation.tree.max() == 999
    assert fields(simulation, "shared-gene-trees") == {"snps": 3000, "trees": 1000}


def test_the_jackknife_sees_that_snps_share_trees():
    simulation = rx.simulate(**SMALL | {"snps": 20_000}, trees=300)
    assert len(set(zip(simulation.tree, simulation.contigs, strict=True))) == 300
    scan = simulation.scan()
    assert scan.summary["blocks"]["count"] == 200
    assert np.nanmedian(scan.pairs["z_binomial"] / scan.pairs["z_jackknife"]) > 2.5


def test_ascertainment_gives_the_panel_a_beta_spectrum():
    demes = [(2, 2), (12, 8), (7, 7)]
    settings = SMALL | {"snps": 8000, "demes": demes, "diploids": 3, "ascertain": demes[:1]}
    shares = np.bincount(rx.simulate(**settings).derived[:, 0], minlength=7) / 8000
    frequency = np.arange(7) / 6
    density = frequency * (1 - frequency) ** (1 / 3)
    np.testing.assert_allclose(shares, density / density.sum(), atol=0.018)
    assert shares[0] == shares[6] == 0


@pytest.mark.parametrize(("front", "norm"), [("diamond", 1), ("round", 2)])
def test_the_front_has_its_shape_and_founders_come_from_an_earlier_neighbour(front, norm):
    simulation = history(front=front)
    demes = np.stack(np.indices((101, 101))[::-1], axis=-1)
    distance = np.linalg.norm(demes - (35, 25), norm, axis=-1)
    np.testing.assert_allclose(simulation.arrival_map, distance * 0.001)
    parents, founded = simulation.parent_map, distance > 0
    assert (np.abs(parents - demes).sum(axis=-1) == founded).all()
    assert (distance[parents[..., 1], parents[..., 0]] < distance)[founded].all()
    assert simulation.settings["age"] == 0.14
    assert simulation.origins.tolist() == [[35, 25]]


def test_a_round_front_bends_at_a_barrier():
    habitat = np.ones((41, 41))
    habitat[20, :30] = 0
    simulation = history(habitat=habitat, origins=[(0, 0)], front="round", demes=[(0, 40), (9, 9)])
    assert simulation.arrival[0] / 0.001 == pytest.approx(2 * math.hypot(30, 20), rel=0.02)


def test_presets():
    winding = history("barriers")
    arrival = dict(zip(winding.populations, winding.arrival, strict=True))
    assert arrival["x10y26"] < arrival["x90y42"] < arrival["x10y42"] < arrival["x90y90"]
    assert winding.settings["age"] == np.nanmax(winding.arrival_map)
    two = history("two-origins", front="round")
    nearest = np.linalg.norm(two.places.xy[:, None] - two.origins, axis=-1).argmin(axis=1)
    np.testing.assert_array_equal(two.source, nearest)
    assert history("line").places.xy.tolist() == [[x, 0] for x in range(0, 201, 20)]
    still = history("equilibrium")
    assert still.origins.shape == (0, 2)
    assert np.isnan(still.to_pandas()["arrival"]).all()


def test_deme_sizes_have_the_mean_and_variance_asked_for():
    sizes = history(size_variance=0.5).size_map
    assert (sizes.mean(), sizes.var()) == pytest.approx((1, 0.5), abs=0.04)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"preset": "nope"}, "no preset 'nope'"),
        ({"snps": 0}, "snps must be a whole number"),
        ({"seed": -1}, "seed must be"),
        ({"migration": math.nan}, "migration must be a number"),
        ({"founders": 0.5}, "founders must be"),
        ({"front": "square"}, "diamond or round"),
        ({"width": 20}, r"origins: \(35, 25\) is outside the grid"),
        ({"width": 3000, "height": 3000}, "use a coarser one"),
        ({"origins": (35, 25)}, r"list of \(x, y\) pairs"),
        ({"demes": [(1.5, 2), (3, 4)]}, "whole numbers"),
        ({"demes": [(1, 2), (1, 2)]}, r"\(1, 2\) twice"),
        ({"demes": [(1, 2)]}, "fewer than two demes"),
        ({"diploids": 1000}, "ask for fewer"),
        ({"age": 0.05}, r"reaches the sampled deme \(80, 80\) at time 0.1"),
        ({"ascertain": [(0, 0)]}, "is not sampled"),
        ({"origins": [], "migration": 0}, "only by migration"),
        ({"habitat": [1, 1]}, "2D array"),
        ({"preset": "barriers", "width": 50}, "leave out width"),
        ({"preset": "barriers", "origins": [(0, 33)]}, "not habitat"),
        ({"habitat": np.eye(2), "origins": [], "demes": [(0, 0), (1, 1)]}, "cuts the sampled deme"),
    ],
)
def test_bad_settings_are_explained(changes, message):
    with pytest.raises(rx.UsageError, match=message):
        history(**changes)


def test_snps_that_cannot_exist_are_an_error():
    with pytest.raises(rx.DataError, match="none of 5 gene trees"):
        history(**TWO_DEMES, origins=[(0, 0)], migration=0, age=1000)


def test_the_files_hold_the_simulation(cli_process, tmp_path):
    from cyvcf2 import VCF

    habitat = np.ones((11, 15), bool)
    habitat[6, :9] = False
    demes = [(x, y) for y in (1, 9) for x in (0, 7, 14)]
    simulation = rx.simulate(**SMALL | {"snps": 3000}, habitat=habitat, demes=demes, diploids=2)
    simulation.save(tmp_path / "a")
    vcf = VCF(str(tmp_path / "a/simulated.vcf.gz"), gts012=True)
    np.testing.assert_array_equal([site.gt_types.copy() for site in vcf], simulation.genotypes)
    scan, direct = (
        rx.scan(tmp_path / "a/simulated.vcf.gz", tmp_path / "a/pops.tsv"),
        simulation.scan(),
    )
    order = [scan.populations.index(name) for name in direct.populations]
    np.testing.assert_allclose(scan.matrix("se")[np.ix_(order, order)], direct.matrix("se"))
    np.testing.assert_array_equal(scan.places.xy[order], demes)
    truth = json.loads((tmp_path / "a/truth.json").read_text())
    assert truth["origins"] == [{"x": 4, "y": 3}]
    assert truth["populations"]["x7y1"] == {"arrival": 0.005, "source": 0}

    options = "--origins 4,3 --founders 10 --snps 3000 --demes 0:14:7,1:9:8 --diploids 2"
    done = cli_process(
        "simulate", *options.split(), "--habitat", "a/habitat.asc", "-o", "b", cwd=tmp_path
    )
    assert "3,000 SNPs" in done.stdout
    for name in ("simulated.vcf.gz", "pops.tsv", "truth.json", "habitat.asc"):
        assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()


@pytest.mark.skipif(not shutil.which("bcftools"), reason="bcftools is not installed")
def test_bcftools_indexes_the_vcf_without_complaint(tmp_path):
    rx.simulate(**SMALL, refuge_migration=math.inf).save(tmp_path)
    for options in ([], ["--nrecords"]):
        command = ["bcftools", "index", *options, tmp_path / "simulated.vcf.gz"]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        assert not done.stderr
    assert done.stdout.strip() == "600"


def test_the_command_explains_bad_input(cli, tmp_path):
    assert "give X,Y" in cli("simulate", "--demes", "3", status=2, cwd=tmp_path).stderr
    assert "no.asc" in cli("simulate", "--habitat", "no.asc", status=1, cwd=tmp_path).stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_stops_a_tree_that_would_take_hours():
    code = (
        "import rangeexp_fast as rx; simulate = rx.simulate; print(flush=True);"
        "simulate('equilibrium', migration=1e4, threads=1)"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as process:
        try:
            process.stdout.readline()
            time.sleep(0.5)
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]
        finally:
            process.kill()


def test_the_example_leads_back_to_its_true_origin():
    examples = TOP / "examples"
    (true,) = json.loads((examples / "truth.json").read_text())["origins"]
    scan = rx.scan(examples / "expansion.vcf.gz", examples / "pops.tsv")
    assert not scan.warnings
    (fit,) = rx.origin(scan).origins
    assert fit.xy == pytest.approx((true["longitude"], true["latitude"]), abs=2)
