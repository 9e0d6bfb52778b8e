"""The attributes by which published range maps mark a polygon as no part of the range."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.errors import DataError, counted, name_some
from rangeexp_fast._base.types import Flags
from rangeexp_fast._notices.notice import Notice

# The codes of the IUCN Red List and BirdLife for places without a population of the species.
_PRESENCE = {
    "4": "possibly extinct",
    "5": "extinct",
    "6": "presence uncertain",
    "7": "expected additional range",
}
_ORIGIN = {"4": "vagrant"}
_SEASON = {"4": "passage"}
# Some exports have only the legend, which puts the three codes in words.
_LEGEND = {words: words for codes in (_PRESENCE, _ORIGIN, _SEASON) for words in codes.values()}
# A shapefile's titles have ten letters at most, and R shortens them to seven.
_SEASON_COLUMNS = ("seasonal", "seasonality", "seasonalit", "seasonl")
_LEFT_OUT = {
    **dict.fromkeys(("presence", "presenc"), _PRESENCE),
    "origin": _ORIGIN,
    **dict.fromkeys(_SEASON_COLUMNS, _SEASON),
    "legend": _LEGEND,
}
# Where one of these holds only 0 and 1, 0 is absence: CODE in Little's atlas of trees, and the
# columns that ArcGIS and GDAL write when they turn a raster into polygons.
_ZERO_OR_ONE = ("code", "gridcode", "grid_code", "dn", "presence", "presenc")
# The columns in which the IUCN, BirdLife and others name the species of each polygon.
_SPECIES_COLUMNS = ("binomial", "sci_name", "sciname", "species")


class Choice(NamedTuple):
    """Which features are range, and which are holes in it. The rest are neither."""

    kept: Flags
    holes: Flags
    warnings: list[Notice]


def choose_features(path: str, columns: Mapping[str, NDArray[Any]], with_area: Flags) -> Choice:
    """Of the features ``with_area``, those that no attribute rules out. There must be some."""
    kept, holes = with_area.copy(), np.zeros_like(with_area)
    reasons = []
    for title, column in columns.items():
        name = title.lower()
        if name not in _LEFT_OUT and name not in _ZERO_OR_ONE:
            continue
        values = _as_text(column)
        meanings = _LEFT_OUT.get(name, {})
        if name in _ZERO_OR_ONE and set(values) <= {"0", "1", ""}:
            meanings = {"0": "absent"}
            holes |= with_area & (values == "0")
        for code, meaning in meanings.items():
            if (marked := kept & _marked(values, code, meaning)).any():
                shown = f"{title} {code}" if code in values[marked] else title
                reasons.append(f"{counted(marked.sum(), 'polygon')} marked {meaning} ({shown})")
                kept &= ~marked
    if not kept.any():
        raise DataError(
            f"{path}: its attributes leave no range, because it has only {', '.join(reasons)}; "
            "give a map of where the species lives, or delete the columns that mark these polygons"
        )
    notes = [Notice("map-polygons-left-out", path=path, polygons=", ".join(reasons))]
    return Choice(kept, holes, (notes if reasons else []) + _doubts(path, columns, kept))


def _doubts(path: str, columns: Mapping[str, NDArray[Any]], kept: Flags) -> list[Notice]:
    """Of polygons that count, but that the user may not mean."""
    notes = []
    for title, column in columns.items():
        if title.lower() in _SPECIES_COLUMNS:
            if len(names := sorted(set(map(str, column[kept])))) > 1:
                species = name_some(names)
                notes.append(
                    Notice("map-of-several-species", path=path, species=species, column=title)
                )
        elif title.lower() in _SEASON_COLUMNS and (
            wintering := _marked(_as_text(column[kept]), "3", "non-breeding").sum()
        ):
            polygons = counted(wintering, "polygon")
            notes.append(Notice("map-non-breeding", path=path, polygons=polygons, column=title))
    return notes


def _marked(values: NDArray[np.str_], code: str, meaning: str) -> Flags:
    """Whether each value is the code, or has its meaning in words."""
    words = re.compile(rf"\b{meaning}\b")
    return np.isin(values, [code, *filter(words.search, set(values.tolist()))])


def _as_text(column: NDArray[Any]) -> NDArray[np.str_]:
    """In lower case. The numbers 5 and 5.0 and the text "05" are all "5", and a blank is ""."""

    def text(value: Any) -> str:
        try:
            return "" if value is None or np.isnan(number := float(value)) else f"{number:g}"
        except (TypeError, ValueError):
            return str(value).strip().lower()

    return np.array([text(value) for value in column], str)
