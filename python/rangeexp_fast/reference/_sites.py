"""From records to counts of derived and called copies, one call at a time."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from rangeexp_fast._base.errors import DataError
from rangeexp_fast.reference._fasta import base_at
from rangeexp_fast.reference._formats.genotype_file import Record

#: Gaps and unknown alleles. Like symbolic ones, they spell out no bases.
_PLACEHOLDERS = ("*", "-", "+", "N", ".")
#: What gVCFs write for any allele that they do not list.
_ANY_OTHER = ("<NON_REF>", "<*>", "<X>", ".")


@dataclass(frozen=True)
class Site:
    """A used site, with the derived and called copies of each sample, population by population.

    In a scan of reads, they are its derived reads and all its reads.
    """

    contig: str
    position: int
    calls: list[list[tuple[int, int]]]


@dataclass(frozen=True)
class Rules:
    """What decides whether a site is used, and which of its alleles is derived."""

    ancestral: str
    genome: dict[str, str]
    keep_filtered: bool
    least: dict[str, int]
    """The lowest DP and GQ that a call may have."""
    skip_unreadable: bool
    use_reads: bool


@dataclass(frozen=True)
class _Snp:
    """The numbers of a record's two alleles, their bases, and how far after POS those are."""

    numbers: Sequence[int]
    bases: Sequence[str]
    offset: int


def site_or_reason(
    record: Record, members: Sequence[Sequence[str]], outgroup: Sequence[str], rules: Rules
) -> Site | str:
    """The site's counts, or the first reason to skip it."""
    snp = _snp_or_reason(record)
    if isinstance(snp, str):
        return snp
    if record.filters and "PASS" not in record.filters and not rules.keep_filtered:
        return "filtered"
    if not (_has_reads(record) if rules.use_reads else "GT" in record.format):
        return "no_genotypes"

    if rules.ancestral == "outgroup":
        if (copies := _copies(record, snp, rules)) is None:
            return "unreadable"
        # Under a quarter of a sample's reads are nearer to no copy than to one.
        least = 0.25 if rules.use_reads else 0
        carried = [(k, copies[sample]) for sample in outgroup for k in (0, 1)]
        seen = {snp.bases[k] for k, own in carried if own[k] and own[k] >= least * sum(own)}
        if len(seen) > 1:
            return "outgroup_polymorphic"
        ancestral = "".join(seen)
    else:
        ancestral = _stated_ancestor(record, snp, rules)
    if ancestral in ("", ".", "N", "-", "?"):
        return "ancestral_unknown"
    if ancestral not in snp.bases:
        return "ancestral_mismatch"
    if rules.ancestral != "outgroup":
        copies = _copies(record, snp, rules)
    if copies is None:
        return "unreadable"

    derived = 1 - snp.bases.index(ancestral)
    calls = [[(copies[s][derived], sum(copies[s])) for s in samples] for samples in members]
    return Site(record.contig, record.position + snp.offset, calls)


def reads_of_snp(record: Record) -> dict[str, tuple[int, int]] | None:
    """Each sample's reads of the two alleles, if the record is a readable SNP that passes."""
    snp = _snp_or_reason(record)
    if isinstance(snp, str) or "PASS" not in (record.filters or ["PASS"]) or not _has_reads(record):
        return None
    return _copies(record, snp, Rules("none", {}, False, {}, skip_unreadable=True, use_reads=True))


def _snp_or_reason(record: Record) -> _Snp | str:
    spelled = {
        number: allele
        for number, allele in enumerate(record.alleles)
        if allele not in _PLACEHOLDERS and not allele.startswith("<")
    }
    if all(alt in _ANY_OTHER for alt in record.alleles[1:]) or [*spelled.values()][1:] == ["0"]:
        return "no_alt"
    if len(spelled) != 2:
        return "multiallelic" if len(spelled) > 2 else "not_snp"
    ref, alt = spelled.values()
    if len(ref) != len(alt) or (len(ref) > 1 and not set(ref + alt) <= set("ACGTN")):
        return "not_snp"
    offsets = [offset for offset in range(len(ref)) if ref[offset] != alt[offset]]
    if len(offsets) != 1:
        return "not_snp"
    bases = ref[offsets[0]], alt[offsets[0]]
    # I and D are PLINK's codes for an insertion and a deletion.
    return "not_snp" if set(bases) & set("NID") else _Snp(list(spelled), bases, offsets[0])


