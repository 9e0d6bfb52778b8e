"""The drift that each two populations are expected to share, after a wave from a given origin.

Traced back in time, a lineage first strays from its population by migration, until it meets the
front, and then rides the front to the origin, wandering about the route. Two lineages share the
front's founder events for as long as they ride it close together.

Lengths are shares of the greatest distance between populations. The functions give the entries of
a symmetric matrix (see ``drift_matrix``), up to a factor that the fit supplies.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import exp1

from rangeexp_fast._base.types import Floats

#: How far lineages have strayed since the front passed: a standard deviation along each axis. The
#: last is about that of a lineage that may be anywhere in the range, so more time adds nothing.
MIXINGS = (0.02, 0.08, 0.14, 0.2)
#: How near two lineages must be to have the same parent.
NEIGHBOURHOOD = 0.03
#: Where the way out is cut into stages. They are shortest near the origin, where routes part.
STAGES = np.linspace(0, 1, 9) ** 1.5


def _front_shapes(mixing: float) -> tuple[float, tuple[float, ...]]:
    """How near two lineages must be to share founders, and the wanders that are tried.

    A wander is the variance that a lineage gains, across its route, for each unit of length along
    it. Migration acts at the front as well as behind it, so with the least, routes are narrow.
    """
    return (0.02, (0.004, 0.02)) if mixing == MIXINGS[0] else (0.07, (0.02, 0.08))


def front_drift(lengths: Floats, waypoints: Floats, mixing: float) -> NDArray[np.float32]:
    """The drift shared at the front, by wander, candidate origin and entry.

    ``lengths`` and ``waypoints`` are those of ``Routes``. Single precision halves the time.
    """
    i, j = np.triu_indices(lengths.shape[1])
    width, wanders = _front_shapes(mixing)
    points = waypoints.astype(np.float32)
    reach = np.sqrt(lengths**2 + 2 * mixing**2).astype(np.float32)
    furthest = reach.max(axis=1, keepdims=True) + mixing
    shared = np.zeros((len(wanders), len(lengths), len(i)), np.float32)
    for start, end in zip(STAGES[:-1].tolist(), STAGES[1:].tolist(), strict=True):
        radius, stage = furthest * ((start + end) / 2), furthest * (end - start)
        progress = np.minimum(radius / reach, 1)
        half_gap = sum((axis[:, i] - axis[:, j]) ** 2 for axis in _along(points, progress)) / 2
        blur = np.sqrt(0.3 * mixing**2 + (stage / 5) ** 2)
        riding = (1 - np.tanh((radius - reach) / (2 * blur))) / 2
        both_riding = riding[:, i] * riding[:, j] * (stage * width)
        for total, wander in zip(shared, wanders, strict=True):
            variance = (progress * mixing) ** 2 + wander * radius * (1 - progress)
            precision = 1 / (variance[:, i] + variance[:, j] + width**2)
            total += both_riding * np.sqrt(precision) * np.exp(-half_gap * precision)
    return shared


def local_drift(apart: Floats, mixing: float) -> Floats:
    """The drift that neighbours have shared since the front passed: isolation by distance."""
    return np.asarray(exp1((apart**2 + NEIGHBOURHOOD**2) / (4 * mixing**2)))


def _along(waypoints: NDArray[np.float32], progress: NDArray[np.float32]) -> NDArray[np.float32]:
    """The point at this share of each route, by dimension, candidate and population."""
    legs = waypoints.shape[2] - 1
    leg = np.minimum(np.floor(progress * legs), legs - 1)
    candidate, population = np.indices(leg.shape, sparse=True)
    before, after = (waypoints[candidate, population, leg.astype(int) + k] for k in (0, 1))
    points = before + (progress * legs - leg)[..., None] * (after - before)
    return np.asarray(np.moveaxis(points, -1, 0))
