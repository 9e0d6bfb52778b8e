"""STRUCTURE files: a sample's label, perhaps its population and more, and then its alleles, in two
rows or in two columns for each locus. Rows of marker names and distances may come first."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, groupby, islice

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._formats.genotype_arrays import Genotypes
from rangeexp_fast._formats.text.alleles import calls_of, presence, refuse_microsatellites
from rangeexp_fast._formats.text.contents import Contents, TableNames
from rangeexp_fast._formats.text.lines import NO_CALL, CodedRows, TextFile, require_width
from rangeexp_fast._notices.notice import Notice

#: The most columns that are looked for before the alleles.
_MOST_LEADING = 8
_ALLELE = re.compile(r"-?[0-9]+|[ACGT]")
_TITLE = re.compile(r"(?i)(id|ind\w*|label|name|sample\w*|pop\w*|locdata|flag)")
#: Programs write these for a missing call, but others number their alleles so.
_DOUBTFUL = ("0", "9", "-1", "99", "999", "-99", "-999")


def recognises(file: TextFile) -> bool:
    rows = [list(filter(None, cells)) for _, cells in file.first_cells]
    data = rows[_header_rows(file) :]
    alleles = [cell for row in data for cell in row[2:]]
    if len(data) < 2 or 5 * sum(map(_is_allele, alleles)) <= 4 * len(alleles):
        return False
    names = [row[0] for row in data]
    if _in_pairs(names):
        return True
    if 2 * len(set(names)) <= len(names):
        return False
    if _header_rows(file):
        header, *_, last = islice(_rows(file), _header_rows(file) + 1)
        if 1 <= len(last[1]) - 2 * len(_markers(header[1])) <= _MOST_LEADING < len(last[1]):
            return True
    if file.separator in (",", ";"):
        return False
    if all(cell.isdecimal() for row in rows for cell in row):
        # Without a name or a -9 anywhere, only ascending labels tell it from counts.
        numbers = list(map(int, names))
        if numbers != sorted(set(numbers)):
            return False
    tails = [row[min(_MOST_LEADING, len(row) // 2) :] for row in data]
    cells = [cell for row in tails for cell in row]
    is_dosage = [cell in NO_CALL or cell in ("0", "1", "2", "3", "9", "-1") for cell in cells]
    if 10 * sum(is_dosage) < 9 * len(cells):
        return True
    # In a matrix of 0, 1 and 2 a zero can stand alone. Here it is half of a missing call.
    zeros = [[cell == "0" for cell in row] for row in tails]
    return len(cells) - cells.count("0") >= 24 and any(
        all(a == b for row in zeros for a, b in zip(row[at::2], row[at + 1 :: 2], strict=False))
        for at in (0, 1)
    )


def _is_allele(cell: str) -> bool:
    return cell in NO_CALL or bool(_ALLELE.fullmatch(cell))


def _in_pairs(names: Sequence[str]) -> bool:
    """Whether most samples have two rows. The reader names any that has not."""
    runs = [(name, len(list(rows))) for name, rows in groupby(names)]
    distinct = len({name for name, _ in runs}) == len(runs)
    return distinct and len(runs) > 1 and 3 * sum(n == 2 for _, n in runs) >= 2 * len(runs)


def _rows(file: TextFile) -> Iterator[tuple[int, list[str]]]:
    return ((number, list(filter(None, cells))) for number, cells in file.cells())


def _header_rows(file: TextFile) -> int:
    """The markers' names, and then any rows of distances and recessive alleles."""
    rows = [cells for _, cells in islice(_rows(file), 4)]
    if len(rows) < 2 or 2 * len(set(rows[0])) < len(rows[0]):
        return 0
    if len(rows[0]) == len(rows[-1]):
        return int(2 * sum(map(_is_allele, rows[0][1:])) < len(rows[0][1:]))
    return sum(len(row) == len(rows[0]) for row in rows[:3])


def _markers(header: list[str]) -> list[str]:
    """Without the titles of the first columns."""
    titles = next((n for n, cell in enumerate(header) if not _TITLE.fullmatch(cell)), 0)
    return header[titles:]


