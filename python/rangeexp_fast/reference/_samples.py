"""Each sample's call rate and heterozygosity, and each population's F_IS."""

from collections.abc import Sequence

from rangeexp_fast.reference._reads import Library
from rangeexp_fast.reference._sites import Site
from rangeexp_fast.reference._statistics import NAN, heterozygosity, quotient


class Sample:
    """One sample's calls: the ``member``-th of a population."""

    def __init__(
        self, sites: Sequence[Site], population: int, member: int, library: Library | None
    ) -> None:
        calls = [site.calls[population][member] for site in sites]
        self.call_rate = sum(called > 0 for _, called in calls) / len(sites)
        differ = library.heterozygosity if library else heterozygosity
        is_pool = library is not None and library.copies > 2
        self.differing = [differ(*call) for call in calls if call[1] >= 2 and not is_pool]
        self.heterozygosity = quotient(sum(self.differing), len(self.differing))


def call_rate(members: Sequence[Sample]) -> float:
    return sum(sample.call_rate for sample in members) / len(members)


def inbreeding_coefficient(members: Sequence[Sample], expected: float) -> float:
    """F_IS = 1 − H_O / H_S, where two or more members have a heterozygosity."""
    if sum(bool(sample.differing) for sample in members) < 2:
        return NAN
    calls = [value for sample in members for value in sample.differing]
    return 1 - quotient(sum(calls) / len(calls), expected)
