"""What the reference asks of a format."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Record:
    """A record in the terms of VCF, whatever its format.

    Attributes:
        alleles: REF and then each ALT, in upper case.
        calls: Each sample's values of the ``format`` keys, joined by colons.
        alias: Another name by which regions and FASTA files may know the contig.
    """

    contig: str
    position: int
    alleles: Sequence[str]
    calls: dict[str, str]
    format: Sequence[str] = ("GT",)
    filters: Sequence[str] = ("PASS",)
    info: dict[str, str] = field(default_factory=dict)
    alias: str | None = None


class GenotypeFile(ABC):
    """An input of one format.

    Attributes:
        contigs: Those that its header declares.
        content: ``genotypes``; ``counts``, whose samples are populations; or ``pools``.
        lacks_names: Whether the samples go by their numbers.
    """

    samples: Sequence[str]
    contigs: Sequence[str] = ()
    content = "genotypes"
    lacks_names = False

    def __init__(self, path: Path) -> None:
        self.path = path

    @staticmethod
    @abstractmethod
    def recognises(start: bytes) -> bool:
        """Whether a file is of this format, going by the start of its decompressed content."""

    @abstractmethod
    def records(self) -> Iterator[Record]:
        """All records, in the order of the file."""

    def has_aa(self) -> bool:
        """Whether ``ancestral="auto"`` finds INFO/AA here."""
        return False
