"""Is ψ ordered on the map, and which way does diversity fall?"""

from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata

from rangeexp_fast._base.types import Floats
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.evidence.candidates import candidate_origins, standardised


class Order(NamedTuple):
    """The best cline of ψ, against the same search with the places permuted.

    Attributes:
        least_p_value: About the least that so few places allow.
    """

    p_value: float
    least_p_value: float


class Direction(NamedTuple):
    """A bearing in degrees clockwise from north, or from the y axis; and its 95% margin."""

    bearing: float
    margin: float


def order_on_the_map(psi_sums: Floats, xy: Floats, seed: int) -> Order:
    """The statistic is the highest rank correlation of ψ with distance from any candidate."""
    values, xy = _by_place(psi_sums, xy)
    distances = np.abs(candidate_origins()[:, None] - standardised(xy))
    # Rounding keeps the ties that a regular layout has.
    clines, ranks = _unit_ranks(distances.round(9)), _unit_ranks(values)
    random, rounding = np.random.default_rng(seed), 1e-9
    sizes = map(len, np.array_split(range(tuning.DRAWS), 1 + len(values) // 100))
    permuted = (random.permuted(np.tile(ranks, (size, 1)), axis=1) for size in sizes)
    best = np.concatenate([(each @ clines.T).max(axis=1) for each in permuted])
    observed = (clines @ ranks).max()
    counts = (np.count_nonzero(best >= bar - rounding) for bar in (observed, best.max()))
    return Order(*((1 + int(count)) / (1 + tuning.DRAWS) for count in counts))


def direction_of_decline(heterozygosity: Floats, xy: Floats, seed: int) -> Direction:
    """The gradient of a plane through heterozygosity, with a margin from resampling the places."""
    values, xy = _by_place(heterozygosity, xy)
    count, random = len(values), np.random.default_rng(seed)
    resampled = random.multinomial(count, np.full(count, 1 / count), tuning.DIRECTION_RESAMPLES)
    weights = np.vstack([np.ones(count), resampled]) / count
    terms = np.c_[xy - xy.mean(axis=0), -values]
    means = weights @ terms
    products = (weights @ (terms[:, :, None] * terms[:, None]).reshape(count, -1)).reshape(-1, 3, 3)
    covariance = products - means[:, :, None] * means[:, None]
    # Places along a line say nothing of the slope across it, which the ridge takes for 0.
    ridge = tuning.DIRECTION_RIDGE * np.trace(covariance[0, :2, :2]) * np.eye(2)
    east, north = np.linalg.solve(covariance[:, :2, :2] + ridge, covariance[:, :2, 2:])[..., 0].T
    bearings = np.degrees(np.arctan2(east, north))
    errors = np.abs((bearings[1:] - bearings[0] + 180) % 360 - 180)
    return Direction(float(bearings[0] % 360), float(np.quantile(errors, tuning.COVERAGE)))


def _by_place(values: Floats, xy: Floats) -> tuple[Floats, Floats]:
    """The mean at each distinct place, since populations at one place are not independent."""
    places, place = np.unique(xy, axis=0, return_inverse=True)
    return np.bincount(place.ravel(), values) / np.bincount(place.ravel()), places


def _unit_ranks(values: Floats) -> Floats:
    ranks = rankdata(values, axis=-1) - (values.shape[-1] + 1) / 2
    return np.asarray(ranks / np.maximum(np.linalg.norm(ranks, axis=-1, keepdims=True), 1e-9))
