"""Faults that strike one side of a range, and so can pass for an expansion."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.types import Flags, Floats, Integers

MISSING = 3
#: In place of a count of reads that the file does not state.
UNSTATED = -1

# The strengths are those of faults that have been reported from real studies.
_DEPTH, _LOW_DEPTH, _DOSAGE_DEPTH, _ERROR_RATE = 15, 1.5, 4, 0.005
_STRANGERS, _FIXED_IN_STRANGERS = 4, 0.04
_SNPS_LACKING, _CALLS_WITHOUT_READS, _CALLS_IMPUTED = 0.25, 0.03, 0.35
#: PLINK's default: a dosage further than this from a whole number has no call.
_HARD_CALL = 0.1

Calls = NDArray[np.uint8]


@dataclass(frozen=True, eq=False)
class Faulty:
    """Arrays have a row for each SNP and a column for each sample.

    Attributes:
        struck: Which samples have the fault.
        reads: Those of the ancestral and the derived allele, in a last axis; if the file has any.
        dosages: The expected derived copies, if it has those.
    """

    calls: Calls
    struck: Flags
    reads: NDArray[np.int16] | None = None
    dosages: Floats | None = None

    def at(self, snps: Flags | slice) -> "Faulty":
        """Of some of the SNPs."""
        reads = None if self.reads is None else self.reads[snps]
        dosages = None if self.dosages is None else self.dosages[snps]
        return Faulty(self.calls[snps], self.struck, reads, dosages)


def with_fault(fault: str, calls: Calls, demes: Integers, random: np.random.Generator) -> Faulty:
    """The true calls, with the fault in the half of the ``demes`` on a random side."""
    along = demes @ random.normal(size=2)
    side = np.argsort(np.argsort(-along, kind="stable")) < max(len(demes) // 2, 1)
    by_deme = np.arange(calls.shape[1]).reshape(len(demes), -1)
    return _FAULTS[fault](calls.copy(), by_deme[side], random)


def _flags(calls: Calls, samples: Integers) -> Flags:
    return np.isin(np.arange(calls.shape[1]), samples)


def _siblings(calls: Calls, side: Integers, random: np.random.Generator) -> Faulty:
    """Each deme's samples are one brood, of its first and its last."""
    for brood in side:
        parents = calls[:, brood[[0, -1]], None] / 2
        calls[:, brood] = (random.random((len(calls), 2, len(brood))) < parents).sum(axis=1)
    return Faulty(calls, _flags(calls, side))


def _second_species(calls: Calls, side: Integers, random: np.random.Generator) -> Faulty:
    """A few demes each have one sample of a species that is fixed for some derived alleles."""
    strangers = random.permutation(side[:, 0])[:_STRANGERS]
    calls[np.ix_(random.random(len(calls)) < _FIXED_IN_STRANGERS, strangers)] = 2
    return Faulty(calls, _flags(calls, strangers))


def _missing_to_ref(calls: Calls, side: Integers, random: np.random.Generator) -> Faulty:
    """A batch that lacks some SNPs was merged with the rest, and has no derived allele at those."""
    reads = _reads(calls, _DEPTH, random)
    lacking = np.outer(random.random(len(calls)) < _SNPS_LACKING, _flags(calls, side))
    calls[lacking], reads[lacking] = 0, UNSTATED
    return Faulty(calls, _flags(calls, side), reads)


def _alt_without_reads(calls: Calls, side: Integers, random: np.random.Generator) -> Faulty:
    """Calls without a read are written as homozygous for the derived allele."""
    struck, reads = _flags(calls, side), _reads(calls, _DEPTH, random)
    empty = struck & (random.random(calls.shape) < _CALLS_WITHOUT_READS)
    calls[empty], reads[empty] = 2, 0
    return Faulty(calls, struck, reads)


def _low_depth(calls: Calls, side: Integers, random: np.random.Generator) -> Faulty:
    """Each call is the most probable genotype, and missing where there is no read."""
    struck = _flags(calls, side)
    reads = _reads(calls, np.where(struck, _LOW_DEPTH, _DEPTH), random)
    called = np.where(reads.any(axis=2), _posterior(calls, reads).argmax(axis=2), MISSING)
    return Faulty(called.astype(np.uint8), struck, reads)


def _lost_hard_calls(calls: Calls, side: Integers, random: np.random.Generator) -> Faulty:
    """Only dosages near a whole number have a call."""
    struck = _flags(calls, side)
    reads = _reads(calls, np.where(struck, _DOSAGE_DEPTH, _DEPTH), random)
    dosages = _posterior(calls, reads) @ np.arange(3)
    called = np.where(np.abs(dosages - dosages.round()) <= _HARD_CALL, dosages.round(), MISSING)
    return Faulty(called.astype(np.uint8), struck, reads, dosages)


def _imputed(calls: Calls, side: Integers, random: np.random.Generator) -> Faulty:
    """Many calls are replaced by their SNP's rounded mean, and nothing in the file says so."""
    struck = _flags(calls, side)
    filled = struck & (random.random(calls.shape) < _CALLS_IMPUTED)
    means = calls.mean(axis=1, keepdims=True).round().astype(np.uint8)
    return Faulty(np.where(filled, means, calls), struck)


def _derived_read_chances() -> Floats:
    return np.array([_ERROR_RATE, 0.5, 1 - _ERROR_RATE])


def _reads(calls: Calls, depth: float | Floats, random: np.random.Generator) -> NDArray[np.int16]:
    total = random.poisson(depth, calls.shape)
    derived = random.binomial(total, _derived_read_chances()[calls])
    return np.stack([total - derived, derived], axis=2).astype(np.int16)


def _posterior(calls: Calls, reads: NDArray[np.int16]) -> Floats:
    """Of each genotype, under Hardy-Weinberg proportions at the frequency in all the samples."""
    p, chances = (calls.mean(axis=1) / 2).clip(0.01, 0.99), _derived_read_chances()
    prior = np.stack([(1 - p) ** 2, 2 * p * (1 - p), p**2], axis=1)
    weights = prior[:, None] * np.exp(reads @ np.log([1 - chances, chances]))
    return np.asarray(weights / weights.sum(axis=2, keepdims=True))


_FAULTS: dict[str, Callable[[Calls, Integers, np.random.Generator], Faulty]] = {
    "siblings": _siblings,
    "second-species": _second_species,
    "missing-to-ref": _missing_to_ref,
    "alt-without-reads": _alt_without_reads,
    "low-depth": _low_depth,
    "lost-hard-calls": _lost_hard_calls,
    "imputed": _imputed,
}
FAULTS = ("none", *_FAULTS)
