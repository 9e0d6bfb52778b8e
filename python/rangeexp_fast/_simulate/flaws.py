"""What real studies do to genotypes: bad samples, lost alleles and calls, filters, and REF."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.errors import DataError, UsageError
from rangeexp_fast._base.types import Flags, Floats, Integers
from rangeexp_fast._simulate.design import MOST_DIPLOIDS
from rangeexp_fast._simulate.faults import FAULTS, MISSING, Faulty, with_fault
from rangeexp_fast._simulate.setting_checks import Check, check_fields, one_of, real, whole

REFS = ("ancestral", "commoner", "genome")

_CHECKS: dict[str, Check] = {
    "ref": one_of(REFS),
    "maf": real(0, 0.5),
    "missing": real(0, 1),
    "dropout": real(0, 1),
    "contaminated": whole(0, MOST_DIPLOIDS),
    "contamination": real(0, 1),
    "fault": one_of(FAULTS),
}


@dataclass(frozen=True, kw_only=True)
class Flaws:
    """Each field is the argument of ``simulate`` with the same name."""

    ref: str = "ancestral"
    maf: float = 0.0
    missing: float = 0.0
    dropout: float = 0.0
    contaminated: int = 0
    contamination: float = 1.0
    fault: str = "none"

    def __post_init__(self) -> None:
        check_fields(self, _CHECKS)
        if self.contamination < 1 and not self.contaminated:
            raise UsageError(
                "contamination needs contaminated, the number of samples that it affects"
            )


@dataclass(frozen=True, eq=False)
class FlawTruth:
    """What the flaws drew.

    Attributes:
        ref_is_derived: By SNP. None where REF is the ancestral allele.
        contaminants: For each contaminated sample's number, that of the sample mixed into it.
        dropout: Each population's rate.
        fault: Whom it struck, and any reads that the file has for it.
    """

    ref_is_derived: Flags | None = None
    contaminants: dict[int, int] = field(default_factory=dict)
    dropout: Floats | None = None
    fault: Faulty | None = None


def flawed(
    genotypes: NDArray[np.uint8], tree: Integers, flaws: Flaws, demes: Integers, seed: int
) -> tuple[NDArray[np.uint8], Integers, FlawTruth]:
    """The true genotypes as a study would report them, and the trees of the SNPs that are left.

    ``demes`` has the place of each population. Each flaw has its own random stream, so adding one
    leaves the others as they were.
    """
    if flaws == Flaws():
        return genotypes, tree, FlawTruth()
    mixing, dropping, losing, genome, striking = (
        np.random.default_rng([seed, stream]) for stream in range(1, 6)
    )
    diploids, fault = genotypes.shape[1] // len(demes), None
    if flaws.fault != "none":
        fault = with_fault(flaws.fault, genotypes, demes, striking)
    calls = fault.calls if fault else genotypes.copy()
    contaminants = _contaminate(calls, flaws, diploids, mixing)
    dropout = _drop_alleles(calls, flaws.dropout, diploids, dropping) if flaws.dropout else None
    if flaws.missing:
        calls[losing.random(calls.shape, np.float32) < flaws.missing] = MISSING
    uncalled = np.count_nonzero(calls == MISSING, axis=1)
    copies = 2 * (calls.shape[1] - uncalled)
    derived = calls.sum(axis=1, dtype=np.int64) - MISSING * uncalled
    minor = np.minimum(derived, copies - derived)
    kept = (minor > 0) & (minor / np.maximum(copies, 1) >= flaws.maf)
    if not kept.any():
        raise DataError(
            f"none of the {len(tree):,} SNPs is left; raise snps, or lower maf or missing"
        )
    ref_is_derived = None
    if flaws.ref == "commoner":
        ref_is_derived = (2 * derived > copies)[kept]
    elif flaws.ref == "genome":
        ref_is_derived = (genome.integers(2, size=len(tree)) < genotypes[:, 0])[kept]
    truth = FlawTruth(ref_is_derived, contaminants, dropout, fault and fault.at(kept))
    return calls[kept], tree[kept], truth


def _contaminate(
    calls: NDArray[np.uint8], flaws: Flaws, diploids: int, random: np.random.Generator
) -> dict[int, int]:
    """Mix a sample of another deme into each of the last. Two alleles make a heterozygote."""
    snps, samples = calls.shape
    contaminants = {}
    for sample in range(samples - flaws.contaminated, samples):
        contaminants[sample] = other = int(random.integers(samples - diploids))
        shows = random.random(snps) < flaws.contamination
        calls[shows & (calls[:, sample] != calls[:, other]), sample] = 1
    return contaminants


def _drop_alleles(
    calls: NDArray[np.uint8], highest: float, diploids: int, random: np.random.Generator
) -> Floats:
    """Call some heterozygotes as either homozygote, at a rate drawn for each population."""
    rates: Floats = random.uniform(0, highest, calls.shape[1] // diploids)
    snps, samples = np.nonzero(calls == 1)
    lost = random.random(len(snps)) < rates[samples // diploids]
    calls[snps[lost], samples[lost]] = 2 * random.integers(2, size=np.count_nonzero(lost))
    return rates
