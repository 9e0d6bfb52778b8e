"""Splits a cell that holds both coordinates of a place."""

import re

UTM_PLACE = r"(?i)(?:utm\s*)?(\d\d?\s?[a-z])[\s,;]+(\d{6}\S*?)\s?m?E?[\s,;]+(\d{6,7}\S*?)\s?m?N?"
"""Zone, easting and northing, as in ``32T 660000 5100000``."""

_POINT = r"(?i)(?:srid=4326;)?point\s*z?\s*\(\s*(\S+)\s+([^\s)]+)[^)]*\)"
_ANGLE = r"[-+−]?\d[\d\s.,:°º˚'′’\"″”]*?"
_WITH_HEMISPHERES = (
    rf"({_ANGLE}[NSEW])[\s,;/]*({_ANGLE}[NSEW])",
    rf"([NSEW]\s*{_ANGLE})[\s,;/]*([NSEW]\s*{_ANGLE})",
)
_LONGEST_PAIR = 80


def split_pair(cell: str, longitude_first: bool = True) -> tuple[str, str] | None:
    """Longitude and latitude as text, or None if the cell is no pair of angles."""
    if stated := states_its_order(cell):
        return stated
    for separator in (r"\s*[;/|]\s*", r"\s*,\s+", r"\s+", ","):
        parts = re.split(separator, cell.strip("()[] "))
        if len(parts) == 2 and all(re.fullmatch(_ANGLE, part) for part in parts):
            if separator == "," and "." not in cell:
                return None  # 12,5 is one number.
            return (parts[0], parts[1]) if longitude_first else (parts[1], parts[0])
    return None


def states_its_order(cell: str) -> tuple[str, str] | None:
    """Longitude and latitude, from ``POINT (115.86 -31.95)`` or ``31.95 S 115.86 E``."""
    # Most cells cannot be either, and compiling the patterns would slow the start of a scan.
    if len(cell) > _LONGEST_PAIR or not ("(" in cell or "E" in cell or "W" in cell):
        return None
    if point := re.fullmatch(_POINT, cell):
        return point[1], point[2]
    for pattern in _WITH_HEMISPHERES:
        if pair := re.fullmatch(pattern, cell.strip("()[] ")):
            first, second = (bool(re.search("[EW]", part)) for part in pair.groups())
            if first != second:
                return (pair[1], pair[2]) if first else (pair[2], pair[1])
    return None
