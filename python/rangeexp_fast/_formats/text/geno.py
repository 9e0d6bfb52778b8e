"""The .geno files of LEA and EIGENSTRAT: a line for each SNP, with a digit for each sample."""

import numpy as np

from rangeexp_fast._formats.genotype_arrays import Genotypes
from rangeexp_fast._formats.text.contents import Contents, TableNames
from rangeexp_fast._formats.text.dosages import dosages_of, with_ploidy
from rangeexp_fast._formats.text.lines import CodedRows, TextFile, require_width
from rangeexp_fast._formats.text.sites import columns_of, positions_of
from rangeexp_fast._notices.notice import Notice


def recognises(file: TextFile) -> bool:
    rows = [row.strip() for row in file.first_rows]
    return len(rows) > 1 and all(len(row) > 1 and not row.strip("01239") for row in rows[:2])


def read(file: TextFile, table: TableNames) -> Contents:
    rows, width = CodedRows(file.budget), 0
    for number, row in file.rows():
        digits = row.strip()
        require_width(number, len(digits), width := width or len(digits))
        rows.add(number, digits)
    dosages = dosages_of(rows, file.missing_code, lambda _, column: f"sample {column + 1}")
    warnings: list[Notice] = []
    populations = None
    if samples := file.companion(".ind"):
        names, populations = columns_of(samples, (0, -1), width, "samples")
        populations = ["" if label == "Ignore" else label for label in populations]
    else:
        names = table.for_unnamed([width], warnings)
    calls = with_ploidy(dosages, warnings)
    if not (sites := file.companion(".snp")):
        return Contents("a .geno file", Genotypes(calls), names, populations, False, warnings)
    contigs, positions = columns_of(sites, (1, 3), len(calls), "SNPs")
    alleles = None
    if len(sites.first_rows[0].split()) >= 6:
        alleles = np.array(columns_of(sites, (4, 5), len(calls), "SNPs"), object).T
        alleles[alleles == "X"] = "."
    # EIGENSTRAT counts the first allele, which convertf does not always take from REF.
    np.subtract(2 if calls.ndim == 2 else 1, calls, out=calls, where=calls >= 0)
    genotypes = Genotypes(
        calls, contigs=contigs, positions=positions_of(sites, positions), alleles=alleles
    )
    return Contents("EIGENSTRAT text", genotypes, names, populations, False, warnings)
