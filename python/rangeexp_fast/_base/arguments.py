"""Checks of arguments that several steps take."""

import os
from collections.abc import Iterable
from numbers import Integral
from pathlib import Path
from typing import Any

from rangeexp_fast._base.errors import UsageError

LARGEST_SEED = 2**64 - 1


def whole_number(name: str, value: object, least: int, most: int = 2**31 - 1) -> int:
    """``value`` as an int, or an error that names the option."""
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise UsageError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}")
    return int(value)


def listed(items: object) -> list[Any]:
    """A list from any number of items: None for none, and one need not be in a list."""
    if isinstance(items, Iterable) and not isinstance(items, str | bytes):
        return list(items)
    return [] if items is None else [items]


def as_path(value: object) -> Path:
    """``value`` as a path, with ``~`` for the home folder."""
    if not isinstance(value, str | os.PathLike):
        raise UsageError(f"expected the path of a file or folder, not {type(value).__name__}")
    return Path(os.path.expanduser(value))  # noqa: PTH111 (never raises)


def require_result(value: object, kind: type, of: str) -> None:
    """Refuse anything but what the functions named in ``of`` return."""
    if not isinstance(value, kind):
        raise UsageError(f"expected what {of} returns, not {type(value).__name__}")
