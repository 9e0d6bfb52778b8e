"""PLINK 1 filesets: ``.bed`` genotypes, ``.bim`` variants and ``.fam`` samples."""

from collections.abc import Iterator
from pathlib import Path

from rangeexp_fast._base.errors import DataError
from rangeexp_fast.reference._contigs import plain_name
from rangeexp_fast.reference._formats.genotype_file import GenotypeFile, Record

_MAGIC = b"\x6c\x1b\x01"
#: By a sample's two bits. The first allele of the ``.bim`` file plays ALT.
_CALLS = ("1/1", "./.", "0/1", "0/0")
_HUMAN_CODES = {"23": "X", "24": "Y", "25": "XY", "26": "MT"}


class Plink(GenotypeFile):
    @staticmethod
    def recognises(start: bytes) -> bool:
        return start.startswith(_MAGIC)

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        rows = self._table(".fam")
        self.samples = [row[1] for row in rows]
        if len(set(self.samples)) < len(rows):
            self.samples = [f"{row[0]}_{row[1]}" for row in rows]

    def records(self) -> Iterator[Record]:
        variants, width = self._table(".bim"), (len(self.samples) + 3) // 4
        rows = self.path.read_bytes().removeprefix(_MAGIC)
        if len(rows) != width * len(variants):
            raise DataError(f"{self.path}: it does not fit its .bim and .fam files")
        names = {plain_name(variant[0]) for variant in variants}
        is_human = names.isdisjoint(_HUMAN_CODES.values()) and not any(
            name.isdecimal() and int(name) > 26 for name in names
        )
        for number, (contig, *_, position, first, second) in enumerate(variants):
            row = rows[number * width : (number + 1) * width]
            codes = (byte >> shift & 3 for byte in row for shift in (0, 2, 4, 6))
            yield Record(
                contig,
                abs(int(position)),
                [allele.upper() for allele in (second, first) if allele not in ("0", ".")],
                {sample: _CALLS[code] for sample, code in zip(self.samples, codes, strict=False)},
                filters=["excluded" if position.startswith("-") else "PASS"],
                alias=_HUMAN_CODES.get(plain_name(contig)) if is_human else None,
            )

    def _table(self, suffix: str) -> list[list[str]]:
        text = self.path.with_suffix(suffix).read_text("utf-8-sig", "replace")
        return [line.split() for line in text.splitlines() if line.strip()]
