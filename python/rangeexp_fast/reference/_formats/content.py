"""A file's content, whether or not it is compressed."""

import gzip
from io import BufferedIOBase
from pathlib import Path


def open_content(path: Path) -> BufferedIOBase:
    with path.open("rb") as file:
        is_gzip = file.read(2) == b"\x1f\x8b"
    return gzip.open(path) if is_gzip else path.open("rb")
