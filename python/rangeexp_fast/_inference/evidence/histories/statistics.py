"""The named statistics by which histories are compared.

They need no ancestral alleles, and none depends on the order of the populations, or on the units,
position or rotation of the map. With D_ij the diversity between two populations:

- *shared drift* is log(max D / D_ij), and a population's *drift* is that with itself;
- *divergence* is the mean of two populations' drifts, less what they share. It is about F_ST;
- half the difference of their drifts is about ψ, so ψ / F_ST is that over their divergence.

Sizes are in units of the mean divergence. Every array has a leading axis of studies, which have
equally many populations.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.stats import rankdata

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.evidence.candidates import candidate_origins, standardised

Statistics = dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Observations:
    """All that the comparison knows of studies.

    Attributes:
        diversity: D between every two populations, in any unit.
        xy: Their places on a plane.
        noise: The standard error of one population's log heterozygosity against the others'.
        is_filtered: 1 unless the rare alleles are known to be there.
    """

    diversity: Floats
    xy: Floats
    noise: Floats
    is_filtered: Floats

    def of_populations(self, members: Integers) -> "Observations":
        """A study for each row of ``members``, from the first of these."""
        between = self.diversity[0][members[:, :, None], members[:, None]]
        noise, is_filtered = (np.full(len(members), v[0]) for v in (self.noise, self.is_filtered))
        return Observations(between, self.xy[0][members], noise, is_filtered)


def named_statistics(observed: Observations) -> Statistics:
    """A value of each for every study."""
    s = _Structure(observed)
    parts = (_of_divergence, _of_diversity, _of_psi, _of_shared_drift, _of_routes, _of_lineages)
    return _of_design(s, observed) | {name: v for part in parts for name, v in part(s).items()}


class _Structure:
    """What several statistics need. ``*_pairs`` are over the pairs i < j."""

    def __init__(self, observed: Observations) -> None:
        diversity = observed.diversity
        self.count = count = diversity.shape[1]
        self.i, self.j = i, j = np.triu_indices(count, 1)
        self.others = ~np.eye(count, dtype=bool)
        least = tuning.LEAST_DIVERSITY * diversity.mean(axis=(1, 2), keepdims=True)
        shared = np.log(diversity.max(axis=(1, 2), keepdims=True) / np.maximum(diversity, least))
        drift = np.diagonal(shared, axis1=1, axis2=2)
        divergence = (drift[:, :, None] + drift[:, None]) / 2 - shared
        self.mean_divergence = np.maximum(divergence[:, i, j].mean(axis=1), tuning.LEAST_DIVERGENCE)
        unit = self.mean_divergence[:, None, None]
        self.shared, self.divergence, self.drift = (
            shared / unit,
            divergence / unit,
            drift / unit[:, 0],
        )
        self.shared_pairs, self.divergence_pairs = self.shared[:, i, j], self.divergence[:, i, j]
        self.psi_pairs = (self.drift[:, i] - self.drift[:, j]) / 2

        self.xy = standardised(observed.xy)
        self.apart = np.abs(self.xy[:, :, None] - self.xy[:, None])
        self.apart_pairs = self.apart[:, i, j]
        self.nearest = np.where(self.others, self.apart, np.inf).argmin(axis=2)
        self.candidates = candidate_origins()
        #: By study, candidate origin and population.
        self.reach = np.abs(self.candidates[:, None] - self.xy[:, None])
        self.clines = _correlation(self.reach, self.drift[:, None])
        #: The candidate from which diversity falls most evenly, and the distances from it.
        self.origin = self.clines.argmax(axis=1)
        self.distance = _rows(self.reach, self.origin)

    @cached_property
    def with_others(self) -> Floats:
        """Each population's mean shared drift with the others."""
        return np.asarray((self.shared.sum(axis=2) - self.drift) / (self.count - 1))

    def autocorrelation(self, values: Floats, reach: float) -> Floats:
        """The correlation of each population's value with the mean of those within about reach."""
        near = np.exp(-((self.apart / reach) ** 2)) * self.others + 1e-12 * self.others
        return _correlation(values, (near * values[:, None]).sum(axis=2) / near.sum(axis=2))

    def ratio(self, weights: Floats) -> Floats:
        """ψ / F_ST over the pairs, weighted positively where i is taken to be downstream of j."""
        total = np.abs(weights) @ self.divergence_pairs[..., None]
        floor = tuning.LEAST_SHARE * np.abs(weights).sum(axis=-1, keepdims=True) + 1e-9
        return np.asarray((weights @ self.psi_pairs[..., None] / np.maximum(total, floor))[..., 0])


