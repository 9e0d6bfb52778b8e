"""A simulation's settings: the presets, and the checks on what users change."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._base.types import Flags
from rangeexp_fast._simulate.setting_checks import MOST_DIPLOIDS, Deme, checked_setting

_FORWARD_PRESETS = ("recent-wave", "older-wave", "stable")
PRESETS = ("baseline", "equilibrium", "line", "barriers", "two-origins", *_FORWARD_PRESETS)

_STEPPING_STONE_ONLY = ("migration", "front", "founders", "step_time", "age", "refuge_migration")
_FORWARD_ONLY = ("deme_size", "emigration", "growth", "generations", "jumps", "anisotropy")
_MOST_DEMES = 4_000_000
_TYPICAL_PLACES = 12
_TYPICAL_SNPS_A_TREE = 4


@dataclass(frozen=True, eq=False)
class Scenario:
    """The arguments of ``simulate``, at the paper's baseline. None is worked out from the rest."""

    preset: str = "baseline"
    seed: int = 0
    snps: int = 100_000
    trees: int | None = None
    width: int = 101
    height: int = 101
    habitat: Flags | None = None
    migration: float = 1.0
    size_variance: float = 0.0
    origins: tuple[Deme, ...] = ((35, 25),)
    front: str = "diamond"
    founders: float = 200.0
    step_time: float = 0.001
    age: float | None = None
    refuge_migration: float = 1.0
    demes: tuple[Deme, ...] = ()
    diploids: int = 1
    shared: bool = True
    ascertain: tuple[Deme, ...] = ()
    patchiness: float = 0.0
    abundant_centre: float = 1.0
    deme_size: int = 400
    emigration: float = 0.2
    growth: float = 0.5
    generations: int = 140
    jumps: float = 0.0
    anisotropy: float = 1.0
    ref: str = "ancestral"
    maf: float = 0.0
    missing: float = 0.0
    dropout: float = 0.0
    contaminated: int = 0
    contamination: float = 1.0

    @property
    def is_forward(self) -> bool:
        """Whether the model is the forward one, and not the paper's stepping stones."""
        return self.preset in _FORWARD_PRESETS

    @property
    def has_flaws(self) -> bool:
        amounts = (self.maf, self.missing, self.dropout, self.contaminated)
        return self.ref != "ancestral" or any(amounts)

    @property
    def unused(self) -> tuple[str, ...]:
        """The settings that belong to the other model."""
        return _STEPPING_STONE_ONLY if self.is_forward else _FORWARD_ONLY

    def arguments(self) -> dict[str, Any]:
        """Those of ``simulate`` that, with the habitat, give this scenario."""
        return {k: v for k, v in asdict(self).items() if k not in ("habitat", *self.unused)}


