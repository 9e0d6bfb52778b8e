"""Checks of a simulation's settings, one at a time."""

from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from rangeexp_fast._base.arguments import LARGEST_SEED, whole_number
from rangeexp_fast._base.errors import UsageError

Deme: TypeAlias = tuple[int, int]

CHOICES = {"front": ("diamond", "round"), "ref": ("ancestral", "commoner", "genome")}

# The core packs a coordinate, and a count of lineages, into 16 bits.
_MOST_ACROSS = 30_000
MOST_DIPLOIDS = 30_000
_WHOLE_RANGES = {
    "seed": (0, LARGEST_SEED),
    "snps": (1, 2**31),
    "trees": (1, 2**31),
    "width": (1, _MOST_ACROSS),
    "height": (1, _MOST_ACROSS),
    "diploids": (1, MOST_DIPLOIDS),
    "random_demes": (2, MOST_DIPLOIDS),
    "deme_size": (2, 100_000),
    "generations": (1, 1_000_000),
    "contaminated": (0, MOST_DIPLOIDS),
}
_REAL_RANGES = {
    "migration": (0, 1e4),
    "founders": (1, np.inf),
    "step_time": (0, 1e6),
    "age": (0, 1e9),
    "refuge_migration": (1e-6, np.inf),
    "size_variance": (0, 100),
    "patchiness": (0, 2),
    "abundant_centre": (1, 1000),
    "emigration": (1e-6, 0.5),
    "growth": (0, 2),
    "jumps": (0, 1),
    "anisotropy": (0.001, 1000),
    "maf": (0, 0.5),
    "missing": (0, 1),
    "dropout": (0, 1),
    "contamination": (0, 1),
}


def checked_setting(name: str, value: Any) -> Any:
    """The setting in the form that a scenario holds, or an error that names it."""
    if name in _WHOLE_RANGES:
        return whole_number(name, value, *_WHOLE_RANGES[name])
    if name in _REAL_RANGES:
        low, high = _REAL_RANGES[name]
        if not isinstance(value, Real) or not low <= float(value) <= high:
            raise UsageError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")
        return float(value)
    if name in CHOICES and value not in CHOICES[name]:
        raise UsageError(f"{name} must be {' or '.join(CHOICES[name])}, not {value!r}")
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
