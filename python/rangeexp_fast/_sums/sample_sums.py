"""What a scan adds up for each sample, to judge its quality by."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.text_column import TextColumn
from rangeexp_fast._base.types import Floats, Integers


@dataclass(frozen=True, eq=False)
class SampleSums:
    """A column for each sample that is in a population, in the order of the input.

    Attributes:
        names: Joined by tabs, since half a million strings would take 30 MB.
        populations: Each sample's population, by its number.
        calls: Three rows: the sites with a call; those with two or more called copies; and the
            sum over the latter of the chance that two of the sample's copies differ.
        reads: Four rows, over the share of the sites whose read depths were inspected: the calls;
            those of only REF that have no read; those with many reads and both alleles among
            them; and those of the latter whose reads are too uneven for one diploid. None if no
            site had depths.
    """

    names: str
    populations: NDArray[np.int32]
    calls: Floats
    reads: Integers | None = None

    def name_column(self) -> TextColumn:
        return TextColumn.from_joined(self.names, "\t")

    def plus(self, other: "SampleSums") -> "SampleSums":
        """The sums of both, which must be of the same samples, in any order."""
        order: slice | list[int] = slice(None)
        if other.names != self.names:
            column = {name: position for position, name in enumerate(other.name_column())}
            order = [column[name] for name in self.name_column()]
        reads = self.reads
        if other.reads is not None:
            reads = other.reads[:, order] + (0 if reads is None else reads)
        return replace(self, calls=self.calls + other.calls[:, order], reads=reads)

    def of_populations(self, kept: Integers) -> "SampleSums":
        """The samples of these populations, whose numbers rise, with the populations renumbered."""
        inside = np.isin(self.populations, kept)
        return SampleSums(
            self.name_column()[inside].joined("\t"),
            np.searchsorted(kept, self.populations[inside]).astype(np.int32),
            self.calls[:, inside],
            None if self.reads is None else self.reads[:, inside],
        )
