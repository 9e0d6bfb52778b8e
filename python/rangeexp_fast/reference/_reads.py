"""Two copies from reads, with the allowance for sequencing error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations


@dataclass(frozen=True)
class Library:
    """A sample's chance that a read of one allele shows the other, and its copies of the genome."""

    error: float
    copies: int

    def share(self, derived: int, depth: int) -> float:
        """x = (k/n − e) / (1 − 2e)."""
        return (derived / depth - self.error) / (1 - 2 * self.error)

    def heterozygosity(self, derived: int, depth: int) -> float:
        """The chance that two different copies differ, from the pairs of reads that do."""
        seen = derived * (depth - derived) / math.comb(depth, 2)
        real = (seen - 2 * self.error * (1 - self.error)) / (1 - 2 * self.error) ** 2
        return real / (1 - 1 / self.copies)


def from_reads(calls: Sequence[tuple[int, int]], libraries: Sequence[Library]) -> list[float]:
    """q(k), from all pairs of samples, and the pairs of individuals within each pool."""
    sequenced = [(lib, call) for lib, call in zip(libraries, calls, strict=True) if call[1]]
    weighted = []
    for (one, first), (other, second) in combinations(sequenced, 2):
        x, y = one.share(*first), other.share(*second)
        q = (1 - x) * (1 - y), x * (1 - y) + y * (1 - x), x * y
        weighted.append((one.copies * other.copies / 4, q))
    for pool, call in sequenced:
        if pool.copies > 2 and call[1] >= 2:
            x, h, size = pool.share(*call), pool.heterozygosity(*call), pool.copies / 2
            weighted.append((size * (size - 1) / 2, (1 - x - h / 2, h, x - h / 2)))
    pairs = sum(weight for weight, _ in weighted) or 1
    return [sum(weight * q[k] for weight, q in weighted) / pairs for k in range(3)]
