"""What the reference's readers of plain tables share."""

from pathlib import Path

from rangeexp_fast.reference._contigs import contig_key
from rangeexp_fast.reference._formats.content import open_content


def rows_of(content: bytes) -> list[str]:
    """The lines that are neither blank nor comments."""
    lines = (line.strip() for line in content.decode("utf-8-sig", "replace").split("\n"))
    return [line for line in lines if line and not line.startswith("#")]


def whole_content(path: Path) -> bytes:
    with open_content(path) as content:
        return content.read()


def unplaced_contig(content: bytes) -> str:
    """The name that a scan gives the contig of a file without positions."""
    return f"unplaced-{contig_key(content[:4096]) >> 32:08x}"


def as_one_call(first: str, second: str) -> str:
    """A population's copies of two alleles, as the genotype of one sample with that many."""
    return "/".join("0" * int(float(first)) + "1" * int(float(second))) or "."
