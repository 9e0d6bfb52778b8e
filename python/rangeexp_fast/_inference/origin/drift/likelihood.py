"""Fits the wave's expected drift to the observed, by generalised least squares, at any origin.

The entries are a constant, drift of each population's own, local drift and the front's drift,
each with a coefficient. Only the last depends on the origin. The errors are sampling noise and
two variance components, whose sizes are estimated.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import orth, solve_triangular
from scipy.linalg.lapack import dpotri
from scipy.special import logsumexp

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.origin.drift import variance_components
from rangeexp_fast._inference.origin.drift.calibration import Wave
from rangeexp_fast._inference.origin.drift.expected import front_drift, local_drift
from rangeexp_fast._inference.origin.drift.observed import (
    DriftMatrix,
    LocationClusters,
    entries,
    entry_ends,
)
from rangeexp_fast._inference.origin.drift.paths import Paths


class DriftFit:
    """The fit at a growing list of candidate origins.

    Attributes:
        candidates: Those tried so far, as positions in the search area's ``cells``.
        extent: The greatest distance between the clusters.
        effective_size: The effective sample size of the entries.
        variances: The variance components: of founder events, and of single populations.
    """

    def __init__(
        self, matrix: DriftMatrix, clusters: LocationClusters, paths: Paths, wave: Wave
    ) -> None:
        count = len(matrix.drift)
        self.matrix, self._paths = matrix, paths
        self._shapes = wave.fronts()
        self._observed = entries(matrix.drift)
        self.extent = float(paths.apart.max()) or 1.0
        self._ends = entry_ends(count)
        self._diagonal = entries(np.eye(count))
        self._filtered_shares = np.array(
            tuning.FILTERED_SHARES if matrix.may_be_filtered else [0.0]
        )
        self._row_means = self._ends * (1 - self._diagonal[:, None] / 2) / count
        # A cluster's members each have drift of their own, which pooling averages away.
        own = entries(clusters.shares @ clusters.shares.T)
        always = [np.ones(len(own)), self._diagonal, *([own] if np.ptp(own[own > 0]) else [])]
        apart = entries(paths.apart) / self.extent
        # Two lineages can have one parent if they are within the narrowest front's width.
        self._fixed = [
            np.transpose([*always, local_drift(apart, dispersal, self._shapes[0][1])])
            for dispersal, _, _ in self._shapes
        ]
        self._misfits = (
            variance_components.founder_event_covariance(matrix.drift, wave.fine_structure),
            variance_components.single_population_covariance(matrix.drift),
        )
        self._fronts: list[NDArray[np.float32]] = []
        self.candidates: Integers = np.zeros(0, np.int64)
        self.effective_size = wave.effective_size * max(count - tuning.CLINE_PARAMETERS + 1, 1)
        self.variances = np.full(len(self._misfits), 0.002)

    def add(self, candidates: Integers) -> None:
        """Try these origins too, and estimate the misfit afresh at the best so far."""
        lengths = self._paths.lengths(candidates) / self.extent
        waypoints = self._paths.waypoints(candidates) / self.extent
        fronts = [front_drift(lengths, waypoints, *shape)[None] for shape in self._shapes]
        # The least dispersal has one more shape, in which each population had a route to itself.
        unshared = (lengths @ self._ends.T * self._diagonal).astype(np.float32)
        fronts[0] = np.concatenate([fronts[0], unshared[None]])
        first = not self._fronts
        self._fronts = (
            fronts
            if first
            else [np.concatenate(both, axis=1) for both in zip(self._fronts, fronts, strict=True)]
        )
        self.candidates = np.r_[self.candidates, candidates]
        self._regress()
        self._estimate_misfit()
        self._regress()

    def log_likelihoods(self) -> Floats:
        """By candidate, averaged over dispersal SDs, the front's shapes and filtered shares."""
        return np.asarray(logsumexp(self._by_dispersal(), axis=0, b=1 / len(self._shapes)))

    def r_squared(self) -> Floats:
        """At each candidate, the share that the front explains of what the other terms leave."""
        least = np.min([squares.min(axis=(0, 1)) for squares in self._squares], axis=0)
        return np.asarray(np.maximum(1 - least / min(self._totals), 0))

    def best_log_likelihood(self) -> float:
        """Comparable between fits to one matrix along different paths."""
        spread = np.linalg.slogdet(self._covariance())[1] / len(self._observed)
        return float(self.log_likelihoods().max() - self.effective_size / 2 * spread)

    def disagreement(self) -> Floats:
        """For each cluster, the F ratio for leaving it out and fitting all the rest afresh.

        That is the mean square of its own entries over that of the others. Leaving entries out is
        the same as giving each a coefficient of its own, which needs no second regression.
        """
        own_entries = np.array([np.flatnonzero(ends) for ends in self._ends.T])
        least = np.full(len(own_entries), np.inf)
        for rest, front in zip(self._rests, self._fronts, strict=True):
            projection = rest.T @ rest
            x = front.reshape(-1, len(rest))
            if self.matrix.may_be_filtered:
                half_hidden = x - (x @ self._row_means / 2) @ self._ends.T
                x = np.concatenate([x, half_hidden.astype(np.float32)])
            px, py = x @ projection.astype(np.float32), projection @ self._observed
            xx, xy, yy = np.einsum("ci,ci->c", px, x), x @ py, py @ self._observed
            blocks = projection[own_entries[:, :, None], own_entries[:, None]]
            inverses = np.linalg.pinv(blocks, 1e-10, hermitian=True)
            for cluster, (own, inverse) in enumerate(zip(own_entries, inverses, strict=True)):
                of_cluster = px[:, own].astype(np.float64)
                freed = of_cluster @ inverse
                length = np.maximum(
                    xx - np.einsum("ci,ci->c", freed, of_cluster), 1e-4 * xx + 1e-30
                )
                explained = np.maximum(xy - freed @ py[own], 0) ** 2 / length
                least[cluster] = min(
                    least[cluster], yy - py[own] @ inverse @ py[own] - explained.max()
                )
        with_all = min(squares.min() for squares in self._squares)
        others = max(len(self._observed) - len(least) - tuning.DRIFT_PARAMETERS, 1)
        return np.asarray((with_all - least) / len(least) / np.maximum(least / others, 1e-3))

    def residuals(self) -> Floats:
        """By entry, at the best origin, with the coefficients refitted to all entries alike.

        The weights favour fine structure, so their coefficients may leave broad structure
        unexplained that the same terms could explain. Each population is given its own drift and
        its own mean, so that only the relations between populations are left.
        """
        terms = np.c_[self._best_terms(), self._ends, self._ends * self._diagonal[:, None]]
        return np.asarray(self._observed - terms @ np.linalg.lstsq(terms, self._observed, 1e-10)[0])

    def _by_dispersal(self) -> Floats:
        logs = [-self.effective_size / 2 * np.log(squares) for squares in self._squares]
        return np.array([logsumexp(log, axis=(0, 1), b=1 / log[..., 0].size) for log in logs])

    def _covariance(self) -> Floats:
        sized = zip(self.variances, self._misfits, strict=True)
        return np.asarray(self.matrix.sampling + sum(size * misfit for size, misfit in sized))

    def _regress(self) -> None:
        """The sums of squares, for each dispersal, by filtered share, shape and candidate."""
        root = np.linalg.cholesky(self._covariance())
        whitener = solve_triangular(root, np.eye(len(root)), lower=True)
        share = self._filtered_shares[:, None, None]
        self._squares, self._totals, self._rests = [], [], []
        for fixed, front in zip(self._fixed, self._fronts, strict=True):
            # With little dispersal, local drift can be the diagonal over again.
            basis = orth(whitener @ fixed, 1e-6)
            rest = whitener - basis @ (basis.T @ whitener)
            y = rest @ self._observed
            # The term is x − share · hidden, so its products are polynomials in the share.
            x = front @ rest.T.astype(np.float32)
            hidden = front @ self._row_means.astype(np.float32)
            hidden = hidden @ (rest @ self._ends).T.astype(np.float32)
            xx, xh, hh = (
                np.einsum("...i,...i", *two) for two in ((x, x), (x, hidden), (hidden, hidden))
            )
            xy, hy = x @ y.astype(np.float32), hidden @ y.astype(np.float32)
            length = xx - 2 * share * xh + share**2 * hh
            explained = np.maximum(xy - share * hy, 0) ** 2 / np.maximum(length, 1e-5 * xx + 1e-30)
            total = max(float(y @ y), 1e-30)
            self._squares.append(np.maximum(total - explained, 1e-5 * total))
            self._totals.append(total)
            self._rests.append(rest)

    def _best_terms(self) -> Floats:
        dispersal = int(np.argmin([squares.min() for squares in self._squares]))
        squares = self._squares[dispersal]
        share, shape, candidate = np.unravel_index(squares.argmin(), squares.shape)
        front = self._fronts[dispersal][shape, candidate]
        filtered = front - self._filtered_shares[share] * self._ends @ (front @ self._row_means)
        return np.asarray(np.c_[self._fixed[dispersal], filtered])

    def _estimate_misfit(self) -> None:
        """Restricted likelihood: each size is scaled by its observed over its expected squares."""
        terms = self._best_terms()
        self.variances = np.maximum(self.variances, 1e-4)
        for _ in range(tuning.REML_STEPS):
            projection = _projection(self._covariance(), terms)
            weighted = projection @ self._observed
            observed = np.array([weighted @ misfit @ weighted for misfit in self._misfits])
            expected = np.array([np.vdot(projection, misfit) for misfit in self._misfits])
            self.variances *= (observed / np.maximum(expected, 1e-30)) ** 0.8


def _projection(covariance: Floats, terms: Floats) -> Floats:
    # From the Cholesky factor, which takes fewer operations than a general inverse.
    lower = np.tril(dpotri(np.linalg.cholesky(covariance), lower=True)[0])
    precision = lower + np.tril(lower, -1).T
    weighted = precision @ terms
    inverse = np.linalg.pinv(terms.T @ weighted, 1e-12, hermitian=True)
    return np.asarray(precision - weighted @ inverse @ weighted.T)
