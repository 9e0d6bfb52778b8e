"""The errors and warnings users see."""

import warnings
from collections.abc import Iterable, Sequence

from rangeexp_fast._notices.notice import DataWarning as DataWarning


class DataError(ValueError):
    """The input cannot be used. The message names the place and the cause. Exit status 1."""


class UsageError(ValueError):
    """An option has a wrong value or contradicts another. Exit status 2."""


class MemoryNeededError(Exception):
    """Raised by the core with ``(what, bytes needed)``, for the budget to put into words."""


class Grave(str):
    """A warning of something that can make the answer wrong."""


class Minor(str):
    """A warning of something that only makes the answer less precise."""


def gravest_first(messages: Iterable[str]) -> tuple[str, ...]:
    """Each message once: the grave ones, then the ordinary ones, then the minor ones."""
    once = dict.fromkeys(messages)
    order = {"serious": -1, "moderate": 0, "minor": 1}

    def rank(text: str) -> int:
        typed = order[getattr(text, "severity", "moderate")]
        return typed + isinstance(text, Minor) - isinstance(text, Grave)

    return tuple(sorted(once, key=rank))


def warn(messages: Iterable[str]) -> None:
    """Issue each message, attributed to the caller of the public function that calls this."""
    for message in gravest_first(messages):
        warnings.warn(message, DataWarning, stacklevel=3)


def name_some(names: Sequence[str], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def counted(count: int, noun: str) -> str:
    """``1 site``, ``1,200 sites``."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
