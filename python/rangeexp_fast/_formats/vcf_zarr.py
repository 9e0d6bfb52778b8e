"""VCF Zarr stores, as bio2zarr and sgkit write them, read a slice at a time."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._formats.genotype_arrays import Genotypes, as_text
from rangeexp_fast._formats.text.contents import Contents
from rangeexp_fast._notices.notice import Notice

_NEEDED = ("sample_id", "contig_id", "variant_contig", "variant_position", "variant_allele")
#: zarr decompresses up to ten chunks at once, and holds each as it is stored as well.
_CHUNKS_HELD = 20


class _Slices:
    """An array of the store, whose faults are a user's errors and whose rows may be translated."""

    def __init__(self, array: Any, translate: Callable[[Any], Any] | None = None) -> None:
        self._array, self._translate = array, translate
        self.shape = array.shape[:1] if translate else array.shape
        self.dtype, self.chunks = array.dtype, array.chunks

    def __getitem__(self, rows: slice) -> NDArray[Any]:
        try:
            values = self._array[rows]
            return np.asarray(self._translate(values) if self._translate else values)
        except MemoryError:
            raise
        except Exception as error:  # Each codec has errors of its own.
            raise DataError(
                f"{self._array.basename} cannot be read ({error}); make or copy the store again"
            ) from None


def read(path: Path) -> tuple[Contents, int]:
    """Also gives the memory that zarr takes to read a slice."""
    arrays = _arrays(path)
    lacking = [name for name in _NEEDED if name not in arrays]
    if lacking or not arrays.keys() & {"call_genotype", "call_AD"}:
        raise DataError(
            f"this Zarr store has no array {(lacking or ['call_genotype'])[0]}, so it is not VCF"
            " Zarr with genotypes, or its conversion did not finish"
        )

    def names(array: str) -> list[str]:
        return [as_text(name) for name in _Slices(arrays[array])[:].tolist()]

    def optional(name: str, dimensions: int) -> Any:
        fits = name in arrays and arrays[name].ndim == dimensions
        return _Slices(arrays[name]) if fits else None

    contigs: Any = _Slices(arrays["variant_contig"], np.array(names("contig_id"), object).take)
    passes: Any = None
    if arrays.keys() >= {"variant_filter", "filter_id"}:
        is_pass = np.array(names("filter_id")) == "PASS"
        passes = _Slices(
            arrays["variant_filter"], lambda set_: set_[:, is_pass].any(axis=1) | ~set_.any(axis=1)
        )
    genotypes = Genotypes(
        optional("call_genotype", 3),
        contigs=contigs,
        positions=optional("variant_position", 1),
        alleles=optional("variant_allele", 2),
        ancestral_alleles=optional("variant_AA", 1),
        passes=passes,
        depths=optional("call_DP", 2),
        qualities=optional("call_GQ", 2),
        allele_depths=optional("call_AD", 3),
    )
    contents = Contents("a VCF Zarr store", genotypes, names("sample_id"))
    calls = arrays["call_genotype" if "call_genotype" in arrays else "call_AD"]
    if absent := calls.nchunks - calls.nchunks_initialized:
        contents.warnings.append(Notice("zarr-chunks-absent", absent=absent, array=calls.basename))
    by_sample = [array for name, array in arrays.items() if name.startswith("call_")]
    return contents, max(
        int(np.prod(array.chunks)) * array.dtype.itemsize * min(_CHUNKS_HELD, 2 * array.nchunks)
        for array in by_sample
    )


def _arrays(path: Path) -> dict[str, Any]:
    try:
        import zarr
    except ImportError:
        raise DataError(
            "reading VCF Zarr needs the zarr library: pip install 'rangeexp-fast[zarr]'"
        ) from None
    wanted = [*_NEEDED, "filter_id", "variant_filter", "variant_AA"]
    wanted += ["call_genotype", "call_DP", "call_GQ", "call_AD"]
    try:
        group = zarr.open_group(zarr.storage.LocalStore(path, read_only=True), mode="r")
        return {name: group[name] for name in wanted if name in group}
    except Exception as error:  # Damaged metadata give errors of many types.
        raise DataError(f"this Zarr store cannot be opened ({error}); make it again") from None