def _of_design(s: _Structure, observed: Observations) -> Statistics:
    return {
        "number of places": np.full(len(s.xy), float(s.count)),
        "sampling noise": observed.noise / s.mean_divergence,
        "filter on rare alleles": observed.is_filtered,
        "width of the layout": s.xy.imag.std(axis=1),
        "spacing of the places": _entries(s.apart, s.nearest).mean(axis=1) * np.sqrt(s.count),
    }


def _of_divergence(s: _Structure) -> Statistics:
    by_distance, by_log = s.apart_pairs, np.log(s.apart_pairs + 0.1)
    slope, _ = _regression(s.divergence_pairs, by_distance)
    curved, left = _regression(s.divergence_pairs, by_distance, by_distance**2)
    isolation = s.divergence.mean(axis=2)
    return {
        "mean divergence": s.mean_divergence,
        "spread of divergence": s.divergence_pairs.std(axis=1),
        "least divergence": s.divergence_pairs.min(axis=1),
        "divergence between neighbours": _entries(s.divergence, s.nearest).mean(axis=1),
        "isolation by distance": _correlation(s.divergence_pairs, by_distance),
        "isolation by log distance": _correlation(s.divergence_pairs, by_log),
        "slope of isolation by distance": slope[:, 0],
        "curvature of isolation by distance": curved[:, 1],
        "scatter about isolation by distance": left.std(axis=1),
        "spread of isolation": isolation.std(axis=1),
        "drift against isolation": _correlation(s.drift, isolation),
    }


def _of_diversity(s: _Structure) -> Statistics:
    in_order = np.sort(s.drift, axis=1)
    slope, left = _regression(s.drift, s.distance)
    curved, _ = _regression(s.drift, s.distance, s.distance**2)
    _, off_the_plane = _regression(s.drift, s.xy.real, s.xy.imag)
    return {
        "spread of diversity": s.drift.std(axis=1),
        "skew of drift": _moment(s.drift, 3),
        "drift of the most diverse population": in_order[:, 0],
        "lead of the most diverse population": in_order[:, 1] - in_order[:, 0],
        "lag of the least diverse population": in_order[:, -1] - in_order[:, -2],
        "autocorrelation of diversity": s.autocorrelation(s.drift, 0.7),
        "diversity against the nearest neighbour's": _correlation(
            s.drift, np.take_along_axis(s.drift, s.nearest, 1)
        ),
        "drift against distance from the middle": _correlation(s.drift, np.abs(s.xy)),
        "even gradient of diversity": 1 - off_the_plane.var(axis=1) / (s.drift.var(axis=1) + 1e-12),
        "best cline of diversity": s.clines.max(axis=1),
        "best cline by ranks": _correlation(
            rankdata(s.drift, axis=1), rankdata(s.distance, axis=1)
        ),
        "best reversed cline": -s.clines.min(axis=1),
        "slope of the cline": slope[:, 0],
        "curvature of the cline": curved[:, 1],
        "scatter about the cline": left.std(axis=1),
        "autocorrelation of that scatter": s.autocorrelation(left, 0.5),
        "growth of that scatter with distance": _correlation(np.abs(left), s.distance),
        "distance of the cline's origin from the middle": np.abs(s.candidates[s.origin]),
    }


