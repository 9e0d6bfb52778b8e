"""What happened on a landscape, and the mean coalescence times that it left between its demes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.random import Generator

from rangeexp_fast import _core
from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._simulate.landscapes.landscape import Landscape, log_uniform, random_habitat

Kind = Literal["stable", "fragmented", "wave", "jumps", "refuges"]
#: At equilibrium only the product of size and migration matters, and fast migration settles soon.
_SETTLING_EMIGRATION = 0.4
_MOST_SETTLING_STEPS = 1500
_FEWEST_INHABITED = 20


class Epoch(NamedTuple):
    """Its fields are those of the core's ``Epoch`` and ``Course``."""

    course: Literal["equilibrium", "constant", "spread"]
    sizes: Floats
    emigration: float
    generations: int
    growth: float = 0.0
    jumps: float = 0.0
    most_jumpers: int = 24


@dataclass(frozen=True, eq=False)
class History:
    """A landscape and its epochs, as the core takes them.

    Attributes:
        origins: The cells from which the species spread, one for each lineage.
        lineages: By cell, the lineage that it holds at the start: that of the nearest origin.
        ancestral_times: The mean coalescence times within and between the lineages at the start.
    """

    landscape: Landscape
    epochs: list[Epoch]
    seed: int
    origins: list[int]
    lineages: list[int]
    ancestral_times: list[list[float]]

    @classmethod
    def from_equilibrium(cls, landscape: Landscape, *epochs: Epoch) -> "History":
        return cls(landscape, list(epochs), 0, [], [0] * landscape.habitat.size, [[0.0]])

    @property
    def width(self) -> int:
        return int(self.landscape.habitat.shape[1])

    @property
    def ease(self) -> Floats:
        return self.landscape.ease

    @property
    def source_sink(self) -> bool:
        return self.landscape.source_sink


@dataclass(frozen=True, eq=False)
class World:
    """The end of a history: the cells that are inhabited, and the times between them."""

    history: History
    cells: Integers
    times: Floats

    @property
    def xy(self) -> Floats:
        return self.history.landscape.xy[self.cells]

    @property
    def lineages(self) -> Integers:
        return np.array(self.history.lineages)[self.cells]


def worlds(histories: Sequence[History], threads: int = 1) -> list[World]:
    """Step through the histories, side by side."""
    ends = _core.coalescence_times(histories, threads)
    return [
        World(history, np.array(cells), times.reshape(len(cells), -1).astype(float))
        for history, (cells, times) in zip(histories, ends, strict=True)
    ]


def random_world(random: Generator, kind: Kind, *, straits: bool = False) -> World:
    """On a random landscape; drawn again if the species is left in only a few demes."""
    while True:
        landscape = Landscape.draw(random, random_habitat(random))
        landscape = landscape.with_straits(random) if straits else landscape
        (world,) = worlds([draw_history(random, kind, landscape)])
        if len(world.cells) >= _FEWEST_INHABITED:
            return world


def equilibrium(landscape: Landscape, migrants: float) -> Epoch:
    """A range in which a deme of the usual size has always sent out so many gene copies."""
    sizes = _sizes(landscape, migrants / _SETTLING_EMIGRATION, least=2)
    return Epoch("equilibrium", sizes, _SETTLING_EMIGRATION, _MOST_SETTLING_STEPS)


def draw_history(random: Generator, kind: Kind, landscape: Landscape) -> History:
    if kind not in ("stable", "fragmented"):
        return _spread(random, kind, landscape)
    # A narrow range needs more migrants to be as little differentiated as a round one.
    narrowness = max(landscape.habitat.shape) / np.sqrt(landscape.habitat.sum())
    before = equilibrium(landscape, log_uniform(random, 0.8, 400) * narrowness)
    if kind == "stable":
        return History.from_equilibrium(landscape, before)
    chance = random.uniform(0.2, 0.8) * random.standard_normal(landscape.habitat.size)
    unevenness = np.exp(chance + random.uniform(0, 0.7) * landscape.field(random, 2))
    remnants = _sizes(landscape, log_uniform(random, 100, 2000) * unevenness, least=8)
    isolation = Epoch(
        "constant", remnants, log_uniform(random, 0.001, 0.1), int(random.integers(20, 100))
    )
    return History.from_equilibrium(landscape, before, isolation)


