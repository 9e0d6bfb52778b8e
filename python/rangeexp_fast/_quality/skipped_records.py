"""Warns when so many records were skipped that ψ may rest on a biased part of the SNPs."""

from collections.abc import Iterator

from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._notices.quality import ANCESTRAL_CHECKS, SKIP_REMEDIES, SKIP_REMEDIES_FOR_READS
from rangeexp_fast._sums.provenance import Provenance

#: Of the records with an ALT. Indels and multiallelic sites of whole genomes usually stay below it.
_LARGE_SHARE = 0.2
#: Of the skipped records. The remedies of rarer reasons would distract.
_WORTH_A_REMEDY = 0.2


def skipped_record_warnings(provenance: Provenance) -> Iterator[Notice]:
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
        yield Notice(
            "many-records-skipped",
            skipped=skipped,
            records=variable,
            share=skipped / variable,
            reasons=reasons,
            remedies=_remedies(lost, provenance),
        )
    # Files of reads often list every position.
    if invariant > variable and not provenance.settings.use_reads:
        yield Notice("mostly-invariant-records", skipped=invariant, records=provenance.records)


def remedies(provenance: Provenance) -> str:
    """What to do about the main reasons for which records were skipped."""
    lost = {reason: count for reason, count in provenance.skipped.items() if reason != "no_alt"}
    return _remedies(lost or provenance.skipped, provenance)


def _remedies(skipped: dict[str, int], provenance: Provenance) -> str:
    source = ANCESTRAL_CHECKS.get(provenance.settings.ancestral, "the ancestral alleles")
    known = SKIP_REMEDIES | (SKIP_REMEDIES_FOR_READS if provenance.settings.use_reads else {})
    return " ".join(known[reason].format(source=source) for reason in _main_reasons(skipped))


def _main_reasons(skipped: dict[str, int]) -> list[str]:
    least = min(_WORTH_A_REMEDY * sum(skipped.values()), max(skipped.values()))
    return sorted((r for r in skipped if skipped[r] >= least), key=lambda r: -skipped[r])
