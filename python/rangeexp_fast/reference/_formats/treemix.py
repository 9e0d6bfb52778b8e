"""TreeMix input: the populations' names, then each one's copies of two alleles at each SNP."""

import re
from collections.abc import Iterator
from pathlib import Path

from rangeexp_fast.reference._formats import text_table
from rangeexp_fast.reference._formats.genotype_file import GenotypeFile, Record


class TreeMix(GenotypeFile):
    content = "counts"

    @staticmethod
    def recognises(start: bytes) -> bool:
        return any(re.match(r"\d+,\d+(\s|$)", row) for row in text_table.rows_of(start)[1:2])

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        content = text_table.whole_content(path)
        self.samples, *self._rows = (row.split() for row in text_table.rows_of(content))
        counts = (",".join(row).split(",") for row in self._rows)
        self._contig = text_table.unplaced_contig(text_table.key_of_counts(counts))

    def records(self) -> Iterator[Record]:
        for row in self._rows:
            calls = (text_table.as_one_call(*cell.split(",")) for cell in row)
            yield Record(self._contig, 0, "AC", dict(zip(self.samples, calls, strict=True)))
