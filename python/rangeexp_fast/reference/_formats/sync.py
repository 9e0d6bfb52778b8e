"""PoPoolation's sync file: each pool's reads of A, T, C and G at each position."""

import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from rangeexp_fast.reference._formats.genotype_file import GenotypeFile, Record
from rangeexp_fast.reference._formats.text_table import rows_of, whole_content

_POSITION = re.compile(r"\S+\s+\S+\s+\S+(\s+-)*\s+([\d.]+:){5}[\d.]+")


class Sync(GenotypeFile):
    """``error_rates`` must be set, by sample, before the records are read."""

    content = "pools"
    error_rates: Mapping[str, float]

    @staticmethod
    def recognises(start: bytes) -> bool:
        return any(map(_POSITION.match, rows_of(start)[:2]))

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        lines = whole_content(path).decode("utf-8-sig", "replace").strip().splitlines()
        first = next(n for n, line in enumerate(lines) if line[:1] != "#" and _POSITION.match(line))
        self._rows = [row.split() for row in rows_of("\n".join(lines[first:]).encode())]
        titles = lines[first - 1].removeprefix("#").split() if first else []
        named = len(titles) == len(self._rows[0]) and titles[1].lower().startswith("pos")
        self.lacks_names = not named
        self.samples = titles[3:] if named else [f"{n + 1}" for n in range(len(self._rows[0]) - 3)]

    def positions(self) -> Iterator[tuple[list[str], dict[str, dict[str, int]], dict[str, int]]]:
        """Each row; each pool's reads by base; and all pools' reads, the commonest base first."""
        for row in self._rows:
            pools = {}
            for name, cell in zip(self.samples, row[3:], strict=True):
                counts = [int(count) for count in re.findall(r"\d+", cell)] or [0] * 4
                pools[name] = dict(zip("ATCG", counts, strict=False))
            totals = {base: sum(pool[base] for pool in pools.values()) for base in "ATCG"}
            yield row, pools, dict(sorted(totals.items(), key=lambda total: -total[1]))

    def records(self) -> Iterator[Record]:
        for row, pools, totals in self.positions():
            errors = sum(self.error_rates[name] * sum(pools[name].values()) for name in pools)
            reference = row[2].upper() if row[2].upper() in totals else next(iter(totals))
            alleles = [reference]
            alleles += [b for b in totals if b != reference and _is_allele(totals[b], errors)]
            calls = {name: ",".join(str(pools[name][base]) for base in alleles) for name in pools}
            yield Record(row[0], int(row[1]), alleles, calls, format=["AD"])


def _is_allele(reads: int, errors: float) -> bool:
    """Whether e^−λ (eλ/k)^k, which bounds the chance of k or more errors, is under 1e-4."""
    if reads <= errors or not errors:
        return reads > errors
    return -errors + reads * (1 + math.log(errors / reads)) < math.log(1e-4)
