"""A table's rows as arrays: names become indices and coordinates become numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._base.types import Flags, Floats
from rangeexp_fast._samples.coordinates import MISSING, checked_degrees, parse_values
from rangeexp_fast._samples.names import NameIndex, tidy
from rangeexp_fast._samples.text_columns import Codes, TextColumn
from rangeexp_fast._samples.user_table import UserTable

_YES = frozenset(("1", "1.0", "true", "t", "yes", "y", "x", "outgroup"))
_NO = MISSING | {"0", "0.0", "false", "f", "no", "n", "ingroup"}


@dataclass(frozen=True)
class Labels:
    """A column of text: its distinct values in order of appearance, and each row's index."""

    names: list[str]
    codes: Codes

    def among(self, names: Sequence[str]) -> Flags:
        """Whether each row has one of these values."""
        chosen = set(names)
        return np.array([name in chosen for name in self.names], dtype=np.bool_)[self.codes]


@dataclass(frozen=True)
class Rows:
    """The rows that name something known, without repeats.

    Attributes:
        source: What to call the table in messages.
        keys: Per row, the index of the name in its key column.
        absent: The names of the other rows.
        labels: The population, region and outgroup columns, of those that the table has.
        xy: Per row, x and y or longitude and latitude, if the table has them.
        geographic: Which of the two.
    """

    source: str
    keys: Codes
    absent: list[str]
    labels: dict[str, Labels]
    xy: Floats | None
    geographic: bool

    def marked_as_outgroup(self) -> Flags:
        """The rows that the outgroup column marks."""
        if "outgroup" not in self.labels:
            return np.zeros(len(self.keys), dtype=np.bool_)
        return self.labels["outgroup"].among(["yes"])


def read_rows(table: UserTable, key: str, index: NameIndex, *, repeats: bool = False) -> Rows:
    """Read the rows whose ``key`` column is in ``index``.

    A name may be on several rows only if they agree, unless ``repeats`` allows any.
    """
    geographic = "latitude" in table.columns
    axes = ("longitude", "latitude") if geographic else ("x", "y") if "x" in table.columns else ()
    texts = [field for field in ("population", "region", "outgroup") if field in table.columns]
    seen: dict[str, dict[str, int]] = {field: {} for field in texts if field != key}
    codes: dict[str, list[Codes]] = {r: [np.empty(0, np.int32)] for r in ("key", "line", *seen)}
    places = [np.empty((0, 2))]
    absent: dict[str, None] = {}
    for lines, columns in table.batches():
        names = columns[table.columns[key]]
        keys = index.find(names)
        for row in np.flatnonzero(keys < 0).tolist():
            absent[tidy(names[row]) or f"(no name, line {lines[row]})"] = None
        kept = np.flatnonzero(keys >= 0)
        if not len(kept):
            continue
        cells = {
            field: _Column(columns[table.columns[field]], kept, lines, table.source)
            for field in (*seen, *axes)
        }
        codes["key"].append(keys[kept])
        codes["line"].append(lines[kept])
        for field, known in seen.items():
            values = _yes_or_no(cells[field]) if field == "outgroup" else cells[field].values
            numbers = [known.setdefault(value, len(known)) for value in values]
            codes[field].append(np.array(numbers, dtype=np.int32).take(cells[field].codes))
        if axes:
            xy = np.column_stack([cells[axis].numbers(axis) for axis in axes])
            places.append(checked_degrees(xy, cells[axes[0]].where_row) if geographic else xy)

    joined = {field: np.concatenate(codes.pop(field)) for field in list(codes)}
    keys, line_numbers = joined.pop("key"), joined.pop("line")
    xy = np.concatenate(places)
    del places
    if not repeats and np.bincount(keys).max(initial=0) > 1:
        compared: dict[str, Codes | Floats] = {**joined, "place": xy} if axes else {**joined}
        first = _without_repeats(keys, line_numbers, compared, index, table.source)
        keys, xy = keys[first], xy[first] if axes else xy
        joined = {field: values[first] for field, values in joined.items()}
    labels = {field: Labels(list(seen[field]), joined[field]) for field in seen}
    return Rows(table.source, keys, list(absent), labels, xy if axes else None, geographic)


class _Column:
    """Some rows of a batch's column: its distinct values, and each row's index among them."""

    def __init__(
        self, cells: Sequence[str], rows: NDArray[np.intp], lines: Codes, source: str
    ) -> None:
        self._rows, self._lines, self._source = rows, lines, source
        if isinstance(cells, TextColumn):
            values, self.codes = (cells if len(rows) == len(cells) else cells[rows]).distinct()
            self.values = list(map(str.strip if "".join(values).isascii() else tidy, values))
        else:
            known: dict[str, int] = {}
            codes = [known.setdefault(cells[row], len(known)) for row in rows.tolist()]
            self.values, self.codes = list(known), np.array(codes, dtype=np.int32)

    def where_row(self, row: int) -> str:
        return f"{self._source}, line {self._lines[self._rows[row]]}"

    def where_value(self, code: int) -> str:
        return self.where_row(int((self.codes == code).argmax()))

    def numbers(self, axis: str) -> Floats:
        return parse_values(self.values, axis, self.where_value).take(self.codes)


def _yes_or_no(column: _Column) -> list[str]:
    for code, value in enumerate(column.values):
        if value.casefold() not in _YES | _NO:
            raise DataError(
                f"{column.where_value(code)}: the outgroup column holds {value!r}; "
                "write 1 for the outgroup's samples and 0 for the others"
            )
    return ["yes" if value.casefold() in _YES else "no" for value in column.values]


def _without_repeats(
    keys: Codes,
    lines: Codes,
    columns: Mapping[str, Codes | Floats],
    index: Mapping[str, int],
    source: str,
) -> NDArray[np.intp]:
    """The first row of each key, having checked that its later rows say the same."""
    _, firsts, inverse = np.unique(keys, return_index=True, return_inverse=True)
    first = firsts[inverse]
    for field, values in columns.items():
        same = np.isclose(values, values[first], rtol=0, atol=1e-9, equal_nan=True)
        differs = ~same.reshape(len(keys), -1).all(axis=1)
        if differs.any():
            row = int(differs.argmax())
            name = next(name for name, key in index.items() if key == keys[row])
            raise DataError(
                f"{source}, lines {lines[first[row]]} and {lines[row]}: {name} is listed twice, "
                f"and the rows differ in {field}; remove or correct one"
            )
    return np.sort(firsts)
