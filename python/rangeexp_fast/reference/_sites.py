"""From records to counts of derived and called copies, one call at a time."""

import gzip
import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

from rangeexp_fast._base.errors import DataError, UsageError
from rangeexp_fast._base.types import PathLike

_EARLY_RECORDS = 1000


@dataclass(frozen=True)
class Site:
    """A used site, with the derived and called copies of each sample, population by population."""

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


class Record:
    """A record as htslib prints it."""

    def __init__(self, line: str, samples: Sequence[str]) -> None:
        fields = line.rstrip("\n").split("\t")
        self.contig, self.position = fields[0], int(fields[1])
        self.ref, self.alts = fields[3].upper(), fields[4].upper().split(",")
        self.filter = fields[6]
        self.info = dict(reversed([entry.partition("=")[::2] for entry in fields[7].split(";")]))
        self.format = fields[8].split(":") if len(fields) > 8 else []
        self.calls = dict(zip(samples, fields[9:], strict=False))

    def copies(self, samples: Sequence[str], least: dict[str, int]) -> tuple[int, int]:
        """The REF and ALT copies among the calls of ``samples``."""
        alleles = [allele for sample in samples for allele in self._called(sample, least)]
        if max(alleles, default=0) > len(self.alts):
            raise DataError(f"{self.contig}:{self.position}: there is no allele {max(alleles)}")
        return alleles.count(0), alleles.count(1)

    def _called(self, sample: str, least: dict[str, int]) -> Sequence[int]:
        if sample not in self.calls:
            return ()
        values = self.calls[sample].split(":")  # htslib prints every field.
        for key in least:
            if key in self.format:
                value = values[self.format.index(key)].split(",")[0]
                if value == "." or float(value) < least[key]:
                    return ()
        return _alleles(values[self.format.index("GT")])


@cache
def _alleles(genotype: str) -> Sequence[int]:
    return [int(allele) for allele in re.findall(r"\d+", genotype)]


def open_genotypes(path: PathLike) -> Any:
    """A cyvcf2 reader."""
    try:
        from cyvcf2 import VCF
    except ImportError:
        raise UsageError("the reference needs cyvcf2, which does not run on Windows") from None
    if not Path(path).is_file() or Path(path).suffix in (".bed", ".bim", ".fam"):
        raise UsageError(f"{path}: the reference reads only VCF and BCF files, not PLINK or pipes")
    try:
        return VCF(str(path))
    except Exception as error:  # cyvcf2 raises the base class.
        raise DataError(f"{path}: htslib cannot read the header ({error})") from error


def records(path: PathLike) -> Iterator[Record]:
    with closing(open_genotypes(path)) as reader:
        samples = reader.samples
        try:
            for variant in reader:
                yield Record(str(variant), samples)
        except Exception as error:
            raise DataError(f"{path}: htslib cannot read a record ({error})") from error


def has_aa(path: PathLike) -> bool:
    """Whether a record has INFO/AA: any record if the header declares it, else an early one."""
    with closing(open_genotypes(path)) as reader:
        declared = any(
            line["HeaderType"] == "INFO" and line["ID"] == "AA" for line in reader.header_iter()
        )
    examined = islice(records(path), None if declared else _EARLY_RECORDS)
    return any("AA" in record.info for record in examined)


def read_fasta(path: PathLike) -> dict[str, str]:
    content = Path(path).read_bytes()
    text = (gzip.decompress(content) if content[:2] == b"\x1f\x8b" else content).decode("utf-8-sig")
    entries = (entry.partition("\n") for entry in ("\n" + text).split("\n>")[1:])
    genome = {}
    for title, _, lines in entries:
        # Ensembl's titles look like ANCESTOR_for_chromosome:GRCh38:22:1:50818468:1.
        name = title.split(":")[2] if title.startswith("ANCESTOR_for_") else title.split()[0]
        genome[name] = "".join(lines.split())
    return {_without_chr(name): bases for name, bases in genome.items()} | genome


def site_or_reason(
    record: Record, members: Sequence[Sequence[str]], outgroup: Sequence[str], rules: Rules
) -> Site | str:
    """The site's counts, or the first reason to skip it."""
    alts = record.alts[:-1] if record.alts[-1] in ("<NON_REF>", "<*>") else record.alts
    if alts in ([], ["."], ["0"]):
        return "no_alt"
    if len(alts) > 1:
        return "multiallelic"
    ref, alt = record.ref, alts[0]
    if ref == alt or any(len(allele) != 1 or allele in "*.N" for allele in (ref, alt)):
        return "not_snp"
    if record.filter not in ("PASS", ".") and not rules.keep_filtered:
        return "filtered"
    if "GT" not in record.format:
        return "no_genotypes"

    if rules.ancestral == "outgroup":
        refs, others = record.copies(outgroup, rules.least)
        if refs and others:
            return "outgroup_polymorphic"
        ancestral = ref if refs else alt if others else ""
    elif rules.ancestral == "fasta":
        ancestral = _base(rules.genome, record.contig, record.position).upper()
    elif rules.ancestral == "aa":
        ancestral = record.info.get("AA", "").split("|")[0].upper()
    else:
        ancestral = ref
    if ancestral in ("", ".", "N", "-", "?"):
        return "ancestral_unknown"
    if ancestral not in (ref, alt):
        return "ancestral_mismatch"

    def call(sample: str) -> tuple[int, int]:
        refs, others = record.copies([sample], rules.least)
        return others if ancestral == ref else refs, refs + others

    return Site(record.contig, record.position, [list(map(call, samples)) for samples in members])


def _base(genome: dict[str, str], contig: str, position: int) -> str:
    bases = genome.get(contig) or genome.get(_without_chr(contig), "")
    return bases[position - 1 : position] if position else ""


def _without_chr(contig: str) -> str:
    name = re.sub("(?i)^chr(?=.)", "", contig)
    return "MT" if name == "M" else name
