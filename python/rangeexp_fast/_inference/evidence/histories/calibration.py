"""What the classifier's output is worth: over the whole prior, or on the user's own map."""

from dataclasses import dataclass, replace
from functools import cache
from typing import get_args

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from rangeexp_fast._base.machine import thread_count
from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.evidence.histories.classifier import (
    FAMILIES,
    HISTORIES,
    NO_EXPANSION,
    ONE_ORIGIN,
    classifier,
)
from rangeexp_fast._inference.evidence.histories.observing import observe_simulated, stacked
from rangeexp_fast._inference.evidence.histories.statistics import named_statistics
from rangeexp_fast._simulate.landscapes.history import Kind
from rangeexp_fast._simulate.landscapes.replay import Sampling, replays
from rangeexp_fast._simulate.landscapes.surroundings import Surroundings

_SOURCE_RATIO = "largest source ratio"
_UNCHANGED = np.zeros(1 + len(HISTORIES))


@dataclass(frozen=True, eq=False)
class Null:
    """Simulated studies of one family that never expanded.

    Attributes:
        statistics: The probability of one origin that each was given.
        largest_ratio: The mean of their largest source ratios.
    """

    name: str
    statistics: Floats
    largest_ratio: float

    def p_value(self, statistic: float) -> float:
        return (1 + int(np.count_nonzero(self.statistics >= statistic))) / (
            1 + len(self.statistics)
        )

    @property
    def critical_value(self) -> float:
        """A statistic above this has a significant p-value."""
        allowed = int(tuning.SIGNIFICANCE * (1 + len(self.statistics)) + 1e-9)
        return float(np.sort(self.statistics)[-allowed]) if allowed else 1.0


@dataclass(frozen=True, eq=False)
class Calibration:
    """The nulls, and a correction: the log of a power of the probabilities, and their shifts."""

    nulls: list[Null]
    correction: Floats

    def probabilities(self, values: Floats) -> Floats:
        """By study and history, from the statistics."""
        return np.exp(_corrected(classifier().probabilities(values), self.correction))


@cache
def over_the_prior() -> Calibration:
    """As the training left it."""
    model, nulls = classifier(), []
    for number, family in enumerate(FAMILIES.values()):
        if (own := model.null_families == number).any():
            ratio = float(model.null_ratios[own].mean())
            nulls.append(Null(family.words, model.null_probabilities[own], ratio))
    return Calibration(nulls, _UNCHANGED)


def on_the_map(
    surroundings: Surroundings, sampling: Sampling, seed: int, layout: Floats
) -> Calibration:
    """From the histories replayed on these places and maps, and then seen in this layout."""
    model, random = classifier(), np.random.default_rng(seed)
    sampling = sampling.within(tuning.MOST_REPLAYED_DRAWS)
    values: dict[Kind, Floats] = {}
    for kind, count in zip(get_args(Kind), tuning.REPLAYS, strict=True):
        replayed = replays(random, kind, count, surroundings, sampling, thread_count(None))
        studies = (replace(each.study, xy=layout[sampling.places]) for each in replayed)
        if observed := [observe_simulated(study) for study in studies]:
            values[kind] = model.values(named_statistics(stacked(observed)))
    histories = np.concatenate([[FAMILIES[k].history] * len(each) for k, each in values.items()])
    correction = _best_correction(model.probabilities(np.vstack([*values.values()])), histories)
    corrected = Calibration([], correction)
    nulls = [
        Null(
            f"{FAMILIES[kind].words} on the map",
            corrected.probabilities(each)[:, ONE_ORIGIN],
            float(each[:, model.names == _SOURCE_RATIO].mean()),
        )
        for kind, each in values.items()
        if FAMILIES[kind].history == NO_EXPANSION
    ]
    return Calibration(nulls, correction)


def _corrected(probabilities: Floats, correction: Floats) -> Floats:
    logs = np.log(np.maximum(probabilities, 1e-12))
    return np.asarray(log_softmax(np.exp(correction[0]) * logs + correction[1:], axis=1))


def _best_correction(probabilities: Floats, histories: Integers) -> Floats:
    """The most probable under a standard normal prior, with the histories weighted alike."""
    weights = len(histories) / len(HISTORIES) / np.bincount(histories)[histories]

    def loss(correction: Floats) -> float:
        of_the_truth = _corrected(probabilities, correction)[np.arange(len(histories)), histories]
        return float(correction @ correction / 2 - weights @ of_the_truth)

    return np.asarray(minimize(loss, _UNCHANGED).x)
