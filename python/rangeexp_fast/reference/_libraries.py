"""Each sample's copies, and its population's rate of sequencing errors in the first SNPs."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from rangeexp_fast._samples.panel import Panel
from rangeexp_fast.reference._formats.genotype_file import GenotypeFile
from rangeexp_fast.reference._formats.sync import Sync
from rangeexp_fast.reference._reads import Library
from rangeexp_fast.reference._sites import reads_of_snp

#: By sample: a numerator and a denominator of e(1 − e), and the variance of the numerator.
_Terms = dict[str, tuple[float, float, float]]
_MOST_RECORDS = 500_000


def libraries_of(
    files: Sequence[GenotypeFile],
    panel: Panel,
    samples: Sequence[str],
    members: Sequence[Sequence[str]],
) -> dict[str, Library]:
    """Those of the samples in populations. Sync files are told the rates, to find their SNPs by."""
    given = [0] * len(samples) if panel.pool_copies is None else panel.pool_copies.tolist()
    copies = {sample: count or 2 for sample, count in zip(samples, given, strict=True)}
    rates = _error_rates(files, members, copies)
    by_sample = {s: rate for rate, own in zip(rates, members, strict=True) for s in own}
    for file in files:
        if isinstance(file, Sync):
            file.error_rates = dict.fromkeys(samples, sum(rates) / len(rates)) | by_sample
    return {sample: Library(rate, copies[sample]) for sample, rate in by_sample.items()}


def _error_rates(
    files: Sequence[GenotypeFile], members: Sequence[Sequence[str]], copies: Mapping[str, int]
) -> list[float]:
    """One for each population of ``members``."""
    population = {sample: i for i, samples in enumerate(members) for sample in samples}
    sums = [[0.0] * 3 for _ in members]
    for file in files:
        own = [sample for sample in file.samples if sample in population]
        snps = _of_pools(file) if isinstance(file, Sync) else _of_diploids(file, own, copies)
        for terms in islice(snps, min(max(2_000_000 // len(own), 1), 50_000)):
            for sample in filter(terms.__contains__, own):
                for k in range(3):
                    sums[population[sample]][k] += terms[sample][k]
    return [0.5 - math.sqrt(0.25 - min(max(rate, 0), 0.09)) for rate in _shrunk(sums)]


def _of_diploids(
    file: GenotypeFile, samples: Sequence[str], copies: Mapping[str, int]
) -> Iterator[_Terms]:
    for record in islice(file.records(), _MOST_RECORDS):
        if (reads := reads_of_snp(record)) is None:
            continue
        terms = {}
        for sample in samples:
            (a, b), n = reads[sample], sum(reads[sample])
            others = [reads[other] for other in samples if other != sample and any(reads[other])]
            if copies[sample] > 2 or n < 3 or min(sum(r[k] for r in others) for k in (0, 1)) < 3:
                continue
            p = sum(second / (first + second) for first, second in others) / len(others)
            weight = min(n - 2, 10) * (1 - 2 * p) / (4 * p * (1 - p) + 0.05)
            errors = weight * (a * (a - 1) * b - a * b * (b - 1)) / math.perm(n, 3)
            terms[sample] = errors, weight * (a - b) / n, errors**2
        yield terms


def _of_pools(file: Sync) -> Iterator[_Terms]:
    for _, pools, totals in islice(file.positions(), _MOST_RECORDS):
        first, second, third, fourth = totals
        if totals[second] >= max(3, sum(totals.values()) // 50) > totals[third]:
            yield {
                name: ((r[third] + r[fourth]) / 2, r[first] + r[second], (r[third] + r[fourth]) / 4)
                for name, r in pools.items()
            }


def _shrunk(sums: Sequence[Sequence[float]]) -> list[float]:
    errors, weight, variance = (sum(column) for column in zip(*sums, strict=True))
    if weight <= 0:
        return [0.0] * len(sums)
    shared = errors / weight / (1 + variance / (0.005 * weight) ** 2)
    own = {i: (n / d, d * d / (v + 1)) for i, (n, d, v) in enumerate(sums) if d > 0}
    total = sum(precision for _, precision in own.values())
    mean = sum(rate * precision for rate, precision in own.values()) / total
    scatter = sum(precision * (rate - mean) ** 2 for rate, precision in own.values())
    excess = scatter - (len(own) - 1) - math.sqrt(8 * (len(own) - 1))
    rates = [shared] * len(sums)
    if len(own) > 1 and excess > 0:
        spread = excess / (total - sum(precision**2 for _, precision in own.values()) / total)
        for i, (rate, precision) in own.items():
            rates[i] = (rate * precision + shared / spread) / (precision + 1 / spread)
    return rates
