from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

__version__: str

_Layout: TypeAlias = tuple[int, bool, list[tuple[int, int]]]

class Accumulator:
    def __init__(
        self,
        shape: object,
        *,
        block_size: int | None,
        max_blocks: int,
        small_blocks: bool,
        full_bytes: int | None,
        block_bytes: int,
        scratch: str,
    ) -> None: ...
    def add_counts(
        self,
        contigs: NDArray[np.uint64],
        positions: NDArray[np.uint64],
        derived: NDArray[np.uint32],
        called: NDArray[np.uint32],
        threads: int,
    ) -> None: ...
    def take_pairs(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
    def take_full(self) -> tuple[list[int], NDArray[np.float64]] | None: ...
    def heterozygosity(self) -> NDArray[np.float64]: ...
    def diversity(self) -> NDArray[np.float32]: ...
    def pooled(self) -> tuple[list[int], list[int]]: ...
    def layout(self) -> _Layout: ...
    def block_itemsize(self) -> int: ...
    def read_block(self, block: int, out: NDArray[np.uint8]) -> None: ...

def accumulator_thread_bytes(shape: object) -> int: ...
def colonise(
    scenario: object, sizes: Sequence[float], origins: Sequence[tuple[int, int]]
) -> tuple[list[float], list[tuple[int, int]]]: ...
def spread_wave(
    scenario: object, sizes: Sequence[float]
) -> tuple[list[float], list[tuple[int, int]]]: ...
def simulate_snps(
    scenario: object,
    sizes: Sequence[float],
    *,
    age: float,
    diploids: Sequence[tuple[int, int]],
    panel: Sequence[bool],
    panel_spectrum: Sequence[float],
    trees: int,
    threads: int,
    progress: Callable[[int], object] | None,
) -> tuple[bytes, bytes]: ...
def contig_key(name: bytes) -> int: ...
def merge_layouts(
    parts: Sequence[_Layout], block_size: int | None, max_blocks: int, small_blocks: bool
) -> tuple[_Layout, list[list[int]]]: ...
def format_rows(columns: Sequence[object], rows: int, threads: int) -> bytes: ...
def cell_starts(text: bytes, endings: bytes) -> NDArray[np.uint32]: ...
def join_cells(column: object, separator: int) -> bytes: ...
def distinct_cells(column: object) -> tuple[list[bytes], NDArray[np.int32]]: ...

class CellIndex:
    def __init__(self, column: object) -> None: ...
    def __len__(self) -> int: ...
    def number_of(self, cell: bytes) -> int | None: ...
    def find(self, column: object) -> NDArray[np.int32]: ...

class Input:
    has_aa: bool
    content: str
    lacks_positions: bool
    lacks_names: bool
    taken_as_haploid: bool
    record_bytes: int
    def __init__(
        self, path: str | None, *, allow_missing_eof: bool, use_reads: bool, header_bytes: int
    ) -> None: ...
    def names(self) -> bytes: ...
    def contig_aliases(self) -> list[tuple[bytes, bytes]]: ...
    def weigh_errors(self, members: list[bool], keep: bool, bytes: int) -> NDArray[np.float64]: ...
    def set_libraries(self, error_rates: list[float], copies: list[int]) -> None: ...
    def landmarks(self) -> list[tuple[bytes, list[tuple[int, int]]]] | None: ...

class Fasta:
    def __init__(self, path: str, scratch: str) -> None: ...

class Ledger:
    used: int
    skipped: list[tuple[str, int, str]]
    lacking: list[int]
    saw_aa: bool
    sample_calls: NDArray[np.float64]
    sample_reads: NDArray[np.int64]
    serial_seconds: list[float]
    warnings: list[str]
    span_contigs: bytes
    spans: NDArray[np.uint64]
    span_bytes: int

def scan_input(
    accumulator: Accumulator,
    input: Input,
    groups: NDArray[np.int32],
    reading: object,
    progress: Callable[[int], None],
) -> Ledger: ...
def reader_thread_bytes(samples: int, populations: int) -> int: ...
def plain_contig_name(name: bytes) -> bytes: ...
def samples_digest(names: str, groups: NDArray[np.int32]) -> int: ...
def add_jackknife_block(
    block: NDArray[np.int16 | np.int32 | np.float64],
    psi: NDArray[np.float64],
    shared: NDArray[np.float64],
    total: NDArray[np.float64],
    used: NDArray[np.int32],
) -> None: ...
