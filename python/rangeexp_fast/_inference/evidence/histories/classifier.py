"""From a study's statistics to the probability of each history. training/histories.py learns it.

It is the mean of a few small neural networks, whose input is each statistic's normal score among
the simulated studies. The file holds plain arrays.
"""

from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri, softmax

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._inference.evidence.histories.statistics import Statistics

History = Literal["no-expansion", "one-origin", "several-origins"]
HISTORIES: tuple[History, ...] = get_args(History)
NO_EXPANSION, ONE_ORIGIN, SEVERAL_ORIGINS = range(3)
FILE_NAME, EXAMPLES_FILE_NAME = "classifier.npz", "examples.npy"


class Family(NamedTuple):
    """A family of simulations: its history, its share of that history's prior, and its name."""

    history: int
    share: float
    words: str


#: The three kinds of history are equally probable before the data are seen.
FAMILIES = {
    "stable": Family(NO_EXPANSION, 0.37, "stable range"),
    "far-end": Family(NO_EXPANSION, 0.15, "far end of a stable range"),
    "fragmented": Family(NO_EXPANSION, 0.2, "fragmented range"),
    "paper-equilibrium": Family(NO_EXPANSION, 0.13, "even stepping stones at equilibrium"),
    "wave": Family(ONE_ORIGIN, 0.44, "one wave"),
    "jumps": Family(ONE_ORIGIN, 0.12, "one wave with long jumps"),
    "paper-wave": Family(ONE_ORIGIN, 0.14, "serial founder events"),
    "refuges": Family(SEVERAL_ORIGINS, 0.75, "two or three refuges"),
    "paper-refuges": Family(SEVERAL_ORIGINS, 0.15, "serial founder events from two origins"),
    "paper-lineage": Family(ONE_ORIGIN, 0.06, "one of two lineages"),
    "stable-straits": Family(NO_EXPANSION, 0.1, "stable range with straits"),
    "wave-straits": Family(ONE_ORIGIN, 0.08, "one wave through straits"),
    "refuges-straits": Family(SEVERAL_ORIGINS, 0.1, "refuges with straits"),
    "islands": Family(NO_EXPANSION, 0.05, "island model"),
    "own-routes": Family(ONE_ORIGIN, 0.03, "a route to each place"),
    "old-range": Family(ONE_ORIGIN, 0.13, "one wave out of an old range"),
}
#: Adds up the families' probabilities to those of the histories.
TO_HISTORIES = np.eye(len(HISTORIES))[[family.history for family in FAMILIES.values()]]


def normal_scores(values: Floats, quantiles: Floats) -> Floats:
    """Each column on the scale of a normal variable, by its evenly spaced quantiles (rows)."""
    scale = ndtri((np.arange(len(quantiles)) + 0.5) / len(quantiles))
    columns = zip(values.T, quantiles.T, strict=True)
    return np.column_stack([np.interp(column, knots, scale) for column, knots in columns])


@dataclass(frozen=True, eq=False)
class Classifier:
    """The arrays of the file.

    Attributes:
        names: Of the statistics.
        quantiles: Of each among the simulated studies, from the least value to the greatest.
        first, second, last: The layers' weights, by network. Each has its biases as a last row.
        temperature: Divides the networks' mean output, so that the probabilities are calibrated.
        whitener: Makes the normal scores independent.
        most_unusual: By number of places, the ``unusualness`` that few simulated studies exceed.
        null_families: The family of each of some studies that never expanded, which were kept out
            of training.
        null_probabilities: Their probabilities of one origin.
        null_ratios: Their largest source ratios.
    """

    names: NDArray[np.str_]
    quantiles: Floats
    first: Floats
    second: Floats
    last: Floats
    temperature: Floats
    whitener: Floats
    most_unusual: Floats
    null_families: Integers
    null_probabilities: Floats
    null_ratios: Floats

    def values(self, statistics: Statistics) -> Floats:
        """By study and statistic."""
        return np.column_stack([statistics[name] for name in self.names])

    def unusualness(self, values: Floats) -> Floats:
        """Each study's squared Mahalanobis distance from the middle of the simulated ones."""
        return np.asarray(
            ((normal_scores(values, self.quantiles) @ self.whitener) ** 2).sum(axis=1)
        )

    def outputs(self, values: Floats) -> Floats:
        """The networks' mean output, by study and family."""
        signal = normal_scores(values, self.quantiles)
        for layer in (self.first, self.second):
            signal = np.maximum(signal @ layer[:, :-1] + layer[:, -1:], 0)
        return np.asarray((signal @ self.last[:, :-1] + self.last[:, -1:]).mean(axis=0))

    def probabilities(self, values: Floats) -> Floats:
        """By study and history."""
        return np.asarray(softmax(self.outputs(values) / self.temperature, axis=1) @ TO_HISTORIES)


@cache
def classifier() -> Classifier:
    """The one that the package ships."""
    with (resources.files(__package__) / FILE_NAME).open("rb") as file, np.load(file) as arrays:
        widened = {k: v.astype(float) if v.dtype.kind == "f" else v for k, v in arrays.items()}
    return Classifier(**widened)


def examples() -> Floats:
    """Its probabilities for some new studies from the prior: by true history, study and history."""
    with (resources.files(__package__) / EXAMPLES_FILE_NAME).open("rb") as file:
        return np.asarray(np.load(file), float)
