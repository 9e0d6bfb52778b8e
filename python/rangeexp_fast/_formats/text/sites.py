"""The files that say where the SNPs of a .ped, .012 or .geno file are, and who its samples are."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._formats.text.lines import TextFile


def columns_of(file: TextFile, columns: Sequence[int], count: int, what: str) -> list[list[str]]:
    """These columns of a companion file, which must have a row for each of ``count`` things."""
    found: list[list[str]] = [[] for _ in columns]
    try:
        for number, row in file.rows():
            cells = row.split()
            if len(cells) <= max(*columns, 0) or len(cells) < -min(columns):
                raise DataError(f"line {number} has too few columns; the file is damaged")
            for values, column in zip(found, columns, strict=True):
                values.append(cells[column])
    except DataError as error:
        raise DataError(f"{file.path.name}: {error}") from None
    if len(found[0]) != count:
        raise DataError(
            f"it has {count:,} {what}, and {file.path.name} lists {len(found[0]):,}; the two files"
            " must come from the same export"
        )
    return found


def positions_of(file: TextFile, cells: Sequence[str]) -> NDArray[np.int64]:
    positions = np.empty(len(cells), np.int64)
    for row, cell in enumerate(cells):
        try:
            positions[row] = float(cell)  # R writes 1e+05.
        except (ValueError, OverflowError):
            raise DataError(
                f"{file.path.name}: SNP {row + 1} is at {cell[:20]!r}; write a whole number"
            ) from None
    return positions
