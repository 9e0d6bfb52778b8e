"""The input files of a scan, and their samples."""

import os
import sys
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast import _core
from rangeexp_fast._base.arguments import as_path
from rangeexp_fast._base.budget import Budget
from rangeexp_fast._base.errors import DataError, MemoryNeededError, UsageError, counted, name_some
from rangeexp_fast._base.text_column import TextColumn
from rangeexp_fast._base.types import Floats, PathLike
from rangeexp_fast._formats.plink_filesets import genotypes_of
from rangeexp_fast._notices.notice import Notice

#: How VCF, BCF and PLINK's genotypes start.
_SIGNATURES = (b"##", b"BCF", b"\x6c\x1b")


@dataclass
class Source:
    """An input. A regular file can be opened again; a pipe stays open from its header on.

    Attributes:
        name: As the user gave it.
        path: None for standard input.
        size: None for anything but a regular file.
        groups: Each sample's population, as ``Panel.groups`` numbers them.
        columns: For each of its samples that is in a population, its column in the sums by sample.
        content: What it holds: ``genotypes``, ``reads``, ``pools`` (their reads of each base), or
            ``counts`` (by population).
        lacks_positions: Whether its sites go by their order. ``lacks_names`` says so of samples.
        lacks_alleles: Whether it has positions, perhaps, but no bases to hold against a FASTA.
        lacks_ref: Whether it sets no allele apart that could play the part of REF.
        kind: Its format in words, if Python reads it and not the core.
        populations: Each sample's, if the file itself says.
        held_bytes: The memory that reading it takes outside the core.
        libraries: For reads, two rows: each sample's rate of errors, and its copies of the genome.
    """

    name: str
    path: str | None
    size: int | None
    allow_missing_eof: bool
    use_reads: bool = False
    content: str = "genotypes"
    has_aa: bool = False
    lacks_positions: bool = False
    lacks_names: bool = False
    lacks_alleles: bool = False
    lacks_ref: bool = False
    kind: str | None = None
    populations: dict[str, str] = field(default_factory=dict)
    taken_as_haploid: bool = False
    record_bytes: int = 0
    held_bytes: int = 0
    groups: NDArray[np.int32] = field(default_factory=lambda: np.empty(0, np.int32))
    columns: NDArray[np.int32] = field(default_factory=lambda: np.empty(0, np.int32))
    libraries: Floats | None = None
    opened: _core.Input | None = None

    @property
    def has_reads(self) -> bool:
        return self.content in ("reads", "pools")

    def may_be_for_python(self) -> bool:
        """Whether it is a Zarr store, or a file that is not plainly VCF, BCF or PLINK's."""
        if self.path is None or self.size is None:
            return self.path is not None and Path(self.path).is_dir()
        try:
            with Path(self.path).open("rb") as file:
                start = file.read(4096)
            if start.startswith(b"\x1f\x8b"):
                start = zlib.decompressobj(31).decompress(start, 8)
        except (OSError, zlib.error):
            return False  # The core says what is wrong.
        return not start.startswith(_SIGNATURES)

    def describe(self, opened: _core.Input) -> None:
        """Note what the header says."""
        self.content, self.record_bytes = opened.content, opened.record_bytes
        self.has_aa, self.taken_as_haploid = opened.has_aa, opened.taken_as_haploid
        self.lacks_positions, self.lacks_names = opened.lacks_positions, opened.lacks_names

    def assumptions(self) -> list[Notice]:
        """What was assumed of its values, once it has been read."""
        return [Notice("read-as-haploid", source=self.name)] if self.taken_as_haploid else []

    @contextmanager
    def blamed(self, budget: Budget, growth: int) -> Iterator[None]:
        """Name this input in errors. A byte more for the core takes ``growth`` bytes of room."""
        try:
            yield
        except DataError as error:
            raise DataError(f"{self.name}: {error}") from None
        except MemoryNeededError as error:
            what, needed = error.args
            room = max(budget.room, 0) + growth * needed
            raise budget.refusal(f"{self.name}: {what}", room) from None

    def open(self, budget: Budget) -> _core.Input:
        """The input, read as far as the end of its header."""
        opened, self.opened = self.opened, None
        with self.blamed(budget, 4):
            opened = opened or self._input(budget)
        if self.libraries is not None:
            opened.set_libraries(self.libraries[0].tolist(), self.libraries[1].astype(int).tolist())
        return opened

    def _input(self, budget: Budget) -> _core.Input:
        return _core.Input(
            self.path,
            allow_missing_eof=self.allow_missing_eof,
            use_reads=self.use_reads,
            header_bytes=max(budget.room // 4, 1 << 20),
        )


def find_sources(
    inputs: Sequence[PathLike], allow_missing_eof: bool, use_reads: bool = False
) -> list[Source]:
    """``-`` is standard input. A PLINK fileset may go by its stem or by any of its files."""
    if not inputs:
        raise UsageError("give at least one input")
    sources, seen = [], dict[object, str]()
    for given in inputs:
        path, name = as_path(given), os.fspath(given)
        identity: object = name
        if name == "-":
            if sys.stdin is not None and sys.stdin.isatty():
                raise UsageError("'-' reads genotypes from a pipe, and there is none")
            sources.append(Source("standard input", None, None, allow_missing_eof, use_reads))
        else:
            path = _genotype_file(path)
            status = path.stat()
            identity = (status.st_dev, status.st_ino) if status.st_ino else path.resolve()
            size = status.st_size if path.is_file() and not name.startswith("/dev/") else None
            sources.append(Source(name, str(path.absolute()), size, allow_missing_eof, use_reads))
        if identity in seen:
            raise DataError(
                f"{seen[identity]} and {name} are the same input, whose sites would be counted"
                " twice; give it once"
            )
        seen[identity] = name
    return sources


def _genotype_file(path: Path) -> Path:
    path = genotypes_of(path)
    if path.is_dir() and not any((path / name).is_file() for name in (".zgroup", "zarr.json")):
        raise DataError(f"{path}: this is a folder; name the genotype files in it")
    if not path.exists():
        raise DataError(f"{path}: no such file")
    return path


class Roster:
    """The samples of all inputs, matched by name.

    Attributes:
        names: Each sample once, those of the first input first.
    """

    def __init__(self, sources: Sequence[Source], budget: Budget) -> None:
        self.names = TextColumn.of([])
        self._sources = sources
        #: Where each input's samples are in ``names``. Inputs with equal headers share an array.
        self._positions: list[NDArray[np.intp]] = []
        last = None
        for source in sources:
            opened = source.open(budget)
            source.describe(opened)
            if source.size is None or len(sources) == 1:
                source.opened = opened
            if (joined := opened.names()) != last:
                count = joined.count(b"\t") + 1
                # A few names always fit, and the plan can then say what the whole scan needs.
                if count > 50_000:
                    budget.require(f"{source.name}: just reading {count:,} names", 220 * count)
                positions, last = self._add(_decode(joined, source.name)), joined
            self._positions.append(positions)

    def _add(self, names: TextColumn) -> NDArray[np.intp]:
        if not self.names:
            self.names = names
            return np.arange(len(names))
        known = {name: position for position, name in enumerate(self.names)}
        positions = np.array([known.setdefault(name, len(known)) for name in names])
        self.names = TextColumn.of(list(known))
        return positions

    def assign(self, groups: NDArray[np.int32], populations: int) -> list[Notice]:
        """Give each input its share of ``groups``; returns warnings."""
        warnings, last = [], None
        members = (groups >= 0) & (groups < populations)
        column = np.cumsum(members, dtype=np.int32) - 1
        for source, positions in zip(self._sources, self._positions, strict=True):
            if positions is not last:
                own, last = groups[positions], positions
                columns = column[positions[members[positions]]]
                absent = groups >= 0
                absent[positions] = False
            source.groups, source.columns = own, columns
            if not ((own >= 0) & (own < populations)).any():
                raise DataError(
                    f"{source.name}: none of its samples is in a population of the sample table;"
                    f" it has {name_some(list(self.names[positions[:50]]), 3)}"
                )
            if absent.any():
                names = list(self.names[absent])
                warnings.append(
                    Notice(
                        "input-lacks-samples",
                        source=source.name,
                        samples=counted(len(names), "sample"),
                        names=name_some(names),
                    )
                )
        return warnings


def _decode(joined: bytes, source: str) -> TextColumn:
    try:
        text = joined.decode()
    except UnicodeDecodeError:
        text = joined.decode("cp1252", "backslashreplace")
    names = TextColumn.from_joined(text, "\t")
    if " " in text:
        names = TextColumn.of([name.strip() for name in names])
    if len(names.cell_index) < len(names):
        repeated = [repr(name) for name, times in Counter(names).items() if times > 1]
        raise DataError(
            f"{source}: more than one sample is named {name_some(repeated)};"
            " rename them, as `bcftools reheader` does in a VCF"
        )
    return names
