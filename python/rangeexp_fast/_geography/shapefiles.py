"""Checks that a shapefile is whole. GDAL reads the shapes that a cut file lacks as empty ones."""

import struct
from pathlib import Path

import numpy as np

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._geography.map_file import MapFile

SHAPEFILE_START = b"\0\0\x27\x0a"
_HEADER_BYTES = 100
_POLYGON_TYPES = (5, 15, 25, 31)  # flat, with heights, with measures, and patches


def declares_polygons(header: bytes) -> bool:
    return int.from_bytes(header[32:36], "little") in _POLYGON_TYPES


def require_whole(file: MapFile) -> None:
    """Refuse a shapefile unless its shapes, its index and its table are all there and agree."""

    def cut(cause: str) -> DataError:
        return DataError(
            f"{file} is truncated or damaged: {cause}; copy or download the shapefile's files again"
        )

    if not (index_file := file.companion(".shx")):
        raise DataError(
            f"{file}: {Path(file.name).stem}.shx is missing; a shapefile is several files, so "
            "copy its .shx, .dbf and .prj files beside it"
        )
    index = index_file.read_bytes()
    length = 2 * int.from_bytes(index[24:28], "big")  # Lengths and offsets count 16-bit words.
    if not _HEADER_BYTES <= length <= len(index):
        raise cut("its .shx file ends early")
    shapes = (length - _HEADER_BYTES) // 8
    offsets = np.frombuffer(index, ">u4", 2 * shapes, _HEADER_BYTES)[::2].tolist()
    if lost := _shapes_lost(file.path, offsets):
        raise cut(f"the .shp file lacks {lost:,} of the {shapes:,} shapes that its .shx file lists")
    if table := file.companion(".dbf"):
        with table.open("rb") as opened:
            rows, start, width = struct.unpack("<4xIHH", opened.read(12).ljust(12, b"\xff"))
        if table.stat().st_size < start + rows * width:
            raise cut("its .dbf file ends early")
        if rows != shapes and width > 1:
            raise cut(f"it has {shapes:,} shapes, but its .dbf file describes {rows:,}")


def _shapes_lost(path: Path, offsets: list[int]) -> int:
    """How many records end beyond the file, or are the zeros of an unfinished download."""
    size, lost = path.stat().st_size, 0
    with path.open("rb") as file:
        for offset in offsets:
            file.seek(2 * offset + 4)
            length = 2 * int.from_bytes(file.read(4), "big")
            lost += offset > 0 and not (length > 0 and 2 * offset + 8 + length <= size)
    return lost
