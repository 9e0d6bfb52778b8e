"""The file formats of two-population spectra: dadi's, winsfs's, realSFS's and npy.

All list the cells row by row, with the first population's derived copies as the row.
"""

import io
import math
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._base.text_files import decode, read_bytes
from rangeexp_fast._base.types import Flags, Floats, PathLike


@dataclass(frozen=True, eq=False)
class RawSpectrum:
    """A spectrum as it was given, not yet checked.

    Attributes:
        source: What to call it in messages.
        cells: Flat if the format does not state the shape.
        masked: The cells that are marked as not to be used, in the same shape.
        folded: Whether it says that it is folded.
        populations: The names that it carries, if any.
    """

    source: str
    cells: Floats
    masked: Flags
    folded: bool = False
    populations: tuple[str, ...] = ()


def dadi_text(cells: Floats, populations: tuple[str, str], *, folded: bool = False) -> str:
    """The spectrum as dadi and moments write it, with the two monomorphic corners masked.

    To be ``folded``, it must count every site half in each polarisation. A site then goes whole to
    the cell of its minor allele, or stays in halves where the two alleles are equally common.
    """
    labels = " ".join('"' + re.sub(r"[\r\n]", " ", p).replace('"', "'") + '"' for p in populations)
    masked = np.zeros(cells.shape, bool)
    if folded:
        masked = commoner_cells(cells.shape)
        cells = cells * (1 + masked[::-1, ::-1].astype(int) - masked)
    masked[0, 0] = masked[-1, -1] = True
    values = [repr(value).removesuffix(".0") for value in cells.ravel().tolist()]
    mask = map(str, masked.astype(int).ravel().tolist())
    header = f"{cells.shape[0]} {cells.shape[1]} {'folded' if folded else 'unfolded'} {labels}"
    return f"{header}\n{' '.join(values)}\n{' '.join(mask)}\n"


def commoner_cells(shape: tuple[int, ...]) -> Flags:
    """The cells whose counted allele is the commoner one in the pair. Folding empties them."""
    copies = np.indices(shape).sum(axis=0)
    return np.asarray(2 * copies > copies.max())


def from_array(array: ArrayLike, source: str) -> RawSpectrum:
    """From an array, which may be a ``Spectrum`` of dadi or moments."""
    try:
        cells = np.array(np.ma.getdata(array), dtype=np.float64)
    except (TypeError, ValueError):
        raise DataError(f"{source}: this is not an array of numbers") from None
    masked = np.broadcast_to(np.ma.getmask(array), cells.shape)
    folded = bool(getattr(array, "folded", False))
    labels = tuple(getattr(array, "pop_ids", None) or ())
    return RawSpectrum(source, cells, masked, folded, labels)


def read_spectrum(path: PathLike) -> RawSpectrum:
    """From a file, whose format is told by its content."""
    source, content = str(path), read_bytes(path)
    if content.startswith(b"\x93NUMPY"):
        try:
            array = np.load(io.BytesIO(content), allow_pickle=False)
        except Exception as error:  # numpy passes on the errors of Python's own parser.
            raise DataError(f"{source}: damaged npy file ({error}); write it again") from error
        return from_array(array, source)
    text, _ = decode(content, source)
    lines = [line for line in map(str.strip, text.split("\n")) if line and line[0] != "#"]
    if not lines:
        raise DataError(f"{source}: the file holds no spectrum")

    if stated := re.match(r"\s*#SHAPE=<(\d{1,9}(?:/\d{1,9})*)>", text):
        shape = tuple(map(int, stated[1].split("/")))
        _require_one_spectrum(lines, 1, source)
        return from_array(_numbers(lines[0], source, shape), source)

    header = re.fullmatch(r"(\d{1,9}(?:\s+\d{1,9}){,15})(?:\s+(folded|unfolded)(.*))?", lines[0])
    # Before version 1.3, dadi wrote the shape alone: a line that is shorter than the next.
    if header and len(lines) > 1 and (header[2] or len(lines[0].split()) < len(lines[1].split())):
        shape = tuple(map(int, header[1].split()))
        _require_one_spectrum(lines[1:], 2, source)
        cells = _numbers(lines[1], source, shape)
        masked = _numbers(lines[2], source, shape) != 0 if lines[2:] else np.zeros(shape, np.bool_)
        labels = tuple((header[3] or "").split('"')[1::2])
        return RawSpectrum(source, cells, masked, header[2] == "folded", labels)

    cells = _numbers(lines[0], source)
    _require_one_spectrum(lines, 1, source)
    return from_array(cells, source)


def _require_one_spectrum(lines: list[str], most: int, source: str) -> None:
    if len(lines) > most:
        raise DataError(
            f"{source}: {len(lines):,} lines of numbers, where a spectrum has one. If they are "
            "parts of the genome (realSFS -nSites), add them up cell by cell; if they are "
            "bootstrap replicates, give the estimate itself; if they are rows, join them"
        )


def _numbers(line: str, source: str, shape: tuple[int, ...] | None = None) -> Floats:
    try:
        values = np.array(list(map(float, line.split())))
    except ValueError as error:
        raise DataError(
            f"{source}: not a spectrum from dadi, moments, winsfs or realSFS ({str(error)[:80]})"
        ) from None
    if shape is None:
        return values
    if len(values) != math.prod(shape):
        raise DataError(
            f"{source}: its header gives the shape {' x '.join(map(str, shape))}, but a line has "
            f"{len(values):,} values; the file may be cut short"
        )
    return values.reshape(shape)
