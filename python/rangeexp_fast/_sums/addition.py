"""Adds up the sums of disjoint parts, holding one part in memory at a time."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rangeexp_fast import _core
from rangeexp_fast._base.errors import DataError
from rangeexp_fast._base.machine import scratch_directory, scratch_file
from rangeexp_fast._sums.blocks import BlockSums, blocks_in_file, diversity_type
from rangeexp_fast._sums.settings import Settings
from rangeexp_fast._sums.sums import FullSpectra, Layout, Sums


def add_sums(
    parts: Callable[[], Iterable[Sums]], settings: Settings, *, small_blocks: bool = True
) -> Sums:
    """Go through ``parts()`` twice: where their blocks belong depends on all of them.

    With ``small_blocks``, parts that all have blocks below the usual size may keep such blocks.
    """
    total, layouts, whole = None, [], True
    for part in parts():
        layouts.append(part.layout)
        whole &= part.stored_blocks.dtype.kind == "i"
        total = _copy_totals(part) if total is None else _add_totals(total, part)
    assert total is not None
    merged, numbers = _core.merge_layouts(
        layouts, settings.window, settings.max_blocks, small_blocks
    )
    layout = Layout(*merged)
    largest = total.polarisations * settings.project * total.spectra.sum(axis=(1, 2)).max()
    dtype = np.dtype("<i4" if whole and largest < 2**31 else "<f8")
    heterozygosity = np.zeros((len(layout.keys), *total.heterozygosity.shape[1:]))
    count, pairs = len(layout.keys), len(total.squares)
    blocks, diversity = _BlockTotals((count, 2, pairs), dtype), None
    if total.diversity_blocks is not None:
        diversity = _BlockTotals((count, 4, pairs), diversity_type(pairs))
    for part, places in zip(parts(), numbers, strict=True):
        np.add.at(heterozygosity, np.array(places, int), part.heterozygosity)
        blocks.add(part.stored_blocks, places)
        if diversity and part.diversity_blocks is not None:
            diversity.add(part.diversity_blocks, places)
    return replace(
        total,
        stored_blocks=blocks.sums.settled(),
        heterozygosity=heterozygosity,
        layout=layout,
        diversity_blocks=diversity.sums.settled() if diversity else None,
    )


def _copy_totals(part: Sums) -> Sums:
    return replace(part, spectra=part.spectra.copy(), squares=part.squares.copy())


def _add_totals(total: Sums, part: Sums) -> Sums:
    """What any part lacks, as one of an older format does, the total lacks too."""
    np.add(total.spectra, part.spectra, out=total.spectra)
    np.add(total.squares, part.squares, out=total.squares)
    return replace(
        total,
        minor_counts=total.minor_counts + part.minor_counts,
        frequencies=total.frequencies + part.frequencies,
        diversity_blocks=None if part.diversity_blocks is None else total.diversity_blocks,
        samples=total.samples and part.samples and total.samples.plus(part.samples),
        full=total.full and part.full and _add_full(total.full, part.full),
    )


def _add_full(first: FullSpectra, second: FullSpectra) -> FullSpectra:
    """A part in which a population never has all its copies adds nothing to its spectra."""
    if np.array_equal(first.copies, second.copies):
        return FullSpectra(first.copies, first.cells + second.cells)
    copies = np.maximum(first.copies, second.copies)
    total = FullSpectra(copies, np.zeros(FullSpectra(copies, np.empty(0)).offsets()[-1]))
    for part in (first, second):
        complete = np.flatnonzero(part.copies == copies).tolist()
        for rank, i in enumerate(complete):
            for j in complete[rank + 1 :]:
                total.of(i, j)[:] += part.of(i, j)
    return total


class _BlockTotals:
    """Block sums that are added up in a scratch file."""

    def __init__(self, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
        self._file = scratch_file()
        self.sums = blocks_in_file(self._file, 0, shape, dtype)

    def add(self, blocks: BlockSums, places: Sequence[int]) -> None:
        try:
            self._file.truncate(self.sums.nbytes)
            for block, place in enumerate(places):
                sums = self.sums[place]
                sums += blocks[block]
                self._file.seek(place * sums.nbytes)
                self._file.write(sums.data)
                self._file.flush()
        except OSError as error:
            raise DataError(
                f"{scratch_directory()}: cannot keep block sums here: {error.strerror};"
                " set TMPDIR to a disk with room"
            ) from error
