"""Genotypes in arrays: what a chunk must be, and its rows as the core takes them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rangeexp_fast._base.errors import DataError, UsageError, name_some

#: About this much goes to the core at a time.
PIECE_BYTES = 1 << 20
#: What a site's contig, position and alleles take as Python objects.
_SITE_BYTES = 256
_LAST_POSITION = 10**18 - 1
_MOST = 2**31 - 1
_SHAPES = {
    "calls": ((2, 3), "(sites, samples, ploidy), or (sites, samples) for dosages"),
    "depths": ((2,), "(sites, samples)"),
    "qualities": ((2,), "(sites, samples)"),
    "allele_depths": ((3,), "(sites, samples, alleles)"),
    "alleles": ((1, 2), "(sites, alleles)"),
    **dict.fromkeys(("contigs", "positions", "ancestral_alleles", "passes"), ((1,), "(sites,)")),
}
_BY_SAMPLE = ("calls", "depths", "qualities", "allele_depths")


@dataclass(frozen=True, eq=False, repr=False)
class Genotypes:
    """Genotypes with what is known of their sites: all of them, or a chunk for ``scan_genotypes``.

    Every array has a row for each site, and may be of NumPy, pandas, Dask, xarray, Zarr or h5py.
    Nothing is read or checked before the scan.

    Attributes:
        calls: Shaped ``(sites, samples, ploidy)``: each copy's allele, from 0 for REF, with -1 for
            a missing copy and -2 for one that the sample lacks. Or shaped ``(sites, samples)``: a
            diploid's 0, 1 or 2 copies of ALT, with -1 for a missing call. Masked values are
            missing too. With ``use_reads`` it may be None.
        contigs: Each site's contig, or one name for all. By default all are on contig ``1``.
        positions: Each site's position, from 1. Without them sites go by their order, and a
            jackknife block is a run of neighbours.
        alleles: Shaped ``(sites, alleles)``: REF first, and padded with ``""``. Without them every
            site is taken to be a SNP, unless a third allele is called.
        ancestral_alleles: Each site's, as INFO/AA has it; ``""`` or ``"N"`` if it is unknown.
            They need ``alleles``.
        passes: Whether each site passed its filters.
        depths: Each call's DP, for ``min_dp``. Negative or NaN where it is unknown.
        qualities: Likewise its GQ, for ``min_gq``.
        allele_depths: Shaped ``(sites, samples, alleles)``: the reads of each allele, for
            ``use_reads`` and the checks of samples.
    """

    calls: ArrayLike | None
    _: KW_ONLY
    contigs: ArrayLike | None = None
    positions: ArrayLike | None = None
    alleles: ArrayLike | None = None
    ancestral_alleles: ArrayLike | None = None
    passes: ArrayLike | None = None
    depths: ArrayLike | None = None
    qualities: ArrayLike | None = None
    allele_depths: ArrayLike | None = None


class Piece(NamedTuple):
    """Checked rows, each array flat and each text with a line for a site. The core reads these
    attributes."""

    positions: NDArray[np.uint64]
    contigs: bytes
    dosages: bool
    calls: NDArray[np.int8] | None = None
    alleles: bytes | None = None
    ancestral_alleles: bytes | None = None
    passes: NDArray[np.bool_] | None = None
    depths: NDArray[np.int32] | None = None
    qualities: NDArray[np.int32] | None = None
    allele_depths: NDArray[np.int32] | None = None


class Chunk:
    """The arrays of a ``Genotypes`` whose shapes fit each other and the samples, not yet read.

    Attributes:
        arrays: By the names of the fields that were given.
        site_bytes: About what a site takes, as it is read or as the core has it.
    """

    def __init__(self, given: object, samples: Sequence[str]) -> None:
        if not isinstance(given, Genotypes) and not hasattr(given, "shape"):
            raise UsageError(
                f"expected an array or Genotypes, not {type(given).__name__}; make nested lists"
                " into an array with numpy.array"
            )
        values = {"calls": given}
        if isinstance(given, Genotypes):
            values = {field.name: getattr(given, field.name) for field in fields(given)}
        self._samples, self._contig = samples, "1"
        for needy, needed in (("contigs", "positions"), ("ancestral_alleles", "alleles")):
            if values.get(needy) is not None and values[needed] is None:
                raise UsageError(f"{needy} needs {needed}")
        if isinstance(values.get("contigs"), str | bytes | Integral):
            self._contig = as_text(values.pop("contigs"))
        self.arrays = {name: _sliceable(name, a) for name, a in values.items() if a is not None}
        if not self.arrays.keys() & {"calls", "allele_depths"}:
            raise UsageError("there are neither calls nor allele_depths")
        self._main = "calls" if "calls" in self.arrays else "allele_depths"
        self.sites: int = self.arrays[self._main].shape[0]
        self.dosages = len(self.arrays[self._main].shape) == 2
        self.site_bytes = _SITE_BYTES
        for name, array in self.arrays.items():
            self._check_shape(name, array)
            size = getattr(getattr(array, "dtype", None), "itemsize", 8)
            self.site_bytes += int(np.prod(array.shape[1:])) * max(
                size, 2 if name == "calls" else 4
            )

    def _check_shape(self, name: str, array: Any) -> None:
        shape, samples = tuple(array.shape), len(self._samples)
        if name in _BY_SAMPLE and shape[1] != samples:
            turned = "; if its rows are the samples, transpose it" if shape[0] == samples else ""
            raise DataError(
                f"{name} has shape {shape}, and so {shape[1]:,} samples where {samples:,} are"
                f" named{turned}"
            )
        if shape[0] != self.sites:
            raise DataError(f"{name} has {shape[0]:,} sites where {self._main} has {self.sites:,}")
        if len(shape) == 3 and shape[2] < (least := 1 if name == "calls" else 2):
            raise DataError(f"{name} has shape {shape}; its last length must be {least} or more")
        labels = list(array.columns) if name in _BY_SAMPLE and hasattr(array, "columns") else []
        for label, sample in zip(labels, self._samples, strict=False):
            if isinstance(label, str) and label != sample:
                raise DataError(
                    f"{name} has the column {label!r} where the samples have {sample!r}; give the"
                    " columns in the order of the samples"
                )

    def describe(self) -> str:
        """What it has, which must be the same in all chunks."""
        names = ["dosages" if name == "calls" and self.dosages else name for name in self.arrays]
        return name_some(names, len(names))

    def rows_a_read(self, most_bytes: int) -> int:
        """The rows of one of the array's own chunks if they fit, as each costs a decompression."""
        stored = getattr(self.arrays[self._main], "chunks", None)
        rows = int(np.max(stored[0])) if isinstance(stored, tuple) and stored else 1
        rows *= max(PIECE_BYTES // (max(rows, 1) * self.site_bytes), 1)
        return max(min(rows, most_bytes // self.site_bytes), 1)

    def pieces(self, first_row: int, most_bytes: int) -> Iterator[Piece]:
        """Read and check the rows, which errors number from ``first_row``."""
        step, rows = self.rows_a_read(most_bytes), max(PIECE_BYTES // self.site_bytes, 1)
        for start in range(0, self.sites, step):
            stop = min(start + step, self.sites)
            read = {name: _read(name, array, start, stop) for name, array in self.arrays.items()}
            for at in range(0, stop - start, rows):
                part = {name: array[at : at + rows] for name, array in read.items()}
                yield self._piece(part, first_row + start + at)

    def _piece(self, part: dict[str, NDArray[Any]], first_row: int) -> Piece:
        sites = len(part[self._main])
        checked: dict[str, Any] = {"dosages": self.dosages}
        if "positions" not in part:
            checked["positions"] = np.arange(first_row + 1, first_row + sites + 1, dtype=np.uint64)
        if "contigs" not in part:
            part["contigs"] = np.full(sites, self._contig, object)
        for name, values in part.items():
            try:
                read = _dosages if name == "calls" and self.dosages else _READERS[name]
                checked[name] = read(values)
            except _BadValueError as error:
                index, cause = error.args
                place = f"row {first_row + index[0]}: " if index else ""
                if name in _BY_SAMPLE and index:
                    place += f"sample {self._samples[index[1]]}: "
                raise DataError(f"{place}{name} {cause}") from None
        return Piece(**checked)


class _BadValueError(Exception):
    """Has the value's index, which is empty if all are at fault, and what is wrong."""


def as_text(value: object) -> str:
    """A name from text, bytes or a number. None and NaN give no text."""
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, float):
        return "" if np.isnan(value) else str(value).removesuffix(".0")
    return "" if value is None or type(value).__name__ == "NAType" else str(value)


def _sliceable(name: str, given: Any) -> Any:
    dimensions, wanted = _SHAPES[name]
    try:
        is_text = name in ("contigs", "alleles", "ancestral_alleles")
        array = given if hasattr(given, "shape") else np.array(given, object if is_text else None)
    except ValueError:
        raise DataError(f"{name} has rows of different lengths; it must be {wanted}") from None
    shape = tuple(array.shape)
    if len(shape) not in dimensions:
        raise DataError(f"{name} has shape {shape}; it must be {wanted}")
    if not all(isinstance(length, Integral) for length in shape):
        raise DataError(f"{name} has the unknown shape {shape}; call its compute_chunk_sizes()")
    return array


def _read(name: str, array: Any, start: int, stop: int) -> NDArray[Any]:
    """These rows in memory. Masked values stay masked."""
    part = getattr(array, "iloc", array)[start:stop]
    part = part.compute() if hasattr(part, "compute") else part
    values = np.asarray(part)
    if values.shape != (stop - start, *array.shape[1:]):
        raise DataError(f"{name} is a {type(array).__name__}, which is no dense array; convert it")
    if values.dtype == object and name in (*_BY_SAMPLE, "positions") and hasattr(part, "isna"):
        # The nullable integers of pandas.
        values = np.where(part.isna(), np.nan, values)
    mask = getattr(part, "mask", None)
    if isinstance(mask, np.ndarray):
        # scikit-allel masks whole calls.
        mask = mask.reshape(mask.shape + (1,) * (values.ndim - mask.ndim))
        return np.ma.array(values, mask=np.broadcast_to(mask, values.shape))
    return values


def _numbers(values: NDArray[Any]) -> NDArray[Any]:
    """With -1 for what is masked."""
    plain = np.asarray(values)
    if plain.dtype == object and not any(isinstance(v, str | bytes) for v in plain.flat):
        try:
            plain = plain.astype(np.float64)
        except (TypeError, ValueError):
            raise _BadValueError((), "must hold numbers, not objects") from None
    if plain.dtype.kind not in "biuf":
        raise _BadValueError((), f"must hold numbers, not values of type {plain.dtype}")
    return np.where(np.ma.getmask(values), np.int8(-1), plain) if np.ma.is_masked(values) else plain


def _whole(values: NDArray[Any], least: int, most: int, dtype: type, wanted: str) -> NDArray[Any]:
    values = _numbers(values)
    if values.dtype.kind == "f":
        values = values.astype(np.float64, copy=False)
    if values.dtype.kind == "f" or int(values.min()) < least or int(values.max()) > most:
        good = (values >= least) & (values <= most)
        _require(good & (values == np.floor(values)), values, wanted)
    return np.require(values, dtype, ["A", "C"]).reshape(-1)


def _require(good: NDArray[np.bool_], values: NDArray[Any], wanted: str) -> None:
    if not good.all():
        index = np.unravel_index(good.argmin(), good.shape)
        raise _BadValueError(index, f"has {values[index]}, where {wanted}")


def _calls(values: NDArray[Any]) -> NDArray[np.int8]:
    wanted = "an allele's number from 0 to 127 must be, or -1 for a missing copy"
    return _whole(values, -2, 127, np.int8, wanted)


def _dosages(values: NDArray[Any]) -> NDArray[np.int8]:
    return _whole(values, -1, 2, np.int8, "0, 1 or 2 must be, or -1 for a missing call")


def _positions(values: NDArray[Any]) -> NDArray[np.uint64]:
    return _whole(values, 0, _LAST_POSITION, np.uint64, "a whole number from 0 on must be")


def _passes(values: NDArray[Any]) -> NDArray[np.bool_]:
    return _whole(values, 0, 1, np.bool_, "True or False must be")


def _measures(values: NDArray[Any]) -> NDArray[np.int32]:
    """Thresholds are whole numbers, so rounding down changes no comparison."""
    values = _numbers(values)
    if not np.can_cast(values.dtype, np.int32):
        values = np.floor(np.nan_to_num(values.astype(np.float64), nan=-1)).clip(-1, _MOST)
    return np.require(values, np.int32, ["A", "C"]).reshape(-1)


def _reads(values: NDArray[Any]) -> NDArray[np.int32]:
    return _whole(values, -2, _MOST, np.int32, "a count of reads must be, or -1 if it is unknown")


def _lines(cells: list[Any]) -> bytes:
    try:
        text = "\n".join(cells)
    except TypeError:
        text = "\n".join(cells := [as_text(cell) for cell in cells])
    if text.count("\n") >= len(cells):
        row = next(row for row, cell in enumerate(cells) if "\n" in cell)
        raise _BadValueError((row,), f"has {cells[row]!r}, with the end of a line in it")
    return text.encode(errors="backslashreplace")


def _contigs(values: NDArray[Any]) -> bytes:
    if values.dtype.kind in "iu":
        distinct, which = np.unique(values, return_inverse=True)
        values = distinct.astype(str).astype(object)[which]
    text = _lines(values.tolist())
    if (gap := (b"\n" + text + b"\n").find(b"\n\n")) >= 0:
        raise _BadValueError((text.count(b"\n", 0, gap),), "has no name there")
    return text


def _bases(values: NDArray[Any]) -> bytes:
    if values.dtype.kind in "biu":
        raise _BadValueError((), "must hold bases, such as 'A', and not numbers")
    return _lines(values.tolist())


def _alleles(values: NDArray[Any]) -> bytes:
    """Rows of different lengths come as one dimension of sequences."""
    rows = values.tolist()
    if values.dtype.kind in "biuf":
        raise _BadValueError((), "must hold bases, such as 'A', and not numbers")
    if values.ndim == 1:
        is_row = np.array([isinstance(row, list | tuple | np.ndarray) for row in rows])
        _require(is_row, values, "a row such as ['A', 'G'] must be")
    try:
        return _lines(list(map("\t".join, rows)))
    except TypeError:
        return _lines(["\t".join(map(as_text, row)) for row in rows])


_READERS: dict[str, Callable[[NDArray[Any]], object]] = {
    "calls": _calls,
    "contigs": _contigs,
    "positions": _positions,
    "alleles": _alleles,
    "ancestral_alleles": _bases,
    "passes": _passes,
    "depths": _measures,
    "qualities": _measures,
    "allele_depths": _reads,
}
