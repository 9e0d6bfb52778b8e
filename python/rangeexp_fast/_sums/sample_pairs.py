"""What a scan counts for each two samples of one population, to find relatives and strangers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.types import Flags, Integers


@dataclass(frozen=True, eq=False)
class SamplePairs:
    """The pairs (a, b), a < b, of each population that was compared, in turn.

    A population's samples are in the order of their names, which no order of the input changes.

    Attributes:
        compared: By population.
        counts: A row for each pair. Over the sites at which they were compared and both have a
            call: those sites; those at which both are heterozygous; opposite homozygotes; the
            first one's heterozygous calls; and the second one's.
    """

    compared: Flags
    counts: NDArray[np.uint32]

    def plus(self, other: "SamplePairs") -> "SamplePairs | None":
        if not np.array_equal(self.compared, other.compared):
            return None
        return replace(self, counts=self.counts + other.counts)

    def of_populations(self, kept: Integers, sizes: Integers) -> "SamplePairs":
        """From the numbers of these populations, which rise, and the samples in every one."""
        owners = np.repeat(np.arange(len(sizes)), pairs_within(sizes) * self.compared)
        return SamplePairs(self.compared[kept], self.counts[np.isin(owners, kept)])


def pairs_within(sizes: Integers) -> Integers:
    return sizes * (sizes - 1) // 2


def members_in_order(
    names: Sequence[str], populations: NDArray[np.int32], compared: Flags
) -> list[Integers]:
    """The samples of each population that is compared, by their columns."""
    chosen = np.flatnonzero(compared[populations]).tolist()
    if not chosen:
        return []
    order = np.array(sorted(chosen, key=list(names).__getitem__), np.int64)
    order = order[np.argsort(populations[order], kind="stable")]
    return np.split(order, np.flatnonzero(np.diff(populations[order])) + 1)


def pair_ends(members: list[Integers]) -> Integers:
    """Two rows: the columns of each pair's samples."""
    order = np.concatenate([np.empty(0, np.int64), *members])
    sizes = np.array([len(own) for own in members], np.int64)
    later = np.repeat(np.cumsum(sizes), sizes) - np.arange(len(order)) - 1
    first = np.repeat(np.arange(len(order)), later)
    steps = np.arange(len(first)) - np.repeat(np.cumsum(later) - later, later) + 1
    return np.stack([order[first], order[first + steps]])
