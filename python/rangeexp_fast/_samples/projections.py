"""Converts UTM and other reference systems to longitude and latitude on WGS 84."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rangeexp_fast._base.errors import DataError, UsageError, counted, name_some
from rangeexp_fast._base.types import Flags, Floats
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._samples.batch_columns import Labels

if TYPE_CHECKING:
    from pyproj import CRS

ZONE = r"(?i)(?:utm|zone|[ _])*(0?[1-9]|[1-5]\d|60)(?:\.0)?[ _-]?(north|south|[c-hj-np-x])?"
"""A UTM zone's number, and perhaps its hemisphere or its band of latitude."""

_WGS84 = "EPSG:4326"
#: Band S is 32° to 40° north. South of the equator, the same northings are 50° to 58° south.
_NORTHINGS_OF_BAND_S = (3_500_000, 4_500_000)
_DEGREES_BEYOND_AREA = 10


class Conversion(NamedTuple):
    """Whether coordinates became longitude and latitude, and what to tell the user."""

    geographic: bool
    notes: Sequence[str] = ()
    warnings: Sequence[Notice] = ()


def is_projected(crs: str | None) -> bool:
    """Whether ``--crs`` names a system whose coordinates are not degrees."""
    return crs is not None and not _given_system(crs).is_geographic


def to_degrees(xy: Floats, systems: Labels | None, crs: str | None, source: str) -> Conversion:
    """Convert ``xy`` in place, by ``crs`` and by each row's UTM zone or EPSG code.

    Without ``crs``, rows that are all in one projected system are a plane, and stay so.
    """
    given = None if crs is None else _given_system(crs)
    if systems or (given and given.is_projected):
        xy[(xy == 0).all(axis=1)] = np.nan
    placed: Flags = ~np.isnan(xy.sum(axis=1))
    rows = {name: placed & systems.among([name]) for name in systems.names} if systems else {}
    rows = {name: flags for name, flags in rows.items() if flags.any()}
    stated = [name for name in rows if name]
    if not stated:
        return (
            _convert(xy, [(given, placed)], source) if given and placed.any() else Conversion(False)
        )
    if "" in rows and len(stated) > 1:
        raise DataError(
            f"{source}: no zone or reference system for {counted(int(rows[''].sum()), 'row')}, "
            f"while the others have {name_some(stated)}; fill it in"
        )
    rows[stated[0]] = rows[stated[0]] | rows.pop("", False)

    if all(re.fullmatch(ZONE, name) for name in rows):
        return _from_zones(xy, rows, given, source)
    if given and len(rows) == 1:
        return _convert(xy, [(given, placed)], source)
    parts = [(_system(name), flags) for name, flags in rows.items()]
    if len(parts) == 1 and not (parts[0][0] and parts[0][0].is_geographic):
        return _left_as_plane(stated[0], "that system's EPSG code")
    if unknown := [name for name, (system, _) in zip(rows, parts, strict=True) if not system]:
        raise DataError(
            f"{source}: the rows are in several systems, and {unknown[0]!r} is none that we "
            "know; write a UTM zone such as 32T, or a code such as EPSG:32632"
        )
    return _convert(xy, [(system, flags) for system, flags in parts if system], source)


def _left_as_plane(name: str, remedy: str) -> Conversion:
    return Conversion(False, [f"All places are in {name}. For km and a map, give --crs {remedy}."])


def _from_zones(xy: Floats, rows: dict[str, Flags], given: "CRS | None", source: str) -> Conversion:
    zones = {name: _zone(name, xy[flags, 1], list(rows), given) for name, flags in rows.items()}
    distinct = set(zones.values())
    number, south = min(distinct, key=str)
    codes = f"EPSG:326{number:02} north of the equator, or EPSG:327{number:02} south of it"
    if given is None and len(distinct) == 1:
        known = f"EPSG:32{7 if south else 6}{number:02}"
        return _left_as_plane(f"UTM zone {number}", codes if south is None else known)
    if given and not _utm_zone_of(given) and len(distinct) == 1:
        return _convert(xy, [(given, flags) for flags in rows.values()], source)
    if given and _utm_zone_of(given) not in distinct:
        raise DataError(
            f"{source}: --crs is {given.name}, but the table has the UTM zones "
            f"{name_some(list(rows))}. Give the system of one of these, or remove that column"
        )
    if doubtful := [name for name, (_, south) in zones.items() if south is None]:
        raise DataError(
            f"{source}: the places are in several UTM zones, which are not one plane, and "
            f"{doubtful[0]} does not show its hemisphere (as a band, S is north of the equator). "
            f"Give --crs {codes}; or write zones like '{number} south'"
        )
    eastings = xy[np.logical_or.reduce(list(rows.values())), 0]
    if ((eastings < 10_000) | (eastings > 990_000)).any():
        raise DataError(
            f"{source}: the eastings run from {eastings.min():.10g} to {eastings.max():.10g}, "
            "but in a UTM zone they have six digits. Give metres, with x as the easting"
        )
    from pyproj.crs import ProjectedCRS
    from pyproj.crs.coordinate_operation import UTMConversion

    datum = (given or _given_system(_WGS84)).geodetic_crs
    assert datum is not None
    parts: list[tuple[CRS, Flags]] = []
    for name, (number, south) in zones.items():
        conversion = UTMConversion(str(number), "S" if south else "N")
        title = f"{datum.name} / {conversion.name}"
        parts.append((ProjectedCRS(conversion, title, geodetic_crs=datum), rows[name]))
    return _convert(xy, parts, source)