def build_scenario(preset: str, changes: dict[str, Any]) -> Scenario:
    """The preset with the user's changes, all checked, and with its sampled demes chosen."""
    changes = {
        name: checked_setting(name, value) for name, value in changes.items() if value is not None
    }
    random_demes = changes.pop("random_demes", None)
    if random_demes and "demes" in changes:
        raise UsageError("demes and random_demes both choose the sampled demes; give only one")
    scenario = replace(_preset(preset), preset=preset, **changes)
    _check_model(scenario, changes)
    if scenario.habitat is not None:
        height, width = scenario.habitat.shape
        if (changes.get("width", width), changes.get("height", height)) != (width, height):
            raise UsageError(
                f"the habitat is {width} by {height} demes; leave out width and height"
            )
        scenario = replace(scenario, width=checked_setting("width", width))
        scenario = replace(scenario, height=checked_setting("height", height))
    if scenario.width * scenario.height > _MOST_DEMES:
        raise UsageError(
            f"a grid of {scenario.width:,} by {scenario.height:,} has over {_MOST_DEMES:,} demes; "
            "use a coarser one"
        )
    if scenario.is_forward:
        if "origins" not in changes and scenario.origins:
            scenario = replace(scenario, origins=_random_demes(scenario, 1, stream=5))
        if "demes" not in changes:
            random_demes = random_demes or _TYPICAL_PLACES
        if not scenario.trees:
            scenario = replace(scenario, trees=max(scenario.snps // _TYPICAL_SNPS_A_TREE, 1))
    if random_demes:
        scenario = replace(scenario, demes=_random_demes(scenario, random_demes, stream=6))
    elif "demes" not in changes and not scenario.demes:
        scenario = replace(scenario, demes=_default_demes(scenario))
    _check_together(scenario)
    return scenario


def _preset(name: str) -> Scenario:
    typical = Scenario(width=20, height=20, snps=20_000, diploids=8, shared=False, missing=0.1)
    match name:
        case "baseline":
            return Scenario()
        case "equilibrium":
            return Scenario(origins=())
        case "line":
            return Scenario(width=201, height=1, origins=((0, 0),))
        case "barriers":
            habitat = np.ones((101, 101), bool)
            habitat[32:35, :76] = habitat[66:69, 25:] = False
            demes = tuple((x, y) for y in range(10, 91, 16) for x in range(10, 91, 16))
            return Scenario(habitat=habitat, origins=((20, 20),), demes=demes)
        case "two-origins":
            return Scenario(origins=((30, 35), (70, 65)))
        case "recent-wave":
            return typical
        case "older-wave":
            return replace(typical, deme_size=200, generations=350)
        case "stable":
            return replace(typical, width=12, height=12, deme_size=100, emigration=0.11, origins=())
    raise UsageError(f"there is no preset {name!r}; choose from {', '.join(PRESETS)}")


def _default_demes(scenario: Scenario) -> tuple[Deme, ...]:
    """Six by six over the middle 60% of a plane, or eleven along a line from end to end."""
    line = 1 in (scenario.width, scenario.height)
    shares = np.linspace(0, 1, 11) if line else np.linspace(0.2, 0.8, 6)
    xs, ys = (
        np.unique(np.rint(shares * (length - 1)).astype(int)).tolist()
        for length in (scenario.width, scenario.height)
    )
    habitat = scenario.habitat
    return tuple((x, y) for y in ys for x in xs if habitat is None or habitat[y, x])


def _random_demes(scenario: Scenario, count: int, stream: int) -> tuple[Deme, ...]:
    """Different demes from all over the habitat, in random order."""
    whole = np.ones((scenario.height, scenario.width), bool)
    demes = np.argwhere(whole if scenario.habitat is None else scenario.habitat)
    if count > len(demes):
        raise UsageError(
            f"{count:,} demes cannot be drawn from {len(demes):,}; lower random_demes, or set demes"
        )
    drawn = np.random.default_rng([scenario.seed, stream]).choice(demes, count, replace=False)
    return tuple((x, y) for y, x in drawn.tolist())


def _check_model(scenario: Scenario, changes: dict[str, Any]) -> None:
    """Refuse a setting that the preset's model would ignore."""
    forward = ", ".join(_FORWARD_PRESETS)
    for name in sorted(changes.keys() & scenario.unused):
        if scenario.is_forward:
            raise UsageError(
                f"{name} is not a setting of the preset {scenario.preset}, whose model runs "
                f"forwards; that has {', '.join(_FORWARD_ONLY)}"
            )
        raise UsageError(f"{name} is a setting of the forward model; choose a preset of {forward}")
    if "contamination" in changes and scenario.contamination < 1 and not scenario.contaminated:
        raise UsageError("contamination needs contaminated, the number of samples that it affects")


def _check_together(scenario: Scenario) -> None:
    width, height = scenario.width, scenario.height
    for name, demes in (("origins", scenario.origins), ("demes", scenario.demes)):
        for x, y in demes:
            if not (0 <= x < width and 0 <= y < height):
                raise UsageError(
                    f"{name}: {(x, y)} is outside the grid; set {name} with x from 0 to "
                    f"{width - 1} and y from 0 to {height - 1}"
                )
            if scenario.habitat is not None and not scenario.habitat[y, x]:
                raise UsageError(f"{name}: {(x, y)} is not habitat; set {name} inside the habitat")
    if len(scenario.demes) < 2:
        raise UsageError("fewer than two demes are sampled; set demes to two or more")
    if len(scenario.demes) * scenario.diploids > MOST_DIPLOIDS:
        raise UsageError(f"over {MOST_DIPLOIDS:,} diploids are sampled; ask for fewer")
    for deme in set(scenario.ascertain).difference(scenario.demes):
        raise UsageError(f"ascertain: {deme} is not sampled; add it to demes")
    if scenario.contaminated > scenario.diploids:
        raise UsageError(
            f"contaminated counts samples of one deme, which has {scenario.diploids}; lower it, or "
            "raise diploids"
        )
    if not scenario.origins and scenario.migration < 1e-6:
        raise UsageError("at equilibrium lineages meet only by migration; set it to 1e-6 or more")
    if 1e4 < scenario.refuge_migration < np.inf:
        raise UsageError("refuge_migration above 10000 is as good as one population; set it to inf")
