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
    kept = set(populations) if keep is None else named_populations(keep, populations, "--keep")
    kept -= named_populations(drop, populations, "--drop")
    if len(kept) < 2:
        raise UsageError(f"that leaves {counted(len(kept), 'population')}, and ψ needs two or more")
    return np.flatnonzero([name in kept for name in populations])


def named_populations(
    given: Names,
    populations: Sequence[str],
    option: str,
    regions: Sequence[str | None] | None = None,
) -> set[str]:
    """An entry that is not itself a name may be several, separated by commas.

    With each population's entry in ``regions``, a region's name stands for its populations.
    """
    meanings: dict[str, set[str]] = {}
    for population, region in zip(populations, regions or (), strict=False):
        if region:
            meanings.setdefault(region, set()).add(population)
    meanings |= {name: {name} for name in populations}
    names = list[str]()
    for entry in map(str, listed(given)):
        names += (
            [entry] if entry in meanings else [n.strip() for n in entry.split(",") if n.strip()]
        )
    if unknown := [name for name in names if name not in meanings]:
        raise UsageError(
            f"{option}: the scan has no population {with_suggestions(unknown, list(meanings))}"
        )
    return {population for name in names for population in meanings[name]}
