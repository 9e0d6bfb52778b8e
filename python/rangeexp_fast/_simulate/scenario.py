"""A simulation's settings: the presets, and the checks on what users change."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from rangeexp_fast._base.arguments import LARGEST_SEED, whole_number
from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._base.types import Flags

Deme: TypeAlias = tuple[int, int]

PRESETS = ("baseline", "equilibrium", "line", "barriers", "two-origins")
FRONTS = ("diamond", "round")

# The core packs a coordinate, and a count of lineages, into 16 bits.
_MOST_ACROSS = 30_000
_MOST_DIPLOIDS = 30_000
_MOST_DEMES = 4_000_000
_WHOLE_RANGES = {
    "seed": (0, LARGEST_SEED),
    "snps": (1, 2**31),
    "trees": (1, 2**31),
    "width": (1, _MOST_ACROSS),
    "height": (1, _MOST_ACROSS),
    "diploids": (1, _MOST_DIPLOIDS),
}
_REAL_RANGES = {
    "migration": (0, 1e4),
    "founders": (1, np.inf),
    "step_time": (0, 1e6),
    "age": (0, 1e9),
    "refuge_migration": (1e-6, np.inf),
    "size_variance": (0, 100),
}


@dataclass(frozen=True, eq=False)
class Scenario:
    """The arguments of ``simulate``, at the paper's baseline. None is worked out from the rest."""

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


def build_scenario(preset: str, changes: dict[str, Any]) -> Scenario:
    """The preset with the user's changes, all checked, and with its sampled demes chosen."""
    changes = {name: _checked(name, value) for name, value in changes.items() if value is not None}
    scenario = replace(_preset(preset), **changes)
    if scenario.habitat is not None:
        height, width = scenario.habitat.shape
        if (changes.get("width", width), changes.get("height", height)) != (width, height):
            raise UsageError(
                f"the habitat is {width} by {height} demes; leave out width and height"
            )
        scenario = replace(scenario, width=_checked("width", width))
        scenario = replace(scenario, height=_checked("height", height))
    if scenario.width * scenario.height > _MOST_DEMES:
        raise UsageError(
            f"a grid of {scenario.width:,} by {scenario.height:,} has over {_MOST_DEMES:,} demes; "
            "use a coarser one"
        )
    if "demes" not in changes and not scenario.demes:
        scenario = replace(scenario, demes=_default_demes(scenario))
    _check_together(scenario)
    return scenario


def _preset(name: str) -> Scenario:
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


def _checked(name: str, value: Any) -> Any:
    if name in _WHOLE_RANGES:
        return whole_number(name, value, *_WHOLE_RANGES[name])
    if name in _REAL_RANGES:
        low, high = _REAL_RANGES[name]
        if not isinstance(value, Real) or not low <= float(value) <= high:
            raise UsageError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")
        return float(value)
    if name == "front" and value not in FRONTS:
        raise UsageError(f"front must be {' or '.join(FRONTS)}, not {value!r}")
    if name == "shared":
        return bool(value)
    return _demes(name, value) if name in ("origins", "demes", "ascertain") else value


def _demes(name: str, value: Any) -> tuple[Deme, ...]:
    wrong = UsageError(f"{name} must be a list of (x, y) pairs of whole numbers, like [(35, 25)]")
    try:
        pairs = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise wrong from None
    if pairs.size == 0:
        return ()
    whole = np.isfinite(pairs) & (pairs == np.rint(pairs))
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not whole.all():
        raise wrong
    demes = tuple((int(x), int(y)) for x, y in pairs)
    if len(set(demes)) < len(demes):
        twice = next(deme for index, deme in enumerate(demes) if deme in demes[:index])
        raise UsageError(f"{name} lists {twice} twice; list each deme once")
    return demes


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
    if len(scenario.demes) * scenario.diploids > _MOST_DIPLOIDS:
        raise UsageError(f"over {_MOST_DIPLOIDS:,} diploids are sampled; ask for fewer")
    for deme in set(scenario.ascertain).difference(scenario.demes):
        raise UsageError(f"ascertain: {deme} is not sampled; add it to demes")
    if not scenario.origins and scenario.migration < 1e-6:
        raise UsageError("at equilibrium lineages meet only by migration; set it to 1e-6 or more")
    if 1e4 < scenario.refuge_migration < np.inf:
        raise UsageError("refuge_migration above 10000 is as good as one population; set it to inf")
