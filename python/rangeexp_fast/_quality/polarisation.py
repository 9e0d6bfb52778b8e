"""Checks ancestral alleles, by comparing ψ with the ψ that needs none."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rangeexp_fast._base.errors import counted
from rangeexp_fast._base.result_table import Table
from rangeexp_fast._base.types import Floats
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._notices.quality import SOURCES_DISAGREE
from rangeexp_fast._stats.psi import psi_sums, site_terms, two_copy_psi
from rangeexp_fast._stats.significance import ratio
from rangeexp_fast._stats.spectra import weighted_sites
from rangeexp_fast._stats.two_copies import TwoCopyPairs
from rangeexp_fast._sums.contents import ScanContents
from rangeexp_fast._sums.sums import Sums, pair_numbers

#: With fewer polymorphic sites, the shape of the pooled spectrum says little.
ENOUGH_SITES = 200
_STANDARD_ERRORS = 3
#: Two candidates for the source may swap places; this share of the whole range of ψ is more.
_MATERIAL_SHARE = 0.25
#: The chance, over all pairs, that true ancestral alleles are taken for a copy of REF.
_FALSE_COPY_CHANCE = 0.001
#: An outgroup is not among these, since the reference genome may well be the outgroup's.
_COPIED_TO = {"aa": "INFO/AA (in a dadi file, the outgroup column)", "fasta": "the FASTA"}
_MOSTLY_MISSING = {"outgroup": "outgroup-mostly-missing", "fasta": "fasta-mostly-missing"}


class SourceDisagreement(NamedTuple):
    """The population with the lowest ψ sum, with ancestral alleles and without."""

    polarised: str
    unpolarised: str

    @property
    def words(self) -> str:
        return SOURCES_DISAGREE.format(**self._asdict())


def source_disagreement(contents: ScanContents, pairs: Table) -> SourceDisagreement | None:
    """The two sources, if ψ between them depends on polarisation by much, and beyond noise."""
    sums, count = contents.sums, len(contents.populations)
    if sums.unpolarised:
        return None
    both = [two_copy_psi(sums.spectra, unpolarised) for unpolarised in (False, True)]
    totals = [psi_sums(psi, count) for psi in both]
    if any(np.isnan(total).all() for total in totals):
        return None
    # The scan's own ψ names the source, as it does in the tables.
    own = psi_sums(pairs["psi"], count)
    source, other = int(np.nanargmin(own)), int(np.nanargmin(totals[1]))
    if source == other:
        return None
    pair = [pair_numbers(min(source, other), max(source, other), count)]
    row = Table({column: pairs[column][pair] for column in ("shared", "fst", "se")})
    two = TwoCopyPairs.of_spectra(sums.spectra[pair], row)
    error = np.where(np.isnan(row["se"]), two.site_error, row["se"] * two.shrinkage)[0]
    gap = np.sign(source - other) * (both[0][pair] - both[1][pair])[0]
    spread = (np.nanmax(totals[0]) - np.nanmin(totals[0])) / count
    # The unpolarised ψ rests on more sites, so its error is no larger than the polarised one's.
    if gap > _STANDARD_ERRORS * np.sqrt(2) * error and gap > _MATERIAL_SHARE * spread:
        return SourceDisagreement(contents.populations[source], contents.populations[other])
    return None


def polarisation_warnings(contents: ScanContents, pairs: Table) -> Iterator[Notice]:
    """What the ancestral alleles, or the lack of them, mean for the result."""
    provenance = contents.provenance
    mode = provenance.settings.ancestral
    if mode == "none":
        yield Notice("unpolarised")
        return
    if copied := copy_of_ref(contents):
        yield copied
    if mode == "ref":
        yield Notice("ref-as-ancestral")
    elif symptom := _symptom_of_wrong_alleles(contents.sums.frequencies):
        yield symptom
    elif disagreement := source_disagreement(contents, pairs):
        yield Notice("sources-disagree", **disagreement._asdict())
    unknown = provenance.skipped.get("ancestral_unknown", 0)
    if unknown > provenance.sites_used:
        yield Notice(_MOSTLY_MISSING.get(mode, "aa-mostly-missing"), snps=counted(unknown, "SNP"))


def copy_of_ref(contents: ScanContents) -> Notice | None:
    """Whether ancestral alleles that are REF at every site are merely those of one genome.

    Simulators truthfully write the ancestor as REF. But every genome is equally far from its
    ancestor, whatever the drift, so all populations then carry as many derived alleles. A living
    reference genome is nearer to its own population than to the others.
    """
    provenance = contents.provenance
    source = _COPIED_TO.get(provenance.settings.ancestral)
    if not source or provenance.sites_with_derived_ref != 0 or provenance.sites_used < ENOUGH_SITES:
        return None
    z = _excess_of_derived_alleles(contents.sums)
    pair = int(np.abs(z).argmax())
    if len(z) * math.erfc(abs(z[pair]) / math.sqrt(2)) > _FALSE_COPY_CHANCE:
        return None
    ends = [
        contents.populations[end[pair]] for end in np.triu_indices(len(contents.populations), 1)
    ]
    further, nearer = ends if z[pair] > 0 else ends[::-1]
    return Notice("ancestral-copies-ref", source=source, nearer=nearer, further=further)


def _excess_of_derived_alleles(sums: Sums) -> Floats:
    """How many more a genome of each pair's first population has, in standard errors.

    Mutations fall on a genealogy independently, so linkage does not widen this error.
    """
    n = sums.spectra.shape[1] - 1
    frequency = np.arange(n + 1) / n
    difference = np.subtract.outer(frequency, frequency)
    sampling = frequency * (1 - frequency) / (n - 1)
    noise = weighted_sites(sums.spectra, np.add.outer(sampling, sampling))
    drift = (weighted_sites(sums.spectra, difference**2) - noise).clip(0)
    # The spectra average over draws of n copies, which removes as much of this noise as of ψ's.
    in_one_draw = weighted_sites(sums.spectra, site_terms((n, n), n).difference ** 2)
    remaining = np.nan_to_num(ratio(sums.squares, in_one_draw), nan=1)
    error = np.sqrt(drift + remaining * noise)
    return np.nan_to_num(ratio(weighted_sites(sums.spectra, difference), error))


def _symptom_of_wrong_alleles(bins: np.ndarray) -> Notice | None:
    """From the polymorphic sites by pooled derived frequency."""
    sites, fifth = bins.sum(), len(bins) // 5
    rare, common = bins[:fifth].sum(), bins[-fifth:].sum()
    if sites < ENOUGH_SITES or not rare:
        return None
    if bins[3 * fifth :].sum() < 0.002 * sites and bins[2 * fifth :].sum() > 0.02 * sites:
        return Notice("ancestral-looks-major")
    if common > 0.8 * rare:
        return Notice("ancestral-looks-arbitrary")
    return None
