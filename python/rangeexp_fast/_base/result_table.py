"""Result tables: named numpy columns, for pandas or for a TSV file."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rangeexp_fast import _core
from rangeexp_fast._base.machine import thread_count
from rangeexp_fast._base.text_column import TextColumn

if TYPE_CHECKING:
    import pandas

_ROWS_AT_ONCE = 8192
_ROWS_SHOWN = 30
_FORMULA_STARTS, _NEED_QUOTES = "=+-@", '\t\r\n"'


class Table(Mapping[str, NDArray[Any]]):
    """Read-only columns of equal length, by name. Undefined numbers are NaN, and text None."""

    def __init__(self, columns: Mapping[str, ArrayLike]) -> None:
        self._columns = {name: read_only(np.asarray(values)) for name, values in columns.items()}

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __repr__(self) -> str:
        rows = len(next(iter(self.values()), ()))
        return f"<Table of {rows:,} rows: {' '.join(self)}>"

    def _repr_html_(self) -> str:
        """The first rows, for a notebook."""
        from html import escape

        def line(tag: str, cells: Iterable[object]) -> str:
            texts = (
                f"{cell:.4g}" if isinstance(cell, float) else "" if cell is None else str(cell)
                for cell in cells
            )
            return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"

        shown = zip(*(values[:_ROWS_SHOWN].tolist() for values in self.values()), strict=True)
        body = "".join(line("td", row) for row in shown)
        rows = len(next(iter(self.values()), ()))
        rest = f"<p>The first {_ROWS_SHOWN} of {rows:,} rows.</p>" if rows > _ROWS_SHOWN else ""
        return f"<table><thead>{line('th', self)}</thead><tbody>{body}</tbody></table>{rest}"

    def _rows(self) -> list[dict[str, Any]]:
        """Each row as plain values, by column, with None where a number is undefined."""
        cells = zip(*(column.tolist() for column in self.values()), strict=True)
        return [{k: v if v == v else None for k, v in zip(self, row, strict=True)} for row in cells]

    def to_pandas(self) -> "pandas.DataFrame":
        """The table as a data frame. Needs pandas."""
        import pandas

        return pandas.DataFrame(self._columns)


def titled_html(title: str, table: Table, remarks: Sequence[str] = ()) -> str:
    """How a result shows in a notebook: a line of text and its caveats, above its main table."""
    from html import escape

    caveats = "".join(f"<p>{escape(remark)}</p>" for remark in remarks)
    return f"<p><b>{escape(title)}</b></p>{caveats}{table._repr_html_()}"


def read_only(values: NDArray[Any]) -> NDArray[Any]:
    """A view that cannot be changed, since later steps rely on what a result holds."""
    view = values.view()
    view.flags.writeable = False
    return view


def text_cell(text: str | None) -> str:
    """A name as a TSV cell that no spreadsheet evaluates and no reader splits."""
    if text is None:
        return "NA"
    if text.startswith(tuple(_FORMULA_STARTS)):
        text = "'" + text
    if any(mark in text for mark in _NEED_QUOTES):
        return '"' + text.replace('"', '""') + '"'
    return text


class CodedColumn:
    """A column of text that need not be spelt out to be written: ``texts[codes[row]]``.

    Without ``codes``, each row has a text of its own.
    """

    def __init__(
        self, texts: Sequence[str | None], codes: NDArray[np.integer] | None = None
    ) -> None:
        self.texts, self.codes = texts, codes

    def __len__(self) -> int:
        return len(self.texts if self.codes is None else self.codes)

    def __array__(self, dtype: object = None, copy: object = None) -> NDArray[np.object_]:
        texts = np.array(list(self.texts), object)
        return texts if self.codes is None else texts[self.codes]


def write_tsv(table: Mapping[str, NDArray[Any] | CodedColumn], path: Path) -> None:
    """Write a header and a line per row, with ``NA`` where a value is undefined."""
    rows, threads = len(next(iter(table.values()))), min(thread_count(None), 4)
    with path.open("wb") as file:
        file.write(("\t".join(table) + "\n").encode())
        for start in range(0, rows, _ROWS_AT_ONCE):
            part = slice(start, start + _ROWS_AT_ONCE)
            columns = [_for_core(values, part) for values in table.values()]
            count = min(_ROWS_AT_ONCE, rows - start)
            file.write(_core.format_rows(columns, count, threads if count > 2048 else 1))


def _for_core(column: NDArray[Any] | CodedColumn, rows: slice) -> NDArray[Any] | TextColumn:
    if isinstance(column, CodedColumn):
        if column.codes is not None:
            return _cells(column.texts)[column.codes[rows]]
        return _cells(column.texts[rows])
    values = column[rows]
    if values.dtype.kind in "iu":
        return values.astype(np.int64)
    if values.dtype.kind == "f":
        return values.astype(np.float64)
    texts = values.tolist()
    numbers = {text: number for number, text in enumerate(dict.fromkeys(texts))}
    codes = np.fromiter(map(numbers.__getitem__, texts), np.uint32, len(texts))
    return _cells(list(numbers))[codes]


def _cells(texts: Sequence[Any]) -> TextColumn:
    """Most columns need no quoting at all, which one search shows for half a million names."""
    if isinstance(texts, TextColumn) or all(isinstance(text, str) for text in texts):
        column = TextColumn.of(texts)
        joined = column.joined(" ")
        if not column.any_starts_with(_FORMULA_STARTS) and not any(
            mark in joined for mark in _NEED_QUOTES
        ):
            return column
    return TextColumn.of([text_cell(text if text is None else str(text)) for text in texts])