def _utm_zone_of(system: "CRS") -> tuple[int, bool] | None:
    """The zone and whether it is southern, also for systems such as Australia's MGA."""
    steps = system.coordinate_operation.params if system.coordinate_operation else []
    values = {step.code: float(step.value or 0) for step in steps}
    if values.get("8805") != 0.9996 or values.get("8806") != 500_000:  # Scale, false easting.
        return None
    return round((values["8802"] + 183) / 6), bool(values["8807"])


def _zone(
    name: str, northings: Floats, names: list[str], given: "CRS | None"
) -> tuple[int, bool | None]:
    """A zone's number, and whether it is south of the equator, if that can be told."""
    zone = re.fullmatch(ZONE, name)
    assert zone is not None
    number, letter = int(zone[1]), (zone[2] or "").upper()
    if letter not in ("", "S"):
        return number, letter == "SOUTH" or letter < "N"
    if letter == "S":
        low, high = _NORTHINGS_OF_BAND_S
        if ((northings < low) | (northings > high)).any():
            return number, True
        if any(re.search(r"(?i)\d ?[rt]$", other) for other in names):
            return number, False
    of_given = given and _utm_zone_of(given)
    return number, of_given[1] if of_given else None


def _convert(xy: Floats, parts: "list[tuple[CRS, Flags]]", source: str) -> Conversion:
    from pyproj import Transformer

    warnings = []
    for system, rows in parts:
        transformer = Transformer.from_crs(system, _WGS84, always_xy=True)
        degrees = np.column_stack(transformer.transform(*xy[rows].T.tolist()))
        lost = ~(np.abs(degrees) <= (360, 90)).all(axis=1)
        if system.is_projected and (np.abs(xy[rows]) <= 360).all():
            lost[:] = True
        if lost.any():
            x, y = xy[rows][lost][0]
            raise DataError(
                f"{source}: x {x:.10g} and y {y:.10g} are no place in {system.name}. Check the "
                "system, the units and which column is which; degrees need no --crs"
            )
        degrees[:, 0] -= 360 * (degrees[:, 0] > 180)
        if outside := _count_outside_area(degrees, system):
            warnings.append(
                Notice(
                    "places-outside-crs",
                    source=source,
                    rows=counted(outside, "row"),
                    system=system.name,
                )
            )
        xy[rows] = degrees
    names = name_some(list(dict.fromkeys(system.name for system, _ in parts)))
    return Conversion(True, [f"Took latitude and longitude from coordinates in {names}."], warnings)


def _count_outside_area(degrees: Floats, system: "CRS") -> int:
    if system.area_of_use:
        west, south, east, north = system.area_of_use.bounds
    elif zone := _utm_zone_of(system):
        west, south, east, north = 6 * zone[0] - 186, -80, 6 * zone[0] - 180, 84
    else:
        return 0
    margin, width = _DEGREES_BEYOND_AREA, east - west + 360 * (east < west)
    east_or_west = (degrees[:, 0] - west + margin) % 360 > width + 2 * margin
    return int(
        (east_or_west | (degrees[:, 1] < south - margin) | (degrees[:, 1] > north + margin)).sum()
    )


def _system(name: str) -> "CRS | None":
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    code = re.fullmatch(r"(?i)(?:epsg\W*)?(\d+)(?:\.0)?", name)
    try:
        system = CRS.from_user_input(f"EPSG:{code[1]}" if code else name)
    except CRSError:
        return None
    on_earth = system.ellipsoid and abs(system.ellipsoid.semi_major_metre - 6_378_000) < 20_000
    return system if on_earth and (system.is_projected or system.is_geographic) else None


def _given_system(crs: str) -> "CRS":
    # PROJ takes any other word for a part of some system's name, and would guess.
    system = _system(crs) if re.search(r"^\d+$|[:=\[/]|(?i:epsg|^wgs ?84$)", crs) else None
    if system is None:
        raise UsageError(
            f"--crs {crs}: no such map projection or geographic system. Give its EPSG code, such "
            "as EPSG:32632 for UTM zone 32 north of the equator, or EPSG:32732 south of it"
        )
    return system
