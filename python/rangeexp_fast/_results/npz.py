"""Reads and writes ``.npz`` files: the same bytes for the same arrays, and never a pickle."""

import os
import shutil
import struct
import sys
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from rangeexp_fast._base.machine import scratch_file
from rangeexp_fast._sums.blocks import SMALL_BYTES, BlockSums, LazyBlocks, blocks_in_file

_PIECE = 1 << 20
_CAN_REPLACE_OPEN_FILES = sys.platform != "win32"


def write_arrays(arrays: Mapping[str, BlockSums], path: Path) -> None:
    """Members are not compressed, so that a block can be read from the middle of one."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                header = {"descr": array.dtype.str, "fortran_order": False, "shape": array.shape}
                npy.write_array_header_1_0(member, header)
                lazy = isinstance(array, LazyBlocks)
                for piece in map(array.__getitem__, range(len(array))) if lazy else [array]:
                    member.write(np.ascontiguousarray(piece).reshape(-1).view(np.uint8).data)


class Arrays:
    """An open ``.npz`` file. Every member that is read has its checksum verified."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._archive = zipfile.ZipFile(file)

    def __contains__(self, name: str) -> bool:
        return f"{name}.npy" in self._archive.namelist()

    def __getitem__(self, name: str) -> NDArray[Any]:
        with self._archive.open(f"{name}.npy") as member:
            array = npy.read_array(member, allow_pickle=False)
            member.read()
        return array

    def get(self, name: str) -> NDArray[Any] | None:
        """A member that not every file has."""
        if name not in self:
            return None
        return self[name]

    def size(self, name: str) -> int:
        """A member's size in bytes."""
        return self._archive.getinfo(f"{name}.npy").file_size

    def blocks(self, name: str) -> BlockSums:
        """A member that stays on disk if it is large."""
        info = self._archive.getinfo(f"{name}.npy")
        if info.file_size <= SMALL_BYTES or info.compress_type != zipfile.ZIP_STORED:
            return self[name]
        with self._archive.open(info) as member:
            npy.read_magic(member)
            shape, fortran_order, dtype = npy.read_array_header_1_0(member)
            if fortran_order or dtype.kind not in "if":
                return self[name]
            if not _CAN_REPLACE_OPEN_FILES:
                # Blocks that held this file open would keep a new scan from taking its place.
                copy = scratch_file()
                blocks = blocks_in_file(copy, 0, shape, dtype)
                shutil.copyfileobj(member, copy, _PIECE)
                copy.flush()
                return blocks
            start = member.tell()
            while member.read(_PIECE):
                pass
        # The local header is 30 bytes, the last four of which give the lengths of what follows.
        self._file.seek(info.header_offset + 26)
        start += info.header_offset + 30 + sum(struct.unpack("<HH", self._file.read(4)))
        return blocks_in_file(os.fdopen(os.dup(self._file.fileno()), "rb"), start, shape, dtype)
