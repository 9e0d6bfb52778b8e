"""Merges scans of different parts of the genome."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace

import numpy as np

from rangeexp_fast._base.arguments import listed
from rangeexp_fast._base.budget import Budget
from rangeexp_fast._base.errors import DataError, UsageError, name_some
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._notices.notice import warn
from rangeexp_fast._quality.block_choice import with_workable_blocks
from rangeexp_fast._results.saved_form import read_scan
from rangeexp_fast._results.scan import Scan, contents_of
from rangeexp_fast._sums.addition import add_sums
from rangeexp_fast._sums.contents import ScanContents
from rangeexp_fast._sums.overlap import first_overlap
from rangeexp_fast._sums.provenance import Provenance
from rangeexp_fast._sums.sums import Sums
from rangeexp_fast._sums.unplaced import key_of_sums


def merge(scans: Sequence[Scan | PathLike], *, max_memory: int | str | None = None) -> Scan:
    """Add up scans of disjoint parts of the genome, as if they had been one.

    Args:
        scans: Scans or their directories. Directories are read one at a time.
        max_memory: The most memory that this whole process may use, such as ``"2G"``.

    Raises:
        DataError: If parts overlap, or differ in their samples or settings.
    """
    if isinstance(scans, str | os.PathLike | Scan) or not (scans := listed(scans)):
        raise UsageError("give a list of the scans to merge")
    budget = Budget(max_memory)
    labels = [f"scan {n + 1}" if isinstance(s, Scan) else str(s) for n, s in enumerate(scans)]

    def opened(item: Scan | PathLike) -> ScanContents:
        # The total, the first part, and the two parts that exist while one replaces the other.
        return contents_of(item) if isinstance(item, Scan) else read_scan(item, budget, copies=4)

    first, accounts = opened(scans[0]), []
    unplaced: dict[tuple[int, int], str] = {}
    for label, item in zip(labels, scans, strict=True):
        part = opened(item)
        if not part.sums.layout.keys:
            raise DataError(f"{label} was made from spectra, whose sites are unknown; add those")
        if difference := _difference(first, part):
            raise DataError(f"{labels[0]} and {label} cannot be merged: {difference}")
        if key := key_of_sums(part):
            if key in unplaced:
                raise DataError(
                    f"{unplaced[key]} and {label} are scans of the same sites, which would be"
                    " counted twice. Give each part of the genome once"
                )
            unplaced[key] = label
        accounts.append(part.provenance)
    del part
    if overlap := first_overlap([account.spans for account in accounts]):
        how = "as --regions gives" if accounts[0].inputs else "with their contigs or positions"
        raise DataError(
            f"{labels[overlap.first]} and {labels[overlap.second]} overlap in {overlap.place}, so"
            f" sites could be counted twice. Scan disjoint parts, {how}"
        )

    def parts() -> Iterator[Sums]:
        return (opened(item).sums for item in scans)

    provenance = Provenance.joined(accounts)
    sums = with_workable_blocks(add_sums(parts, provenance.settings), provenance)
    merged = Scan(replace(first, sums=sums, provenance=provenance))
    warn(merged.warnings)
    return merged


def _difference(first: ScanContents, other: ScanContents) -> str | None:
    ours, theirs = (asdict(scan.provenance.settings) for scan in (first, other))
    if differing := [
        f"{key} {ours[key]} and {theirs[key]}" for key in ours if ours[key] != theirs[key]
    ]:
        return f"their settings differ ({'; '.join(differing)}). Scan every part alike"
    remedy = "Scan every part with the same sample table"
    if first.populations != other.populations:
        odd = sorted(set(first.populations) ^ set(other.populations))
        how = f"only one has {name_some(odd)}" if odd else "in their order"
        return f"their samples' populations differ ({how}). {remedy}"
    if (first.provenance.samples_digest, first.samples) != (
        other.provenance.samples_digest,
        other.samples,
    ):
        return f"their samples differ, or are in different populations. {remedy}"
    a, b = first.places, other.places
    if a is None or b is None:
        same = a is b
    else:
        same = a.geographic == b.geographic and np.allclose(a.xy, b.xy, equal_nan=True)
    return None if same else f"their coordinates differ. {remedy}"
