"""PLINK filesets: ``.pgen``, ``.pvar`` and ``.psam``, or ``.bed``, ``.bim`` and ``.fam``.

The genotypes of a ``.pgen`` come from pgenlib, the library that plink2 itself uses.
"""

import gzip
import importlib
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from rangeexp_fast._base.errors import DataError, UsageError
from rangeexp_fast.reference._contigs import plain_name
from rangeexp_fast.reference._formats.genotype_file import GenotypeFile, Record

_MAGIC = b"\x6c\x1b"
_BED_MAGIC = _MAGIC + b"\x01"
#: By a sample's two bits in a ``.bed``. The first allele of the ``.bim`` file plays ALT.
_CALLS = ("1/1", "./.", "0/1", "0/0")
_HUMAN_CODES = {"23": "X", "24": "Y", "25": "XY", "26": "MT"}


class Plink(GenotypeFile):
    @staticmethod
    def recognises(start: bytes) -> bool:
        return start.startswith(_MAGIC)

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        with path.open("rb") as file:
            self._is_bed = file.read(3) == _BED_MAGIC
        self.samples = _names(self._lines(".fam", [".psam"]))
        lines = self._lines(".bim", [".pvar", ".pvar.zst", ".pvar.gz"])
        self._declares_aa = any(line[0].startswith("##INFO=<ID=AA,") for line in lines)
        self._variants = _variants(lines)

    def has_aa(self) -> bool:
        first = [variant for variant in self._variants[:1000] if "INFO" in variant]
        return any(self._declares_aa or "AA" in _info(variant) for variant in first)

    def records(self) -> Iterator[Record]:
        names = {plain_name(variant["CHROM"]) for variant in self._variants}
        is_human = names.isdisjoint(_HUMAN_CODES.values()) and not any(
            name.isdecimal() and int(name) > 26 for name in names
        )
        rows = self._bed_calls() if self._is_bed else self._pgen_calls()
        for variant, calls in zip(self._variants, rows, strict=True):
            alleles = _alleles(variant)
            if len(alleles) == 2:
                alleles = [allele for allele in alleles if allele not in ("0", ".")]
            filters = [name for name in variant.get("FILTER", ".").split(";") if name != "."]
            yield Record(
                variant["CHROM"],
                abs(int(variant["POS"])),
                alleles,
                dict(zip(self.samples, calls, strict=False)),
                filters=["excluded"] if variant["POS"].startswith("-") else filters,
                info=_info(variant),
                alias=_HUMAN_CODES.get(plain_name(variant["CHROM"])) if is_human else None,
            )

    def _bed_calls(self) -> Iterator[list[str]]:
        rows, width = self.path.read_bytes().removeprefix(_BED_MAGIC), (len(self.samples) + 3) // 4
        if len(rows) != width * len(self._variants):
            raise DataError(f"{self.path}: it does not fit its .bim and .fam files")
        for start in range(0, len(rows), width):
            row = rows[start : start + width]
            yield [_CALLS[byte >> shift & 3] for byte in row for shift in (0, 2, 4, 6)]

    def _pgen_calls(self) -> Iterator[list[str]]:
        offsets = np.cumsum([0, *(len(_alleles(variant)) for variant in self._variants)])
        copies = np.empty(2 * len(self.samples), np.int32)
        try:
            with self._library("pgenlib").PgenReader(
                os.fsencode(self.path),
                raw_sample_ct=len(self.samples),
                variant_ct=len(self._variants),
                allele_idx_offsets=offsets.astype(np.uintp),
            ) as reader:
                for number in range(len(self._variants)):
                    reader.read_alleles(number, copies)
                    pairs = copies.reshape(-1, 2).tolist()
                    yield ["./." if one < 0 else f"{one}/{other}" for one, other in pairs]
        except RuntimeError as error:
            raise DataError(f"{self.path}: pgenlib cannot read it ({error})") from error

    def _lines(self, old_ending: str, new_endings: list[str]) -> list[list[str]]:
        """The words of each line of a file beside the genotypes; of their version, if possible."""
        is_old = self._is_bed and self.path.suffix != ".pgen"
        endings = [old_ending, *new_endings] if is_old else [*new_endings, old_ending]
        found = [path for path in map(self.path.with_suffix, endings) if path.is_file()]
        if not found:
            raise DataError(f"{self.path.with_suffix(endings[0])}: no such file")
        content = found[0].read_bytes()
        if content.startswith(b"\x1f\x8b"):
            content = gzip.decompress(content)
        elif content[1:4] in (b"\xb5\x2f\xfd", b"\x2a\x4d\x18"):
            decompressor = self._library("zstandard").ZstdDecompressor()
            content = decompressor.stream_reader(content, read_across_frames=True).read()
        lines = content.decode("utf-8-sig", "replace").splitlines()
        return [line.split() for line in lines if line.strip()]

    def _library(self, name: str) -> Any:
        try:
            return importlib.import_module(name)
        except ImportError:
            message = f"{self.path}: the reference needs {name} to read it: pip install {name}"
            raise UsageError(message) from None


def _header_and_body(lines: list[list[str]]) -> tuple[list[str], list[list[str]]]:
    """The columns' names, if the file has them, and the lines after them."""
    first = next((n for n, line in enumerate(lines) if not line[0].startswith("#")), len(lines))
    named = [line for line in lines[:first] if line[0] in ("#CHROM", "#FID", "#IID")]
    return [name.removeprefix("#") for line in named[-1:] for name in line], lines[first:]


def _names(lines: list[list[str]]) -> list[str]:
    """The shortest of IID, FID_IID and FID_IID_SID that tells all samples apart."""
    columns, body = _header_and_body(lines)
    rows = [dict(zip(columns or ["FID", "IID"], line, strict=False)) for line in body]
    for parts in (["IID"], ["FID", "IID"], ["FID", "IID", "SID"]):
        names = ["_".join(row[part] for part in parts if part in row) for row in rows]
        if len(set(names)) == len(names):
            break
    return names


def _variants(lines: list[list[str]]) -> list[dict[str, str]]:
    columns, body = _header_and_body(lines)

    def of_bim(line: Sequence[str]) -> list[str]:
        return ["CHROM", "ID", *["CM"] * (len(line) > 5), "POS", "ALT", "REF"]

    return [dict(zip(columns or of_bim(line), line, strict=False)) for line in body]


def _alleles(variant: dict[str, str]) -> list[str]:
    return [variant["REF"].upper(), *variant["ALT"].upper().split(",")]


def _info(variant: dict[str, str]) -> dict[str, str]:
    items = [item.partition("=") for item in variant.get("INFO", "").split(";")]
    return {key: value for key, _, value in reversed(items)}
