"""The likelihood of an origin from shared drift, one entry at a time, as the manual has it.

It is for places on a plane, each with one population. The calibrated shape of the wave, the
sampling covariance and the two variance components are given to it.
"""

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import exp1

from rangeexp_fast._base.types import Floats

_DISPERSAL_SHARES = (0.1, 0.5, 1)
_FILTERED_SHARES = (0, 0.5, 1)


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
    variances: Sequence[float],
    wave: Mapping[str, float],
    *,
    may_be_filtered: bool,
) -> float:
    """log L(origin), averaged over the shapes of the wave and the filtered shares."""
    count = len(xy)
    extent = max(math.dist(a, b) for a in xy for b in xy)
    places = (xy - origin) / extent
    entries = list(itertools.combinations_with_replacement(range(count), 2))
    covariance = sampling + _misfit_covariance(entries, drift, variances, wave["fine_structure"])
    whitener = np.linalg.inv(np.linalg.cholesky(covariance))
    observed = whitener @ [drift[entry] for entry in entries]
    effective_size = wave["effective_size"] * (count - 3)
    neighbourhood = wave["front_width"] * math.sqrt(_DISPERSAL_SHARES[0])
    filtered_shares = _FILTERED_SHARES if may_be_filtered else (0,)

    by_dispersal = []
    for share in _DISPERSAL_SHARES:
        dispersal = wave["dispersal"] * share
        width, diffusion = (
            wave[k] * math.sqrt(share) for k in ("front_width", "lateral_diffusion")
        )
        fronts = [_front_drift(places, dispersal, width, diffusion)]
        if share == _DISPERSAL_SHARES[0]:
            fronts.append(np.diag([math.hypot(*place) for place in places]))
        likelihoods = []
        for front, filtered in itertools.product(fronts, filtered_shares):
            terms = [
                (
                    1,
                    i == j,
                    _local_drift(math.dist(places[i], places[j]), dispersal, neighbourhood),
                    front[i, j] - filtered * (front[i].mean() + front[j].mean()),
                )
                for i, j in entries
            ]
            likelihoods.append(_least_squares(whitener @ terms, observed) ** (-effective_size / 2))
        by_dispersal.append(np.mean(likelihoods))
    return math.log(np.mean(by_dispersal))


def _least_squares(terms: Floats, observed: Floats) -> float:
    """The least sum of squares, with the last term's coefficient not below 0."""
    coefficients = np.linalg.lstsq(terms, observed, rcond=1e-6)[0]
    if coefficients[-1] < 0:
        terms = terms[:, :-1]
        coefficients = np.linalg.lstsq(terms, observed, rcond=1e-6)[0]
    return float(np.sum((observed - terms @ coefficients) ** 2))


def _local_drift(apart: float, dispersal: float, neighbourhood: float) -> float:
    return float(exp1((apart**2 + neighbourhood**2) / (4 * dispersal**2)))


def _front_drift(places: Floats, dispersal: float, width: float, diffusion: float) -> Floats:
    """S_ij, summed over eight stages of the way out from an origin at (0, 0)."""
    reach = [math.sqrt(place @ place + 2 * dispersal**2) for place in places]
    cuts = [(max(reach) + dispersal) * (k / 8) ** 1.5 for k in range(9)]
    shared = np.zeros((len(places), len(places)))
    for (start, end), pair in itertools.product(itertools.pairwise(cuts), np.ndindex(shared.shape)):
        radius, stage = (start + end) / 2, end - start
        blur = math.sqrt(3 * (dispersal / math.pi) ** 2 + (stage / 5) ** 2)
        points, variance, riding = [], width**2, 1.0
        for k in pair:
            progress = min(radius / reach[k], 1)
            points.append(progress * places[k])
            variance += (progress * dispersal) ** 2 + diffusion * radius * (1 - progress)
            riding /= 1 + math.exp((radius - reach[k]) / blur)
        meeting = math.exp(-(math.dist(*points) ** 2) / (2 * variance)) / math.sqrt(variance)
        shared[pair] += stage * riding * width * meeting
    return shared


def _misfit_covariance(
    entries: Sequence[tuple[int, ...]],
    drift: Floats,
    variances: Sequence[float],
    fine_structure: float,
) -> Floats:
    mean = np.mean(np.diag(drift))
    values, axes = np.linalg.eigh(drift)
    values = np.maximum(values, 0.02 * np.mean(np.abs(values))) + fine_structure * mean
    c = axes @ np.diag(values) @ axes.T
    covariance = np.zeros((len(entries), len(entries)))
    for row, column in np.ndindex(covariance.shape):
        (i, j), (k, m) = entries[row], entries[column]
        founder_events = c[i, k] * c[j, m] + c[i, m] * c[j, k]
        single = (drift[i, i] ** 2 + mean**2) / 2 if i == j == k == m else 0
        covariance[row, column] = np.dot(variances, (founder_events, single))
    return covariance
