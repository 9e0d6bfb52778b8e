"""What a scan adds up for each sample, to judge its quality by."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.text_column import TextColumn
from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._sums.sample_pairs import SamplePairs


class Reads(NamedTuple):
    """Each sample's counts, over the share of the sites whose read depths were inspected.

    Attributes:
        ref_without, alt_without: The calls of REF alone, and those with ALT, whose depth is 0.
        deep: The calls with many reads, and both alleles among them.
        uneven: Those of them whose reads are too uneven for one diploid.
        ref_unstated, alt_unstated: The calls that state no depth, though their site has DP or AD.
        depths: The sum of the calls' depths. NaN for format 2.
    """

    calls: Floats
    ref_without: Floats
    deep: Floats
    uneven: Floats
    alt_without: Floats
    ref_unstated: Floats
    alt_unstated: Floats
    depths: Floats


READ_ROWS, READ_ROWS_OF_FORMAT_2 = len(Reads._fields), 4


@dataclass(frozen=True, eq=False)
class SampleSums:
    """A column for each sample that is in a population, in the order of the input.

    Attributes:
        names: Joined by tabs, since half a million strings would take 30 MB.
        populations: Each sample's population, by its number.
        calls: Three rows: the sites with a call; those with two or more called copies; and the
            sum over the latter of the chance that two of the sample's copies differ.
        reads: The rows of ``Reads``, of which format 2 has the first four. None if no site had
            depths.
        pairs: None for formats 1 and 2, and for scans of reads.
        sites_with_dosages: How many of the sites had dosages beside their calls.
    """

    names: str
    populations: NDArray[np.int32]
    calls: Floats
    reads: Integers | None = None
    pairs: SamplePairs | None = None
    sites_with_dosages: int = 0

    def name_column(self) -> TextColumn:
        return TextColumn.from_joined(self.names, "\t")

    def named_reads(self) -> Reads:
        """With zeros for what was not counted."""
        none = np.broadcast_to(0.0, len(self.populations))
        known = [] if self.reads is None else list(self.reads.astype(float))
        reads = Reads(*known, *[none] * (READ_ROWS - len(known)))
        return reads if len(known) == READ_ROWS else reads._replace(depths=none * np.nan)

    def plus(self, other: "SampleSums") -> "SampleSums":
        """The sums of both, which must be of the same samples, in any order."""
        order: slice | list[int] = slice(None)
        if other.names != self.names:
            column = {name: position for position, name in enumerate(other.name_column())}
            order = [column[name] for name in self.name_column()]
        parts = [self.reads, None if other.reads is None else other.reads[:, order]]
        reads = [part for part in parts if part is not None]
        rows = min(map(len, reads), default=0)
        return replace(
            self,
            calls=self.calls + other.calls[:, order],
            reads=np.sum([part[:rows] for part in reads], axis=0) if reads else None,
            pairs=self.pairs and other.pairs and self.pairs.plus(other.pairs),
            sites_with_dosages=self.sites_with_dosages + other.sites_with_dosages,
        )

    def of_populations(self, kept: Integers) -> "SampleSums":
        """The samples of these populations, whose numbers rise, with the populations renumbered."""
        inside = np.isin(self.populations, kept)
        return SampleSums(
            self.name_column()[inside].joined("\t"),
            np.searchsorted(kept, self.populations[inside]).astype(np.int32),
            self.calls[:, inside],
            None if self.reads is None else self.reads[:, inside],
            self.pairs and self.pairs.of_populations(kept, np.bincount(self.populations)),
            self.sites_with_dosages,
        )
