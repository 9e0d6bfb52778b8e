"""Calibrates the default method of `origin` on all three simulation models.

    python training/origin.py [--keep FOLDER] [--seed N]

The score is the mean log probability that the surface gives to the true origin, with the four
kinds of study counting alike. The script halves and doubles each number of the wave's shape, and
takes a change only if it gains two standard errors. It then fits the weights of the terms, and
prints what each number and term is worth. `--keep` holds the work for a second run to go on from.
"""

import argparse
import json
import os
import pickle
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from origin_studies import MODELS, KnownOrigin, studies_of_one_world
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

import rangeexp_fast as rx
from rangeexp_fast._base.types import Floats
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.origin.area_choice import search_areas
from rangeexp_fast._inference.origin.drift import calibration as shipped
from rangeexp_fast._inference.origin.drift.calibration import SIGNS, TERMS, Wave
from rangeexp_fast._inference.origin.drift.composite import Terms, fit_cline, terms_of
from rangeexp_fast._inference.origin.drift.estimator import without_outliers
from rangeexp_fast._inference.origin.estimator import Group
from rangeexp_fast._inference.origin.search_area import SearchArea
from rangeexp_fast._inference.study import NO_MAPS

#: Round guesses at the sizes involved.
START = Wave(0.2, 0.07, 0.04, 0.05, 3.0, 0.2)
FACTORS = (0.5, 2)
#: The shape is judged on one study from each of so many worlds of a model.
WORLDS_FOR_THE_SHAPE = 60
#: Cells that stand in for the search area, and the weights of the terms by which they are drawn.
CELLS = 500
PROPOSALS = [(0, 0, 0, 1), (0.1, 0, 0, 1), (0.5, 1, 0.3, 1), (1.5, 0, 0, 1), (0, 0, 1, 1)]
#: The precision of a normal prior on each sign's coefficient.
SHRINKAGE = 0.5


class Case(NamedTuple):
    """A study's terms at its true origin (the first column) and at cells that stand for all."""

    model: str
    values: Floats
    log_weights: Floats
    signs: Floats
    offsets: Floats


def studies(folder: Path, seed: int, model: str, number: int) -> list[KnownOrigin]:
    names = [folder / f"{model}-{seed}-{number}-{k}" for k in range(MODELS[model][1])]
    if not (names[-1] / "origin.npy").exists():
        for name, study in zip(names, studies_of_one_world(model, seed, number), strict=True):
            study.scan.save(name)
            np.save(name / "origin.npy", study.origin)
    return [KnownOrigin(rx.load(name), np.load(name / "origin.npy")) for name in names]


def case(model: str, terms: Terms, area: SearchArea, origin: Floats) -> Case:
    chances = softmax(np.array(PROPOSALS) @ terms.values, axis=1).mean(axis=0)
    drawn = np.searchsorted(np.cumsum(chances), (np.arange(CELLS) + 0.5) / CELLS)
    cells = np.r_[area.grid.nearest_cells(origin), drawn]
    offsets = (area.grid.centres(drawn) - origin) / terms.drift.extent
    log_weights = -np.log(chances[drawn] * CELLS * len(chances))
    return Case(model, terms.values[:, cells], log_weights, terms.signs, offsets)


def cases(folder: Path, seed: int, waves: list[Wave], model: str, number: int) -> list[list[Case]]:
    """By study and shape. With several shapes, only of the world's first study.

    An origin beyond the search area is scored at the nearest cell of its edge.
    """
    path = folder / f"{model}-{seed}-{number}-{hash(tuple(waves))}.pickle"
    if not path.exists():
        found = []
        for scan, origin in studies(folder, seed, model, number)[: 1 if waves[1:] else None]:
            group = Group(scan, np.arange(len(scan.populations)))
            area, _ = search_areas(scan.places, scan.populations, NO_MAPS, None)["straight"]
            if cline := fit_cline(group, area, 0):
                each = [terms_of(group, area, cline, wave) for wave in waves]
                each = each if waves[1:] else without_outliers(*each, group, area, 0, *waves)[:1]
                found.append([case(model, terms, area, origin.astype(float)) for terms in each])
        (unfinished := path.with_suffix(".part")).write_bytes(pickle.dumps(found))
        unfinished.replace(path)
    return pickle.loads(path.read_bytes())


