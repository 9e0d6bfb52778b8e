"""Writes simulated genotypes as a bgzipped VCF, and a habitat as an ESRI ASCII grid."""

import struct
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast import __version__
from rangeexp_fast._base.types import Flags, Integers

# SAM specification, section 4.1: a gzip header whose extra field gives the block's size.
_BGZF_HEADER = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0"
_BGZF_TEXT = 0xFF00
_CALLS = np.array([b"\t0/0", b"\t0/1", b"\t1/1"])


def write_vcf(
    sites: Integers, genotypes: NDArray[np.uint8], samples: Sequence[str], path: Path
) -> None:
    """``sites`` has a row per SNP, in order: its contig's number, its position and its tree."""
    pending = bytearray()
    with path.open("wb") as file:
        for line in _vcf_lines(sites, genotypes, samples):
            pending += line
            while len(pending) >= _BGZF_TEXT:
                file.write(_bgzf_block(pending[:_BGZF_TEXT]))
                del pending[:_BGZF_TEXT]
        if pending:
            file.write(_bgzf_block(pending))
        # An empty block marks the end of the file.
        file.write(_bgzf_block(bytearray()))


def write_habitat(habitat: Flags, path: Path) -> None:
    """Cell centres are at the demes' coordinates."""
    rows, columns = habitat.shape
    header = f"ncols {columns}\nnrows {rows}\nxllcorner -0.5\nyllcorner -0.5\ncellsize 1"
    np.savetxt(path, habitat[::-1], fmt="%d", header=header, comments="")


def _vcf_lines(
    sites: Integers, genotypes: NDArray[np.uint8], samples: Sequence[str]
) -> Iterator[bytes]:
    lengths = np.bincount(sites[:, 0])[1:]
    header = [
        "##fileformat=VCFv4.2",
        f"##source=rangeexp-fast {__version__} simulate",
        *(f"##contig=<ID=sim{n},length={length}>" for n, length in enumerate(lengths, 1)),
        '##INFO=<ID=AA,Number=1,Type=String,Description="Ancestral allele">',
        '##INFO=<ID=TREE,Number=1,Type=Integer,Description="Gene tree">',
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
        "\t".join(["#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT", *samples]),
    ]
    yield "\n".join(header).encode() + b"\n"
    for site, row in zip(sites, genotypes, strict=True):
        calls = _CALLS.take(row).tobytes()
        yield b"sim%d\t%d\t.\tA\tG\t.\tPASS\tAA=A;TREE=%d\tGT%b\n" % (*site.tolist(), calls)


def _bgzf_block(text: bytearray) -> bytes:
    deflated = zlib.compress(text, wbits=-15)
    size = struct.pack("<H", len(_BGZF_HEADER) + 2 + len(deflated) + 8 - 1)
    return _BGZF_HEADER + size + deflated + struct.pack("<II", zlib.crc32(text), len(text))
