"""The lines and cells of a text file of genotypes, and its cells as rows of small numbers."""

import csv
import gzip
import io
import zlib
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.budget import Budget
from rangeexp_fast._base.errors import DataError

#: What can only stand for a missing call, in any of these formats.
NO_CALL = frozenset(["", "?", "-", ".", "NA", "N/A", "na", "NaN", "nan", "-9", "-9.0"])
#: A format is told by this many rows.
_FIRST_ROWS = 16
#: A character takes up to this many bytes while its line is split into cells.
_BYTES_A_CHARACTER = 16
#: The rows are held as they are read, as alleles or copies, and in temporary arrays.
_COPIES_HELD = 3


class TextFile:
    """A file, plain or gzipped, that can be read more than once.

    Attributes:
        missing_code: What the user says that it has for a missing call.
    """

    def __init__(self, path: Path, budget: Budget, missing_code: str | None = None) -> None:
        self.path, self.budget, self.missing_code = path, budget, missing_code

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line that is not empty, with its number."""
        longest = max(self.budget.room // _BYTES_A_CHARACTER, 1 << 20)
        number = 0
        try:
            with self._open() as file:
                while line := file.readline(longest):
                    number += 1
                    if "\0" in line:
                        raise DataError(f"line {number} is not text; the file is damaged")
                    if len(line) == longest:
                        raise self.budget.refusal(
                            f"line {number}", 2 * _BYTES_A_CHARACTER * longest
                        )
                    if line.strip(' \t\n,;"\x1a'):
                        yield number, _repaired(line.rstrip("\n\x1a"))
        except (OSError, EOFError, zlib.error, UnicodeError) as error:
            raise DataError(
                f"it cannot be read after line {number} ({error}); copy the file again"
            ) from None

    def _open(self) -> io.TextIOWrapper:
        with self.path.open("rb") as file:
            opener = gzip.open if file.read(2) == b"\x1f\x8b" else open
        with opener(self.path, "rb") as file:
            is_wide = file.read(2) in (b"\xff\xfe", b"\xfe\xff")
        encoding = "utf-16" if is_wide else "utf-8-sig"
        return io.TextIOWrapper(opener(self.path, "rb"), encoding, "surrogateescape")

    def rows(self) -> Iterator[tuple[int, str]]:
        """The lines that are no comments, nor the hint of a separator for Excel."""
        return (each for each in self.lines() if not each[1].lstrip().startswith(("#", "sep=")))

    @cached_property
    def first_rows(self) -> list[str]:
        """Their first 4,000 characters, and no cell in part."""
        rows = (row for _, row in islice(self.rows(), _FIRST_ROWS))
        return [row if len(row) < 4000 else _without_last_cell(row[:4000]) for row in rows]

    @cached_property
    def separator(self) -> str | None:
        """None for any run of spaces and tabs."""
        rows = self.first_rows[-3:]
        most, separator = max((sum(row.count(each) for row in rows), each) for each in "\t;,")
        return (
            separator
            if 3 * most >= 2 * sum(len(row.split()) - 1 for row in rows) and most
            else None
        )

    def split(self, row: str) -> list[str]:
        """The cells, without quotes and without the spaces around them."""
        separator = self.separator
        if '"' in row:
            row = row if separator else row.replace("\t", " ").strip()
            try:
                cells = next(csv.reader([row], delimiter=separator or " ", skipinitialspace=True))
            except csv.Error:
                cells = row.split(separator)
        else:
            cells = row.split(separator)
        return [cell.strip() for cell in cells] if separator and " " in row else cells

    def cells(self) -> Iterator[tuple[int, list[str]]]:
        return ((number, self.split(row)) for number, row in self.rows())

    @cached_property
    def first_cells(self) -> list[tuple[int, list[str]]]:
        """Each first row's number of cells, up to the last that is filled, and 400 of them."""
        found = []
        for _, cells in islice(self.cells(), _FIRST_ROWS):
            while cells and not cells[-1]:
                cells.pop()
            found.append((len(cells), cells[:400]))
        return found

    def companion(self, ending: str) -> "TextFile | None":
        """The file beside this one that has ``ending`` after its name, or in place of its own."""
        name = self.path.name.removesuffix(".gz")
        for stem in (name, name.rpartition(".")[0] or name):
            for packed in ("", ".gz"):
                if (path := self.path.with_name(stem + ending + packed)).is_file():
                    return TextFile(path, self.budget)
        return None


def _without_last_cell(text: str) -> str:
    end = max(map(text.rfind, " \t,;"))
    return text[:end] if end > 0 else text


def _repaired(line: str) -> str:
    """What is not UTF-8 is taken to be Windows-1252, as the names in a VCF are."""
    if line.isascii():
        return line
    try:
        line.encode()
    except UnicodeEncodeError:
        return line.encode(errors="surrogateescape").decode("cp1252", "backslashreplace")
    return line


class TooManyValuesError(DataError):
    """The cells have more different values than any genotypes of SNPs."""


class _Codes(dict[str, int]):
    def __missing__(self, cell: str) -> int:
        if len(self) == 255:
            raise TooManyValuesError
        code = self[cell] = len(self)
        return code


class CodedRows:
    """Rows of equal length, with a byte for each cell.

    Attributes:
        lines: The line of each row.
    """

    def __init__(self, budget: Budget) -> None:
        self.lines: list[int] = []
        self._budget, self._codes, self._bytes = budget, _Codes(), bytearray()

    @property
    def values(self) -> list[str]:
        """The text for each code."""
        return list(self._codes)

    def add(self, line: int, cells: Sequence[str]) -> None:
        self._bytes += bytes(map(self._codes.__getitem__, cells))
        self.lines.append(line)
        if (needed := _COPIES_HELD * len(self._bytes)) > max(self._budget.room, 1 << 20):
            raise self._budget.refusal(f"a table of {len(self.lines):,} or more rows", 2 * needed)

    def array(self) -> NDArray[np.uint8]:
        if not self._bytes:
            raise DataError("it has no genotypes")
        return np.frombuffer(self._bytes, np.uint8).reshape(len(self.lines), -1)

    def first(self, value: str) -> tuple[int, int]:
        """The row and column in which a value first stands."""
        return divmod(self._bytes.index(self._codes[value]), len(self._bytes) // len(self.lines))


def require_width(line: int, found: int, expected: int) -> None:
    if found != expected:
        raise DataError(
            f"line {line} has {found:,} columns where {expected:,} are expected; the file is cut"
            " short or damaged, or a name has a space in it"
        )