class Fitted:
    """The coefficients that score best on some cases, with only the chosen terms and signs."""

    def __init__(self, of: list[Case], terms: list[int] | None = None, signs: int = len(SIGNS)):
        self.models, values, log_weights, all_signs, self.offsets = map(
            np.array, zip(*of, strict=True)
        )
        values, all_signs = values[:, terms or slice(None)], all_signs[:, :signs]
        _, model, counts = np.unique(self.models, return_inverse=True, return_counts=True)
        self.shares = 1 / counts[model] / len(counts)
        shrinkage = SHRINKAGE / len(of) * (np.arange(signs) > 0)[:, None]

        def loss(flat: Floats) -> tuple[float, Floats]:
            self.coefficients = flat.reshape(signs, -1)
            weights = np.exp(all_signs @ self.coefficients)
            logs = np.einsum("st,stc->sc", weights, values)
            self.scores = logs[:, 0] - logsumexp(logs[:, 1:] + log_weights, axis=1)
            self.chances = softmax(logs[:, 1:] + log_weights, axis=1)
            self.levels = (self.chances * (logs[:, 1:] > logs[:, :1])).sum(axis=1)
            slopes = values[..., 0] - np.einsum("sc,stc->st", self.chances, values[..., 1:])
            gradient = shrinkage * self.coefficients - all_signs.T * self.shares @ (
                slopes * weights
            )
            penalty = (shrinkage * self.coefficients**2).sum() / 2
            return penalty - self.shares @ self.scores, gradient.ravel()

        loss(minimize(loss, np.zeros(signs * values.shape[1]), jac=True, method="L-BFGS-B").x)

    def gain(self, over: "Fitted") -> tuple[float, float]:
        """In the score, with its standard error."""
        gains = self.scores - over.scores
        mean = self.shares @ gains
        return mean, float(np.linalg.norm(self.shares * (gains - mean)))

    def compared(self, other: "Fitted") -> str:
        """The gain, and the median distance by which the mean of the surface moves."""
        here, there = (np.einsum("sc,scd->sd", f.chances, f.offsets) for f in (self, other))
        moved = np.median(np.linalg.norm(here - there, axis=1))
        return "{:+.2f} ± {:.2f} | {:.3f}".format(*self.gain(other), moved)


def best_shape(tried: list[list[Case]], waves: list[Wave]) -> Wave:
    start, *others = (Fitted(list(each)) for each in zip(*tried, strict=True))
    print("| number | start | halved: gain | moves | doubled: gain | moves |\n" + "|---" * 6 + "|")
    best = START
    for k, (name, value) in enumerate(asdict(START).items()):
        pair = others[2 * k : 2 * k + 2]
        print(f"| `{name}` | {value:g} | {' | '.join(each.compared(start) for each in pair)} |")
        for each, wave in zip(pair, waves[2 * k + 1 :], strict=False):
            gain, error = each.gain(start)
            best = replace(best, **{name: getattr(wave, name)}) if gain > 2 * error else best
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="keep the simulations and fits in this folder")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor() as pool:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)

        def every_case(waves: list[Wave], most: float) -> list[list[Case]]:
            jobs = [(m, k) for m, (count, _) in MODELS.items() for k in range(count) if k < most]
            work = partial(cases, folder, options.seed, waves)
            return [each for found in pool.map(work, *zip(*jobs, strict=True)) for each in found]

        changes = [{name: value * f} for name, value in asdict(START).items() for f in FACTORS]
        waves = [START, *(replace(START, **change) for change in changes)]
        wave = best_shape(every_case(waves, WORLDS_FOR_THE_SHAPE), waves)
        found = [each for (each,) in every_case([wave], np.inf)]

    fitted = Fitted(found)
    print("\n| without | gain | moves |\n|---|---|---|")
    for names in (TERMS[:2], *([term] for term in TERMS[1:])):
        rest = [k for k, term in enumerate(TERMS) if term not in names]
        print(f"| {' and '.join(names)} | {Fitted(found, rest).compared(fitted)} |")
    print(f"| weights that vary | {Fitted(found, signs=1).compared(fitted)} |\n")
    for model in MODELS:
        held = [np.mean(fitted.levels[fitted.models == model] <= p) for p in tuning.CONTOURS]
        print(f"{model}: the contours hold {', '.join(f'{share:.0%}' for share in held)}")
    columns = fitted.coefficients.T.round(3).tolist()
    saved = {
        "wave": asdict(wave),
        "terms": {t: dict(zip(SIGNS, c, strict=True)) for t, c in zip(TERMS, columns, strict=True)},
        "prior_weight": round(float(np.exp(Fitted(found, [-1], 1).coefficients.item())), 3),
    }
    path = Path(shipped.__file__).with_name(shipped.FILE_NAME)
    path.write_text(json.dumps(saved, indent=2) + "\n")
    print(f"Wrote {path}, from {len(found)} studies")


if __name__ == "__main__":
    main()
