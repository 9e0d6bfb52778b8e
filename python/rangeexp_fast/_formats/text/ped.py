"""PLINK's .ped files: six columns for a sample, then its two alleles at each SNP of the .map."""

import re

import numpy as np

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._formats.genotype_arrays import Genotypes
from rangeexp_fast._formats.text.alleles import calls_of
from rangeexp_fast._formats.text.contents import Contents, TableNames, plink_names
from rangeexp_fast._formats.text.lines import NO_CALL, CodedRows, TextFile, require_width
from rangeexp_fast._formats.text.sites import columns_of, positions_of
from rangeexp_fast._notices.notice import Notice

_SEXES = ("0", "1", "2", "-9", "NA")
_BASES = re.compile(r"[ACGT]+|[DI*]", re.IGNORECASE)


def recognises(file: TextFile) -> bool:
    rows = [row.split() for row in file.first_rows]
    if not rows or not all(len(row) > 6 and row[4] in _SEXES for row in rows[:2]):
        return False
    if len({tuple(row[:2]) for row in rows}) < len(rows):
        return False
    alleles = [cell for row in rows for cell in row[6:] if cell != "0"]
    is_allele = [bool(_BASES.fullmatch(cell)) or cell == "B" for cell in alleles]
    if 2 * sum(is_allele) > len(alleles) or ".ped" in file.path.suffixes:
        return True
    # Where alleles are digits, it takes unknown parents and whole missing calls to tell the format.
    pairs = [pair for row in rows for pair in zip(row[6::2], row[7::2], strict=False)]
    founders = all(row[2:4] == ["0", "0"] for row in rows)
    return founders and bool(alleles) and all((a == "0") == (b == "0") for a, b in pairs)


def read(file: TextFile, table: TableNames) -> Contents:
    rows, families, individuals, width = CodedRows(file.budget), [], [], 0
    # PLINK also reads the two alleles without a space between them.
    is_compound = all(len(cell) == 2 for cell in file.first_rows[0].split()[6:])
    for number, row in file.rows():
        cells = row.split()
        width = width or len(cells) + (len(cells) % 2 and not is_compound)
        require_width(number, len(cells), width)
        alleles = list("".join(cells[6:])) if is_compound else cells[6:]
        require_width(number, len(alleles), (width - 6) * (1 + is_compound))
        rows.add(number, alleles)
        families.append(cells[0])
        individuals.append(cells[1])
    missing = {*NO_CALL, "0", "N", file.missing_code or ""}
    labels = [label if label in missing else label.upper() for label in rows.values]
    for label, value in zip(labels, rows.values, strict=True):
        if label not in missing and not _BASES.fullmatch(label) and label not in [*"1234B"]:
            raise DataError(
                f"line {rows.lines[rows.first(value)[0]]}: it has {value[:20]!r} where a base, or"
                " an allele from 1 to 4, is expected. Microsatellites cannot be used. If that is a"
                f" missing call, give --missing-code {value[:20]}"
            )
    copies = np.array([labels.index(label) for label in labels], np.uint8)[rows.array()]
    calls, bases = calls_of(copies.reshape(len(families), -1, 2), labels, missing)

    genotypes, warnings = Genotypes(calls), []
    if places := file.companion(".map"):
        contigs, texts = columns_of(places, (0, -1), len(calls), "SNPs")
        positions = positions_of(places, texts)
        has_bases = all(label in missing or _BASES.fullmatch(label) for label in labels)
        genotypes = Genotypes(
            calls,
            contigs=contigs,
            positions=abs(positions),
            alleles=bases if has_bases else None,
            # PLINK leaves out a SNP whose position is negative.
            passes=positions >= 0,
        )
    else:
        warnings.append(Notice("no-map-file"))
    names = plink_names(families, individuals)
    return Contents("a PLINK .ped file", genotypes, names, families, False, warnings)
