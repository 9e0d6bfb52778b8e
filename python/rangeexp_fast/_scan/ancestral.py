"""Chooses where a scan's ancestral alleles come from."""

from collections.abc import Sequence
from typing import NamedTuple

from rangeexp_fast._base.arguments import as_path
from rangeexp_fast._base.errors import DataError, UsageError
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._formats.genotype_sources import Source
from rangeexp_fast._notices.notice import Notice


class AncestralSource(NamedTuple):
    """The mode, never ``auto``; the FASTA file if it is used; and what was given in vain."""

    mode: str
    fasta: str | None
    warnings: list[Notice]


def choose_ancestral(
    asked: str, outgroup: str | None, fasta: PathLike | None, sources: Sequence[Source]
) -> AncestralSource:
    """The source that was ``asked`` for or, for ``auto``, the first that is available."""
    if asked == "outgroup" and outgroup is None:
        raise UsageError("--ancestral outgroup needs --outgroup, or an outgroup in the table")
    if asked == "fasta" and fasta is None:
        raise UsageError("--ancestral fasta needs --ancestral-fasta")
    if fasta is not None and not as_path(fasta).is_file():
        if as_path(fasta).exists():
            raise DataError(
                f"{fasta}: --ancestral-fasta needs a file, plain or gzipped, not a pipe or a folder"
            )
        raise DataError(f"{fasta}: no such file")
    available = {
        "outgroup": outgroup is not None,
        "fasta": fasta is not None,
        "aa": any(source.has_aa for source in sources),
        "none": True,
    }
    mode = next(mode for mode in available if available[mode]) if asked == "auto" else asked
    warnings = []
    if fasta is not None and mode != "fasta":
        warnings.append(Notice("fasta-unused", mode=mode))
    if outgroup is not None and mode != "outgroup":
        warnings.append(Notice("outgroup-unused", outgroup=outgroup, mode=mode))
    used = str(as_path(fasta).absolute()) if fasta is not None and mode == "fasta" else None
    return AncestralSource(mode, used, warnings)


def given_or_none(ancestral: str) -> str:
    """The mode of a scan of counts or spectra, which have no bases to polarise by."""
    if ancestral not in ("given", "none"):
        raise UsageError(f"ancestral must be 'given' or 'none' here, not {ancestral!r}")
    return ancestral