def _spread(random: Generator, kind: Kind, landscape: Landscape) -> History:
    emigration = log_uniform(random, 0.02, 0.45)
    full = _sizes(landscape, log_uniform(random, 5, 400) / emigration, least=8)
    demes = np.flatnonzero(full)
    origins = [int(random.choice(demes))]
    for _ in range(random.choice([1, 2], p=(0.75, 0.25)) if kind == "refuges" else 0):
        away = np.min([landscape.distances(origin)[demes] for origin in origins], axis=0)
        origins.append(int(random.choice(demes[away >= 0.55 * away.max()])))
    distances = np.array([landscape.distances(origin) for origin in origins])
    # Lineages may also have had most of the range each, and so have spread little.
    radius = random.choice([0, 0, 1, 1.5, 2.5, *([5] if kind == "refuges" else [])])
    refuges = full * (distances.min(axis=0) <= radius)

    ancestral = log_uniform(random, 0.3, 30) * max(full.sum() / 10, 2000)
    times = np.full((len(origins),) * 2, ancestral * log_uniform(random, 1.03, 2.5))
    np.fill_diagonal(times, ancestral * np.exp(random.uniform(-0.6, 0, len(origins))))

    span = max(landscape.habitat.shape)
    since = log_uniform(random, 1, 350) if random.random() < 0.8 else random.uniform(100, 350)
    # By then a lineage has strayed a third of the way across, and little trace is left.
    erased = 2 * (span / 3) ** 2 / emigration
    jumps = log_uniform(random, 0.03, 1) if kind == "jumps" else 0
    epochs = [
        Epoch("constant", refuges, emigration, int(random.integers(100) * (random.random() < 0.5))),
        Epoch("spread", full, emigration, 18 * span, log_uniform(random, 0.25, 1), jumps),
        Epoch("constant", full, emigration, int(min(since, erased))),
    ]
    lineages, seed = distances.argmin(axis=0).tolist(), int(random.integers(2**63))
    return History(landscape, epochs, seed, origins, lineages, times.tolist())


def spread_from_an_old_range(random: Generator, landscape: Landscape) -> History:
    """One part of the habitat had long been settled, and had structure of its own.

    Its migrants then spread over the rest, mostly by way of one strait.
    """
    demes = np.flatnonzero(landscape.habitat)
    turn = random.uniform(0, 2 * np.pi)
    origin = int(demes[(landscape.xy[demes] @ [np.cos(turn), np.sin(turn)]).argmax()])
    away = landscape.distances(origin)
    is_old = away <= np.quantile(away[demes], random.uniform(0.1, 0.4))
    migrants, emigration = log_uniform(random, 2, 60), log_uniform(random, 0.02, 0.3)
    before = equilibrium(landscape, migrants * log_uniform(random, 0.3, 1))
    full = _sizes(landscape, migrants / emigration, least=8)
    span = max(landscape.habitat.shape)
    epochs = [
        before._replace(sizes=before.sizes * is_old),
        Epoch("spread", full, emigration, 18 * span, log_uniform(random, 0.25, 1)),
        Epoch("constant", full, emigration, int(log_uniform(random, 1, 200))),
    ]
    if random.random() < 0.7:
        landscape = landscape.with_strait(random, is_old, least_ease=0.2)
    return History(landscape, epochs, int(random.integers(2**63)), [origin], [0] * len(away), [[0]])


def _sizes(landscape: Landscape, usual: float | Floats, least: float) -> Floats:
    return np.asarray(np.maximum(usual * landscape.density, least) * landscape.habitat.ravel())
