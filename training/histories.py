"""Rebuilds the classifier of histories that the package ships.

    python training/histories.py [--keep FOLDER] [--scale SHARE] [--seed N]

It simulates studies from the prior, learns their families from their named statistics, and then
sets the temperature and the nulls on worlds that were kept out of the learning. `--keep`
holds the statistics for a second run to go on from; empty it when the prior or a statistic changes.
"""

import argparse
import os
import tempfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from prior import studies_of_one_world
from scipy.optimize import minimize_scalar
from sklearn.metrics import log_loss
from sklearn.neural_network import MLPClassifier

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.evidence.histories import classifier as shipped
from rangeexp_fast._inference.evidence.histories.classifier import (
    FAMILIES,
    NO_EXPANSION,
    ONE_ORIGIN,
    Classifier,
    normal_scores,
)
from rangeexp_fast._inference.evidence.histories.observing import observe_simulated, stacked
from rangeexp_fast._inference.evidence.histories.statistics import named_statistics
from rangeexp_fast._simulate.landscapes.fieldwork import MOST_PLACES

#: For each family: the worlds in a batch, and the studies of each. Gene trees are the costly ones.
BATCH = {
    "stable": (120, 5),
    "far-end": (45, 5),
    "fragmented": (60, 5),
    "paper-equilibrium": (9, 20),
    "wave": (170, 5),
    "jumps": (40, 5),
    "paper-wave": (14, 20),
    "refuges": (130, 5),
    "paper-refuges": (9, 20),
    "paper-lineage": (9, 20),
    "stable-straits": (35, 5),
    "wave-straits": (70, 5),
    "refuges-straits": (35, 5),
    "islands": (40, 5),
    "own-routes": (20, 5),
    "old-range": (70, 5),
}
BATCHES = 80
#: One batch in so many is kept out of the learning.
KEPT_OUT = 6
QUANTILES = 65
NETWORKS, LAYERS, WEIGHT_DECAY = 4, (128, 64), 0.02
LEARNING_RATES = np.repeat([2e-3, 5e-4, 1e-4], [10, 5, 3])
NULLS_SHIPPED = 1999
#: This share of the simulated studies is called outside the simulations.
UNUSUAL = 0.005
HISTORY_OF = np.array([family.history for family in FAMILIES.values()])


def batch(folder: Path, seed: int, number: int, family: str) -> dict[str, Floats]:
    """The statistics of one batch of a family's studies."""
    path = folder / f"{family}-{seed}-{number}.npz"
    if not path.exists():
        random = np.random.default_rng([seed, number, list(FAMILIES).index(family)])
        (count, studies), by_size = BATCH[family], defaultdict(list)
        for _ in range(count):
            for study in studies_of_one_world(random, family, studies):
                by_size[len(study.xy)].append(observe_simulated(study))
        parts = [named_statistics(stacked(observed)) for observed in by_size.values()]
        joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        np.savez(unfinished := path.with_suffix(".part.npz"), **joined)
        unfinished.replace(path)
    with np.load(path) as statistics:
        return dict(statistics)


def prior_weights(families: Integers) -> Floats:
    """Gives each family its share of the prior, with a mean weight of 1."""
    shares = np.array([family.share for family in FAMILIES.values()])
    weights = (shares / np.bincount(families))[families]
    return weights / weights.mean()


def network(scores: Floats, families: Integers, seed: int) -> list[Floats]:
    """The layers of one network, each with its biases as a last row."""
    random = np.random.RandomState(seed)
    model = MLPClassifier(LAYERS, alpha=WEIGHT_DECAY, batch_size=256, random_state=random)
    scores, weights = scores.astype(np.float32), prior_weights(families).astype(np.float32)
    for rate in LEARNING_RATES.tolist():
        # The optimiser takes its rate when it is made, so each pass starts a new one.
        model.set_params(learning_rate_init=rate).__dict__.pop("_optimizer", None)
        model.partial_fit(scores, families, sample_weight=weights, classes=range(len(FAMILIES)))
    return [np.vstack(layer) for layer in zip(model.coefs_, model.intercepts_, strict=True)]


