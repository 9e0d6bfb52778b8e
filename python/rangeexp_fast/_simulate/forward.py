"""The forward model: demography generation by generation, and gene trees traced back through it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rangeexp_fast import _core
from rangeexp_fast._base.errors import UsageError, counted
from rangeexp_fast._base.types import Floats
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._simulate.design import Design, Draw, random_demes
from rangeexp_fast._simulate.model import DemeMaps, Model, spread_front
from rangeexp_fast._simulate.setting_checks import Check, Deme, check_fields, real, whole

_CHECKS: dict[str, Check] = {
    "deme_size": whole(2, 100_000),
    "emigration": real(1e-6, 0.5),
    "growth": real(0, 2),
    "generations": whole(1, 1_000_000),
    "jumps": real(0, 1),
    "anisotropy": real(0.001, 1000),
}
_GENE_COPIES_A_DEME = (2, 1e7)
# The core keeps 32 bytes for each deme of each generation of a wave, and 4 for each long jump.
_MOST_WAVE_BYTES = 1e9
_MOST_WAVE_COPIES = 10**9
_TYPICAL_SNPS_A_TREE = 4


@dataclass(frozen=True, eq=False, kw_only=True)
class ForwardModel(Model):
    """The forward model, for ``replicates``: demes grow and send out migrants generation by
    generation, so that the front and its founder events arise by themselves.

    The arguments are those of ``simulate`` with the same names, and default to the preset
    ``recent-wave``. The grid takes ``width``, ``height``, ``habitat``, ``size_variance``,
    ``patchiness`` and ``abundant_centre``. Without ``origins`` each replicate starts in a random
    deme, and with ``[]`` every deme has always been full.

    Raises:
        UsageError: A setting is out of range or contradicts another.
    """

    deme_size: int = 400
    emigration: float = 0.2
    growth: float = 0.5
    generations: int = 140
    jumps: float = 0.0
    anisotropy: float = 1.0

    _SIDE = 20

    def __post_init__(self) -> None:
        check_fields(self, _CHECKS)
        super().__post_init__()

    def _history(self, seed: int, sampled: tuple[Deme, ...]) -> tuple[Self, DemeMaps]:
        if self.origins is None:
            origins = random_demes(self._mask, 1, np.random.default_rng([seed, 5]))
            return replace(self, origins=origins)._history(seed, sampled)
        copies = self._copies(self._deme_sizes(seed))
        if self._origins:
            return self, self._wave(copies, sampled, seed)
        if not self.jumps:
            spread_front(copies, (), sampled, "diamond", seed)
        return self, DemeMaps.at_equilibrium(copies / self.deme_size)

    def _default_trees(self, design: Design) -> tuple[int, tuple[Notice, ...]]:
        return max(design.snps // _TYPICAL_SNPS_A_TREE, 1), ()

    def _snps(self, maps: DemeMaps, draw: Draw) -> tuple[bytes, bytes]:
        return _core.forward_snps(self, self._copies(maps.sizes).ravel().tolist(), draw)

    def _copies(self, sizes: Floats) -> Floats:
        """The whole gene copies in full demes of these relative sizes."""
        copies = np.clip(np.rint(sizes * self.deme_size), *_GENE_COPIES_A_DEME)
        return np.asarray(copies * (sizes > 0))

    def _wave(self, copies: Floats, sampled: tuple[Deme, ...], seed: int) -> DemeMaps:
        (height, width), total = copies.shape, copies.sum()
        cells, jumps = (width + 2) * (height + 2), total * self.emigration * self.jumps
        if self.generations * (32 * cells + 4 * jumps) > _MOST_WAVE_BYTES:
            raise UsageError(
                f"the numbers of {self.generations:,} generations on a grid of {width:,} "
                f"by {height:,} would take over 1 GB; use a coarser grid"
                f"{', fewer jumps' if jumps else ''} or fewer generations"
            )
        if total > _MOST_WAVE_COPIES:
            raise UsageError(
                f"the demes hold over {_MOST_WAVE_COPIES:,} gene copies; lower deme_size, or use a "
                "coarser grid"
            )
        arrivals, parents = _core.spread_wave(self, copies.ravel().tolist(), seed)
        arrival = np.reshape(arrivals, copies.shape)
        for x, y in sampled:
            if np.isinf(arrival[y, x]):
                raise UsageError(
                    f"the wave has not reached the sampled deme {(x, y)} after "
                    f"{counted(self.generations, 'generation')}; raise generations, or sample "
                    "demes that are nearer the origin and joined to it by habitat"
                )
        arrival[np.isinf(arrival)] = np.nan
        return DemeMaps(copies / self.deme_size, arrival, np.reshape(parents, (*copies.shape, 2)))
