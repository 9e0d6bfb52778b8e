"""A random landscape: its outline, its density, and how easily migrants cross it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import ndimage

from rangeexp_fast._base.types import Flags, Floats

_Value = TypeVar("_Value", bound=np.generic)
_FEWEST_DEMES = 40
_ALL_BUT_CLOSED = 1e-4


def log_uniform(random: Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** random.random())


@dataclass(frozen=True, eq=False)
class Landscape:
    """Demes on a grid. The arrays but ``habitat`` are by cell, row by row from the south-west.

    Attributes:
        habitat: Where there are demes, ``[y, x]``.
        density: Relative, with a geometric mean of 1. It is 0 off the habitat.
        ease: Of migration to the next cell east, and north. Its mean between demes is 1.
        source_sink: Whether large demes supply small ones. Otherwise flows between demes balance.
    """

    habitat: Flags
    density: Floats
    ease: Floats
    source_sink: bool

    @classmethod
    def even(cls, habitat: Flags) -> "Landscape":
        joined = np.stack([habitat & _next(habitat, axis) for axis in (1, 0)], axis=-1)
        return cls(
            habitat, habitat.ravel().astype(float), joined.reshape(-1, 2).astype(float), False
        )

    @classmethod
    def draw(cls, random: Generator, habitat: Flags) -> "Landscape":
        """On this habitat, a fifth are even throughout. The others vary, and may have barriers."""
        even = replace(cls.even(habitat), source_sink=bool(random.random() < 0.5))
        if random.random() < 0.2:
            return even
        log_density, ease = _log_density(random, habitat), _ease(random, habitat).reshape(-1, 2)
        return replace(
            even,
            density=even.density * np.exp(log_density - log_density[habitat].mean()).ravel(),
            ease=even.ease * ease / ease[even.ease > 0].mean(),
        )

    def with_straits(self, random: Generator) -> "Landscape":
        """Cut by one to three seas or mountain chains, each all but closed except at one pass."""
        landscape = self
        for _ in range(random.integers(1, 4)):
            turn = random.uniform(0, 2 * np.pi)
            along = self.xy @ [np.cos(turn), np.sin(turn)] + self.field(random, 3)
            side = along > np.quantile(along[self.habitat.ravel()], random.uniform(0.15, 0.85))
            landscape = landscape.with_strait(random, side, least_ease=0.02)
        return landscape

    def with_strait(self, random: Generator, side: Flags, least_ease: float) -> "Landscape":
        """With one pass between the cells on this side and the others."""
        ease = self.ease.copy()
        crossing = _crossings(side.reshape(self.habitat.shape)).reshape(-1, 2) & (ease > 0)
        kept = np.full(np.count_nonzero(crossing), _ALL_BUT_CLOSED)
        kept[random.integers(len(kept))] = log_uniform(random, least_ease, 1)
        ease[crossing] *= kept
        return replace(self, ease=ease)

    @cached_property
    def xy(self) -> Floats:
        return np.indices(self.habitat.shape)[::-1].reshape(2, -1).T.astype(float)

    def distances(self, cell: int) -> Floats:
        """In a straight line, from this cell to each."""
        return np.asarray(np.hypot(*(self.xy - self.xy[cell]).T))

    def field(self, random: Generator, scale: float) -> Floats:
        return smooth_field(random, self.habitat.shape, scale).ravel()


def random_habitat(random: Generator) -> Flags:
    """A ragged blob, a rectangle, a coast or line, or a range with bays and branches."""
    outlines = (_blob, _rectangle, _strip, _branches)
    outline = outlines[random.choice(len(outlines), p=(0.55, 0.2, 0.12, 0.13))]
    while True:
        pieces, _ = ndimage.label(outline(random))
        sizes = np.bincount(pieces.ravel(), minlength=2)[1:]
        if sizes.max() >= (20 if outline is _strip else _FEWEST_DEMES):
            largest = int(sizes.argmax())
            return np.asarray(pieces[ndimage.find_objects(pieces)[largest]] == largest + 1)


def _blob(random: Generator) -> Flags:
    side = int(random.integers(14, 22))
    y, x = np.indices((side, side)) / (side - 1) * 2 - 1
    turned = (x + 1j * y) * np.exp(1j * random.uniform(0, np.pi))
    radius = np.hypot(turned.real, turned.imag * log_uniform(random, 0.9, 3.5)) / 1.2
    raggedness = random.uniform(0, 0.45) * smooth_field(random, x.shape, random.uniform(1.2, 3))
    return np.asarray(radius + raggedness < 1)


def _rectangle(random: Generator) -> Flags:
    width = int(random.integers(7, 22))
    return np.ones((max(round(width * min(random.uniform(0.4, 1.4), 1)), 4), width), bool)


def _strip(random: Generator) -> Flags:
    return np.ones((random.choice([1, 1, 2, 3, 4]), round(log_uniform(random, 14, 70))), bool)


def _branches(random: Generator) -> Flags:
    side = int(random.integers(13, 21))
    if random.random() < 0.6:
        winding = smooth_field(random, (side, side), random.uniform(2, 4))
        return np.asarray(np.abs(winding) < random.uniform(0.4, 0.9))
    with_a_bay, arm = np.ones((side, side), bool), int(random.integers(2, 6))
    with_a_bay[arm:, arm : side - arm * int(random.integers(2))] = False
    return with_a_bay


def _log_density(random: Generator, habitat: Flags) -> Floats:
    shape = habitat.shape
    log_density = random.uniform(0, 0.7) * smooth_field(random, shape, random.uniform(1, 4))
    log_density *= random.random() < 0.75
    log_density += 0.8 * random.beta(1, 2) * random.standard_normal(shape)
    if random.random() < 0.35:
        demes = np.argwhere(habitat)
        centre = demes.mean(axis=0) if random.random() < 0.4 else random.choice(demes)
        away = np.hypot(*(np.indices(shape) - centre[:, None, None]))
        log_density -= random.uniform(0, np.log(10)) * away / away[habitat].max()
    return log_density


def _ease(random: Generator, habitat: Flags) -> Floats:
    shape = habitat.shape
    of_cells = np.exp(random.uniform(0, 0.7) * smooth_field(random, shape, random.uniform(1, 3)))
    ease = np.stack([np.minimum(of_cells, _next(of_cells, axis)) for axis in (1, 0)], axis=-1)
    ease[..., 0] *= np.exp(random.normal(0, 0.3))
    for _ in range(random.choice(3, p=(0.55, 0.3, 0.15))):
        side = smooth_field(random, shape, 4) > random.normal(0, 0.5)
        ease[_crossings(side)] *= log_uniform(random, 0.02, 0.4)
    return ease


def _crossings(side: Flags) -> Flags:
    """Whether the step east, and north, from each cell goes over to the other side."""
    return np.stack([side != _next(side, axis) for axis in (1, 0)], axis=-1)


def _next(values: NDArray[_Value], axis: int) -> NDArray[_Value]:
    """Each cell's neighbour along this axis, and 0 beyond the grid."""
    shifted = np.roll(values, -1, axis)
    shifted.swapaxes(0, axis)[-1] = 0
    return shifted


def smooth_field(random: Generator, shape: tuple[int, ...], scale: float) -> Floats:
    """Normal values with variance 1, which are alike over about so many cells."""
    field = ndimage.gaussian_filter(random.standard_normal(shape), scale, mode="reflect")
    return np.asarray((field - field.mean()) / field.std())
