"""The stepping-stone coalescent of Peter & Slatkin (2013)."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from rangeexp_fast import _core
from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._simulate.design import Design, Draw
from rangeexp_fast._simulate.model import DemeMaps, Model, spread_front
from rangeexp_fast._simulate.setting_checks import Check, Deme, check_fields, one_of, real

FRONTS = ("diamond", "round")

_CHECKS: dict[str, Check] = {
    "migration": real(0, 1e4),
    "front": one_of(FRONTS),
    "founders": real(1, math.inf),
    "step_time": real(0, 1e6),
    "age": real(0, 1e9),
    "refuge_migration": real(1e-6, math.inf),
}
_BASELINE_AGE = 0.14
# Lets an age of 0.14 cover 140 steps of 0.001, whichever way the product rounds.
_ROUNDING = 1 + 1e-12
# The default number of trees stops at about this many migration events: a few seconds' work.
_AFFORDABLE_MOVES = 1e9
_PAPER_TREES = 1000


@dataclass(frozen=True, eq=False, kw_only=True)
class SteppingStoneModel(Model):
    """The model of Peter & Slatkin (2013), for ``replicates``: a front advances at a fixed speed,
    and each new deme has a fixed number of founders.

    The arguments are those of ``simulate`` with the same names, and default to the preset
    ``baseline``. The grid takes ``width``, ``height``, ``habitat``, ``size_variance``,
    ``patchiness`` and ``abundant_centre``.

    Raises:
        UsageError: A setting is out of range or contradicts another.
    """

    origins: ArrayLike = ((35, 25),)
    migration: float = 1.0
    front: str = "diamond"
    founders: float = 200.0
    step_time: float = 0.001
    age: float | None = None
    refuge_migration: float = 1.0

    _SIDE = 101

    def __post_init__(self) -> None:
        check_fields(self, _CHECKS)
        super().__post_init__()
        if not self._origins and self.migration < 1e-6:
            raise UsageError(
                "at equilibrium lineages meet only by migration; set it to 1e-6 or more"
            )
        if 1e4 < self.refuge_migration < math.inf:
            raise UsageError(
                "refuge_migration above 10000 is as good as one population; set it to inf"
            )

    def _history(self, seed: int, sampled: tuple[Deme, ...]) -> tuple[Self, DemeMaps]:
        sizes = self._deme_sizes(seed)
        distance, parents = spread_front(sizes, self._origins, sampled, self.front, seed)
        unreached = DemeMaps.at_equilibrium(sizes)
        if not self._origins:
            return replace(self, age=0.0), unreached
        arrival = np.where(np.isinf(distance), np.nan, distance) * self.step_time
        age = max(_BASELINE_AGE, float(np.nanmax(arrival))) if self.age is None else self.age
        x, y = max(sampled, key=lambda deme: arrival[deme[::-1]])
        if arrival[y, x] > age * _ROUNDING:
            raise UsageError(
                f"the front reaches the sampled deme {(x, y)} at time {arrival[y, x]:.6g}, after "
                f"the age of {age:g}; raise age, lower step_time, or leave age out"
            )
        reached = arrival <= age * _ROUNDING
        parents = np.where(reached[..., None], parents, unreached.parents)
        # The age that a slow front needs may be above what a user can ask for.
        aged = replace(self)
        object.__setattr__(aged, "age", age)
        return aged, DemeMaps(sizes, np.where(reached, arrival, np.nan), parents)

    def _default_trees(self, design: Design) -> tuple[int, tuple[Notice, ...]]:
        """Enough trees for nearly independent SNPs, or as many as are affordable and a warning."""
        copies, habitat = 2 * len(design.sampled) * design.diploids, self._mask
        # Small trees differ more in length, so more are needed to keep SNPs from sharing one.
        wanted = max(min(design.snps * max(1, 32 // copies), 2**31), _PAPER_TREES)
        demes, rate = int(np.count_nonzero(habitat)), 4 * self.migration
        # A rough count: lineages take time to cross the grid, and more to meet and coalesce.
        moves = 2 * math.log(copies) * (rate * demes + max(habitat.shape) ** 2)
        if self._origins:
            moves = min(moves, rate * copies * (self.age or 0)) * 10
        trees = max(int(_AFFORDABLE_MOVES / (moves + 1)), _PAPER_TREES)
        if trees >= design.snps:
            return min(trees, wanted), ()
        return trees, (Notice("shared-gene-trees", snps=design.snps, trees=trees),)

    def _snps(self, maps: DemeMaps, draw: Draw) -> tuple[bytes, bytes]:
        return _core.stepping_stone_snps(self, maps.sizes.ravel().tolist(), draw)
