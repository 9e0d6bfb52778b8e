"""The types of the options of ``scan``, whose signature has their defaults and their meanings."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, TypedDict

from rangeexp_fast._base.types import PathLike, TableLike

if TYPE_CHECKING:
    from distributed import Client


class ScanOptions(TypedDict, total=False):
    """Those that hold for genotypes from anywhere."""

    coords: "TableLike | None"
    individuals: bool
    exclude_samples: PathLike | Sequence[PathLike]
    drop_flagged: bool
    group_within: float | None
    sample_column: str | None
    population_column: str | None
    region_column: str | None
    latitude_column: str | None
    longitude_column: str | None
    pool_size_column: str | None
    crs: str | int | None
    encoding: str | None
    ancestral: str
    outgroup: str | Sequence[str]
    ancestral_fasta: PathLike | None
    regions: PathLike | Sequence[PathLike]
    keep_filtered: bool
    skip_unreadable: bool
    min_dp: int | None
    min_gq: int | None
    project: int
    between_individuals: bool
    use_reads: bool
    full_sfs: bool
    block_size: int | None
    max_blocks: int
    unlinked: bool
    threads: int | None
    max_memory: int | str | None
    progress: bool


class FileOptions(ScanOptions):
    """Also those that only files have."""

    missing_code: str | int | None
    allow_missing_eof: bool
    scheduler: "str | Client | None"
    shard_dir: PathLike | None
    shard_size: int | str
