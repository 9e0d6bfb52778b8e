"""SNAPP tables: a row for each sample, with its name and its copies of one allele at each SNP."""

import csv
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from rangeexp_fast.reference._contigs import contig_key, mix
from rangeexp_fast.reference._formats.genotype_file import GenotypeFile, Record
from rangeexp_fast.reference._formats.text_table import rows_of, unplaced_contig, whole_content

_COPIES = {text: k for k in range(3) for text in (f"{k}", f"{k}.0")}
_MISSING = ("?", "-", "NA", "9", "-9", "-1")


def _cells(content: bytes) -> list[list[str]]:
    rows = csv.reader((row.removesuffix(",") for row in rows_of(content)), skipinitialspace=True)
    return [[cell.strip() for cell in row] for row in rows]


def _is_sample(row: Sequence[str]) -> bool:
    genotypes = [cell in _COPIES or cell in _MISSING for cell in row[1:101]]
    return sum(genotypes) > max(len(genotypes), 2) / 2 and "\t" not in row[0]


def _key(row: Sequence[str]) -> int:
    """A hash of a sample's name and of its genotypes, 32 at a time as the digits of a number."""
    key = contig_key(row[0].encode())
    for start in range(1, len(row), 32):
        digits = (_COPIES.get(cell, 3) for cell in row[start : start + 32])
        key = mix(key ^ sum(digit * 4**place for place, digit in enumerate(digits)))
    return key


class Snapp(GenotypeFile):
    @staticmethod
    def recognises(start: bytes) -> bool:
        return any(_is_sample(row.split(",")) for row in rows_of(start.replace(b'"', b""))[:2])

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        rows = _cells(whole_content(path))
        self._rows = rows if rows[0][0] and _is_sample(rows[0]) else rows[1:]
        self.samples = [row[0] for row in self._rows]
        self._contig = unplaced_contig(sum(map(_key, self._rows)))

    def records(self) -> Iterator[Record]:
        seen = Counter(_COPIES.get(cell) for row in self._rows for cell in row[1:])
        calls = ["0", "1"] if not seen[2] and seen[1] >= 1000 else ["0/0", "0/1", "1/1"]
        for number, column in enumerate(zip(*(row[1:] for row in self._rows), strict=True), 1):
            genotypes = ["." if cell in _MISSING else calls[_COPIES[cell]] for cell in column]
            yield Record(
                self._contig, number, "AC", dict(zip(self.samples, genotypes, strict=True))
            )
