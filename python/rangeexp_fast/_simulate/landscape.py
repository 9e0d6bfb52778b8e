"""The grid of a scenario: its habitat, its deme sizes and how it was colonised."""

import os
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rangeexp_fast import _core
from rangeexp_fast._base.errors import DataError, UsageError, counted
from rangeexp_fast._base.types import Flags, Floats, Integers, PathLike
from rangeexp_fast._geography.ascii_grid import read_ascii_grid
from rangeexp_fast._simulate.scenario import Scenario

_LEAST_SIZE = 1e-6
_GENE_COPIES_A_DEME = (2, 1e7)
# The core keeps 32 bytes for each deme of each generation of a wave, and 4 for each long jump.
_MOST_WAVE_BYTES = 1e9
_MOST_WAVE_COPIES = 10**9
_BASELINE_AGE = 0.14
# Lets an age of 0.14 cover 140 steps of 0.001, whichever way the product rounds.
_ROUNDING = 1 + 1e-12


@dataclass(frozen=True, eq=False)
class Landscape:
    """Maps, all indexed ``[y, x]``.

    Attributes:
        sizes: Relative deme sizes, 0 outside the habitat.
        core_sizes: Those row by row as the core takes them: in gene copies for the forward model.
        arrival: When the front arrived, from its start. NaN where it has not, and at equilibrium.
        parents: The x and y of the deme that the founders came from.
        age: The time from the start of the expansion to sampling. 0 at equilibrium.
    """

    sizes: Floats
    core_sizes: list[float]
    arrival: Floats
    parents: Integers
    age: float

    def source(self, x: int, y: int) -> tuple[int, int]:
        """The origin that a deme was colonised from."""
        while (parent := tuple(self.parents[y, x].tolist())) != (x, y):
            x, y = parent
        return x, y


def habitat_mask(habitat: PathLike | ArrayLike) -> Flags:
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


def build_landscape(scenario: Scenario) -> Landscape:
    """Draw the deme sizes and the colonisation history, and check that all samples can meet."""
    sizes = _deme_sizes(scenario)
    core_sizes = sizes.ravel().tolist()
    if scenario.is_forward:
        copies = np.clip(np.rint(sizes * scenario.deme_size), *_GENE_COPIES_A_DEME) * (sizes > 0)
        sizes, core_sizes = copies / scenario.deme_size, copies.ravel().tolist()
        if scenario.origins:
            return _after_wave(scenario, sizes, core_sizes)
    # At equilibrium a front from one sample shows whether the others are connected to it.
    starts = scenario.origins or scenario.demes[:1]
    distances, parent_list = _core.colonise(scenario, core_sizes, starts)
    distance = np.reshape(distances, sizes.shape)
    parents = np.reshape(parent_list, (*sizes.shape, 2))
    for x, y in scenario.demes:
        if np.isinf(distance[y, x]) and not scenario.jumps:
            others = "every origin" if scenario.origins else f"the sampled deme {starts[0]}"
            raise UsageError(
                f"the habitat cuts the sampled deme {(x, y)} off from {others}; leave it out, or "
                "join them (demes touch along their sides, not at corners)"
            )
    themselves = np.moveaxis(np.indices(sizes.shape)[::-1], 0, -1)
    if not scenario.origins:
        return Landscape(sizes, core_sizes, np.full(sizes.shape, np.nan), themselves, 0.0)
    arrival = np.where(np.isinf(distance), np.nan, distance) * scenario.step_time
    age = max(_BASELINE_AGE, float(np.nanmax(arrival))) if scenario.age is None else scenario.age
    x, y = max(scenario.demes, key=lambda deme: arrival[deme[::-1]])
    if arrival[y, x] > age * _ROUNDING:
        raise UsageError(
            f"the front reaches the sampled deme {(x, y)} at time {arrival[y, x]:.6g}, after the "
            f"age of {age:g}; raise age, lower step_time, or leave age out"
        )
    reached = arrival <= age * _ROUNDING
    parents = np.where(reached[..., None], parents, themselves)
    return Landscape(sizes, core_sizes, np.where(reached, arrival, np.nan), parents, age)


def _after_wave(scenario: Scenario, sizes: Floats, copies: list[float]) -> Landscape:
    cells = (scenario.width + 2) * (scenario.height + 2)
    jumps = sum(copies) * scenario.emigration * scenario.jumps
    if scenario.generations * (32 * cells + 4 * jumps) > _MOST_WAVE_BYTES:
        raise UsageError(
            f"the numbers of {scenario.generations:,} generations on a grid of {scenario.width:,} "
            f"by {scenario.height:,} would take over 1 GB; use a coarser grid"
            f"{', fewer jumps' if jumps else ''} or fewer generations"
        )
    if sum(copies) > _MOST_WAVE_COPIES:
        raise UsageError(
            f"the demes hold over {_MOST_WAVE_COPIES:,} gene copies; lower deme_size, or use a "
            "coarser grid"
        )
    arrivals, parents = _core.spread_wave(scenario, copies)
    arrival = np.reshape(arrivals, sizes.shape)
    for x, y in scenario.demes:
        if np.isinf(arrival[y, x]):
            raise UsageError(
                f"the wave has not reached the sampled deme {(x, y)} after "
                f"{counted(scenario.generations, 'generation')}; raise generations, or sample "
                "demes that are nearer the origin and joined to it by habitat"
            )
    arrival[np.isinf(arrival)] = np.nan
    founded_from = np.reshape(parents, (*sizes.shape, 2))
    return Landscape(sizes, copies, arrival, founded_from, scenario.generations)


def _deme_sizes(scenario: Scenario) -> Floats:
    shape, variance = (scenario.height, scenario.width), scenario.size_variance
    sizes = np.ones(shape)
    if variance > 1e-12:
        drawn = np.random.default_rng(scenario.seed).gamma(1 / variance, variance, shape)
        sizes = np.maximum(drawn, _LEAST_SIZE)
    if scenario.patchiness:
        sizes *= np.random.default_rng([scenario.seed, 7]).lognormal(0, scenario.patchiness, shape)
    habitat = np.ones(shape, bool) if scenario.habitat is None else scenario.habitat
    if scenario.abundant_centre > 1:
        sizes *= scenario.abundant_centre ** -_marginality(habitat)
    return sizes * habitat


def _marginality(habitat: Flags) -> Floats:
    """The distance from the habitat's centre: 0 for the nearest deme and 1 for the farthest."""
    centre = np.argwhere(habitat).mean(axis=0)
    distance = np.hypot(*(np.indices(habitat.shape) - centre[:, None, None]))
    nearest, span = distance[habitat].min(), np.ptp(distance[habitat])
    return np.asarray(np.clip((distance - nearest) / (span or 1), 0, 1))
