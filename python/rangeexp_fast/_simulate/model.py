"""What all models share: a grid of demes, and the steps by which a model makes a replicate."""

import os
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from rangeexp_fast import _core
from rangeexp_fast._base.errors import DataError, UsageError
from rangeexp_fast._base.types import Flags, Floats, Integers, PathLike
from rangeexp_fast._geography.ascii_grid import read_ascii_grid
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._simulate.design import Design, Draw, require_inside
from rangeexp_fast._simulate.setting_checks import (
    Check,
    Deme,
    check_fields,
    deme_list,
    real,
    whole,
)

_LEAST_SIZE = 1e-6
_MOST_DEMES = 4_000_000
# The core packs a coordinate into 16 bits.
_ACROSS = whole(1, 30_000)
_CHECKS: dict[str, Check] = {
    "habitat": lambda name, value: _habitat_mask(value),
    "width": _ACROSS,
    "height": _ACROSS,
    "size_variance": real(0, 100),
    "patchiness": real(0, 2),
    "abundant_centre": real(1, 1000),
    "origins": deme_list,
}


@dataclass(frozen=True, eq=False)
class DemeMaps:
    """The maps of one replicate, all indexed ``[y, x]``.

    Attributes:
        sizes: Relative deme sizes, 0 outside the habitat.
        arrival: When the front arrived, from its start. NaN where it has not, and at equilibrium.
        parents: The x and y of the deme that the founders came from.
    """

    sizes: Floats
    arrival: Floats
    parents: Integers

    @staticmethod
    def at_equilibrium(sizes: Floats) -> "DemeMaps":
        """No front has come, and each deme is its own parent."""
        themselves = np.moveaxis(np.indices(sizes.shape)[::-1], 0, -1)
        return DemeMaps(sizes, np.full(sizes.shape, np.nan), themselves)

    def source(self, x: int, y: int) -> Deme:
        """The origin that a deme was colonised from."""
        while (parent := tuple(self.parents[y, x].tolist())) != (x, y):
            x, y = parent
        return x, y


@dataclass(frozen=True, eq=False, kw_only=True)
class Model(ABC):
    """A history of demes on a grid. It knows nothing of samples or flaws, and has no seed.

    Each field is the argument of ``simulate`` with the same name. The methods are the package's
    own, and have an underscore only to stay out of the public classes' interface.
    """

    width: int | None = None
    height: int | None = None
    habitat: PathLike | ArrayLike | None = None
    size_variance: float = 0.0
    patchiness: float = 0.0
    abundant_centre: float = 1.0
    origins: ArrayLike | None = None

    #: The demes across a grid that is given no size.
    _SIDE: ClassVar[int]

    def __post_init__(self) -> None:
        check_fields(self, _CHECKS)
        height, width = self.height or self._SIDE, self.width or self._SIDE
        if isinstance(self.habitat, np.ndarray):
            height, width = self.habitat.shape
            if (self.width or width, self.height or height) != (width, height):
                raise UsageError(
                    f"the habitat is {width} by {height} demes; leave out width and height"
                )
        object.__setattr__(self, "width", _ACROSS("width", width))
        object.__setattr__(self, "height", _ACROSS("height", height))
        if width * height > _MOST_DEMES:
            raise UsageError(
                f"a grid of {width:,} by {height:,} has over {_MOST_DEMES:,} demes; "
                "use a coarser one"
            )
        require_inside(self._mask, "origins", self._origins)

    @abstractmethod
    def _history(self, seed: int, sampled: tuple[Deme, ...]) -> tuple[Self, DemeMaps]:
        """Draw a replicate's history, and check that the sampled demes can meet in it.

        The model that is returned has a value for each setting that this one leaves open.
        """

    @abstractmethod
    def _default_trees(self, design: Design) -> tuple[int, tuple[Notice, ...]]:
        """How many gene trees to draw for a design that does not say, and any caveat on that."""

    @abstractmethod
    def _snps(self, maps: DemeMaps, draw: Draw) -> tuple[bytes, bytes]:
        """The derived copies, a byte each, and each SNP's tree as a native 32-bit integer."""

    @property
    def _mask(self) -> Flags:
        """Where there are demes, ``[y, x]``."""
        if isinstance(self.habitat, np.ndarray):
            return self.habitat
        return np.ones((self.height or 0, self.width or 0), bool)

    @property
    def _origins(self) -> tuple[Deme, ...]:
        return self.origins if isinstance(self.origins, tuple) else ()

    def _deme_sizes(self, seed: int) -> Floats:
        habitat, variance = self._mask, self.size_variance
        sizes = np.ones(habitat.shape)
        if variance > 1e-12:
            drawn = np.random.default_rng(seed).gamma(1 / variance, variance, habitat.shape)
            sizes = np.maximum(drawn, _LEAST_SIZE)
        if self.patchiness:
            sizes *= np.random.default_rng([seed, 7]).lognormal(0, self.patchiness, habitat.shape)
        if self.abundant_centre > 1:
            sizes *= self.abundant_centre ** -_marginality(habitat)
        return sizes * habitat


def spread_front(
    sizes: Floats, origins: tuple[Deme, ...], sampled: tuple[Deme, ...], front: str, seed: int
) -> tuple[Floats, Integers]:
    """Each deme's distance from the origins, and its parent. Refuses samples that are cut off.

    Without origins, a front from one sampled deme shows whether the others are joined to it.
    """
    starts = origins or sampled[:1]
    found = _core.colonise(sizes.shape[1], sizes.ravel().tolist(), starts, front, seed)
    distance = np.reshape(found[0], sizes.shape)
    for x, y in sampled:
        if np.isinf(distance[y, x]):
            others = "every origin" if origins else f"the sampled deme {starts[0]}"
            raise UsageError(
                f"the habitat cuts the sampled deme {(x, y)} off from {others}; leave it out, or "
                "join them (demes touch along their sides, not at corners)"
            )
    return distance, np.reshape(found[1], (*sizes.shape, 2))


def _habitat_mask(habitat: PathLike | ArrayLike) -> Flags:
    """Where there are demes, ``[y, x]``, from an array or an ESRI ASCII grid."""
    if isinstance(habitat, str | os.PathLike):
        mask = read_ascii_grid(habitat)[1] > 0
        if not mask.any():
            raise DataError(f"{habitat}: no cell is above 0; mark demes with 1 and barriers with 0")
        return mask
    wrong = UsageError("habitat must be a file, or a 2D array with values above 0 for demes")
    try:
        mask = np.asarray(habitat, dtype=np.float64) > 0
    except (TypeError, ValueError):
        raise wrong from None
    if mask.ndim != 2 or not mask.any():
        raise wrong
    return mask


def _marginality(habitat: Flags) -> Floats:
    """The distance from the habitat's centre: 0 for the nearest deme and 1 for the farthest."""
    centre = np.argwhere(habitat).mean(axis=0)
    distance = np.hypot(*(np.indices(habitat.shape) - centre[:, None, None]))
    nearest, span = distance[habitat].min(), np.ptp(distance[habitat])
    return np.asarray(np.clip((distance - nearest) / (span or 1), 0, 1))
