"""Tells which kind of map a JSON file is, and refuses one that links to its CRS."""

import json
import re
from typing import Any

from rangeexp_fast._base.errors import DataError
from rangeexp_fast._geography.map_file import FORMATS, MapFile

_GEOJSON_TYPES = (
    *("featurecollection", "feature", "geometrycollection"),
    *(many + one for many in ("", "multi") for one in ("point", "linestring", "polygon")),
)
# The OGC's names look like addresses, but GDAL finds them in its own tables.
_ADDRESS = re.compile(r"^\s*(?!https?://(www\.)?opengis\.net/def/crs)(\w+://|/vsi)", re.IGNORECASE)


def json_driver(file: MapFile) -> str:
    """The one GDAL driver that may open the file."""

    def checked(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        # GDAL takes keys in any case, up to a zero byte, and in any geometry of the file.
        members = [(key.partition("\0")[0].lower(), value) for key, value in pairs]
        if any(key == "crs" and _is_linked(value) for key, value in members):
            raise DataError(
                f'{file}: its "crs" is a link, and no link in a map is followed; export the map in '
                'EPSG:4326, or name the system, as in "crs": {"type": "name", "properties": '
                '{"name": "EPSG:3035"}}'
            )
        kept: dict[str, Any] = {}
        for key, value in members:
            if key == "type" and key in kept and value != kept[key]:
                value = "link"  # GDAL may take either, so as a CRS it is not to be trusted.
            kept[key] = None if isinstance(value, list) else value
        return kept

    try:
        text = file.path.read_text("utf-8-sig", errors="replace")
        top = json.loads(text, object_pairs_hook=checked, parse_int=float, strict=False)
    except (json.JSONDecodeError, RecursionError) as error:
        raise DataError(
            f"{file}: cannot read the map, which is truncated or is not valid JSON ({error}); "
            "export it again as GeoJSON"
        ) from None
    kind = str(top.get("type")).lower()
    if kind in _GEOJSON_TYPES:
        return "GeoJSON"
    if kind == "topology":
        return "TopoJSON"
    if "features" in top:
        return "ESRIJSON" if top.keys() & {"geometrytype", "spatialreference"} else "GeoJSON"
    raise DataError(f"{file} is JSON, but holds no shapes of its own; give {FORMATS}")


def _is_linked(crs: object) -> bool:
    if not isinstance(crs, dict):
        return False
    about = crs.get("properties")
    name = about.get("name") if isinstance(about, dict) else None
    return str(crs.get("type")).lower().startswith(("link", "url")) or bool(
        _ADDRESS.match(str(name))
    )
