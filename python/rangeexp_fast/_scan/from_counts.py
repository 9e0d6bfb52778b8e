"""A scan of allele counts that the caller already holds."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rangeexp_fast import _core
from rangeexp_fast._base.arguments import listed, whole_number
from rangeexp_fast._base.budget import Budget
from rangeexp_fast._base.errors import DataError, MemoryNeededError, UsageError
from rangeexp_fast._base.machine import thread_count
from rangeexp_fast._geography.places import Places
from rangeexp_fast._notices.notice import Notice, about, warn
from rangeexp_fast._results.scan import Scan
from rangeexp_fast._samples.coordinates import checked_degrees
from rangeexp_fast._samples.mistyped_coordinates import mistyped_coordinates
from rangeexp_fast._scan.accumulator import collect
from rangeexp_fast._scan.ancestral import given_or_none
from rangeexp_fast._scan.memory_plan import plan
from rangeexp_fast._sums.contents import ScanContents
from rangeexp_fast._sums.provenance import Provenance
from rangeexp_fast._sums.settings import Settings
from rangeexp_fast._sums.spans import Spans

_MOST_COPIES = 2**31 - 1


def scan_counts(
    derived: ArrayLike,
    called: ArrayLike,
    populations: Sequence[str],
    *,
    contigs: ArrayLike | None = None,
    positions: ArrayLike | None = None,
    places: Places | None = None,
    samples: Sequence[int] | None = None,
    ancestral: str = "given",
    project: int = 2,
    block_size: int | None = None,
    max_blocks: int = 200,
    unlinked: bool = False,
    full_sfs: bool = False,
    threads: int | None = None,
    max_memory: int | str | None = None,
) -> Scan:
    """Scan arrays of allele counts. Options not described here are those of ``scan``.

    Args:
        derived: Derived copies, with a row per site and a column per population.
        called: Called copies: the same shape, one number per population, or one for all.
        populations: The columns' names. Data frames and series that are labelled with these
            names are read by label.
        contigs: Each site's contig. By default all are on one.
        positions: Each site's position, from 1. With neither these nor ``contigs``, the sites
            are taken to be unlinked.
        places: Where the populations are.
        samples: The number of samples in each population, for the tables.
        ancestral: ``"given"`` if the counted allele is the derived one, or ``"none"`` if it is
            just either allele, which gives unpolarised ψ.
    """
    names = tuple(map(str, populations))
    derived, called = _as_counts(derived, called, names)
    warnings = [] if places is None else _checked_places(places, names)
    sizes = tuple(whole_number("samples", n, 0) for n in listed(_by_label(samples, names)))
    if samples is not None and len(sizes) != len(names):
        raise UsageError(f"samples needs a number for each of the {len(names)} populations")
    if positions is None and block_size is not None:
        raise UsageError("block_size needs positions")
    settings = Settings(
        project=project,
        ancestral=given_or_none(ancestral),
        block_size=block_size,
        max_blocks=max_blocks,
        unlinked=unlinked or (contigs is None and positions is None),
        full_sfs=full_sfs,
    )
    keys, numbers, spans = _loci(contigs, positions, len(derived), settings.unlinked)
    copies = [int(most) for most in called.max(axis=0)]
    threads = thread_count(threads)
    budget = Budget(max_memory, threads)
    job = plan(budget, settings, copies, threads, diploids=max(copies) <= 2)
    step = max(1, job.site_bytes // (8 * len(names) + 48))
    for start in range(0, len(derived), step):
        part = slice(start, start + step)
        k, n = (np.ascontiguousarray(a[part], np.uint32).reshape(-1) for a in (derived, called))
        try:
            job.accumulator.add_counts(keys[part], numbers[part], k, n, job.threads)
        except MemoryNeededError as error:
            raise budget.refusal(*error.args) from None
    sums = collect(job.accumulator, job.shape)
    provenance = Provenance([], settings, len(derived), warnings=warnings, spans=spans)
    result = Scan(ScanContents(names, sums, provenance, sizes or None, places))
    warn(result.warnings)
    return result


def _checked_places(places: Places, names: tuple[str, ...]) -> list[Notice]:
    """Refuse and warn as a table of coordinates would."""
    if not isinstance(places, Places) or places.xy.shape != (len(names), 2):
        raise UsageError("places must be Places(xy, geographic), with a row per population")
    known = np.flatnonzero(~np.isnan(places.xy).any(axis=1)).astype(np.int32)
    if not places.geographic or not len(known):
        return []
    xy = checked_degrees(places.xy.copy(), lambda row: f"places, population {names[row]}")
    mistakes = mistyped_coordinates(xy[known], known, xy, names)
    return [about("places", mistake) for mistake in mistakes]


def _by_label(values: Any, names: tuple[str, ...]) -> Any:
    """A data frame's columns or a series in the order of ``names``, if those are its labels."""
    if not hasattr(values, "axes"):
        return values
    labels = [str(label) for label in values.axes[-1]]
    if sorted(labels) != sorted(names):
        return values
    return values.take([labels.index(name) for name in names], axis=values.ndim - 1)


