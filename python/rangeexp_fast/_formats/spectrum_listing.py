"""Which spectrum belongs to which pair of populations."""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from numpy.typing import ArrayLike

from rangeexp_fast._base.arguments import as_path
from rangeexp_fast._base.errors import DataError, UsageError
from rangeexp_fast._base.text_files import read_text
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._formats.spectrum_files import RawSpectrum, from_array, read_spectrum
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._samples import delimited_text

Spectra: TypeAlias = PathLike | Sequence[PathLike] | Mapping[tuple[str, str], PathLike | ArrayLike]


class Entry(NamedTuple):
    """A spectrum, its two populations, and their gene copies where an index states them."""

    raw: RawSpectrum
    pair: tuple[str, str]
    copies: tuple[int | None, int | None] = (None, None)


def given(spectra: Spectra) -> Iterator[Entry]:
    """Spectra by pair, or files that name their populations. Each is read when it is reached."""
    if isinstance(spectra, Mapping):
        for pair, value in spectra.items():
            if not isinstance(pair, tuple) or len(pair) != 2:
                raise UsageError(f"each key of spectra must be two populations, not {pair!r}")
            names = (str(pair[0]), str(pair[1]))
            if isinstance(value, str | os.PathLike):
                yield _named(read_spectrum(value), names)
            else:
                yield _named(from_array(value, f"the spectrum of {' and '.join(names)}"), names)
        return
    for path in [spectra] if isinstance(spectra, str | os.PathLike) else spectra:
        if not isinstance(path, str | os.PathLike):
            raise UsageError("give arrays with their populations: {(pop1, pop2): array}")
        raw = read_spectrum(path)
        if len(raw.populations) < 2:
            raise UsageError(
                f"{path} does not name two populations; give it as --pair POP1 POP2 {path}"
            )
        yield Entry(raw, (raw.populations[0], raw.populations[1]))


def indexed(index: PathLike, encoding: str | None, warnings: list[Notice]) -> Iterator[Entry]:
    """The spectra that a table lists, with paths relative to the table."""
    text, notes = read_text(index, encoding)
    warnings += notes
    for delimiter in delimited_text.DELIMITERS:
        split = delimited_text.split_rows(
            delimited_text.line_runs(text, 0), delimiter, str(index), strict=False
        )
        rows = [(line, row) for line, row in split if not row[0].startswith("#")]
        header = [cell.casefold() for cell in rows[0][1]] if rows else []
        if {"pop1", "pop2", "file"} <= set(header):
            break
    else:
        raise DataError(f"{index}: the first row must name the columns pop1, pop2 and file")
    for line, row in rows[1:]:
        values = dict(zip(header, row, strict=False))
        first, second, file = (values.get(column, "") for column in ("pop1", "pop2", "file"))
        sizes = [values.get(column, "") for column in ("copies1", "copies2")]
        if not (first and second and file) or len(row) > len(header):
            raise DataError(f"{index}, line {line}: needs exactly one pop1, pop2 and file")
        if not all(size.isdecimal() or size in ("", "NA") for size in sizes):
            raise DataError(f"{index}, line {line}: copies1 and copies2 must be whole numbers")
        one, other = (int(size) if size.isdecimal() else None for size in sizes)
        entry = _named(read_spectrum(as_path(index).parent / file), (_bare(first), _bare(second)))
        yield entry._replace(copies=(one, other))


def _bare(name: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from evaluating a name."""
    return name[1:] if name.startswith(("'=", "'+", "'-", "'@")) else name


def _named(raw: RawSpectrum, pair: tuple[str, str]) -> Entry:
    if pair[0] != pair[1] and raw.populations == pair[::-1]:
        raise DataError(
            f"{raw.source}: its populations are {pair[1]} and then {pair[0]}. The other order "
            "would reverse the sign of ψ; name them as the spectrum does"
        )
    return Entry(raw, pair)