def _of_psi(s: _Structure) -> Statistics:
    each = np.arange(s.count)[:, None]
    sources = np.sort(s.ratio((s.j == each) * 1.0 - (s.i == each)), axis=1)
    # A pair counts by how nearly it lies along a ray from the origin.
    along = (s.reach[..., s.i] - s.reach[..., s.j]) / (s.apart_pairs[:, None] + 1e-9)
    weights = along * along * along * np.abs(along)
    own = _rows(weights, s.origin)
    midway = s.distance[:, s.i] + s.distance[:, s.j]
    near = midway < np.median(midway, axis=1, keepdims=True)
    close = s.apart_pairs <= np.median(s.apart_pairs, axis=1, keepdims=True)
    parts = s.ratio(np.stack([own, own * near, own * ~near, own * close], axis=1))
    by_pair = np.abs(s.psi_pairs) / np.maximum(s.divergence_pairs, tuning.LEAST_SHARE)
    return {
        "largest source ratio": sources[:, -1],
        "second source ratio": sources[:, -2],
        "least source ratio": sources[:, 0],
        "largest ψ / F_ST along a cline": s.ratio(weights).max(axis=1),
        "ψ / F_ST along the best cline": parts[:, 0],
        "ψ / F_ST near its origin": parts[:, 1],
        "ψ / F_ST far from its origin": parts[:, 2],
        "ψ / F_ST between close places on it": parts[:, 3],
        "median ψ / F_ST": np.median(by_pair, axis=1),
        "upper ψ / F_ST": np.quantile(by_pair, 0.9, axis=1),
    }


def _of_shared_drift(s: _Structure) -> Statistics:
    most_shared = np.where(s.others, s.shared, -np.inf).max(axis=2)
    alone = s.drift - most_shared
    source = s.drift.argmin(axis=1)
    with_source = _rows(s.shared, source)
    lesser, greater = (f(s.drift[:, s.i], s.drift[:, s.j]) for f in (np.minimum, np.maximum))
    nested, _ = _regression(s.shared_pairs, lesser, greater, s.apart_pairs)
    clines = _correlation(s.reach, s.with_others[:, None])
    return {
        "mean shared drift": s.shared_pairs.mean(axis=1),
        "skew of shared drift": _moment(s.shared_pairs, 3),
        "spread of shared drift": s.with_others.std(axis=1),
        "autocorrelation of shared drift": s.autocorrelation(s.with_others, 0.7),
        "shared against own drift": _correlation(s.with_others, s.drift),
        "shared drift along the cline": _correlation(s.with_others, s.distance),
        "best cline of shared drift": clines.max(axis=1),
        "distance between the two clines' origins": np.abs(
            s.candidates[clines.argmax(axis=1)] - s.candidates[s.origin]
        ),
        "drift shared with no one": alone.mean(axis=1),
        "spread of unshared drift": alone.std(axis=1),
        "unshared drift along the cline": _correlation(alone, s.distance),
        "best cline of drift shared with a relative": _correlation(
            s.reach, most_shared[:, None]
        ).max(axis=1),
        "spread of drift shared with the source": with_source.std(axis=1),
        "drift shared with the source, by distance": _correlation(
            with_source, _rows(s.apart, source)
        ),
        "shared drift by the less drifted of a pair": nested[:, 0],
        "shared drift by the more drifted": nested[:, 1],
    }


def _of_routes(s: _Structure) -> Statistics:
    """Populations that came part of the way together share drift, wherever they ended."""
    # Twice the common part of two routes, if they branch as late as they can.
    common = s.reach[..., s.i] + s.reach[..., s.j] - s.apart_pairs[:, None]
    nearness = _unit(np.log(s.apart_pairs + 0.1))[:, None]
    routes, shared = _unit(common), _unit(s.shared_pairs)[:, None]
    fits = _dot(routes, shared)
    beyond = _correlation(*(v - _dot(v, nearness)[..., None] * nearness for v in (routes, shared)))
    best = (fits + s.clines).argmax(axis=1)
    distance = _rows(s.reach, best)
    outwards = np.abs(distance[:, s.i] - distance[:, s.j])
    sideways = np.sqrt(np.maximum(s.apart_pairs**2 - outwards**2, 0))
    out = distance[:, s.i] + distance[:, s.j]
    slopes, left = _regression(s.divergence_pairs, outwards, sideways, out)
    return {
        "shared drift against the common route": fits.max(axis=1),
        "the same beyond distance": beyond.max(axis=1),
        "the same from the cline's origin": _rows(fits, s.origin),
        "route and cline from one origin": _rows(fits + s.clines, best),
        "divergence along the spread": slopes[:, 0],
        "divergence across the spread": slopes[:, 1],
        "divergence by distance from the origin": slopes[:, 2],
        "divergence left unexplained": left.std(axis=1),
    }


