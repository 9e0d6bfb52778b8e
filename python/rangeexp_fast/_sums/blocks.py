"""Block sums that are read a block at a time, since all of them need not fit in memory."""

import errno
import os
import threading
import weakref
from collections.abc import Callable, Iterator
from typing import IO, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

#: Block sums up to this size are simply held as an array.
SMALL_BYTES = 8 << 20
#: The terms of F_ST are kept for up to so many pairs times blocks: 1,000 populations by default.
#: They go to disk if memory runs out, and at this size add 1.6 GB to the saved scan.
MOST_DIVERSITY_CELLS = 100_000_000


class LazyBlocks:
    """Stands in for an array of shape (blocks, terms, pairs); ``fill`` writes one block's bytes."""

    def __init__(
        self,
        shape: tuple[int, ...],
        dtype: np.dtype[Any],
        fill: Callable[[int, NDArray[np.uint8]], None],
    ) -> None:
        self.shape, self.dtype = shape, dtype
        self.nbytes = int(np.prod(shape)) * dtype.itemsize
        self._fill = fill
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, block: int) -> NDArray[Any]:
        sums = np.empty(self.shape[1:], self.dtype)
        with self._lock:
            self._fill(range(len(self))[block], sums.reshape(-1).view(np.uint8))
        return sums

    def whole(self) -> NDArray[Any]:
        """All blocks as one array."""
        out = np.empty(self.shape, self.dtype)
        for block in range(len(self)):
            out[block] = self[block]
        return out

    def settled(self) -> "BlockSums":
        """An array if that is small, and otherwise this object."""
        return self.whole() if self.nbytes <= SMALL_BYTES else self

    def __reduce__(self) -> tuple[Any, ...]:
        return np.asarray, (self.whole(),)


BlockSums: TypeAlias = NDArray[Any] | LazyBlocks

_VALUES_AT_ONCE = 250_000
#: Those of 100 populations.
_MOST_PAIRS_IN_DOUBLE_PRECISION = 4950


def diversity_type(pairs: int) -> np.dtype[Any]:
    """How the terms of F_ST are kept. They only measure noise, so many may as well be rounded."""
    return np.dtype("<f8" if pairs <= _MOST_PAIRS_IN_DOUBLE_PRECISION else "<f4")


def diversity_bytes(pairs: int, blocks: int) -> int:
    """The memory that keeping the terms of F_ST by block takes, and working with them."""
    return min(32 * pairs * blocks, SMALL_BYTES) + 96 * pairs


def in_batches(blocks: BlockSums) -> Iterator[NDArray[np.float64]]:
    """The blocks in order, as many at a time as take a few megabytes."""
    step = max(_VALUES_AT_ONCE // int(np.prod(blocks.shape[1:])), 1)
    for start in range(0, len(blocks), step):
        yield np.array([blocks[b] for b in range(len(blocks))[start : start + step]], np.float64)


def of_pairs(blocks: BlockSums, pairs: NDArray[np.int64]) -> BlockSums:
    """The same blocks, for these pairs alone."""
    shape = (*blocks.shape[:2], len(pairs))
    return derived_blocks(shape, blocks.dtype, lambda block: blocks[block][:, pairs])


def derived_blocks(
    shape: tuple[int, ...], dtype: np.dtype[Any], block: Callable[[int], NDArray[Any]]
) -> BlockSums:
    """Blocks that a function works out from others, at once if they are small."""

    def fill(number: int, out: NDArray[np.uint8]) -> None:
        out.view(dtype)[:] = block(number).reshape(-1)

    return LazyBlocks(shape, dtype, fill).settled()


def blocks_in_file(
    file: IO[bytes], offset: int, shape: tuple[int, ...], dtype: np.dtype[Any]
) -> LazyBlocks:
    """Blocks stored end to end from ``offset``. They close the file when they are dropped.

    Holding the file open keeps them valid even after a new scan has replaced it. It is read
    rather than mapped, because mapped pages count towards memory limits.
    """

    def fill(block: int, out: NDArray[np.uint8]) -> None:
        if _read_at(file, offset + block * len(out), out.data) != len(out):
            raise OSError(errno.EIO, "the saved block sums were cut short while in use")

    blocks = LazyBlocks(shape, dtype, fill)
    weakref.finalize(blocks, file.close)
    return blocks


def _read_at(file: IO[bytes], offset: int, out: memoryview) -> int:
    if hasattr(os, "preadv"):
        # Forked children share the file's position, so it must not be relied on.
        return os.preadv(file.fileno(), [out], offset)
    file.seek(offset)
    data = file.read(len(out))
    out[: len(data)] = data
    return len(data)
