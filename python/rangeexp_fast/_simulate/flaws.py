"""What real studies do to genotypes: bad samples, lost alleles and calls, filters, and REF."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._base.types import Flags, Floats, Integers
from rangeexp_fast._simulate.scenario import Scenario

MISSING = 3


@dataclass(frozen=True, eq=False)
class FlawTruth:
    """What the flaws drew.

    Attributes:
        ref_is_derived: By SNP. None where REF is the ancestral allele.
        contaminants: For each contaminated sample's number, that of the sample mixed into it.
        dropout: Each population's rate.
    """

    ref_is_derived: Flags | None = None
    contaminants: dict[int, int] = field(default_factory=dict)
    dropout: Floats | None = None


def flawed(
    genotypes: NDArray[np.uint8], tree: Integers, scenario: Scenario
) -> tuple[NDArray[np.uint8], Integers, FlawTruth]:
    """The true genotypes as a study would report them, and the trees of the SNPs that are left.

    Each flaw has its own random stream, so adding one leaves the others as they were.
    """
    if not scenario.has_flaws:
        return genotypes, tree, FlawTruth()
    mixing, dropping, losing, genome = (
        np.random.default_rng([scenario.seed, stream]) for stream in range(1, 5)
    )
    calls = genotypes.copy()
    contaminants = _contaminate(calls, scenario, mixing)
    dropout = _drop_alleles(calls, scenario, dropping) if scenario.dropout else None
    if scenario.missing:
        calls[losing.random(calls.shape, np.float32) < scenario.missing] = MISSING
    uncalled = np.count_nonzero(calls == MISSING, axis=1)
    copies = 2 * (calls.shape[1] - uncalled)
    derived = calls.sum(axis=1, dtype=np.int64) - MISSING * uncalled
    minor = np.minimum(derived, copies - derived)
    kept = (minor > 0) & (minor / np.maximum(copies, 1) >= scenario.maf)
    if not kept.any():
        raise DataError(
            f"none of the {len(tree):,} SNPs is left; raise snps, or lower maf or missing"
        )
    ref_is_derived = None
    if scenario.ref == "commoner":
        ref_is_derived = (2 * derived > copies)[kept]
    elif scenario.ref == "genome":
        ref_is_derived = (genome.integers(2, size=len(tree)) < genotypes[:, 0])[kept]
    return calls[kept], tree[kept], FlawTruth(ref_is_derived, contaminants, dropout)


def _contaminate(
    calls: NDArray[np.uint8], scenario: Scenario, random: np.random.Generator
) -> dict[int, int]:
    """Mix a sample of another deme into each of the last. Two alleles make a heterozygote."""
    snps, samples = calls.shape
    contaminants = {}
    for sample in range(samples - scenario.contaminated, samples):
        contaminants[sample] = other = int(random.integers(samples - scenario.diploids))
        shows = random.random(snps) < scenario.contamination
        calls[shows & (calls[:, sample] != calls[:, other]), sample] = 1
    return contaminants


def _drop_alleles(
    calls: NDArray[np.uint8], scenario: Scenario, random: np.random.Generator
) -> Floats:
    """Call some heterozygotes as either homozygote, at a rate drawn for each population."""
    rates = random.uniform(0, scenario.dropout, len(scenario.demes))
    snps, samples = np.nonzero(calls == 1)
    lost = random.random(len(snps)) < rates[samples // scenario.diploids]
    calls[snps[lost], samples[lost]] = 2 * random.integers(2, size=np.count_nonzero(lost))
    return rates
