"""The SNP file of dadi: two contexts, each allele with its copies by population, and a name."""

import re
from collections.abc import Iterator
from pathlib import Path

from rangeexp_fast._base.errors import DataError
from rangeexp_fast.reference._formats import text_table
from rangeexp_fast.reference._formats.genotype_file import GenotypeFile, Record


class Dadi(GenotypeFile):
    content = "counts"

    @staticmethod
    def recognises(start: bytes) -> bool:
        return any("allele2" in row.lower().split()[4:] for row in text_table.rows_of(start)[:1])

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        content = text_table.whole_content(path)
        titles, *self._rows = (row.split() for row in text_table.rows_of(content))
        self._second = [title.lower() for title in titles].index("allele2")
        self.samples = titles[3 : self._second]
        second = slice(self._second + 1, self._second + 1 + len(self.samples))
        counts = (row[3 : self._second] + row[second] for row in self._rows)
        self._contig = text_table.unplaced_contig(text_table.key_of_counts(counts))

    def has_aa(self) -> bool:
        return any(record.info["AA"] != "." for record in self.records())

    def records(self) -> Iterator[Record]:
        for row in self._rows:
            locus = self._locus(row) if self._locus(self._rows[0]) else (self._contig, 0)
            if locus is None:
                raise DataError(f"{self.path}: not every SNP has a contig and a position")
            calls = {
                name: text_table.as_one_call(row[3 + k], row[self._second + 1 + k])
                for k, name in enumerate(self.samples)
            }
            outgroup = row[1][len(row[1]) // 2].upper()
            alleles = [row[2].upper(), row[self._second].upper()]
            yield Record(
                *locus, alleles, calls, info={"AA": outgroup if outgroup in "ACGT" else "."}
            )

    def _locus(self, row: list[str]) -> tuple[str, int] | None:
        name = " ".join(row[self._second + 1 + len(self.samples) :][:2])
        found = re.fullmatch(r"(\S+) (\d+)", name) or re.fullmatch(r"(\S*)[_:](\d+)", name)
        return (found[1], int(found[2])) if found else None
