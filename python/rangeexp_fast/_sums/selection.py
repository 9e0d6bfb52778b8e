"""The part of a scan that concerns some of its populations."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from rangeexp_fast import _core
from rangeexp_fast._base.types import Integers
from rangeexp_fast._geography.places import Places
from rangeexp_fast._sums.blocks import of_pairs
from rangeexp_fast._sums.contents import ScanContents
from rangeexp_fast._sums.sums import FullSpectra, Sums, pair_numbers

_Label = TypeVar("_Label")


def contents_of_populations(contents: ScanContents, kept: Integers) -> ScanContents:
    """What a scan of these populations alone would hold. Their numbers must rise."""

    def chosen(labels: tuple[_Label, ...]) -> tuple[_Label, ...]:
        return tuple(labels[number] for number in kept.tolist())

    sums = _sums_of_populations(contents.sums, kept)
    digest, places = contents.provenance.samples_digest, contents.places
    if sums.samples is not None:
        digest = f"{_core.samples_digest(sums.samples.names, sums.samples.populations):016x}"
    return replace(
        contents,
        populations=chosen(contents.populations),
        sums=sums,
        provenance=replace(contents.provenance, samples_digest=digest),
        samples=contents.samples and chosen(contents.samples),
        places=places and Places(places.xy[kept], places.geographic),
        regions=contents.regions and chosen(contents.regions),
        native=tuple(name for name in chosen(contents.populations) if name in contents.native),
    )


def _sums_of_populations(sums: Sums, kept: Integers) -> Sums:
    """The pooled spectrum cannot be split, so it stays that of all populations."""
    first, second = (kept[ends] for ends in np.triu_indices(len(kept), 1))
    pairs = pair_numbers(first, second, sums.heterozygosity.shape[2])
    diversity, full = sums.diversity_blocks, sums.full
    if full is not None:
        cells = [full.of(i, j).ravel() for i, j in zip(first, second, strict=True)]
        full = FullSpectra(full.copies[kept], np.concatenate(cells))
    return replace(
        sums,
        spectra=sums.spectra[pairs],
        squares=sums.squares[pairs],
        stored_blocks=of_pairs(sums.stored_blocks, pairs),
        heterozygosity=sums.heterozygosity[:, :, kept],
        diversity_blocks=None if diversity is None else of_pairs(diversity, pairs),
        samples=sums.samples and sums.samples.of_populations(kept),
        full=full,
    )
