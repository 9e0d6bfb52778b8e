"""Forms populations from where the samples are."""

import numpy as np

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._samples.table_rows import Labels, Rows


def by_place(rows: Rows) -> Labels:
    """A population for each distinct place, as in the coordinate files of rangeExpansion."""
    if rows.xy is None:
        raise DataError(
            f"{rows.source}: no population column, and no coordinates to group the samples by. "
            "Name the column with --population-column, or use --individuals"
        )
    known: dict[tuple[float, float] | None, int] = {}
    places = ((x + 0.0, y + 0.0) if x == x and y == y else None for x, y in rows.xy.tolist())
    codes = np.array([known.setdefault(place, len(known)) for place in places], dtype=np.int32)
    names = [_place_name(*place, rows.geographic) if place else "" for place in known]
    if len(set(names)) < len(names):
        names = [name and f"{name}_{code + 1}" for code, name in enumerate(names)]
    return Labels(names, codes)


def _place_name(x: float, y: float, geographic: bool) -> str:
    if not geographic:
        return f"x{x:.10g}_y{y:.10g}"
    return f"{abs(y):.10g}{'S' if y < 0 else 'N'}_{abs(x):.10g}{'W' if x < 0 else 'E'}"
