"""Columns of text in one buffer behave as lists of strings do."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from rangeexp_fast._base.result_table import CodedColumn, text_cell, write_tsv
from rangeexp_fast._base.text_column import TextColumn, split_columns

CELLS = st.lists(st.text('aé=" \t\n\0', max_size=4), max_size=30)


@given(CELLS)
def test_a_column_holds_any_cells(cells):
    column = TextColumn.of(cells)
    assert list(column) == [column[row] for row in np.arange(len(column))] == cells
    assert list(column[::-2]) == cells[::-2]
    short = np.array([len(cell) < 2 for cell in cells], bool)
    assert column[short].joined("\t") == "\t".join(cell for cell in cells if len(cell) < 2)
    assert len(column.cell_index) == len(set(cells))


@given(st.text("aé,\n", max_size=12), st.integers(1, 3))
def test_only_lines_of_one_width_are_split(text, width):
    rows = [line.split(",") for line in text.split("\n")]
    columns = split_columns(text, ",", width)
    if all(len(row) == width for row in rows):
        assert [list(row) for row in zip(*columns, strict=True)] == rows
    else:
        assert columns is None


def test_a_column_is_quoted_as_its_cells_would_be(tmp_path):
    for name in ("plain", "=1+1", "-b", 'a"b', "a\tb", "a\nb", ""):
        write_tsv({"name": CodedColumn(TextColumn.of(["first", name]))}, tmp_path / "names.tsv")
        assert (tmp_path / "names.tsv").read_text() == f"name\nfirst\n{text_cell(name)}\n"
