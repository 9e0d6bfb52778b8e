"""What the reference's readers of plain tables share."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from rangeexp_fast.reference._contigs import mix
from rangeexp_fast.reference._formats.content import open_content


def rows_of(content: bytes) -> list[str]:
    """The lines that are neither blank nor comments."""
    lines = (line.strip() for line in content.decode("utf-8-sig", "replace").split("\n"))
    return [line for line in lines if line and not line.startswith("#")]


def whole_content(path: Path) -> bytes:
    with open_content(path) as content:
        return content.read()


def unplaced_contig(key: int) -> str:
    """The name that a scan gives the contig of a file without positions."""
    return f"unplaced-{key % 2**64 >> 32:08x}"


def key_of_counts(rows: Iterable[Sequence[str]]) -> int:
    """A hash of as many whole rows as it takes to have 16,384 counts."""
    key = seen = 0
    for row in rows:
        for count in row:
            key = mix(key ^ int(float(count)))
        if (seen := seen + len(row)) >= 16_384:
            break
    return key


def as_one_call(first: str, second: str) -> str:
    """A population's copies of two alleles, as the genotype of one sample with that many."""
    return "/".join("0" * int(float(first)) + "1" * int(float(second))) or "."
