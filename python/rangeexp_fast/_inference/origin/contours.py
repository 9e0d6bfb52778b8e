"""The smallest regions that hold the origin with given probabilities, simple enough to print."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from rangeexp_fast._base.types import Flags, Floats
from rangeexp_fast._geography import rings
from rangeexp_fast._geography.grid import Bounds, Grid
from rangeexp_fast._inference import tuning


@dataclass(frozen=True, eq=False)
class Contour:
    """A region that holds the origin with a given probability.

    Attributes:
        probability: 0.5, 0.8 or 0.95.
        region: Closed rings, as in ``OriginFit.region``.
        area: In km² on the globe, and otherwise in the square units of x and y.
    """

    probability: float
    region: tuple[Floats, ...]
    area: float

    @classmethod
    def _of(cls, probability: float, region: tuple[Floats, ...], geographic: bool) -> "Contour":
        return cls(probability, region, sum(rings.signed_area(ring, geographic) for ring in region))


def contours_of(grid: Grid, probability: Floats) -> tuple[Contour, ...]:
    """From each cell's probability, which is 0 or NaN where the origin cannot be.

    The outlines follow a blurred density, so do not trace every lake and bay. Each is still drawn
    where it holds its share of the true probability.
    """
    grid, density = _closer(grid, np.nan_to_num(probability) / grid.relative_areas)
    probability = density * grid.relative_areas / np.vdot(density, grid.relative_areas)
    cells = np.count_nonzero(density >= _least(density, probability, tuning.COVERAGE))
    sides = ("nearest", "wrap" if grid.wraps else "nearest")
    blurred = ndimage.gaussian_filter(density, tuning.OUTLINE_BLUR * np.sqrt(cells), mode=sides)
    return tuple(
        Contour._of(level, _outline(grid, blurred, probability, level), grid.geographic)
        for level in tuning.CONTOURS
    )


def _least(density: Floats, probability: Floats, level: float) -> float:
    """The density down to which the cells hold so much probability."""
    order = np.argsort(-density, axis=None, kind="stable")
    held = np.cumsum(probability.flat[order])
    return float(density.flat[order[np.searchsorted(held, min(level, held[-1]))]])


def _closer(grid: Grid, density: Floats) -> tuple[Grid, Floats]:
    """The probable part on a finer grid, if it has too few cells for an outline."""
    probability = density * grid.relative_areas
    cells = np.count_nonzero(density >= _least(density, probability, tuning.COVERAGE))
    zoom = int(np.sqrt(tuning.CELLS_OF_A_REGION / cells))
    probable = np.argwhere(density >= _least(density, probability, tuning.ALL_BUT_CERTAIN))
    low = np.maximum(probable.min(axis=0) - 2, 0)
    high = np.minimum(probable.max(axis=0) + 3, grid.shape)
    zoom = min(zoom, int(np.sqrt(tuning.MOST_HABITAT_CELLS / np.prod(high - low))))
    if zoom < 2:
        return grid, density
    part = density[low[0] : high[0], low[1] : high[1]]
    logs = np.log(np.maximum(part / part.max(), 1e-6))
    finer = np.exp(ndimage.zoom(logs, zoom, order=1, mode="nearest", grid_mode=True))
    finer *= np.kron(part > 0, np.ones((zoom, zoom)))
    corners = grid.bounds[:2] + np.array([low, high])[:, ::-1] * grid.step
    rows, columns = finer.shape
    return Grid(Bounds(*corners.ravel().tolist()), rows, columns, grid.geographic), finer


def _outline(grid: Grid, density: Floats, probability: Floats, level: float) -> tuple[Floats, ...]:
    """Without the pieces that hold next to nothing, for which the rest make up."""
    density = density * ~_slight(density >= _least(density, probability, level), probability)
    least = _least(density, probability * (density > 0), level) * (1 - 1e-9)
    inside = density >= least
    slight = _slight(inside, probability)
    holes, _ = ndimage.label(ndimage.binary_fill_holes(inside) & ~inside)
    is_small = np.bincount(holes.ravel()) < tuning.SMALL_HOLE * np.count_nonzero(inside)
    field = np.clip(np.log(least / np.maximum(density, 1e-300)), -1, 1)
    return rings.trace(grid, np.select([slight, is_small[holes] & (holes > 0)], [1, -1], field))


def _slight(inside: Flags, probability: Floats) -> Flags:
    pieces, _ = ndimage.label(inside, np.ones((3, 3)))
    held = np.bincount(pieces.ravel(), probability.ravel())
    return np.asarray(inside & (held < min(tuning.SLIGHT_PIECE, held[1:].max()))[pieces])
