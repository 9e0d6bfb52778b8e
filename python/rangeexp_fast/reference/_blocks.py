"""Which block of the jackknife each site is in."""

import math
from collections.abc import Sequence

import numpy as np

from rangeexp_fast.reference._contigs import contig_key, mix
from rangeexp_fast.reference._sites import Site
from rangeexp_fast.reference._statistics import Population, site_terms

_SIZES = [100_000 * 2**doublings for doublings in range(7)]
_SMALL_SIZES = [1, 5, 25, 125, 625, 3125, 6250, 12_500, 25_000, 50_000]

Window = tuple[str, int]


def blocks_of(
    sites: Sequence[Site],
    size: int | None,
    max_blocks: int,
    pairs: Sequence[tuple[Population, Population]],
) -> list[int]:
    """A block number for each site. Without ``size``, the smallest with few enough windows."""
    loci = _loci(sites)
    unplaced = all(contig.startswith("unplaced-") for contig, _ in loci)
    if (
        not size
        and (unplaced or len(sites) >= 200)
        and max_blocks >= 100
        and len(set(_windows(loci, _SIZES[0]))) < 20
    ):
        options = (_windows(loci, small) for small in _SMALL_SIZES)
        windows = next(windows for windows in options if len(set(windows)) <= 100)
        if unplaced or not _neighbours_are_linked(windows, pairs):
            return _numbered(windows)
    for tried in [size] if size else _SIZES:
        windows = _windows(loci, tried)
        if len(set(windows)) <= max_blocks:
            return _numbered(windows)
    return [
        mix(contig_key(contig.encode()) ^ mix(window)) % max_blocks for contig, window in windows
    ]


def _loci(sites: Sequence[Site]) -> list[tuple[str, int]]:
    """The k-th of a run of sites at POS 0 or 1 of one contig counts as being at position k."""
    loci, run, contig = [], 0, None
    for site in sites:
        run = 0 if site.position > 1 else run + 1 if site.contig == contig else 1
        contig = site.contig
        loci.append((contig, run or site.position))
    return loci


def _windows(loci: Sequence[tuple[str, int]], size: int) -> list[Window]:
    return [(contig, (position - 1) // size) for contig, position in loci]


def _numbered(windows: Sequence[Window]) -> list[int]:
    numbers = {window: number for number, window in enumerate(dict.fromkeys(windows))}
    return [numbers[window] for window in windows]


def _neighbours_are_linked(
    windows: Sequence[Window], pairs: Sequence[tuple[Population, Population]]
) -> bool:
    """Whether adjoining windows' residuals of ψ are correlated, over at most 200 of the pairs."""
    blocks = _numbered(windows)
    number = dict(zip(windows, blocks, strict=True))
    adjoining = [(b, number[c, w + 1]) for (c, w), b in number.items() if (c, w + 1) in number]
    terms = [(d, weight) for d, weight in (site_terms(*pair) for pair in pairs) if weight.any()]
    if not terms:
        return False
    residuals = []
    for d, weight in terms[:: math.ceil(len(terms) / 200)]:
        own = np.bincount(blocks, d - weight * d.sum() / weight.sum())
        residuals.append(own / max(math.hypot(*own), 1e-3))
    products = [float(np.mean([own[a] * own[b] for own in residuals])) for a, b in adjoining]
    return sum(products) > max(0.1, 2.5 * math.hypot(*products))
