"""Turns the names that a user keeps or drops into the numbers of populations."""

from collections.abc import Iterable, Sequence

import numpy as np

from rangeexp_fast._base.arguments import listed
from rangeexp_fast._base.errors import UsageError, counted
from rangeexp_fast._base.types import Integers
from rangeexp_fast._samples.names import with_suggestions

Names = str | Iterable[str]


def chosen_populations(populations: Sequence[str], keep: Names | None, drop: Names) -> Integers:
    """The populations in ``keep``, or all, that are not in ``drop``."""
    kept = set(populations) if keep is None else _named(keep, populations, "--keep")
    kept -= _named(drop, populations, "--drop")
    if len(kept) < 2:
        raise UsageError(f"that leaves {counted(len(kept), 'population')}, and ψ needs two or more")
    return np.flatnonzero([name in kept for name in populations])


def _named(given: Names, populations: Sequence[str], option: str) -> set[str]:
    """An entry that is not itself a name may be several, separated by commas."""
    known, names = set(populations), list[str]()
    for entry in map(str, listed(given)):
        names += [entry] if entry in known else [name.strip() for name in entry.split(",")]
    if unknown := [name for name in names if name not in known]:
        raise UsageError(
            f"{option}: the scan has no population {with_suggestions(unknown, populations)}"
        )
    return set(names)
