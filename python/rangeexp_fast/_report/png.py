"""Writes PNG files. Pillow takes three times as long, as it tries every filter on every row."""

import struct
import zlib

import numpy as np
from numpy.typing import NDArray

_INCHES_PER_METRE = 1 / 0.0254


def png_bytes(rgba: NDArray[np.uint8], dpi: float) -> bytes:
    """An image of shape (rows, columns, 4), laid out as in the PNG specification, section 5."""
    height, width, _ = rgba.shape
    rows = np.zeros((height, 1 + 4 * width), np.uint8)  # each starts with its filter: none
    rows[:, 1:] = rgba.reshape(height, -1)
    per_metre = round(dpi * _INCHES_PER_METRE)
    chunks = [
        b"IHDR" + struct.pack(">2I5B", width, height, 8, 6, 0, 0, 0),
        b"pHYs" + struct.pack(">2IB", per_metre, per_metre, 1),
        b"IDAT" + zlib.compress(rows.data, 1),
        b"IEND",
    ]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
