"""How a cline scatters about its line: the noise of sampling SNPs, and the misfit of the model.

More SNPs remove the first but not the second. No expansion is an even cone, and all loci share
its accidents, so resampling blocks cannot see them. We allow for two kinds, and estimate their
sizes from the scatter that sampling leaves unexplained:

- drift shared among relatives (small demes, admixture), which covaries as F_ST says;
- an uneven rate of drift along each route, whose effect grows with distance from the origin.
"""

from dataclasses import dataclass

import numpy as np

from rangeexp_fast._base.types import Floats
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.origin.clines import Cline
from rangeexp_fast._stats.principal_coordinates import principal_coordinates


@dataclass(frozen=True, eq=False)
class Scatter:
    """A cline's errors.

    Attributes:
        noise: A row per block, as in the cline.
        misfit: Rows that, each times a standard normal, add up to one draw of the misfit.
        whitener: Weights the cline's values so that their errors are roughly independent and equal.
        freedom: The degrees of freedom behind the size of the misfit.
    """

    noise: Floats
    misfit: Floats
    whitener: Floats
    freedom: int

    def draw(self, count: int, random: np.random.Generator) -> Floats:
        """Errors of so many repeats of the study: resampled blocks, plus a fresh misfit."""

        def uncertain(errors: Floats, freedom: int) -> Floats:
            """Student's allowance for a variance that was itself estimated."""
            return np.asarray(errors * np.sqrt(freedom / random.chisquare(freedom, (count, 1))))

        blocks = len(self.noise)
        misfit = random.normal(size=(count, len(self.misfit))) @ self.misfit
        errors = uncertain(misfit, self.freedom)
        if blocks > 1:
            repeats = random.multinomial(blocks, np.full(blocks, 1 / blocks), count)
            noise = (repeats - 1) @ self.noise * np.sqrt(blocks / (blocks - 1))
            errors += uncertain(noise, blocks - 1)
        return errors


class ScatterModel:
    """What is known of a cline's errors before there is an origin.

    Matrices are over contrasts between populations, since a cline's mean carries nothing.
    """

    def __init__(self, cline: Cline, fst: Floats, xy: Floats) -> None:
        count = len(cline.values)
        self._cline = cline
        self._same_route = (xy[:, None] == xy).all(axis=-1)
        self._freedom = max(len(np.unique(xy, axis=0)) - tuning.CLINE_PARAMETERS, 1)
        self._contrasts = np.linalg.qr(np.eye(count, count - 1) - 1 / count)[0]
        points = principal_coordinates(fst)
        contrasted = self._contrasts.T @ points
        self._shared_drift = _unit(
            _unit(contrasted @ contrasted.T) + tuning.VARIANCE_FLOOR * np.eye(count - 1)
        )
        from_centre = (points**2).sum(axis=1)
        mean_fst = from_centre + from_centre.mean()
        self._own_drift = _unit(self._independent(mean_fst + 1e-12))
        self._spread = max(float(np.mean(cline.values**2)), 1e-30)
        self._sampling = self._sampling_covariance()
        self._unsampled = np.linalg.inv(np.linalg.cholesky(self._sampling))

    def about(self, distances: Floats) -> Scatter:
        """The likeliest scatter about a line in these distances (restricted likelihood)."""
        by_route = self._same_route * distances**2
        by_route += tuning.VARIANCE_FLOOR * np.mean(distances**2) * np.eye(len(distances))
        routes = _unit(self._contrasts.T @ by_route @ self._contrasts)
        sampling = float(np.mean(np.diag(self._sampling)))
        largest = 10 * max(self._spread, sampling)
        sizes = np.r_[0, np.geomspace(sampling / 100, largest, tuning.MISFIT_SIZES_TRIED)]
        unfitted = max(len(distances) - tuning.CLINE_PARAMETERS, 1) / (len(distances) - 1)
        shared, uneven = (
            self._unsampled @ m @ self._unsampled.T for m in (self._shared_drift, routes)
        )
        data = self._unsampled @ self._contrasts.T @ np.c_[distances, self._cline.values]

        def likeliest(share: float) -> tuple[float, float, float]:
            # Along these axes sampling has variance 1 and misfit is independent, at any size.
            strength, axes = np.linalg.eigh(share * shared + (1 - share) * uneven)
            misfit = np.maximum(strength, 0) * sizes[:, None]
            weight = 1 / (1 + misfit)
            x, y = data.T @ axes
            slope = weight @ (x * y) / (weight @ x**2)
            squares = (weight * (y - slope[:, None] * x) ** 2).sum(axis=1)
            deviance = squares + unfitted * np.log1p(misfit).sum(axis=1)
            return deviance.min(), share, sizes[deviance.argmin()]

        _, share, size = min(map(likeliest, tuning.SHARED_DRIFT_SHARES))
        misfit = share * self._shared_drift + (1 - share) * routes
        # The expansion itself sets distant populations apart. Weights that knew the covariance
        # of relatives would discount the cline as shared drift, and chase local admixture.
        weighted_by = self._sampling + size * (share * self._own_drift + (1 - share) * routes)
        return Scatter(
            self._cline.noise,
            np.sqrt(size) * (self._contrasts @ np.linalg.cholesky(misfit)).T,
            np.linalg.solve(np.linalg.cholesky(weighted_by), self._contrasts.T),
            self._freedom,
        )

    def _independent(self, variances: Floats) -> Floats:
        return np.asarray((self._contrasts.T * variances) @ self._contrasts)

    def _sampling_covariance(self) -> Floats:
        """The blocks' covariance, smoothed to a part of each population's own and a shared part.

        The raw matrix is too noisy to invert, and is singular with more populations than blocks.
        """
        noise = self._cline.noise
        floor = 1e-9 * self._spread * np.eye(len(self._shared_drift))
        if len(noise) < 2 or not noise.any():
            return floor
        variances = (noise**2).sum(axis=0)
        own = self._independent(
            variances + variances.mean() * max(tuning.VARIANCE_FLOOR, 2 / len(noise))
        )
        contrasted = noise @ self._contrasts
        own, towards = _unit(own), self._shared_drift - _unit(own)
        excess = _unit(contrasted.T @ contrasted) - own
        share = np.clip(np.vdot(excess, towards) / (np.vdot(towards, towards) + 1e-12), 0, 1)
        return np.asarray((own + share * towards) * variances.sum() / len(own) + floor)


def _unit(covariance: Floats) -> Floats:
    """Scaled to a mean variance of 1."""
    return np.asarray(covariance / (np.mean(np.diag(covariance)) or 1))
