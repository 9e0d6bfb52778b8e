"""Cuts a task into shards: by file, and by region where a file has an index."""

import hashlib
from collections.abc import Iterator
from dataclasses import astuple, dataclass, replace
from pathlib import Path

from rangeexp_fast import __version__, _core
from rangeexp_fast._base.budget import Budget
from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._formats.plink_filesets import companions_of
from rangeexp_fast._formats.regions import LAST_POSITION, Region
from rangeexp_fast._results.saved_form import FORMAT_VERSION
from rangeexp_fast._scan.reading import Task


@dataclass(frozen=True)
class Shard:
    """Part of one source.

    Attributes:
        source: Its number among the task's sources.
        key: Changes with anything that would change the shard's sums.
        size: Roughly the bytes that it has to read.
    """

    task: Task
    source: int
    key: str
    size: int


def cut(task: Task, shard_bytes: int, budget: Budget) -> list[Shard]:
    """Shards that between them have each record of the task once."""
    shards = []
    for number, source in enumerate(task.sources):
        if source.size is None:
            raise UsageError(f"{source.name} is a pipe, which cannot be cut into shards")
        opened = source.open(budget)
        identity = hashlib.sha256(source.groups.tobytes())
        identity.update(task.members[0].encode())
        if source.libraries is not None:
            identity.update(source.libraries.tobytes())
        files = [_state(path) for path in (source.path, task.fasta) if path]
        options = (astuple(task.settings), task.skip_unreadable, task.samples)
        identity.update(repr((__version__, FORMAT_VERSION, files, options)).encode())
        pieces: list[list[Region] | None] = [task.regions]
        if source.size > shard_bytes and (landmarks := opened.landmarks()):
            asked = task.regions and _with_aliases(task.regions, opened.contig_aliases())
            declared = {contig for contig, _ in landmarks}
            stretches = _stretches(landmarks, shard_bytes)
            pieces = [*filter(None, (_within(s, asked, declared) for s in stretches))]
        for regions in pieces or [task.regions]:
            key = identity.copy()
            key.update(repr(regions).encode())
            part = replace(task, sources=[source], regions=regions)
            shards.append(
                Shard(part, number, key.hexdigest()[:32], source.size // max(len(pieces), 1))
            )
    return shards


def _state(path: str) -> list[tuple[str, int, int]]:
    """A file, with the companions that it has if it is of a PLINK fileset."""
    files = [Path(path), *companions_of(Path(path))]
    return [(str(f), f.stat().st_size, f.stat().st_mtime_ns) for f in files]


def _with_aliases(asked: list[Region], aliases: list[tuple[bytes, bytes]]) -> list[Region]:
    """The regions, and again by the file's own names where it has others, as 23 for X."""
    return asked + [
        Region(own, region.first, region.last)
        for own, usual in aliases
        for region in asked
        if _core.plain_contig_name(region.contig) == usual
    ]


def _stretches(
    landmarks: list[tuple[bytes, list[tuple[int, int]]]], shard_bytes: int
) -> Iterator[list[Region]]:
    """Cover every contig from end to end, cutting wherever enough of the file has gone by."""
    regions: list[Region] = []
    begun = 0
    for contig, marks in sorted(landmarks, key=lambda entry: min(mark[1] for mark in entry[1])):
        first = 0
        # A wide bin starts early yet may hold late records, so take each position's earliest.
        earliest, offset = {}, LAST_POSITION
        for position, at in reversed(marks):
            earliest[position] = offset = min(offset, at)
        for position, offset in sorted(earliest.items()):
            if offset - begun >= shard_bytes:
                if position > min(earliest):
                    regions.append(Region(contig, first, position - 1))
                    first = position
                yield regions
                regions, begun = [], offset
        regions.append(Region(contig, first))
    yield regions


def _within(
    stretch: list[Region], asked: list[Region] | None, declared: set[bytes]
) -> list[Region]:
    """The parts of a stretch that the user asked for."""
    if asked is None:
        return stretch
    plain = _core.plain_contig_name
    by_name: dict[bytes, list[Region]] = {}
    for region in stretch:
        by_name.setdefault(plain(region.contig), []).append(region)
    both = (
        Region(own.contig, max(own.first, wanted.first), min(own.last, wanted.last))
        for wanted in asked
        for own in by_name.get(plain(wanted.contig), ())
        if wanted.contig == own.contig or wanted.contig not in declared
    )
    return [region for region in both if region.first <= region.last]
