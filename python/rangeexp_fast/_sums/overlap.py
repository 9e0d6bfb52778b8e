"""Finds sites that two inputs, or two scans, would both count."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, groupby, islice
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast import _core
from rangeexp_fast._sums.spans import Spans


class Overlap(NamedTuple):
    """Two parts by their numbers, and where they meet."""

    first: int
    second: int
    place: str


class _Stretch(NamedTuple):
    first: int
    last: int
    fingerprint: int
    part: int
    #: Its number among the stretches of all parts.
    number: int


def _by_contig(parts: Sequence[Spans]) -> Iterator[list[_Stretch]]:
    """The sorted stretches of each contig that has several, in order of appearance."""
    if len(parts) < 2:
        return
    numbers, leaders = _recurring(parts)
    starts = np.cumsum([0, *(len(part.rows) for part in parts)]).tolist()

    def stretch(number: int) -> _Stretch:
        part = bisect_right(starts, number) - 1
        first, last, fingerprint = parts[part].rows[number - starts[part]].tolist()
        return _Stretch(first, last, fingerprint, part, number)

    for _, group in groupby(zip(leaders, numbers, strict=True), itemgetter(0)):
        yield sorted(stretch(int(number)) for _, number in group)


def _recurring(parts: Sequence[Spans]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The stretches whose contig has others, sorted by the first on that contig; and that one.

    Contigs go by their 64-bit keys, because there can be millions.
    """
    plain_names = map(_core.plain_contig_name, _contigs(parts))
    keys = np.fromiter(map(_core.contig_key, plain_names), np.uint64)
    ordered = np.sort(keys)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(repeated):
        return np.empty(0, np.intp), np.empty(0, np.intp)
    del ordered
    places = np.searchsorted(repeated, keys)
    numbers = np.flatnonzero(repeated.take(places, mode="clip") == keys)
    places, firsts = places[numbers], np.full(len(repeated), len(keys))
    np.minimum.at(firsts, places, numbers)
    leaders = firsts[places]
    order = np.argsort(leaders, kind="stable")
    return numbers[order], leaders[order]


def _contigs(parts: Sequence[Spans]) -> Iterator[bytes]:
    return chain.from_iterable(part.contigs() for part in parts)


def _contig_of(stretch: _Stretch, parts: Sequence[Spans]) -> str:
    return next(islice(_contigs(parts), stretch.number, None)).decode()


def first_overlap(parts: Sequence[Spans]) -> Overlap | None:
    """Where two parts' stretches overlap. Their sites need not be the same."""
    for stretches in _by_contig(parts):
        reach, owner = -1, -1
        for first, last, _, number, _ in stretches:
            if first <= reach and number != owner:
                place = f"{_contig_of(stretches[-1], parts)}:{first}-{min(last, reach)}"
                return Overlap(min(owner, number), max(owner, number), place)
            if last > reach:
                reach, owner = last, number
    return None


def first_repeat(parts: Sequence[Spans]) -> Overlap | None:
    """A contig on which two parts have exactly the same sites."""
    for stretches in _by_contig(parts):
        sums: dict[int, int] = defaultdict(int)
        for _, _, fingerprint, number, _ in stretches:
            sums[number] = (sums[number] + fingerprint) % 2**64
        owners: dict[int, int] = {}
        for number, fingerprint in sorted(sums.items()):
            if owners.setdefault(fingerprint, number) != number:
                return Overlap(owners[fingerprint], number, _contig_of(stretches[-1], parts))
    return None
