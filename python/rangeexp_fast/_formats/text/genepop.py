"""Genepop files: a title, the loci's names, and after each ``Pop`` the samples of a population."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._formats.genotype_arrays import Genotypes
from rangeexp_fast._formats.text.alleles import calls_of
from rangeexp_fast._formats.text.contents import Contents, TableNames, numbered_if_repeated
from rangeexp_fast._formats.text.lines import CodedRows, TextFile
from rangeexp_fast._notices.notice import Notice

_POP = re.compile(r"\s*pop(\s+[^,]*|[\s,]*)", re.IGNORECASE)
_SAMPLE = re.compile(r"[^,]*,\s*\d{2,6}(\s|$)")


def recognises(file: TextFile) -> bool:
    after_pop = False
    for index, (_, line) in enumerate(file.lines()):
        if after_pop and _SAMPLE.match(line):
            return True
        after_pop = bool(_POP.fullmatch(line))
        # The names of loci differ from each other, so any other table is given up early.
        words = re.split(r"[\s,;]+", line[:400].strip())
        if index > 1 and (len(words) > len(set(words)) + 1 or re.match(r"\d{20}", line)):
            return False
    return False


def read(file: TextFile, table: TableNames) -> Contents:
    lines, loci = file.lines(), []
    first = list(islice(lines, 1))
    for _, line in lines:
        if _POP.fullmatch(line):
            break
        loci.append(line)
    rows, names, groups, expected = CodedRows(file.budget), [], [], None
    for number, group, name, cells in _samples(lines):
        expected = expected or _count_loci(first[0][1], loci, len(cells))
        if len(cells) != expected:
            raise DataError(
                f"line {number}: sample {name} has {len(cells):,} genotypes, and the file names"
                f" {expected:,} loci; write 0000 for a missing call"
            )
        rows.add(number, cells)
        names.append(name)
        groups.append(group)

    pairs = [_alleles(value, rows, file.missing_code) for value in rows.values]
    labels = sorted({allele for pair in pairs for allele in pair})[:255]
    codes = np.array([[labels.index(a) if a in labels else 0 for a in pair] for pair in pairs])
    calls, _ = calls_of(codes.astype(np.uint8)[rows.array()], labels, {"0"})

    # Genepop names a population after its last sample.
    last = dict(zip(groups, names, strict=True))
    if len(set(last.values()) - {""}) < len(last):
        last = {group: f"pop{number}" for number, group in enumerate(last, 1)}
    warnings: list[Notice] = []
    if 2 * len(set(names)) <= len(names) and table.in_order():
        names = table.for_unnamed([len(names)], warnings)
    names = numbered_if_repeated(names, warnings)
    populations = [last[group] for group in groups]
    return Contents("a genepop file", Genotypes(calls), names, populations, False, warnings)


def _count_loci(title: str, lines: list[str], genotypes: int) -> int:
    """Programs also separate the names by spaces, and leave the title blank."""
    counts = [
        sum(bool(name.strip()) for line in listed for name in line.split(separator))
        for listed in (lines, [title, *lines])
        for separator in (",", None)
    ]
    return genotypes if genotypes in counts else counts[0]


def _samples(lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, int, str, list[str]]]:
    """Each one's line, population, name and genotypes, which may go on over several lines."""
    group, sample = 0, None
    for number, line in lines:
        if "," not in line and sample and not _POP.fullmatch(line):
            sample[3].extend(line.split())
            continue
        if sample:
            yield sample
        name, comma, genotypes = line.partition(",")
        if _POP.fullmatch(line):
            group, sample = group + 1, None
        elif comma:
            sample = number, group, " ".join(name.split()), genotypes.split()
        else:
            raise DataError(f"line {number}: a comma must follow the sample's name")
    if sample:
        yield sample


def _alleles(genotype: str, rows: CodedRows, missing_code: str | None) -> tuple[str, str]:
    """A haploid's second allele is missing."""
    if genotype in ("0", missing_code):
        return "0", "0"
    if not re.fullmatch(r"[0-9]{2,4}|[0-9]{6}", genotype) or _lost_zero(genotype, rows):
        row, locus = rows.first(genotype)
        raise DataError(
            f"line {rows.lines[row]}: locus {locus + 1} is {genotype[:20]!r}, where two alleles of"
            " two or three digits each are expected, such as 0102. A spreadsheet may have dropped"
            " a leading zero"
        )
    half = len(genotype) // 2 if len(genotype) > 3 else len(genotype)
    return str(int(genotype[:half])), str(int(genotype[half:] or 0))


def _lost_zero(genotype: str, rows: CodedRows) -> bool:
    """Whether it is more likely 0102 or 001002 without the first zeros than what it spells."""
    return bool(re.fullmatch(r"[1-4]0[1-4]|[1-4]00[1-4]", genotype)) and not any(
        value.startswith("0") and value.strip("0") for value in rows.values
    )