def _as_array(counts: Any) -> NDArray[Any]:
    array = np.asarray(counts)
    if array.dtype == object and hasattr(counts, "to_numpy"):
        # The nullable integers of pandas.
        with suppress(TypeError, ValueError):
            array = counts.to_numpy(np.float64, na_value=np.nan)
    return array


def _as_counts(
    derived: ArrayLike, called: ArrayLike, names: tuple[str, ...]
) -> tuple[NDArray[Any], NDArray[Any]]:
    if len(names) < 2 or len(set(names)) < len(names):
        raise UsageError("populations must be two or more different names")
    if np.ma.is_masked(derived) or np.ma.is_masked(called):
        raise UsageError("masked counts are not read; write a missing call as 0 of 0 copies")
    k, n = (_as_array(_by_label(counts, names)) for counts in (derived, called))
    if k.ndim != 2 or k.shape[1] != len(names):
        raise UsageError(f"derived has shape {k.shape}; it must be (sites, {len(names)})")
    if n.shape not in ((), k.shape[1:], (1, len(names)), (len(k), 1), k.shape):
        raise UsageError(f"called has shape {n.shape}, which does not fit derived's {k.shape}")
    if k.dtype.kind not in "iuf" or n.dtype.kind not in "iuf":
        raise UsageError("derived and called must hold numbers")
    if not len(k):
        raise DataError("derived has no sites")
    good = (k >= 0) & (k <= n) & (n <= _MOST_COPIES)
    for values in (k, n):
        if values.dtype.kind == "f":
            good &= values == np.floor(values)
    n = np.broadcast_to(n, k.shape)
    if not good.all():
        site, column = np.unravel_index(good.argmin(), k.shape)
        raise DataError(
            f"row {site}, population {names[column]}: {k[site, column]} derived of"
            f" {n[site, column]} called copies; counts must be whole, with 0 <= derived <= called"
        )
    return k, n


def _loci(
    contigs: ArrayLike | None, positions: ArrayLike | None, sites: int, unlinked: bool
) -> tuple[NDArray[np.uint64], NDArray[np.uint64], Spans]:
    """Each site's contig key and position, and the stretches that they cover."""
    default = np.arange(1, sites + 1) if unlinked else np.ones(sites, int)
    numbers = default if positions is None else np.asarray(positions)
    if numbers.shape != (sites,) or numbers.dtype.kind not in "iu" or numbers.min() < 0:
        raise UsageError(f"positions must be {sites:,} whole numbers, none negative")
    labels, which = ["1"], np.zeros(sites, np.intp)
    if contigs is not None:
        if (given := np.asarray(contigs)).shape != (sites,):
            raise UsageError(f"contigs must name the contig of each of the {sites:,} sites")
        distinct, which = np.unique(
            given.astype(str) if given.dtype == object else given, return_inverse=True
        )
        labels = distinct.astype(str).tolist()
    numbers = numbers.astype(np.uint64)
    rows = np.tile(np.array([numbers.max(), 0, 0], np.uint64), (len(labels), 1))
    np.minimum.at(rows[:, 0], which, numbers)
    np.maximum.at(rows[:, 1], which, numbers)
    keys = np.array([_core.contig_key(label.encode()) for label in labels], np.uint64)
    return keys[which], numbers, Spans.of(labels, rows)
