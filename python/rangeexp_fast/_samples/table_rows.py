"""A table's rows as arrays: names become indices and coordinates become numbers."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._base.types import Codes, Flags, Floats
from rangeexp_fast._geography.places import Places
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._samples.batch_columns import BatchColumn, Labels, SelectedRows
from rangeexp_fast._samples.coordinate_reading import PlaceReader
from rangeexp_fast._samples.names import NameIndex, tidy
from rangeexp_fast._samples.table_opening import OpenTable
from rangeexp_fast._samples.unknown_values import is_unknown

YES = frozenset(("1", "1.0", "true", "t", "yes", "y", "x", "outgroup"))
NO = frozenset(("0", "0.0", "false", "f", "no", "n", "ingroup"))


class Rows(NamedTuple):
    """The rows that name something known, without repeats.

    Attributes:
        source: What to call the table in messages.
        keys: Per row, the index of the name in its key column.
        absent: The names of the other rows.
        labels: The population, region and outgroup columns, of those that the table has.
        xy: Per row, x and y or longitude and latitude, if the table has them.
        geographic: Which of the two.
        notes: How the coordinates were converted.
        warnings: What was assumed of them.
    """

    source: str
    keys: Codes
    absent: list[str]
    labels: dict[str, Labels]
    xy: Floats | None
    geographic: bool
    notes: Sequence[str] = ()
    warnings: Sequence[Notice] = ()

    @property
    def places(self) -> Places | None:
        """Each row's place, if the table has coordinates."""
        return None if self.xy is None else Places(self.xy, self.geographic)

    def marked_as_outgroup(self) -> Flags:
        """The rows that the outgroup column marks."""
        if "outgroup" not in self.labels:
            return np.zeros(len(self.keys), dtype=np.bool_)
        return self.labels["outgroup"].among(["yes"])


def read_rows(
    opened: OpenTable,
    key: str,
    index: NameIndex,
    *,
    repeats: bool = False,
    excluded: Flags | None = None,
) -> Rows:
    """Read the rows whose ``key`` column is in ``index`` and is not ``excluded``.

    A name may be on several rows only if they agree, unless ``repeats`` allows any.
    """
    table = opened.table
    texts = [field for field in ("population", "region", "outgroup") if field in table.columns]
    seen: dict[str, dict[str, int]] = {field: {} for field in texts if field != key}
    codes: dict[str, list[Codes]] = {r: [np.empty(0, np.int32)] for r in ("key", "line", *seen)}
    places = opened.coordinates and PlaceReader(table, opened.coordinates)
    absent: dict[str, None] = {}
    for lines, cells in table.batches():
        names = table.names_in(cells, table.columns[key])
        keys = index.find(names)
        for row in np.flatnonzero(keys < 0).tolist():
            absent[tidy(names[row]) or f"(no name, line {lines[row]})"] = None
        kept = np.flatnonzero(keys >= 0)
        kept = kept if excluded is None else kept[~excluded[keys[kept]]]
        if not len(kept):
            continue
        rows = SelectedRows(table.source, lines, cells, kept)
        codes["key"].append(keys[kept])
        codes["line"].append(lines[kept])
        for field, known in seen.items():
            column = rows.column(table.columns[field])
            values = _yes_or_no(column) if field == "outgroup" else column.values
            numbers = [known.setdefault(value, len(known)) for value in values]
            codes[field].append(np.array(numbers, dtype=np.int32).take(column.codes))
        if places:
            places.add(rows)

    joined = {field: np.concatenate(codes.pop(field)) for field in list(codes)}
    keys, line_numbers = joined.pop("key"), joined.pop("line")
    xy, geographic = places.finish() if places else (None, False)
    if not repeats and np.bincount(keys).max(initial=0) > 1:
        compared: dict[str, Codes | Floats] = {**joined} if xy is None else {**joined, "place": xy}
        first = _without_repeats(keys, line_numbers, compared, index, table.source)
        keys, xy = keys[first], None if xy is None else xy[first]
        joined = {field: values[first] for field, values in joined.items()}
    labels = {field: Labels(list(seen[field]), joined[field]) for field in seen}
    remarks = (places.notes, places.warnings) if places else ((), ())
    return Rows(table.source, keys, list(absent), labels, xy, geographic, *remarks)


def _yes_or_no(column: BatchColumn) -> list[str]:
    for code, value in enumerate(column.values):
        if value.casefold() not in YES | NO and not is_unknown(value):
            raise DataError(
                f"{column.where(code)}: the outgroup column holds {value!r}; "
                "write 1 for the outgroup's samples and 0 for the others"
            )
    return ["yes" if value.casefold() in YES else "no" for value in column.values]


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
