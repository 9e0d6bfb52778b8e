"""Chooses the populations whose samples are compared with each other, and at how many sites.

The limits keep that to a few percent of a large scan's time, and to about 40 MB.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.text_column import TextColumn
from rangeexp_fast._base.types import Flags, Integers
from rangeexp_fast._formats.genotype_sources import Source
from rangeexp_fast._sums.sample_pairs import members_in_order, pairs_within

#: Of each input. Between half as many and as many are kept, and fewer would show no kinship.
_MOST_SITES, _FEWEST_SITES = 32_768, 2_000
#: Sites times the samples in the input, and times the pairs.
_MOST_GENOTYPES, _MOST_COMPARISONS = 32_000_000, 1_000_000_000
_MOST_PAIRS = _MOST_COMPARISONS // _FEWEST_SITES


class Comparisons(NamedTuple):
    """What the core is to compare.

    Attributes:
        compared: By population.
        members: The columns of each such population's samples, in the sums by sample.
        held_bytes: The memory that it takes.
    """

    compared: Flags
    members: list[Integers]
    pairs: int
    sites: int
    held_bytes: int

    def members_in(self, source: Source) -> list[list[int]]:
        """The same samples by their places in this input, or −1 for one that it lacks."""
        if not self.members:
            return []
        is_member = (source.groups >= 0) & (source.groups < len(self.compared))
        place = np.full(1 + max(source.columns.max(), *map(np.max, self.members)), -1)
        place[source.columns] = np.flatnonzero(is_member)
        return [place[own].tolist() for own in self.members]


def choose_comparisons(names: str, populations: NDArray[np.int32], samples: int) -> Comparisons:
    """The smallest populations first, as a relative moves their diversity most.

    ``samples`` is the most that any input has, in a population or not.
    """
    sizes = np.bincount(populations)
    each, order = pairs_within(sizes), np.argsort(sizes, kind="stable")
    compared = np.zeros(len(sizes), np.bool_)
    compared[order] = np.cumsum(each[order]) <= _MOST_PAIRS
    compared &= (sizes > 1) & (_MOST_GENOTYPES // samples >= _FEWEST_SITES)
    if not (pairs := int(each[compared].sum())):
        return Comparisons(compared, [], 0, 0, 0)
    sites = min(_MOST_SITES, _MOST_GENOTYPES // samples, _MOST_COMPARISONS // pairs)
    members = members_in_order(TextColumn.from_joined(names, "\t"), populations, compared)
    held = sites * (samples // 4 + 96) + 768 * samples + 40 * pairs
    return Comparisons(compared, members, pairs, sites, held)
