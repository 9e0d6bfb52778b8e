"""Matrices of 0, 1 and 2, either way round, with or without names: PLINK's .raw and .traw,
vcftools' .012, LEA's .lfmm, and what R and spreadsheets write."""

import re
from itertools import islice
from typing import NamedTuple

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._formats.genotype_arrays import Genotypes
from rangeexp_fast._formats.text.contents import Contents, TableNames, plink_names
from rangeexp_fast._formats.text.dosages import IMPUTED, dosages_of, may_be_genotype, with_ploidy
from rangeexp_fast._formats.text.lines import CodedRows, TextFile, TooManyValuesError
from rangeexp_fast._formats.text.sites import columns_of, positions_of
from rangeexp_fast._notices.notice import Notice

_MOST_LEADING = 12
_OF_SITES = re.compile(
    r"(?i)(snp|marker|locus|loci|variant|rs)s?[ _.]?(id|name)?|chr(om(osome)?)?|contig|scaffold"
    r"|pos(ition)?|ref|alt|counted|\(c\)m|alleleid|cloneid"
)
_OF_SAMPLES = re.compile(
    r"(?i)[fis]?id|(ind|indiv|individual|sample)s?[ _.]?(id|name)?|pop(ulation)?|site|group"
    r"|[pm]at|sex|phenotype|lat(itude)?|lon(g|gitude)?"
)


class _Layout(NamedTuple):
    """The first row's cells if they are titles, and the number of columns before the genotypes."""

    titles: list[str]
    leading: int
    width: int


def _layout(file: TextFile) -> _Layout | None:
    rows = [cells for _, cells in islice(file.cells(), 1)]
    first = [cells for _, cells in file.first_cells]
    if len(first) < 2:
        return None
    titles, cells = [], first[0][1:100]
    if 2 * sum(map(may_be_genotype, cells)) <= len(cells) < 2 * len(set(cells)) or not first[0][0]:
        titles, first = rows[0][: file.first_cells[0][0]], first[1:]
    width = max(file.first_cells[bool(titles)][0], len(titles))
    if file.separator and not titles:
        # An empty last cell is a missing call if another row fills that column.
        widths = [count for count, _ in file.first_cells]
        width = min(len(rows[0]), max(widths))
    # R leaves out the title of the row names, and others those of all the first columns.
    titles = [""] * (width - len(titles)) + titles if titles else []
    leading = 0
    for index in range(min(_MOST_LEADING, width - 1)):
        column = [row[index] for row in first if index < len(row)]
        title = titles[index] if titles else "?"
        is_titled = not title or _OF_SITES.fullmatch(title) or _OF_SAMPLES.fullmatch(title)
        is_label = 2 * sum(map(may_be_genotype, column)) < len(column)
        if is_titled or is_label or (index == 0 and _counts_rows(column)):
            leading = index + 1
    cells = [cell for row in first for cell in row[leading:100]]
    return (
        _Layout(titles, leading, width)
        if 2 * sum(map(may_be_genotype, cells)) > len(cells)
        else None
    )


def _counts_rows(column: list[str]) -> bool:
    return len(column) > 2 and any(
        column == [str(start + row) for row in range(len(column))] for start in (0, 1)
    )


def recognises(file: TextFile) -> bool:
    layout = _layout(file)
    if layout is None:
        return False
    # Small counts of alleles are mostly 0, 1 and 2 as well.
    rows = [row for _, row in file.first_cells]
    if not all(cell.isdecimal() for row in rows for cell in row):
        return True
    return len({cell for row in rows[1:] for cell in row[1:]}.difference("01239")) < 2


def is_snapp(file: TextFile, table: TableNames) -> bool:
    """Whether it may be a SNAPP table, which the core holds in a quarter of the memory."""
    if file.separator != "," or file.missing_code is not None:
        return False
    if (layout := _layout(file)) is None:
        return True
    names = [cells[0] for _, cells in file.first_cells[bool(layout.titles) :]]
    if layout.titles and _has_samples_in_columns(layout, [names], table):
        return False
    return layout.leading == 1 or (layout.leading == 0 and len(set(names)) == len(names))


def _has_samples_in_columns(
    layout: _Layout, labels: list[list[str]], table: TableNames
) -> bool | None:
    """By which names the sample table has, or else by the first titles. None if neither tells."""
    in_titles = table.share_of(layout.titles[layout.leading :])
    in_rows = max(map(table.share_of, labels), default=0)
    if in_titles != in_rows and not (in_titles and in_rows):
        return in_titles > in_rows
    corner = layout.titles[: layout.leading]
    if any(map(_OF_SITES.fullmatch, corner)):
        return True
    if any(map(_OF_SAMPLES.fullmatch, set(corner) - {"id", "ID"})):
        return False
    # Both are numbered, and the table has all of the samples but few of the SNPs.
    return None if in_titles == in_rows or len(labels[0]) < 17 else in_titles > in_rows


