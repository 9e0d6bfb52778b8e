"""The likelihood of an origin from shared drift, one entry at a time, as docs/origin.md has it.

It is for places on a plane, each with one population. Sampling covariance and the sizes of the
three kinds of misfit are given to it.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from scipy.special import exp1

from rangeexp_fast._base.types import Floats

_MIXINGS = (0.02, 0.08, 0.14, 0.2)
_FILTERED_SHARES = (0, 0.25, 0.5, 0.75, 1)
_NEIGHBOURHOOD = 0.03


def observed_drift(derived: Floats, copies: int) -> Floats:
    """G_ij = log(max D / D_ij), from derived counts by site and population, with none missing."""
    p = derived / copies
    diversity = np.zeros((p.shape[1], p.shape[1]))
    for i, j in np.ndindex(diversity.shape):
        differ = np.mean(p[:, i] * (1 - p[:, j]) + p[:, j] * (1 - p[:, i]))
        diversity[i, j] = differ * copies / (copies - 1) if i == j else differ
    return np.asarray(np.log(diversity.max() / diversity))


def log_likelihood(
    origin: Floats,
    xy: Floats,
    drift: Floats,
    sampling: Floats,
    sizes: Sequence[float],
    *,
    may_be_filtered: bool,
) -> float:
    """log L(origin), averaged over the shapes of the wave and the filtered shares."""
    count = len(xy)
    extent = max(math.dist(a, b) for a in xy for b in xy)
    places = (xy - origin) / extent
    entries = list(itertools.combinations_with_replacement(range(count), 2))
    covariance = sampling + _misfit_covariance(entries, places, drift, sizes)
    whitener = np.linalg.inv(np.linalg.cholesky(covariance))
    observed = whitener @ [drift[entry] for entry in entries]
    worth = min(0.44 * (len(entries) - 6), 3.2 * count)
    filtered_shares = _FILTERED_SHARES if may_be_filtered else (0,)

    by_mixing = []
    for mixing in _MIXINGS:
        if mixing == _MIXINGS[0]:
            fronts = [_front_drift(places, mixing, 0.02, wander) for wander in (0.004, 0.02)]
            fronts.append(np.diag([math.hypot(*place) for place in places]))
        else:
            fronts = [_front_drift(places, mixing, 0.07, wander) for wander in (0.02, 0.08)]
        likelihoods = []
        for front, filtered in itertools.product(fronts, filtered_shares):
            terms = [
                (
                    1,
                    i == j,
                    _local_drift(math.dist(places[i], places[j]), mixing),
                    front[i, j] - filtered * (front[i].mean() + front[j].mean()),
                )
                for i, j in entries
            ]
            likelihoods.append(_least_squares(whitener @ terms, observed) ** (-worth / 2))
        by_mixing.append(np.mean(likelihoods))
    return math.log(np.mean(by_mixing))


def _least_squares(terms: Floats, observed: Floats) -> float:
    """The least sum of squares, with the last term's coefficient not below 0."""
    coefficients = np.linalg.lstsq(terms, observed, rcond=1e-6)[0]
    if coefficients[-1] < 0:
        terms = terms[:, :-1]
        coefficients = np.linalg.lstsq(terms, observed, rcond=1e-6)[0]
    return float(np.sum((observed - terms @ coefficients) ** 2))


def _local_drift(apart: float, mixing: float) -> float:
    return float(exp1((apart**2 + _NEIGHBOURHOOD**2) / (4 * mixing**2)))


def _front_drift(places: Floats, mixing: float, width: float, wander: float) -> Floats:
    """S_ij, summed over eight stages of the way out from an origin at (0, 0)."""
    reach = [math.sqrt(place @ place + 2 * mixing**2) for place in places]
    cuts = [(max(reach) + mixing) * (k / 8) ** 1.5 for k in range(9)]
    shared = np.zeros((len(places), len(places)))
    for (start, end), pair in itertools.product(itertools.pairwise(cuts), np.ndindex(shared.shape)):
        radius, stage = (start + end) / 2, end - start
        blur = math.sqrt(0.3 * mixing**2 + (stage / 5) ** 2)
        points, variance, riding = [], width**2, 1.0
        for k in pair:
            progress = min(radius / reach[k], 1)
            points.append(progress * places[k])
            variance += (progress * mixing) ** 2 + wander * radius * (1 - progress)
            riding /= 1 + math.exp((radius - reach[k]) / blur)
        meeting = math.exp(-(math.dist(*points) ** 2) / (2 * variance)) / math.sqrt(variance)
        shared[pair] += stage * riding * width * meeting
    return shared


def _misfit_covariance(
    entries: Sequence[tuple[int, ...]], places: Floats, drift: Floats, sizes: Sequence[float]
) -> Floats:
    mean = np.mean(np.diag(drift))
    values, axes = np.linalg.eigh(drift - 0.05 * mean)
    values = np.maximum(values, 0.02 * np.mean(np.abs(values))) + 0.05 * mean
    c = axes @ np.diag(values) @ axes.T
    covariance = np.zeros((len(entries), len(entries)))
    for row, column in np.ndindex(covariance.shape):
        (i, j), (k, m) = entries[row], entries[column]
        accidents = c[i, k] * c[j, m] + c[i, m] * c[j, k]
        single = (drift[i, i] ** 2 + mean**2) / 2 if i == j == k == m else 0
        pairs = itertools.combinations(places[[i, j, k, m]], 2)
        patches = mean**2 * math.exp(-sum(math.dist(*pair) ** 2 for pair in pairs) / (8 * 0.1**2))
        covariance[row, column] = np.dot(sizes, (accidents, single, patches))
    return covariance
