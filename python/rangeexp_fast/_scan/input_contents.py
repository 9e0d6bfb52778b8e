"""Which options suit what the inputs hold: genotypes, reads, or allele counts."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from rangeexp_fast._base.errors import DataError, UsageError
from rangeexp_fast._formats.genotype_sources import Source
from rangeexp_fast._scan.options import FileOptions
from rangeexp_fast._sums.settings import Settings

_IN_WORDS = {
    "genotypes": "genotype calls",
    "reads": "reads",
    "pools": "the reads of pools",
    "counts": "allele counts by population",
}


def suited_settings(
    settings: Settings, sources: Sequence[Source], *, regions: bool, fasta: bool
) -> Settings:
    """The settings for these inputs, whose headers have been read. Refuses what cannot apply."""
    first = sources[0]
    for source in sources:
        if source.content != first.content and not settings.use_reads:
            raise DataError(
                f"{first.name} holds {_IN_WORDS[first.content]} and {source.name} holds"
                f" {_IN_WORDS[source.content]}; scan them separately"
            )
        asked = {"--regions": regions, "--ancestral-fasta": fasta}
        _refuse(asked, source.lacks_positions, f"{source.name} has no contigs and positions")
        _refuse({"--ancestral-fasta": fasta}, source.lacks_alleles, f"{source.name} has no alleles")
        asked = {"--use-reads": settings.use_reads}
        _refuse(asked, not source.has_reads, f"{source.name} holds {_IN_WORDS[source.content]}")
    asked = {
        "--individuals": settings.individuals,
        "--between-individuals": settings.between_individuals,
        "--min-dp": settings.min_dp is not None,
        "--min-gq": settings.min_gq is not None,
    }
    _refuse(asked, first.content == "counts", f"{first.name} holds {_IN_WORDS['counts']}")
    try:
        return replace(settings, use_reads=first.has_reads)
    except UsageError as error:
        raise UsageError(f"{first.name} holds reads, as for --use-reads. {error}") from None


def require_suited_formats(sources: Sequence[Source], options: FileOptions) -> None:
    """Refuse the options that only some formats of file can serve."""
    in_shards = {
        "--scheduler": options["scheduler"] is not None,
        "--shard-dir": options["shard_dir"] is not None and options["scheduler"] is None,
    }
    for source in sources:
        reason = f"{source.name} is {source.kind}, which is not cut into shards"
        _refuse(in_shards, source.kind is not None, reason)
        reason = f"{source.name} does not say which allele is REF. Give --outgroup, or neither"
        _refuse({"--ancestral ref": options["ancestral"] == "ref"}, source.lacks_ref, reason)
    has_codes = any(source.kind and not Path(source.name).is_dir() for source in sources)
    reason = f"it is for STRUCTURE files and matrices, and {sources[0].name} is not read as either"
    _refuse({"--missing-code": options["missing_code"] is not None}, not has_codes, reason)


def own_populations(sources: Sequence[Source]) -> dict[str, str] | None:
    """The populations that the inputs give their samples, if all agree and they form groups."""
    found: dict[str, str] = {}
    for source in sources:
        labels = source.populations.items()
        if not labels or any(found.setdefault(name, label) != label for name, label in labels):
            return None
    return found if 1 < len(set(found.values())) < len(found) else None


def _refuse(options: dict[str, bool], unsuited: bool, reason: str) -> None:
    if unsuited and (given := [option for option, is_given in options.items() if is_given]):
        raise UsageError(f"{' and '.join(given)} cannot be used: {reason}")