def _of_lineages(s: _Structure) -> Statistics:
    centring = np.eye(s.count) - 1 / s.count
    variances, axes = np.linalg.eigh(centring @ s.shared @ centring)
    shares = variances / (np.abs(variances).sum(axis=1, keepdims=True) + 1e-12)
    first = axes[:, :, -1] * np.sqrt(s.count)
    side = first > (first.max(axis=1, keepdims=True) + first.min(axis=1, keepdims=True)) / 2
    across = side[:, s.i] * 1.0 - side[:, s.j]
    barrier, _ = _regression(s.divergence_pairs, np.abs(across), s.apart_pairs)
    humped, _ = _regression(s.drift, first, first**2)
    _, off_the_map = _regression(first, s.xy.real, s.xy.imag)
    # f3(i; j, k), which is below 0 only if i is a mixture. It is 0 where j or k is i.
    f3 = s.divergence[:, :, :, None] + s.divergence[:, :, None] - s.divergence[:, None]
    distinct = s.others[:, :, None] & s.others[:, None] & s.others
    least_f3 = np.sort(np.where(distinct, f3, np.inf).min(axis=(2, 3)), axis=1)
    coarse = s.reach[:, ::2]
    a, b = np.triu_indices(coarse.shape[1], 1)
    of_two = _correlation(np.minimum(coarse[:, a], coarse[:, b]), s.drift[:, None])
    return {
        "share of the first axis": shares[:, -1],
        "share of the second axis": shares[:, -2],
        "share of the third axis": shares[:, -3],
        "largest gap on the first axis": np.diff(np.sort(first)).max(axis=1)
        / np.ptp(first, axis=1),
        "kurtosis of the first axis": _moment(first, 4),
        "skew of the first axis": np.abs(_moment(first, 3)),
        "first axis off the map's gradient": off_the_map.var(axis=1),
        "drift along the first axis": np.abs(humped[:, 0]),
        "drift at both ends of the first axis": humped[:, 1],
        "divergence across the deepest divide": barrier[:, 0],
        "ψ / F_ST across the deepest divide": np.abs(s.ratio(across[:, None])[:, 0]),
        "least f3": least_f3[:, 0],
        "median of each population's least f3": np.median(least_f3, axis=1),
        "gain from a second origin": of_two.max(axis=1) - s.clines.max(axis=1),
    }


def _rows(values: Floats, rows: Integers) -> Floats:
    """One row of each study."""
    return np.asarray(values[np.arange(len(rows)), rows])


def _entries(matrices: Floats, columns: Integers) -> Floats:
    """One entry of each row."""
    return np.take_along_axis(matrices, columns[..., None], 2)[..., 0]


def _dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("...i,...i", a, b))


def _unit(values: Floats) -> Floats:
    centred = values - values.mean(axis=-1, keepdims=True)
    return np.asarray(centred / np.sqrt(_dot(centred, centred) + 1e-12)[..., None])


def _correlation(a: Floats, b: Floats) -> Floats:
    return _dot(_unit(a), _unit(b))


def _moment(values: Floats, order: int) -> Floats:
    return np.asarray(((_unit(values) * np.sqrt(values.shape[-1])) ** order).mean(axis=-1))


def _regression(values: Floats, *terms: Floats) -> tuple[Floats, Floats]:
    """The slopes and the residuals. A small ridge settles terms that say the same."""
    x = np.stack([term - term.mean(axis=1, keepdims=True) for term in terms], axis=2)
    y = (values - values.mean(axis=1, keepdims=True))[..., None]
    ridge = tuning.RIDGE * values.shape[1] * np.eye(len(terms))
    slopes = np.linalg.solve(x.swapaxes(1, 2) @ x + ridge, x.swapaxes(1, 2) @ y)
    return slopes[..., 0], (y - x @ slopes)[..., 0]
