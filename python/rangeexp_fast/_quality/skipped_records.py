"""Warns when so many records were skipped that ψ may rest on a biased part of the SNPs."""

from collections.abc import Iterator

from rangeexp_fast._sums.provenance import Provenance

#: Of the records with an ALT. Indels and multiallelic sites of whole genomes usually stay below it.
_LARGE_SHARE = 0.2
#: Of the skipped records. The remedies of rarer reasons would distract.
_WORTH_A_REMEDY = 0.2

_REMEDIES = {
    "no_alt": (
        "Records without an ALT are usual in a file of all sites, and do no harm there; gVCFs must"
        " first be genotyped jointly."
    ),
    "multiallelic": (
        "Where the further alleles have no carriers among these samples,"
        " `bcftools view --trim-alt-alleles` removes them."
    ),
    "not_snp": (
        "Indels cannot be used, but `bcftools norm --atomize` splits SNPs out of longer alleles."
        " If the alleles are SLiM's mutation numbers, make them bases with"
        " pyslim.generate_nucleotides and pyslim.convert_alleles."
    ),
    "filtered": "If FILTER does not mark bad sites in this file, use --keep-filtered.",
    "no_genotypes": "Call genotypes, or use --use-reads if the records have FORMAT/AD.",
    "ancestral_mismatch": (
        "Check that the ancestral alleles are of the same assembly and strand as the genotypes,"
        " or use --ancestral none."
    ),
    "outgroup_polymorphic": (
        "The outgroup may be too closely related: choose another, or use --ancestral none."
    ),
    "unreadable": "Scan without --skip-unreadable to see the first such call, and mend the file.",
}
_ANCESTRAL_SOURCES = {
    "aa": "INFO/AA",
    "fasta": "the FASTA's contig names and assembly",
    "outgroup": "the outgroup's missing calls",
    "ref": "for gaps in REF",
}


def skipped_record_warnings(provenance: Provenance) -> Iterator[str]:
    """Records without an ALT hold no SNP to lose, so they only count if they are most of all."""
    invariant = provenance.skipped.get("no_alt", 0)
    lost = {reason: count for reason, count in provenance.skipped.items() if reason != "no_alt"}
    variable, skipped = provenance.records - invariant, sum(lost.values())
    # Where most ancestral alleles are unknown, the check of polarisation has a warning of its own.
    unknown = lost.get("ancestral_unknown", 0)
    explained = unknown > provenance.sites_used and _main_reasons(lost) == ["ancestral_unknown"]
    if skipped and skipped / variable >= _LARGE_SHARE and not explained:
        reasons = "; ".join(
            f"{lost[r]:,} {provenance.reason_in_words(r)}" for r in _main_reasons(lost)
        )
        yield (
            f"{skipped:,} of the {variable:,} records with an ALT ({skipped / variable:.0%}) were"
            f" skipped, above all: {reasons}. That biases ψ if SNPs are lost from some populations"
            f" more than from others. {_remedies(lost, provenance)}"
        )
    # Files of reads often list every position.
    if invariant > variable and not provenance.settings.use_reads:
        yield (
            f"{invariant:,} of the {provenance.records:,} records were skipped for having no"
            f" alternative allele. {_REMEDIES['no_alt']}"
        )


def remedies(provenance: Provenance) -> str:
    """What to do about the main reasons for which records were skipped."""
    lost = {reason: count for reason, count in provenance.skipped.items() if reason != "no_alt"}
    return _remedies(lost or provenance.skipped, provenance)


def _remedies(skipped: dict[str, int], provenance: Provenance) -> str:
    source = _ANCESTRAL_SOURCES.get(provenance.settings.ancestral, "the ancestral alleles")
    unknown = f"Check {source}, or choose another source of ancestral alleles with --ancestral."
    known = _REMEDIES | {"ancestral_unknown": unknown}
    if provenance.settings.use_reads:
        known["no_genotypes"] = "--use-reads needs what `bcftools mpileup -a FORMAT/AD` writes."
        known["multiallelic"] = "Where errors are taken for further alleles, call the SNPs first."
    return " ".join(known[reason] for reason in _main_reasons(skipped))


def _main_reasons(skipped: dict[str, int]) -> list[str]:
    least = min(_WORTH_A_REMEDY * sum(skipped.values()), max(skipped.values()))
    return sorted((r for r in skipped if skipped[r] >= least), key=lambda r: -skipped[r])
