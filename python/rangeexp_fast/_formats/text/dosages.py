"""From the cells of a matrix of 0, 1 and 2 to calls."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.errors import DataError, UsageError
from rangeexp_fast._formats.text.lines import NO_CALL, CodedRows
from rangeexp_fast._notices.notice import Notice

#: Also as NumPy's savetxt writes them.
_WHOLE = re.compile(r"([012])([.,]0*)?([eE][+-]?0+)?")
_MISSING = re.compile(r"(-?9|-1)([.,]0*)?([eE][+-]?0+)?")
_FRACTION = re.compile(r"[012]?[.,][0-9]+([eE]\+0+)?|[0-9.,]+[eE]-[0-9]+")
#: Diploids with this many heterozygotes would have a homozygote too.
_ONES_OF_HAPLOIDS = 1000

IMPUTED = (
    "Fractions are imputed or expected genotypes, which pull populations towards each other and"
    " bias ψ; give the calls from before imputation"
)


def may_be_genotype(cell: str) -> bool:
    """Also what the reader will ask about or refuse."""
    patterns = (_WHOLE, _MISSING, _FRACTION)
    return cell in NO_CALL or cell == "3" or any(each.fullmatch(cell) for each in patterns)


def dosages_of(
    rows: CodedRows, missing_code: str | None, place: Callable[[int, int], str]
) -> NDArray[np.int8]:
    """With -1 for a missing call. ``place`` names a row and column."""
    if _WHOLE.fullmatch(missing_code or ""):
        raise UsageError(f"--missing-code {missing_code} is a genotype in a matrix of 0, 1 and 2")
    copies = [int(value[0]) if _WHOLE.fullmatch(value) else -1 for value in rows.values]
    for value in rows.values:
        remedy = f"If that is a missing call, give --missing-code {value[:20]}"
        if value == missing_code or value in NO_CALL or _WHOLE.fullmatch(value):
            continue
        if value.startswith("-1") and _MISSING.fullmatch(value) and 2 not in copies:
            remedy = (
                f"With no 2 in the file, its genotypes may be -1, 0 and 1: add 1 to each. {remedy}"
            )
        elif _MISSING.fullmatch(value):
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
