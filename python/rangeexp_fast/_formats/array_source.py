"""Arrays, or chunks of them, as an input of a scan."""

import os
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from contextlib import contextmanager
from copy import deepcopy
from itertools import chain, count

import numpy as np

from rangeexp_fast import _core
from rangeexp_fast._base.arguments import listed
from rangeexp_fast._base.budget import Budget
from rangeexp_fast._base.errors import DataError, UsageError, name_some
from rangeexp_fast._formats.genotype_arrays import PIECE_BYTES, Chunk, Genotypes, Piece, as_text
from rangeexp_fast._formats.genotype_sources import Source
from rangeexp_fast._notices.notice import Notice

#: Sites without positions are told from others by this many of their first genotypes.
_IDENTIFYING_GENOTYPES = 1 << 20
#: Diploids with this many heterozygotes would have a homozygote too.
_ONES_OF_HAPLOIDS = 1000
#: A piece is held as arrays, as temporary copies of those, and as records on their way to the core.
_PIECES_HELD = 12


class ArraySource(Source):
    """One array and a list of chunks can be read again, as a file can. Any other iterable is read
    once, as a pipe is."""

    def __init__(self, genotypes: object, samples: object, name: str, use_reads: bool) -> None:
        super().__init__(name, None, None, allow_missing_eof=False, use_reads=use_reads)
        is_one = isinstance(genotypes, Genotypes) or hasattr(genotypes, "shape")
        chunks = [genotypes] if is_one else genotypes
        if not isinstance(chunks, Iterable) or isinstance(chunks, str | bytes | Mapping):
            remedy = "; `scan` reads files" if isinstance(chunks, str | os.PathLike) else ""
            raise UsageError(
                "genotypes must be an array, Genotypes, or an iterable of either, not"
                f" {type(genotypes).__name__}{remedy}"
            )
        self._chunks, self._is_one = chunks, is_one
        self._samples = _sample_names(samples)
        self._dosages = _DosageCheck()

    def _input(self, budget: Budget) -> _core.Input:
        # The core's input holds the pieces, so they must not hold this source, which holds that.
        chunks = _checked(self._chunks, self._samples, self._is_one)
        if isinstance(self._chunks, Sequence):
            chunks = iter(seen := list(chunks))
            self.size = len(self._samples) * sum(chunk.sites for _, chunk in seen)
        first = next(chunks, None)
        if first is None:
            raise DataError("there are no chunks; an iterator can be scanned only once")
        chunk, most_bytes = first[1], max(budget.room // 8, PIECE_BYTES)
        if self.use_reads and "allele_depths" not in chunk.arrays:
            raise UsageError("use_reads needs allele_depths: give them in Genotypes")
        if not self.use_reads and "calls" not in chunk.arrays:
            raise UsageError("there are no calls; give them, or use use_reads=True")
        self.lacks_alleles = "alleles" not in chunk.arrays
        self._site_bytes = chunk.site_bytes
        self.held_bytes = 2 * chunk.rows_a_read(most_bytes) * chunk.site_bytes
        self.held_bytes += _PIECES_HELD * max(PIECE_BYTES, chunk.site_bytes)
        self._dosages = _DosageCheck()
        pieces = map(self._dosages.seen, _pieces(chain(iter([first]), chunks), most_bytes))
        unplaced = "positions" not in chunk.arrays
        return _core.Input.of_arrays(
            _on_own_contig(pieces, len(self._samples)) if unplaced else pieces,
            "\t".join(self._samples).encode(errors="backslashreplace"),
            has_aa="ancestral_alleles" in chunk.arrays,
            lacks_positions=unplaced,
            use_reads=self.use_reads,
        )

    def describe(self, opened: _core.Input) -> None:
        super().describe(opened)
        self.record_bytes += self._site_bytes

    def assumptions(self) -> list[Notice]:
        doubtful = self._dosages.look_haploid and not self.use_reads
        return [Notice("dosages-look-haploid", source=self.name)] if doubtful else []


class _DosageCheck:
    """A matrix of haplotypes has the shape of dosages, and is told by having no 2."""

    def __init__(self) -> None:
        self._ones, self._has_two = 0, False

    def seen(self, piece: Piece) -> Piece:
        if piece.dosages and piece.calls is not None and not self._has_two:
            self._ones += int(np.count_nonzero(piece.calls == 1))
            self._has_two = bool(piece.calls.max() == 2)
        return piece

    @property
    def look_haploid(self) -> bool:
        return self._ones >= _ONES_OF_HAPLOIDS and not self._has_two


def _sample_names(samples: object) -> list[str]:
    given = np.asarray(samples).tolist() if hasattr(samples, "shape") else samples
    if not isinstance(given, Iterable) or isinstance(given, str | bytes | Set):
        raise UsageError(
            f"samples must name the samples in the order of their columns, not be a"
            f" {type(samples).__name__}"
        )
    names = [as_text(name).strip() for name in listed(given)]
    if not names:
        raise UsageError("samples is empty; name the sample of each column")
    for column, name in enumerate(names):
        if not name or "\t" in name or "\n" in name:
            raise DataError(f"sample {column} is named {name!r}; name it, without tabs or newlines")
    if repeated := [repr(name) for name, times in Counter(names).items() if times > 1]:
        raise DataError(f"more than one sample is named {name_some(repeated)}; rename them")
    return names


@contextmanager
def _naming(label: str | None) -> Iterator[None]:
    """Name the chunk in our errors. Those of the caller's own code stay, and gain a note."""
    try:
        yield
    except (DataError, UsageError) as error:
        if label is None:
            raise
        raise type(error)(f"{label}: {error}") from None
    except Exception as error:
        error.add_note(f"raised while scan_genotypes read {label or 'the genotypes'}")
        raise


def _checked(
    chunks: Iterable[object], samples: Sequence[str], is_one: bool
) -> Iterator[tuple[str | None, Chunk]]:
    """Each chunk, with what errors call it."""
    remaining, end, expected = iter(chunks), object(), None
    for number in count():
        with _naming(label := None if is_one else f"chunk {number}"):
            if (given := next(remaining, end)) is end:
                return
            chunk = Chunk(given, samples)
            if chunk.describe() != (expected := expected or chunk.describe()):
                raise DataError(
                    f"it has {chunk.describe()}, where the first has {expected}; give the same"
                    " arrays in every chunk"
                )
        yield label, chunk


def _pieces(chunks: Iterable[tuple[str | None, Chunk]], most_bytes: int) -> Iterator[Piece]:
    rows = 0
    for label, chunk in chunks:
        with _naming(label):
            yield from chunk.pieces(rows, most_bytes)
        rows += chunk.sites


def _on_own_contig(pieces: Iterator[Piece], samples: int) -> Iterator[Piece]:
    """Put sites without positions on a contig that is named after their first genotypes, as those
    of a file are. So scans of different sites can be merged, and a copy is noticed."""
    held, key, wanted = [], 0, -(-_IDENTIFYING_GENOTYPES // samples)
    for piece in pieces:
        # The caller may fill the same array again for its next chunk.
        held.append(deepcopy(piece))
        values = piece.allele_depths if piece.calls is None else piece.calls
        assert values is not None
        values = values.reshape(len(piece.positions), samples, -1)[:wanted]
        # Calls count as their dosages do.
        key = zlib.crc32(values.clip(0).sum(axis=2, dtype="<i4").tobytes(), key)
        if not (wanted := wanted - len(values)):
            break
    contig = b"unplaced-%08x" % key
    for piece in chain(held, pieces):
        yield piece._replace(contigs=b"\n".join([contig] * len(piece.positions)))