def read(file: TextFile, table: TableNames) -> Contents:
    lines = _rows(file)
    header = [cells for _, cells in islice(lines, _header_rows(file))]
    first = next(lines)
    width, fronts = len(first[1]), []
    for number, cells in chain([first], lines):
        require_width(number, len(cells), width)
        fronts.append(cells[:_MOST_LEADING])
    two_rows = _in_pairs([front[0] for front in fronts[:16]])
    markers = _markers(header[0]) if header else []
    leading, warnings = _leading_by_names(markers, width, two_rows), []
    if leading is None:
        leading = _leading_by_values(fronts, width, two_rows)
        warnings.append(Notice("structure-columns-guessed", column=leading + 1))

    rows = CodedRows(file.budget)
    for number, cells in islice(_rows(file), len(header), None):
        rows.add(number, cells[leading:])
    if two_rows:
        _require_pairs([front[0] for front in fronts], rows.lines)
        fronts = fronts[::2]
        copies = rows.array().reshape(len(fronts), 2, -1).transpose(0, 2, 1)
    else:
        copies = rows.array().reshape(len(fronts), -1, 2)
    calls, _ = calls_of(copies, rows.values, _missing_codes(file, rows, copies))
    return Contents(
        f"a STRUCTURE file with {'two rows' if two_rows else 'one row'} for each sample",
        Genotypes(calls),
        [front[0] for front in fronts],
        [front[1] for front in fronts] if leading > 1 else None,
        False,
        warnings,
    )


def _require_pairs(names: list[str], lines: list[int]) -> None:
    for row in range(0, len(names), 2):
        if names[row + 1 : row + 2] != [names[row]]:
            raise DataError(
                f"line {lines[row]}: sample {names[row]} has one row where the others have two;"
                " give it a second row, of -9 if it is haploid"
            )


def _leading_by_names(markers: list[str], width: int, two_rows: bool) -> int | None:
    """The number of columns before the alleles, if the markers' names tell it."""
    if not two_rows and markers and 1 <= width - 2 * len(markers) <= _MOST_LEADING:
        return width - 2 * len(markers)
    if not markers or not 0 <= width - len(markers) <= _MOST_LEADING:
        return None
    # A name for each allele is the locus's name twice, or with endings such as _1 and _2.
    names = markers[_MOST_LEADING + len(markers) % 2 :]
    stems = [name[:-1].rstrip("._") for name in names]
    pairs = zip(names[::2], names[1::2], stems[::2], stems[1::2], strict=True)
    is_paired = all(one == two or stem in (one, other) for one, two, other, stem in pairs)
    if not two_rows and (not is_paired or (width > len(markers) and len(markers) % 2)):
        raise DataError(
            "it has one row for each sample and one column for each marker, but its values are not"
            " a diploid's 0, 1 and 2. If it is a STRUCTURE file of haploids, give each sample a"
            " second row of -9"
        )
    return width - len(markers) or None


def _leading_by_values(fronts: list[list[str]], width: int, two_rows: bool) -> int:
    """Labels are text, or have many values, or keep each value together as populations do."""
    leading = 1
    for index, column in list(enumerate(zip(*fronts, strict=True)))[1:]:
        values = set(column) - NO_CALL - set(_DOUBTFUL)
        is_grouped = len(set(column)) == sum(1 for _ in groupby(column))
        is_of_sample = not two_rows or column[::2] == column[1::2]
        is_label = is_of_sample and index == leading and (is_grouped or len(values) > 2)
        if is_label or 2 * sum(map(_is_allele, column)) < len(column):
            leading = index + 1
    if not two_rows and (width - leading) % 2:
        # Half of a locus without variation looks like a label too.
        is_last_allele = leading > 2 and all(_is_allele(front[leading - 1]) for front in fronts)
        leading += -1 if is_last_allele else 1
    return leading


def _missing_codes(file: TextFile, rows: CodedRows, copies: NDArray[np.uint8]) -> set[str]:
    """Stops at a value that could be an allele or a missing call."""
    given, labels = file.missing_code, rows.values
    if given is None and next(file.lines())[1].startswith("# Stacks"):
        given = "0"
    missing = {*NO_CALL, given or ""}
    present = presence(copies, len(labels)) & [label not in missing for label in labels]
    refuse_microsatellites(present & [label not in _DOUBTFUL for label in labels])
    has_third = present.sum(axis=1) > 2
    for code, label in enumerate(labels):
        if label in missing or (_is_allele(label) and label not in _DOUBTFUL):
            continue
        row, _ = rows.first(label)
        place = f"line {rows.lines[row]}: it has {label[:20]!r}"
        if not _is_allele(label):
            raise DataError(
                f"{place} where an allele's number is expected. If that is a missing call, give"
                f" --missing-code {label[:20]}"
            )
        is_third = 2 * np.count_nonzero(has_third & present[:, code]) > present[:, code].sum()
        in_heterozygote = any(((s[:, 0] == code) != (s[:, 1] == code)).any() for s in copies)
        if file.missing_code is None and (is_third or not in_heterozygote):
            raise DataError(
                f"{place}, which could be a missing call or an allele, and the wrong choice can"
                f" fake an expansion. Give --missing-code {label} if it is a missing call, or"
                " --missing-code -9 if it is an allele"
            )
    return missing
