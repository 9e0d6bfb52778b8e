"""From the cells of a matrix of 0, 1 and 2 to calls."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.errors import DataError, UsageError
from rangeexp_fast._formats.text.lines import NO_CALL, CodedRows
from rangeexp_fast._notices.notice import Notice

_COPIES = {text: copies for copies in range(3) for text in (f"{copies}", f"{copies}.0")}
_MISSING = NO_CALL | {"9", "-1", "9.0", "-1.0"}
_FRACTION = re.compile(r"[012]?[.,][0-9]+(e-[0-9]+)?")
#: Diploids with this many heterozygotes would have a homozygote too.
_ONES_OF_HAPLOIDS = 1000

IMPUTED = (
    "Fractions are imputed or expected genotypes, which pull populations towards each other and"
    " bias ψ; give the calls from before imputation"
)


def may_be_genotype(cell: str) -> bool:
    """Also what the reader will ask about or refuse."""
    return cell in _COPIES or cell in _MISSING or cell == "3" or bool(_FRACTION.fullmatch(cell))


def dosages_of(
    rows: CodedRows, missing_code: str | None, place: Callable[[int, int], str]
) -> NDArray[np.int8]:
    """With -1 for a missing call. ``place`` names a row and column."""
    if missing_code in _COPIES:
        raise UsageError(f"--missing-code {missing_code} is a genotype in a matrix of 0, 1 and 2")
    copies = [_COPIES.get(value, -1) for value in rows.values]
    for value in rows.values:
        remedy = f"If that is a missing call, give --missing-code {value[:20]}"
        if value == missing_code or value in _COPIES:
            continue
        if value in ("-1", "-1.0") and 2 not in copies:
            remedy = (
                f"With no 2 in the file, its genotypes may be -1, 0 and 1: add 1 to each. {remedy}"
            )
        elif value in _MISSING:
            continue
        elif _FRACTION.fullmatch(value):
            remedy = IMPUTED
        row, column = rows.first(value)
        raise DataError(
            f"line {rows.lines[row]}: {place(row, column)} is {value[:20]!r}, where 0, 1, 2 or NA"
            f" is expected. {remedy}"
        )
    return np.array(copies, np.int8)[rows.array()]


def with_ploidy(dosages: NDArray[np.int8], warnings: list[Notice]) -> NDArray[np.int8]:
    """Haploid calls if there is no 2, as in a SNAPP table."""
    if dosages.max() == 2 or np.count_nonzero(dosages == 1) < _ONES_OF_HAPLOIDS:
        return dosages
    warnings.append(Notice("read-as-haploid", source="it"))
    return dosages[:, :, None]
