"""Writes simulated genotypes as a VCF, and a habitat as an ESRI ASCII grid."""

import struct
import zlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast import __version__
from rangeexp_fast._base.types import Flags, Integers
from rangeexp_fast._simulate.faults import MISSING, UNSTATED, Faulty

ANCESTRAL, DERIVED = "A", "G"
#: A contig's name is this and its number.
CONTIG = "sim"

# SAM specification, section 4.1: a gzip header whose extra field gives the block's size.
_BGZF_HEADER = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0"
_BGZF_TEXT = 0xFF00
_CALLS = np.array([b"\t0/0", b"\t0/1", b"\t1/1", b"\t./."])
# By derived copies, where REF is the derived allele.
_ALT_COPIES = np.array([2, 1, 0, MISSING], np.uint8)
_FORMATS = {
    "GT": 'Number=1,Type=String,Description="Genotype"',
    "AD": 'Number=R,Type=Integer,Description="Reads of each allele"',
    "DP": 'Number=1,Type=Integer,Description="Reads"',
    "DS": 'Number=A,Type=Float,Description="Dosage"',
}
_GENOTYPES_A_PIECE = 1 << 18


def write_bgzf(pieces: Iterable[bytes], path: Path) -> None:
    """Compress as ``bgzip`` does."""
    pending = bytearray()
    with path.open("wb") as file:
        for piece in pieces:
            pending += piece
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


def alt_copies(
    genotypes: NDArray[np.uint8], ref_is_derived: Flags | None
) -> Iterator[tuple[slice, Flags, NDArray[np.uint8]]]:
    """Piece by piece: the SNPs, whether REF is derived at each, and the copies of ALT."""
    swapped = np.zeros(len(genotypes), bool) if ref_is_derived is None else ref_is_derived
    step = max(_GENOTYPES_A_PIECE // genotypes.shape[1], 1)
    for start in range(0, len(genotypes), step):
        part = slice(start, start + step)
        alt = genotypes[part].copy()
        alt[swapped[part]] = _ALT_COPIES[alt[swapped[part]]]
        yield part, swapped[part], alt


def vcf_text(
    sites: Integers,
    genotypes: NDArray[np.uint8],
    samples: Sequence[str],
    ref_is_derived: Flags | None,
    fault: Faulty | None,
) -> Iterator[bytes]:
    """A VCF, piece by piece.

    ``sites`` has a row per SNP, in order: its contig's number, its position and its tree. The
    ancestral allele is A. INFO/AA says so only if it is always REF (``ref_is_derived`` is None).
    """
    polarised = ref_is_derived is None
    aa_header = '##INFO=<ID=AA,Number=1,Type=String,Description="Ancestral allele">'
    keys = [key for key, has in zip(_FORMATS, _fields_of(fault), strict=True) if has]
    lengths = np.bincount(sites[:, 0])[1:]
    header = [
        "##fileformat=VCFv4.2",
        f"##source=rangeexp-fast {__version__} simulate",
        *(f"##contig=<ID={CONTIG}{n},length={length}>" for n, length in enumerate(lengths, 1)),
        *([aa_header] if polarised else []),
        '##INFO=<ID=TREE,Number=1,Type=Integer,Description="Gene tree">',
        *(f"##FORMAT=<ID={key},{_FORMATS[key]}>" for key in keys),
        "\t".join(["#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT", *samples]),
    ]
    yield "\n".join(header).encode() + b"\n"
    aa = f"AA={ANCESTRAL};" if polarised else ""
    templates = [
        f"{CONTIG}%d\t%d\t.\t{ref}\t{alt}\t.\tPASS\t{aa}TREE=%d\t{':'.join(keys)}%b\n".encode()
        for ref, alt in ((ANCESTRAL, DERIVED), (DERIVED, ANCESTRAL))
    ]
    for part, swapped, alt in alt_copies(genotypes, ref_is_derived):
        calls = _CALLS.take(alt).view(f"S{_CALLS.itemsize * len(samples)}").ravel().tolist()
        if fault and fault.reads is not None:
            calls = _with_reads(alt, swapped, fault.at(part))
        rows = zip(*sites[part].T.tolist(), calls, strict=True)
        lines = zip(swapped.tolist(), rows, strict=True)
        yield b"".join([templates[swap] % row for swap, row in lines])


def _fields_of(fault: Faulty | None) -> tuple[bool, ...]:
    has_reads = fault is not None and fault.reads is not None
    return True, has_reads, has_reads, fault is not None and fault.dosages is not None


def _with_reads(alt: NDArray[np.uint8], swapped: Flags, fault: Faulty) -> list[bytes]:
    """Each SNP's columns. A missing call has no reads, unless it has a dosage."""
    assert fault.reads is not None
    reads = np.where(swapped[:, None, None], fault.reads[..., ::-1], fault.reads).astype(np.int64)
    hundredths = np.full(alt.shape, UNSTATED)
    if fault.dosages is None:
        reads[alt == MISSING] = 0
    else:
        hundredths = np.rint(100 * np.where(swapped[:, None], 2 - fault.dosages, fault.dosages))
    values = (alt, *np.moveaxis(reads, 2, 0) - UNSTATED, hundredths.astype(int) - UNSTATED)
    sizes = [int(each.max()) + 1 for each in values]
    distinct, cell = np.unique(np.ravel_multi_index(values, sizes), return_inverse=True)
    texts = []
    for call, *others in np.transpose(np.unravel_index(distinct, sizes)).tolist():
        ref, other, dosage = (value + UNSTATED for value in others)
        depths = b":.:." if ref == UNSTATED else b":%d,%d:%d" % (ref, other, ref + other)
        texts.append(_CALLS[call] + depths + (b"" if dosage < 0 else b":%g" % (dosage / 100)))
    return [b"".join(row) for row in np.array(texts, object)[cell.reshape(alt.shape)].tolist()]


def _bgzf_block(text: bytearray) -> bytes:
    deflated = zlib.compress(text, wbits=-15)
    size = struct.pack("<H", len(_BGZF_HEADER) + 2 + len(deflated) + 8 - 1)
    return _BGZF_HEADER + size + deflated + struct.pack("<II", zlib.crc32(text), len(text))
