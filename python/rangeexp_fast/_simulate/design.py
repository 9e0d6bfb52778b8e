"""The design of a simulated study: who is sampled, and which SNPs are reported."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._base.types import Flags
from rangeexp_fast._simulate.setting_checks import Check, Deme, check_fields, deme_list, whole

# The core packs a count of lineages into 16 bits.
MOST_DIPLOIDS = 30_000
_CHECKS: dict[str, Check] = {
    "snps": whole(1, 2**31),
    "trees": whole(1, 2**31),
    "demes": deme_list,
    "random_demes": whole(2, MOST_DIPLOIDS),
    "diploids": whole(1, MOST_DIPLOIDS),
    "shared": lambda name, value: bool(value),
    "ascertain": deme_list,
}


class Draw(NamedTuple):
    """What a model is to draw from its history, and how. The core reads these attributes.

    Attributes:
        diploids: Each one's deme.
        panel: Whether each is in the panel that SNPs are discovered in.
        panel_spectrum: The weight of each derived count in the panel.
    """

    diploids: list[Deme]
    panel: list[bool]
    panel_spectrum: list[float]
    shared: bool
    snps: int
    trees: int
    seed: int
    threads: int
    progress: Callable[[int], object] | None


@dataclass(frozen=True, kw_only=True)
class Design:
    """Each field is the argument of ``simulate`` with the same name."""

    snps: int = 100_000
    trees: int | None = None
    demes: tuple[Deme, ...] | None = None
    random_demes: int | None = None
    diploids: int = 1
    shared: bool = True
    ascertain: tuple[Deme, ...] = ()

    def __post_init__(self) -> None:
        check_fields(self, _CHECKS)
        if self.random_demes and self.demes is not None:
            raise UsageError("demes and random_demes both choose the sampled demes; give only one")

    @property
    def sampled(self) -> tuple[Deme, ...]:
        """The demes, once they are placed."""
        return self.demes or ()

    def placed(self, habitat: Flags, seed: int) -> Self:
        """With its demes chosen, and checked against the habitat."""
        demes = _spread_demes(habitat) if self.demes is None else self.demes
        if self.random_demes:
            demes = random_demes(habitat, self.random_demes, np.random.default_rng([seed, 6]))
        require_inside(habitat, "demes", demes)
        if len(demes) < 2:
            raise UsageError("fewer than two demes are sampled; set demes to two or more")
        if len(demes) * self.diploids > MOST_DIPLOIDS:
            raise UsageError(f"over {MOST_DIPLOIDS:,} diploids are sampled; ask for fewer")
        for deme in set(self.ascertain).difference(demes):
            raise UsageError(f"ascertain: {deme} is not sampled; add it to demes")
        return replace(self, demes=demes, random_demes=None)

    def draw(self, seed: int, threads: int, progress: Callable[[int, int], object] | None) -> Draw:
        """Once the demes and the number of trees are chosen. See ``simulate_quietly``."""
        trees = self.trees
        assert trees is not None
        diploids = [deme for deme in self.sampled for _ in range(self.diploids)]
        panel = [deme in self.ascertain for deme in diploids]
        spectrum = _panel_spectrum(2 * sum(panel))
        report = None if progress is None else lambda done: progress(done, trees)
        return Draw(diploids, panel, spectrum, self.shared, self.snps, trees, seed, threads, report)


def require_inside(habitat: Flags, name: str, demes: tuple[Deme, ...]) -> None:
    """Refuse the setting ``name`` unless all its demes are habitat."""
    height, width = habitat.shape
    for x, y in demes:
        if not (0 <= x < width and 0 <= y < height):
            raise UsageError(
                f"{name}: {(x, y)} is outside the grid; set {name} with x from 0 to "
                f"{width - 1} and y from 0 to {height - 1}"
            )
        if not habitat[y, x]:
            raise UsageError(f"{name}: {(x, y)} is not habitat; set {name} inside the habitat")


def random_demes(habitat: Flags, count: int, random: np.random.Generator) -> tuple[Deme, ...]:
    """Different demes from all over the habitat, in random order."""
    demes = np.argwhere(habitat)
    if count > len(demes):
        raise UsageError(
            f"{count:,} demes cannot be drawn from {len(demes):,}; lower random_demes, or set demes"
        )
    return tuple((x, y) for y, x in random.choice(demes, count, replace=False).tolist())


def _spread_demes(habitat: Flags) -> tuple[Deme, ...]:
    """Six by six over the middle 60% of a plane, or eleven along a line from end to end."""
    shares = np.linspace(0, 1, 11) if 1 in habitat.shape else np.linspace(0.2, 0.8, 6)
    ys, xs = (
        np.unique(np.rint(shares * (length - 1)).astype(int)).tolist() for length in habitat.shape
    )
    return tuple((x, y) for y in ys for x in xs if habitat[y, x])


def _panel_spectrum(copies: int) -> list[float]:
    """Beta(2, 4/3) at each derived count of a panel, which is 0 at both ends."""
    if copies == 0:
        return [1.0]
    return [k / copies * (1 - k / copies) ** (1 / 3) for k in range(copies + 1)]
