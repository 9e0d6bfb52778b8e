"""The drift that each two populations are expected to share, after a wave from a given origin.

Traced back in time, a lineage first strays from its population by migration, until it meets the
front, and then rides the front to the origin, wandering about the route. Two lineages share the
front's founder events for as long as they ride it close together.

Lengths are shares of the greatest distance between populations. The functions give the entries of
a symmetric matrix (see ``observed``), up to a factor that the fit supplies.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.special import exp1

from rangeexp_fast._base.types import Floats
from rangeexp_fast._inference import tuning


def front_drift(
    lengths: Floats, waypoints: Floats, dispersal: float, width: float, diffusion: float
) -> NDArray[np.float32]:
    """The drift shared at the front, by candidate origin and entry.

    ``lengths`` and ``waypoints`` are those of ``Paths``. Single precision halves the time.
    """
    i, j = np.triu_indices(lengths.shape[1])
    points = waypoints.astype(np.float32)
    reach = np.sqrt(lengths**2 + 2 * dispersal**2).astype(np.float32)
    furthest = reach.max(axis=1, keepdims=True) + dispersal
    shared = np.zeros((len(lengths), len(i)), np.float32)
    for start, end in pairwise(tuning.STAGES):
        radius, stage = furthest * ((start + end) / 2), furthest * (end - start)
        progress = np.minimum(radius / reach, 1)
        half_gap = sum((axis[:, i] - axis[:, j]) ** 2 for axis in _along(points, progress)) / 2
        # A logistic curve with this scale has the dispersal's SD, and no step within a stage.
        blur = np.sqrt(3 * (dispersal / np.pi) ** 2 + (stage / 5) ** 2)
        riding = (1 - np.tanh((radius - reach) / (2 * blur))) / 2
        both_riding = riding[:, i] * riding[:, j] * (stage * width)
        variance = (progress * dispersal) ** 2 + diffusion * radius * (1 - progress)
        precision = 1 / (variance[:, i] + variance[:, j] + width**2)
        shared += both_riding * np.sqrt(precision) * np.exp(-half_gap * precision)
    return shared


def local_drift(apart: Floats, dispersal: float, neighbourhood: float) -> Floats:
    """The drift that neighbours have shared since the front passed: isolation by distance."""
    return np.asarray(exp1((apart**2 + neighbourhood**2) / (4 * dispersal**2)))


def _along(waypoints: NDArray[np.float32], progress: NDArray[np.float32]) -> NDArray[np.float32]:
    """The point at this share of each route, by dimension, candidate and population."""
    legs = waypoints.shape[2] - 1
    leg = np.minimum(np.floor(progress * legs), legs - 1)
    candidate, population = np.indices(leg.shape, sparse=True)
    before, after = (waypoints[candidate, population, leg.astype(int) + k] for k in (0, 1))
    points = before + (progress * legs - leg)[..., None] * (after - before)
    return np.asarray(np.moveaxis(points, -1, 0))
