"""The stretches of the genome that hold a scan's sites."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
from numpy.typing import NDArray

_JSON_STRING = re.compile(rb'"([^"\\]*(?:\\.[^"\\]*)*)"')


@dataclass(frozen=True, eq=False)
class Spans:
    """A stretch for each contig, or for each region on it.

    Attributes:
        contigs_json: The stretches' contigs, as they are saved. Marker studies have a contig for
            each SNP, and a list of strings would take five times the memory.
        rows: Each stretch's first and last position, and the sum of its sites' hashes (0 if that
            is not known).
    """

    contigs_json: bytes = b"[]"
    rows: NDArray[np.uint64] = field(default_factory=lambda: np.empty((0, 3), np.uint64))

    @staticmethod
    def of(contigs: Iterable[str], rows: NDArray[np.uint64]) -> "Spans":
        """The stretches of ``rows``, whose ``contigs`` are never all held at once."""
        remaining = iter(contigs)
        batches = iter(lambda: list(islice(remaining, 10_000)), [])
        return Spans(_joined_lists(json.dumps(batch).encode() for batch in batches), rows)

    @staticmethod
    def joined(parts: "Sequence[Spans]") -> "Spans":
        """All the stretches of one or more parts."""
        if len(parts) == 1:
            return parts[0]
        contigs = _joined_lists(part.contigs_json for part in parts)
        return Spans(contigs, np.concatenate([part.rows for part in parts]))

    def contigs(self) -> Iterator[bytes]:
        """Each stretch's contig, in UTF-8."""
        for found in _JSON_STRING.finditer(self.contigs_json):
            yield json.loads(found[0]).encode() if b"\\" in found[1] else found[1]


def _joined_lists(lists: Iterable[bytes]) -> bytes:
    pieces = [p for text in lists if text != b"[]" for p in (b", ", memoryview(text)[1:-1])]
    return b"".join([b"[", *pieces[1:], b"]"])
