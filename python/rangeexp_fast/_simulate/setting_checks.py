"""Checks of a simulation's settings, one at a time."""

from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from rangeexp_fast._base.arguments import whole_number
from rangeexp_fast._base.errors import UsageError

Deme: TypeAlias = tuple[int, int]
#: Takes a setting's name and value. Gives the value in its plain form, or an error with the name.
Check: TypeAlias = Callable[[str, Any], Any]


def check_fields(frozen: object, checks: Mapping[str, Check]) -> None:
    """Put a frozen dataclass's fields in their plain forms. None passes if it is the default."""
    for name, check in checks.items():
        value = getattr(frozen, name)
        if value is not None or getattr(type(frozen), name) is not None:
            object.__setattr__(frozen, name, check(name, value))


def whole(least: int, most: int) -> Check:
    return lambda name, value: whole_number(name, value, least, most)


def real(low: float, high: float) -> Check:
    def check(name: str, value: Any) -> float:
        if not isinstance(value, Real) or not low <= float(value) <= high:
            raise UsageError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")
        return float(value)

    return check


def one_of(choices: tuple[str, ...]) -> Check:
    def check(name: str, value: Any) -> Any:
        if value not in choices:
            raise UsageError(f"{name} must be {' or '.join(choices)}, not {value!r}")
        return value

    return check


def deme_list(name: str, value: Any) -> tuple[Deme, ...]:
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
