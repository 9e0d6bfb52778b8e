"""Models as objects, and their replicates."""

import json
import tempfile

import numpy as np
import pytest

import rangeexp_fast as rx

GRID = {"width": 6, "height": 5, "patchiness": 0.4}
STUDY = {"snps": 60, "trees": 30, "random_demes": 3, "diploids": 2, "dropout": 0.2}


@pytest.mark.parametrize(
    ("preset", "kind", "history"),
    [
        ("baseline", rx.SteppingStoneModel, {"origins": [(1, 1)], "founders": 10}),
        ("recent-wave", rx.ForwardModel, {"deme_size": 40, "generations": 40}),
        ("recent-wave", rx.ForwardModel, {"deme_size": 20, "origins": []}),
    ],
)
def test_a_replicate_is_what_simulate_gives_for_its_seed(preset, kind, history):
    of_model = list(rx.replicates(kind(**GRID, **history), 3, seed=7, **STUDY))
    assert len(of_model) == 3
    for seed, replicate in enumerate(of_model, 7):
        expected = rx.simulate(preset, seed=seed, **GRID, **history, **STUDY)
        np.testing.assert_array_equal(replicate.genotypes, expected.genotypes)
        assert replicate.settings == expected.settings


def test_replicates_of_a_preset_are_made_on_demand():
    first = next(rx.replicates("line", 10**9, **STUDY))
    np.testing.assert_array_equal(first.genotypes, rx.simulate("line", **STUDY).genotypes)


def test_a_habitat_sets_a_model_s_size():
    model = rx.ForwardModel(habitat=np.ones((3, 4)), deme_size=20, generations=30)
    assert (model.width, model.height) == (4, 3)
    assert next(rx.replicates(model, 1, **STUDY)).habitat.shape == (3, 4)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: rx.ForwardModel(migration=1), TypeError, "migration"),
        (lambda: rx.ForwardModel(growth=None), rx.UsageError, "growth must be a number"),
        (lambda: rx.SteppingStoneModel(width=9), rx.UsageError, "outside the grid"),
        (lambda: rx.replicates(rx.ForwardModel, 2), rx.UsageError, "model must be"),
        (lambda: rx.replicates("stable", -1), rx.UsageError, "count must be"),
        (lambda: rx.replicates("stable", 2, seed=2**64 - 1), rx.UsageError, "count must be"),
        (lambda: rx.replicates("stable", 2, width=5), TypeError, "go to its model"),
        (lambda: rx.replicates("stable", 2, demes=[(0, 0), (50, 0)]), rx.UsageError, "outside"),
    ],
)
def test_mistakes_are_refused_before_the_first_replicate(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_a_replicate_s_warning_is_issued_and_saved_with_its_code(monkeypatch, tmp_path):
    monkeypatch.setattr("rangeexp_fast._simulate.stepping_stone._AFFORDABLE_MOVES", 1)
    model = rx.SteppingStoneModel(**GRID, origins=[(1, 1)])
    with pytest.warns(rx.DataWarning) as issued:
        (replicate,) = rx.replicates(model, 1, snps=1001, random_demes=3)
    assert [each.filename for each in issued] == [__file__]
    replicate.save(tmp_path)
    truth = json.loads((tmp_path / "truth.json").read_text())
    assert [notice["code"] for notice in truth["notices"]] == ["shared-gene-trees"]
    assert truth["warnings"] == list(replicate.warnings)


def test_a_simulation_is_scanned_without_a_temporary_folder(monkeypatch):
    monkeypatch.delattr(tempfile, "TemporaryDirectory")
    assert rx.simulate("line", **STUDY).scan().summary["sites_used"]
