"""A map without units or orientation, and the origins that are tried on it."""

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.types import Floats
from rangeexp_fast._inference import tuning

Points = NDArray[np.complex128]


def standardised(xy: Floats) -> Points:
    """The places about their middle, with a root mean square of 1 and their long axis along x."""
    points = xy @ np.array([1, 1j])
    points = points - points.mean(axis=-1, keepdims=True)
    points /= np.sqrt((np.abs(points) ** 2).mean(axis=-1, keepdims=True)) + 1e-300
    return np.asarray(points * np.exp(-0.5j * np.angle((points**2).sum(axis=-1, keepdims=True))))


def candidate_origins() -> Points:
    """A square grid over the standardised places, which reaches to about the furthest of them."""
    side = np.linspace(-tuning.CANDIDATE_REACH, tuning.CANDIDATE_REACH, tuning.CANDIDATES_A_SIDE)
    return np.asarray((side[:, None] + 1j * side).ravel())
