"""The errors that users see, and ways of wording a list or a count."""

from collections.abc import Sequence


class DataError(ValueError):
    """The input cannot be used. The message names the place and the cause. Exit status 1."""


class UsageError(ValueError):
    """An option has a wrong value or contradicts another. Exit status 2."""


class MemoryNeededError(Exception):
    """Raised by the core with ``(what, bytes needed)``, for the budget to put into words."""


def name_some(names: Sequence[str], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def listed_in_words(names: Sequence[str], most: int = 5, last: str = "and") -> str:
    """``name_some``, with a word before the last name of a whole list."""
    if 1 < len(names) <= most:
        return f"{', '.join(names[:-1])} {last} {names[-1]}"
    return name_some(names, most)


def counted(count: int, noun: str) -> str:
    """``1 site``, ``1,200 sites``."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