def calibrated(model: Classifier, values: Floats, families: Integers, seed: int) -> Classifier:
    """With its temperature and nulls, from studies that it has not seen."""

    def loss(temperature: float) -> float:
        probabilities = replace(model, temperature=np.array(temperature)).probabilities(values)
        return log_loss(HISTORY_OF[families], probabilities, sample_weight=prior_weights(families))

    best = minimize_scalar(loss, bounds=(0.5, 3), method="bounded")
    model = replace(model, temperature=np.array(best.x))
    print(f"temperature {best.x:.2f}, log loss {best.fun:.4f}")
    one_origin = model.probabilities(values)[:, ONE_ORIGIN]
    random, nulls = np.random.default_rng(seed), np.flatnonzero(HISTORY_OF == NO_EXPANSION)
    rows = [random.permutation(np.flatnonzero(families == null))[:NULLS_SHIPPED] for null in nulls]
    critical = max(np.quantile(one_origin[each], 1 - tuning.SIGNIFICANCE) for each in rows)
    for number, family in enumerate(FAMILIES):
        above = np.mean(one_origin[families == number] > critical)
        print(f"{family}: {above:.1%} above the critical value, {critical:.3f}")
    kept = np.concatenate(rows)
    return replace(
        model,
        null_families=families[kept].astype(np.int8),
        null_probabilities=one_origin[kept].astype(np.float32),
        null_ratios=values[kept, model.names.tolist().index("largest source ratio")].astype("f2"),
    )


def with_limits(model: Classifier, values: Floats) -> Classifier:
    """With the limits of what is usual, which are wider where there are few places."""
    scores = normal_scores(values, model.quantiles)
    # The ridge keeps statistics that are almost the same from being told apart too finely.
    covariance = scores.T @ scores / len(scores) + 0.02 * np.eye(scores.shape[1])
    model = replace(model, whitener=np.linalg.cholesky(np.linalg.inv(covariance)).astype("f2"))
    unusualness = model.unusualness(values)
    places = values[:, model.names.tolist().index("number of places")]
    alike = [np.abs(np.log(places / max(n, places.min()))) < 0.2 for n in range(MOST_PLACES + 1)]
    limits = [np.quantile(unusualness[rows], 1 - UNUSUAL) for rows in alike]
    return replace(model, most_unusual=np.array(limits, np.float32))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="keep the simulated statistics in this folder")
    parser.add_argument("--scale", type=float, default=1, help="of the number of simulations")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    jobs = [(n, family) for n in range(round(BATCHES * options.scale)) for family in FAMILIES]
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor() as pool:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        batches = list(pool.map(partial(batch, folder, options.seed), *zip(*jobs, strict=True)))
        names = np.array(list(batches[0]))
        values = np.concatenate([np.column_stack([each[n] for n in names]) for each in batches])
        sizes = [len(each[names[0]]) for each in batches]
        families = np.repeat([list(FAMILIES).index(family) for _, family in jobs], sizes)
        seen = np.repeat([number % KEPT_OUT > 0 for number, _ in jobs], sizes)
        print(f"{seen.sum():,} studies to learn from, and {(~seen).sum():,} to calibrate on")
        quantiles = np.quantile(values[seen], np.linspace(0, 1, QUANTILES), axis=0)
        quantiles = quantiles.astype(np.float32)
        learn = partial(network, normal_scores(values[seen], quantiles), families[seen])
        networks = list(pool.map(learn, range(options.seed, options.seed + NETWORKS)))
    layers = [np.array(layer, np.float16) for layer in zip(*networks, strict=True)]
    model = Classifier(names, quantiles, *layers, np.array(1.0), *[np.empty(0)] * 5)
    model = calibrated(with_limits(model, values), values[~seen], families[~seen], options.seed)
    path = Path(shipped.__file__).with_name(shipped.FILE_NAME)
    np.savez_compressed(path, **vars(model))
    print(f"Wrote {path}")


if __name__ == "__main__":
    main()
