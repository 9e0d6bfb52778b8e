"""Finds sites that two inputs, or two scans, would both count."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rangeexp_fast import _core
from rangeexp_fast._sums.provenance import Spans


class Overlap(NamedTuple):
    """Two parts by their numbers, and where they meet."""

    first: int
    second: int
    place: str


def _by_contig(parts: Sequence[Spans]) -> Iterator[tuple[str, list[tuple[int, int, int, int]]]]:
    """For each contig in several parts: (first, last, fingerprint, part) of its stretches."""
    stretches, names = defaultdict(list), {}
    for number, part in enumerate(parts if len(parts) > 1 else ()):
        for name, (first, last, fingerprint) in zip(part.contigs, part.rows.tolist(), strict=True):
            key = _core.plain_contig_name(name.encode())
            names[key] = name
            stretches[key].append((first, last, fingerprint, number))
    return ((names[key], sorted(rows)) for key, rows in stretches.items() if len(rows) > 1)


def first_overlap(parts: Sequence[Spans]) -> Overlap | None:
    """Where two parts' stretches overlap. Their sites need not be the same."""
    for contig, rows in _by_contig(parts):
        reach, owner = -1, -1
        for first, last, _, number in rows:
            if first <= reach and number != owner:
                place = f"{contig}:{first}-{min(last, reach)}"
                return Overlap(min(owner, number), max(owner, number), place)
            if last > reach:
                reach, owner = last, number
    return None


def first_repeat(parts: Sequence[Spans]) -> Overlap | None:
    """A contig on which two parts have exactly the same sites."""
    for contig, rows in _by_contig(parts):
        sums: dict[int, int] = defaultdict(int)
        for _, _, fingerprint, number in rows:
            sums[number] = (sums[number] + fingerprint) % 2**64
        owners: dict[int, int] = {}
        for number, fingerprint in sorted(sums.items()):
            if owners.setdefault(fingerprint, number) != number:
                return Overlap(owners[fingerprint], number, contig)
    return None