def read(file: TextFile, table: TableNames) -> Contents:
    layout = _layout(file)
    assert layout is not None
    titles, leading, width = layout
    rows, labels = CodedRows(file.budget), [list[str]() for _ in range(leading)]
    is_turned = bool(titles) and (not leading or any(map(_OF_SITES.fullmatch, titles[:leading])))
    things, thing = ("samples", "SNP") if is_turned else ("SNPs", "sample")
    for number, cells in islice(file.cells(), bool(titles), None):
        if len(cells) < width or any(cells[width:]):
            name = f" {thing} {cells[0]}:" if leading else ""
            raise DataError(
                f"line {number}:{name} it has {max(len(cells) - leading, 0):,} {things} where the"
                f" first {thing} has {width - leading:,}; write NA for a missing call"
            )
        try:
            rows.add(number, cells[leading:width])
        except TooManyValuesError:
            raise DataError(f"line {number}: its values are not 0, 1 and 2. {IMPUTED}") from None
        for column, cell in zip(labels, cells, strict=False):
            column.append(cell)

    def place(row: int, column: int) -> str:
        if is_turned:
            return f"sample {titles[leading + column]}"
        return f"sample {labels[0][row]}: SNP {column + 1}" if labels else f"column {column + 1}"

    dosages = dosages_of(rows, file.missing_code, place)
    warnings: list[Notice] = []
    names, populations, in_columns = _samples(file, layout, labels, len(dosages), table, warnings)
    calls = with_ploidy(dosages if in_columns else dosages.T, warnings)
    contigs = positions = None
    if in_columns and (places := _titled(layout, labels, "chr.*|contig|scaffold", "pos.*")):
        contigs, positions = places[0], positions_of(file, places[1])
    elif not titles and not in_columns and (sites := file.companion(".pos")):
        contigs, texts = columns_of(sites, (0, 1), len(calls), "SNPs")
        positions = positions_of(sites, texts)
    genotypes = Genotypes(calls, contigs=contigs, positions=positions)
    kind = f"a matrix with a {'column' if in_columns else 'row'} for each sample"
    kind += f" and genotypes from column {leading + 1} on"
    # Versions of PLINK differ in which allele they count.
    has_ref = not {"PHENOTYPE", "COUNTED"}.intersection(titles[:leading])
    return Contents(kind, genotypes, names, populations, has_ref, warnings)


def _titled(layout: _Layout, labels: list[list[str]], *patterns: str) -> list[list[str]]:
    """The first columns with these titles, if there is one for each."""
    columns = list(zip(layout.titles, labels, strict=False))
    found = [[c for title, c in columns if re.fullmatch(p, title, re.I)] for p in patterns]
    return [each[0] for each in found] if all(found) else []


def _samples(
    file: TextFile,
    layout: _Layout,
    labels: list[list[str]],
    rows: int,
    table: TableNames,
    warnings: list[Notice],
) -> tuple[list[str], list[str] | None, bool]:
    """Their names, their populations if the file has them, and whether they are its columns."""
    titles, columns = layout.titles[layout.leading :], layout.width - layout.leading
    if plink := _titled(layout, labels, "FID", "IID"):
        return plink_names(*plink), plink[0], False
    is_numbered = not labels or (labels[0] == list(map(str, range(rows))) and len(labels) == 1)
    if not titles and is_numbered and (listed := file.companion(".indv")):
        return columns_of(listed, (0,), rows, "samples")[0], None, False
    if not titles and is_numbered and not (labels and table.share_of(labels[0]) == 1):
        names = table.for_unnamed([rows] if labels else [rows, columns], warnings)
        return names, None, len(names) != rows
    in_columns = _has_samples_in_columns(layout, labels or [[]], table) if titles else False
    if in_columns is None and rows > columns and labels:
        raise DataError(
            f"it is not clear whether its samples are the rows or the columns ({titles[0]} and so"
            " on). Give --pops a table with their names, or title the first column sample or SNP"
        )
    if in_columns or (in_columns is None and rows > columns):
        return titles, None, True
    if not labels:
        return table.for_unnamed([rows], warnings), None, False
    distinct = [column for column in labels if len(set(column)) == rows] or labels
    populations = _titled(layout, labels, "pop|population")
    return max(distinct, key=table.share_of), populations[0] if populations else None, False
