"""Decides which column of a table holds what, from its header and the user's flags."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rangeexp_fast._base.errors import DataError, UsageError, name_some

# Per field, tiers of spellings. A later tier counts only where no column fits an earlier one.
_SPELLINGS = {
    "sample": (
        "sample samples sampleid sampleids samplename samplecode id ids iid ind indid indv indiv "
        "individual individuals individualid individualname",
        "name specimen specimenid accession voucher",
    ),
    "population": (
        "population populations populationid populationname populationcode pop pops popid "
        "popname popcode",
        "deme site siteid sitename locality location group cluster clst",
        "species fid",
    ),
    "region": ("region regions regionid regionname",),
    "outgroup": ("outgroup isoutgroup",),
    "latitude": ("latitude lat decimallatitude",),
    "longitude": ("longitude lon long lng decimallongitude",),
    "x": ("x xcoord xcoordinate coordx easting",),
    "y": ("y ycoord ycoordinate coordy northing",),
}
_TIERS = {
    spelling: (field, tier)
    for field, tiers in _SPELLINGS.items()
    for tier, spellings in enumerate(tiers)
    for spelling in spellings.split()
}
_FLAGGED = ("sample", "population", "region", "latitude", "longitude")
_UNIT = r"(?<=[a-z])[\W_]+(dd|deg|degs|degrees?|dec|decimal|decimal.degrees|dms|wgs.?84|km|m)\W*$"


@dataclass(frozen=True)
class ColumnRequest:
    """What a reader asks of a table.

    Attributes:
        fields: The fields to look for.
        picked: The user's choice of column, by name or by number from 1, for some fields.
        optional: Roles whose pick is passed over if it names no column.
        minor: Roles that take the first of several columns that fit.
        unnamed: The fields of the columns of a table with no header, in order.
    """

    fields: tuple[str, ...]
    picked: Mapping[str, str]
    optional: tuple[str, ...] = ()
    minor: tuple[str, ...] = ()
    unnamed: tuple[str, ...] = ()


def named_columns(columns: Mapping[str, str | None] | None) -> dict[str, str]:
    """The fields for which the user named a column."""
    picked = {field: str(name) for field, name in (columns or {}).items() if name is not None}
    if unknown := sorted(set(picked) - set(_FLAGGED)):
        raise UsageError(f"no column has the field {unknown[0]!r}; use {', '.join(_FLAGGED)}")
    return picked


def header_score(cells: Sequence[str], wanted: ColumnRequest) -> int:
    """How many of the cells are column names that we know."""
    picks = {_plain(name) for name in wanted.picked.values() if not name.isdecimal()}
    return sum(_fit(cell) is not None or _plain(cell) in picks for cell in cells)


def has_key(header: Sequence[str], wanted: ColumnRequest) -> bool:
    """Whether a column has the title of the names that the table's rows are about."""
    keys = ("sample", wanted.unnamed[0])
    fits = (_fit(cell) or ("", 0) for cell in header)
    return any(key in wanted.picked for key in keys) or any(field in keys for field, _ in fits)


def from_header(header: Sequence[str], wanted: ColumnRequest, source: str) -> dict[str, int]:
    """The column of each field that the table has."""
    found: dict[str, int] = {}
    for field, name in wanted.picked.items():
        matches = [i for i, cell in enumerate(header) if cell == name] or [
            i for i, cell in enumerate(header) if _plain(cell) == _plain(name)
        ]
        if not matches and name.isdecimal() and 1 <= int(name) <= len(header):
            matches = [int(name) - 1]
        if len(matches) == 1:
            found[field] = matches[0]
        elif matches:
            raise _ambiguous(field, matches, header, source)
        elif field not in wanted.optional:
            raise UsageError(
                f"--{field}-column {name}: {source} has no such column, only "
                f"{name_some([cell for cell in header if cell], 20)}"
            )
    fits = {i: fit for i, cell in enumerate(header) if (fit := _fit(cell))}
    fits = {i: fit for i, fit in fits.items() if i not in found.values()}
    for field in wanted.fields:
        tiers = {i: tier for i, (fitted, tier) in fits.items() if fitted == field}
        if field in found or not tiers or (field in "xy" and "latitude" in found):
            continue
        matches = [i for i, tier in tiers.items() if tier == min(tiers.values())]
        if len(matches) > 1 and field not in wanted.minor:
            raise _ambiguous(field, matches, header, source)
        found[field] = matches[0]
    if "sample" not in found and not header[0]:
        found["sample"] = 0  # R and pandas give the column of row names no title.
    return _with_both_axes(found, source)


def from_positions(width: int, wanted: ColumnRequest, source: str) -> dict[str, int]:
    """The column of each field in a table with no header."""
    found = {}
    for field, name in wanted.picked.items():
        if field in wanted.optional and not name.isdecimal():
            continue
        if not name.isdecimal() or not 1 <= int(name) <= width:
            raise UsageError(
                f"--{field}-column {name}: {source} has no header with that name; "
                f"give a column number from 1 to {width}"
            )
        found[field] = int(name) - 1
    if not found and width > len(wanted.unnamed):
        raise DataError(
            f"{source}: {width} columns, and no header that says what they hold. Add one, such "
            f"as '{' '.join(wanted.unnamed[:2])} latitude longitude', or pick columns by name or "
            f"number with --{wanted.unnamed[0]}-column, --latitude-column and the like"
        )
    for column, field in enumerate(wanted.unnamed[: min(width, 2) if found else width]):
        if column not in found.values():
            found.setdefault(field, column)
    return _with_both_axes(found, source)


def _with_both_axes(found: dict[str, int], source: str) -> dict[str, int]:
    for one, other in (("latitude", "longitude"), ("longitude", "latitude")):
        if one in found and other not in found:
            raise DataError(
                f"{source}: there is a {one} column but no {other}; name it with --{other}-column"
            )
    if "x" not in found or "y" not in found:
        return {field: column for field, column in found.items() if field not in "xy"}
    return found


def _ambiguous(field: str, matches: list[int], header: Sequence[str], source: str) -> DataError:
    names = [header[i] for i in matches]
    choices = names if len(set(names)) == len(names) else [str(i + 1) for i in matches]
    flags = " or ".join(f"--{field}-column {choice}" for choice in choices)
    remedy = f"choose with {flags}" if field in _FLAGGED else "rename all but one"
    listed = " and ".join(map(repr, names))
    return DataError(f"{source}: the columns {listed} could each be the {field}; {remedy}")


def _plain(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell.casefold()) or cell


def _fit(cell: str) -> tuple[str, int] | None:
    # "Longitude (°W)" changes the sign of the values, so it is not a spelling of longitude.
    if len(cell) > 60 or re.search(r"[(\[_ °](s|w|south|west)[)\]]?$", cell.casefold()):
        return None
    bare = re.sub(r"[(\[].*[)\]]$", "", cell.casefold())
    return _TIERS.get(_plain(re.sub(_UNIT, "", bare)))
