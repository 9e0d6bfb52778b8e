"""A model with a study of it, and the presets that such scenarios are built from."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from rangeexp_fast._base.arguments import LARGEST_SEED, whole_number
from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._simulate.design import Design
from rangeexp_fast._simulate.flaws import Flaws
from rangeexp_fast._simulate.forward import ForwardModel
from rangeexp_fast._simulate.model import Model
from rangeexp_fast._simulate.stepping_stone import SteppingStoneModel


def _two_walls() -> dict[str, Any]:
    habitat = np.ones((101, 101), bool)
    habitat[32:35, :76] = habitat[66:69, 25:] = False
    demes = [(x, y) for y in range(10, 91, 16) for x in range(10, 91, 16)]
    return {"habitat": habitat, "origins": [(20, 20)], "demes": demes}


_TYPICAL_STUDY = {
    "snps": 20_000,
    "random_demes": 12,
    "diploids": 8,
    "shared": False,
    "missing": 0.1,
}
_STABLE = {"width": 12, "height": 12, "deme_size": 100, "emigration": 0.11, "origins": []}
#: Each one's model, and its changes to the defaults of that, of the design and of the flaws. A
#: model's first preset changes nothing of the model itself.
_PRESETS: dict[str, tuple[type[Model], Mapping[str, Any]]] = {
    "baseline": (SteppingStoneModel, {}),
    "equilibrium": (SteppingStoneModel, {"origins": []}),
    "line": (SteppingStoneModel, {"width": 201, "height": 1, "origins": [(0, 0)]}),
    "barriers": (SteppingStoneModel, _two_walls()),
    "two-origins": (SteppingStoneModel, {"origins": [(30, 35), (70, 65)]}),
    "recent-wave": (ForwardModel, _TYPICAL_STUDY),
    "older-wave": (ForwardModel, {**_TYPICAL_STUDY, "deme_size": 200, "generations": 350}),
    "stable": (ForwardModel, {**_TYPICAL_STUDY, **_STABLE}),
}
PRESETS = tuple(_PRESETS)
#: ``truth.json`` lists these settings first, and then the rest of the model's and the flaws.
_FIRST_SETTINGS = (
    *("preset", "seed", "snps", "trees", "width", "height", "migration", "size_variance"),
    *("origins", "front", "founders", "step_time", "age", "refuge_migration"),
    *("demes", "diploids", "shared", "ascertain"),
)


@dataclass(frozen=True, eq=False)
class Scenario:
    """All that fixes a simulation."""

    preset: str
    seed: int
    model: Model
    design: Design
    flaws: Flaws

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", whole_number("seed", self.seed, 0, LARGEST_SEED))
        if self.flaws.contaminated > self.design.diploids:
            raise UsageError(
                f"contaminated counts samples of one deme, which has {self.design.diploids}; lower "
                "it, or raise diploids"
            )
        if self.flaws.fault == "siblings" and self.design.diploids < 2:
            raise UsageError("the fault siblings needs two or more diploids in a deme")

    def arguments(self) -> dict[str, Any]:
        """Those of ``simulate`` that, with the habitat, repeat a scenario that has been run."""
        parts = (_settings_of(part) for part in (self.model, self.design, self.flaws))
        values = {name: value for part in parts for name, value in part.items()}
        values |= {"preset": self.preset, "seed": self.seed}
        del values["habitat"], values["random_demes"]
        return {name: values[name] for name in _FIRST_SETTINGS if name in values} | values


def build_scenario(preset: str, changes: Mapping[str, Any]) -> Scenario:
    """The preset with the user's changes, of which None is none. Each part checks its own."""
    if preset not in PRESETS:
        raise UsageError(f"there is no preset {preset!r}; choose from {', '.join(PRESETS)}")
    kind, defaults = _PRESETS[preset]
    given = {name: value for name, value in changes.items() if value is not None}
    _refuse_foreign(preset, given.keys() - {"seed", *_names(kind, Design, Flaws)})
    # What the user gives replaces the preset's other way of saying the same.
    rivals = {
        "habitat": ("width", "height"),
        "demes": ("random_demes",),
        "random_demes": ("demes",),
    }
    replaced = {rival for name in given for rival in rivals.get(name, ())}
    settings = {name: value for name, value in defaults.items() if name not in replaced} | given

    def own(part: type) -> dict[str, Any]:
        return {name: settings[name] for name in _names(part) if name in settings}

    parts = kind(**own(kind)), Design(**own(Design)), Flaws(**own(Flaws))
    return Scenario(preset, settings.get("seed", 0), *parts)


def scenario_of(model: Model, study: Mapping[str, Any]) -> Scenario:
    """A study of the model, whose defaults are those of the model's first preset."""
    preset = next(name for name, (kind, _) in _PRESETS.items() if isinstance(model, kind))
    return build_scenario(preset, {**_settings_of(model), **study})


def _names(*parts: type) -> list[str]:
    return [field.name for part in parts for field in fields(part)]


def _settings_of(part: object) -> dict[str, Any]:
    return {name: getattr(part, name) for name in _names(type(part))}


def _refuse_foreign(preset: str, names: Iterable[str]) -> None:
    """Refuse the settings of another model, which the preset's would ignore."""
    for name in sorted(names):
        if _PRESETS[preset][0] is ForwardModel:
            own = [setting for setting in _names(ForwardModel) if setting not in _names(Model)]
            raise UsageError(
                f"{name} is not a setting of the preset {preset}, whose model runs forwards; that "
                f"has {', '.join(own)}"
            )
        forward = ", ".join(other for other, (kind, _) in _PRESETS.items() if kind is ForwardModel)
        raise UsageError(f"{name} is a setting of the forward model; choose a preset of {forward}")