def _stated_ancestor(record: Record, snp: _Snp, rules: Rules) -> str:
    if rules.ancestral == "fasta":
        return base_at(rules.genome, record, record.position + snp.offset)
    if rules.ancestral == "aa":
        aa, ref = record.info.get("AA", "").split("|")[0].upper(), record.alleles[snp.numbers[0]]
        if len(aa) == len(ref):
            return aa[snp.offset]
        # A single base that equals the padding at POS may be the ancestor of that.
        return "" if snp.offset and aa == ref[0] else aa
    return "" if rules.ancestral == "ref" and snp.numbers[0] != 0 else snp.bases[0]


def _copies(record: Record, snp: _Snp, rules: Rules) -> dict[str, tuple[int, int]] | None:
    """Each sample's copies of the SNP's two alleles. None for a record to skip as unreadable."""
    read = _reads if rules.use_reads else _called
    # Most samples have the same few calls, so each different call is read once.
    of_call: dict[str, tuple[int, int]] = {}
    for sample, call in record.calls.items():
        try:
            if call not in of_call:
                of_call[call] = read(record, call, snp, rules.least)
        except ValueError as error:
            if rules.skip_unreadable:
                return None
            raise DataError(f"{record.contig}:{record.position}: {sample}: {error}") from None
    return defaultdict(lambda: (0, 0), {name: of_call[call] for name, call in record.calls.items()})


def _has_reads(record: Record) -> bool:
    return any({*keys} <= {*record.format} for keys in (["AD"], ["RO", "AO"], ["CATG"]))


def _reads(record: Record, call: str, snp: _Snp, least: dict[str, int]) -> tuple[int, int]:
    values = dict(zip(record.format, call.split(":"), strict=False))

    def counts(key: str, length: int) -> list[int]:
        text = values.get(key, ".")
        depths = [0 if value in (".", "") else int(value) for value in text.split(",")]
        if any(depths) and (len(depths) != length or min(depths) < 0):
            raise ValueError(f"{text!r} is not the reads of each allele")
        return depths if any(depths) else [0] * length

    alleles, places = len(record.alleles), snp.numbers
    if "AD" in record.format:
        is_split = "RD" in record.format and values.get("AD", "").count(",") < alleles - 1
        depths = counts("RD", 1) + counts("AD", alleles - 1) if is_split else counts("AD", alleles)
    elif "RO" in record.format and "AO" in record.format:
        depths = counts("RO", 1) + counts("AO", alleles - 1)
    else:
        depths, places = counts("CATG", 4), ["CATG".index(base) for base in snp.bases]
    first, second = (depths[place] for place in places)
    return (first, second) if first + second >= least.get("DP", 0) else (0, 0)


def _called(record: Record, call: str, snp: _Snp, least: dict[str, int]) -> tuple[int, int]:
    values = dict(zip(record.format, call.split(":"), strict=False))
    alleles = _alleles(values.get("GT", "."))
    if max(alleles, default=0) >= len(record.alleles):
        raise ValueError(f"there is no allele {max(alleles)}")
    stated = {key: values.get(key, ".").split(",")[0] for key in least if key in record.format}
    if "DP" in least and "DP" not in stated and {"AD", "RD"} & {*record.format} == {"AD"}:
        reads = [int(count) for count in values.get("AD", ".").split(",") if count.isdecimal()]
        stated["DP"] = str(sum(reads)) if reads else "."
    enough = [value != "." and float(value) >= least[key] for key, value in stated.items()]
    first, second = map(alleles.count, snp.numbers)
    return (first, second) if all(enough) else (0, 0)


@cache
def _alleles(genotype: str) -> Sequence[int]:
    if not re.fullmatch(r"[/|]?(\d+|\.)([/|](\d+|\.))*", genotype):
        raise ValueError(f"{genotype!r} is not a genotype")
    return [int(allele) for allele in re.findall(r"\d+", genotype)]
