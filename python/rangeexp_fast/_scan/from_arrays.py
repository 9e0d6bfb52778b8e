"""A scan of genotypes that the caller already holds."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Unpack, cast

from numpy.typing import ArrayLike

from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._base.types import TableLike
from rangeexp_fast._formats.array_source import ArraySource
from rangeexp_fast._formats.genotype_arrays import Genotypes
from rangeexp_fast._notices.notice import warn
from rangeexp_fast._results.scan import Scan
from rangeexp_fast._scan.from_genotypes import scan, scan_sources
from rangeexp_fast._scan.options import FileOptions, ScanOptions


def scan_genotypes(
    genotypes: ArrayLike | Genotypes | Iterable[ArrayLike | Genotypes],
    samples: Sequence[str] | ArrayLike,
    pops: "TableLike | Mapping[str, str] | None" = None,
    *,
    name: str = "genotypes",
    **options: Unpack[ScanOptions],
) -> Scan:
    """Scan genotypes that are in arrays. The result is that of ``scan`` for the same data as a VCF,
    and depends neither on the chunks nor on the threads.

    Args:
        genotypes: An array of calls or dosages, as ``Genotypes.calls`` describes it; a
            ``Genotypes``, which adds positions, alleles or depths; or an iterable of either, with
            a chunk of sites each. Arrays are read a slice at a time, so they need not fit in
            memory.
        samples: The name of the sample in each column.
        pops: The sample table, as ``scan`` takes it.
        name: What messages and the summary call the genotypes.
        **options: Those of ``scan``, but for those that are about files: ``missing_code``,
            ``allow_missing_eof``, ``scheduler``, ``shard_dir`` and ``shard_size``.
            ``ancestral="aa"`` stands for ``Genotypes.ancestral_alleles``, and ``"ref"`` for
            allele 0.

    Raises:
        DataError: If an array has the wrong shape or a value that cannot be. The message counts
            chunks from 0, and rows from 0 through all chunks.
        UsageError: If options are out of range, or need an array that is not given.
    """
    result = scan_arrays(genotypes, samples, pops, name, options)
    warn(result.warnings)
    return result


def scan_arrays(
    genotypes: object,
    samples: object,
    pops: "TableLike | Mapping[str, str] | None",
    name: str,
    options: ScanOptions,
) -> Scan:
    """:func:`scan_genotypes`, with its warnings only in the result."""
    defaults = scan.__kwdefaults__ or {}
    for option in sorted(options.keys() - ScanOptions.__annotations__):
        if option in defaults:
            raise UsageError(f"{option} is an option for files, which scan_genotypes does not have")
        held = "; give it in Genotypes" if option in Genotypes.__annotations__ else ""
        raise TypeError(f"scan_genotypes() got an unexpected keyword argument {option!r}{held}")
    return scan_sources(
        lambda use_reads, _: [ArraySource(genotypes, samples, str(name), use_reads)],
        pops,
        cast(FileOptions, {**defaults, **options}),
    )
