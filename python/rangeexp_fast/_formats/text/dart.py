"""DArT's SNP reports: rows about the plates, a row of titles, and one or two rows for each SNP."""

import re
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._formats.genotype_arrays import Genotypes
from rangeexp_fast._formats.text.contents import Contents, TableNames, numbered_if_repeated
from rangeexp_fast._formats.text.lines import NO_CALL, CodedRows, TextFile, require_width
from rangeexp_fast._notices.notice import Notice

_IDENTIFIERS = ("CloneID", "AlleleID")
#: The titles of the last columns about a marker, for a report that has lost its rows of stars.
_METRIC = re.compile(
    r"RepAvg|Reproducibility|Avg(Count|PIC|Read).*|(Trimmed|Allele)Sequence.*|CallRate|rdepth"
    r"|SNP|SnpPosition|(OneRatio|FreqH|PIC|Chrom|Aln|RatioAvg|TotalPic).*|CloneID|AlleleID"
)
#: In one row, 1 is the homozygote of the SNP allele and 2 is the heterozygote.
_ONE_ROW = np.array([0, 2, 1, -1], np.int8)
#: By whether the reference allele is present, and the SNP allele. The last is for a missing score.
_TWO_ROWS = np.array([[-1, 2, -1], [0, 1, -1], [-1, -1, -1]], np.int8)


def recognises(file: TextFile) -> bool:
    """A matrix that dartR wrote may keep the identifiers, but has no metrics or stars."""
    if (row := _title_row(file)) is None:
        return False
    return row > 0 or sum(bool(_METRIC.fullmatch(cell)) for cell in file.first_cells[0][1]) > 2


def _title_row(file: TextFile) -> int | None:
    rows = enumerate(file.first_cells)
    return next((n for n, (_, cells) in rows if set(cells[:4]).intersection(_IDENTIFIERS)), None)


def read(file: TextFile, table: TableNames) -> Contents:
    lines = file.cells()
    *above, (line, titles) = islice(lines, (_title_row(file) or 0) + 1)
    while not titles[-1]:
        titles.pop()
    stars = (n for _, cells in above for n, cell in enumerate(cells) if cell == "*")
    metrics = (n for n, title in enumerate(titles[:60]) if _METRIC.fullmatch(title))
    leading = 1 + max(list(stars) or metrics)
    identifier = next(titles.index(title) for title in _IDENTIFIERS if title in titles)
    offset = titles.index("SnpPosition") if "SnpPosition" in titles else None
    rows, clones, offsets = CodedRows(file.budget), [], []
    for number, cells in lines:
        require_width(
            number,
            len(cells) if any(cells[len(titles) :]) else min(len(cells), len(titles)),
            len(titles),
        )
        if unknown := set(cells[leading:]) - {"0", "1", "2", file.missing_code} - NO_CALL:
            raise DataError(
                f"line {number}: it has {min(unknown)[:20]!r} where a score of 0, 1, 2 or - is"
                " expected. Give DArT's report of SNP scores, and not that of read counts"
            )
        rows.add(number, cells[leading : len(titles)])
        clones.append(cells[identifier].partition("|")[0] or f"line{number}")
        offsets.append("" if offset is None else cells[offset])
    scores = [int(value) if value in ("0", "1", "2") else 3 for value in rows.values]
    values = np.array(scores, np.uint8)[rows.array()]

    shared = [one == two for one, two in zip(clones[::2], clones[1::2], strict=False)]
    if two_rows := 2 not in scores and 2 * sum(shared[:20]) > len(shared[:20]):
        calls = _from_two_rows(values, shared, rows.lines)
        clones, offsets = clones[1::2], offsets[1::2]
    elif 2 in scores or "SNP" in titles:
        calls = _ONE_ROW[values]
    else:
        raise DataError(
            f"line {line}: it has no column SNP and only scores of 0 and 1, so it is a SilicoDArT"
            " report of dominant markers, which hide heterozygotes. Give the SNP report"
        )
    # A tag is a contig, so that the jackknife keeps its SNPs together.
    positions = [int(text) + 1 if text.isdecimal() and len(text) < 9 else 1 for text in offsets]
    warnings: list[Notice] = []
    return Contents(
        f"a DArT report with {'two rows' if two_rows else 'one row'} for each SNP",
        Genotypes(calls, contigs=clones, positions=positions),
        numbered_if_repeated(titles[leading:], warnings),
        warnings=warnings,
    )


def _from_two_rows(
    values: NDArray[np.uint8], shared: list[bool], lines: list[int]
) -> NDArray[np.int8]:
    if not all(shared) or len(values) % 2:
        raise DataError(
            f"line {lines[2 * [*shared, False].index(False)]}: this SNP has one row where the"
            " others have two; restore the other row, or remove this one"
        )
    return np.asarray(_TWO_ROWS[values[::2].clip(max=2), values[1::2].clip(max=2)])
