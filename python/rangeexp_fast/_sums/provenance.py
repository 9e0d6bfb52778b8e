"""What a scan read, and what it left out."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._sums.settings import Settings
from rangeexp_fast._sums.spans import Spans

SKIP_REASONS = {
    "no_alt": "no alternative allele",
    "multiallelic": "more than two alleles",
    "not_snp": "not a SNP",
    "filtered": "FILTER is not PASS",
    "no_genotypes": "no GT field",
    "ancestral_unknown": "ancestral allele unknown",
    "ancestral_mismatch": "ancestral allele is neither REF nor ALT",
    "outgroup_polymorphic": "the outgroup has both alleles",
    "unreadable": "a call cannot be read",
}


class Dropped(NamedTuple):
    """A sample that is left out for its flags, which are joined by commas."""

    sample: str
    population: str
    flags: str


def chosen(**options: object) -> dict[str, str]:
    """``Provenance.choices``: the options that were given, as text."""
    return {name: str(value) for name, value in options.items() if value is not None}


@dataclass(frozen=True, eq=False)
class Provenance:
    """``skipped`` and ``first_skipped`` (a ``contig:position``) are keyed by ``SKIP_REASONS``.

    ``samples_digest`` identifies which sample was in which population. ``warnings`` are those
    about the input; the ones that follow from the sums are worked out afresh.
    ``table_notes`` say which columns of the tables were used, and how populations were formed.
    ``dropped`` is None unless the scan was made with ``--drop-flagged``. ``excluded`` names
    those samples, and the ones that the user excluded.
    ``sites_with_derived_ref`` counts the used sites whose ancestral allele is not REF. It is None
    for formats 1 and 2, and for scans of counts or spectra that have no REF.
    ``removed`` names the populations that ``select`` took out. ``choices`` are the user's options
    that shaped the data and are no ``settings``, by the names of their arguments. A column of
    pool sizes that was found without being named is there as an empty text.
    """

    inputs: list[str]
    settings: Settings
    sites_used: int
    skipped: dict[str, int] = field(default_factory=dict)
    first_skipped: dict[str, str] = field(default_factory=dict)
    regions: list[str] = field(default_factory=list)
    samples_digest: str = ""
    warnings: list[Notice] = field(default_factory=list)
    spans: Spans = field(default_factory=Spans)
    table_notes: list[str] = field(default_factory=list)
    dropped: list[Dropped] | None = None
    excluded: list[str] = field(default_factory=list)
    sites_with_derived_ref: int | None = None
    removed: list[str] = field(default_factory=list)
    choices: dict[str, str] = field(default_factory=dict)

    @property
    def records(self) -> int:
        return self.sites_used + sum(self.skipped.values())

    @staticmethod
    def joined(parts: "Sequence[Provenance]") -> "Provenance":
        """The account of one or more parts that have the same settings and samples."""
        skipped: Counter[str] = Counter()
        for part in parts:
            skipped.update(part.skipped)
        reasons = [reason for reason in SKIP_REASONS if reason in skipped]
        firsts = {r: place for part in reversed(parts) for r, place in part.first_skipped.items()}
        derived_ref = [part.sites_with_derived_ref for part in parts]
        return Provenance(
            list(dict.fromkeys(name for part in parts for name in part.inputs)),
            parts[0].settings,
            sum(part.sites_used for part in parts),
            {reason: skipped[reason] for reason in reasons},
            {reason: firsts[reason] for reason in reasons},
            list(dict.fromkeys(region for part in parts for region in part.regions)),
            parts[0].samples_digest,
            list(dict.fromkeys(warning for part in parts for warning in part.warnings)),
            Spans.joined([part.spans for part in parts]),
            list(dict.fromkeys(note for part in parts for note in part.table_notes)),
            parts[0].dropped,
            parts[0].excluded,
            None if None in derived_ref else sum(filter(None, derived_ref)),
            list(dict.fromkeys(name for part in parts for name in part.removed)),
            {name: value for part in reversed(parts) for name, value in part.choices.items()},
        )

    def reason_in_words(self, reason: str) -> str:
        """Why records were skipped, for a key of ``skipped``."""
        lacks_reads = reason == "no_genotypes" and self.settings.use_reads
        return "no field of reads, such as AD" if lacks_reads else SKIP_REASONS[reason]

    def skips_in_words(self) -> list[str]:
        """A phrase for each reason, the commonest first."""
        phrases = []
        for reason, count in sorted(self.skipped.items(), key=lambda item: -item[1]):
            remedy = "; --keep-filtered keeps them" if reason == "filtered" else ""
            first = self.first_skipped[reason]
            phrases.append(f"{count:,} {self.reason_in_words(reason)} (first at {first}{remedy})")
        return phrases
