"""Writes a graph of populations as GraphML, DOT and GeoJSON."""

from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from rangeexp_fast._base.output import write_json
from rangeexp_fast._base.xml_text import printable
from rangeexp_fast._geography.geometry import normalised


def write_graphml(network: nx.DiGraph, path: Path) -> None:
    nx.write_graphml_xml(nx.relabel_nodes(network, printable), path, named_key_ids=True)


def write_dot(network: nx.DiGraph, path: Path) -> None:
    """networkx's own writers need Graphviz bindings, and take a name in ``<>`` for HTML."""
    lines = [f"digraph {network.name} {{", "  rankdir=LR;", "  node [shape=box, style=rounded];"]
    for name in network:
        # Graphviz expands entities such as &lt; even in a quoted label.
        lines.append(f"  {_quoted(name)} [label={_quoted(name.replace('&', '&amp;'))}];")
    for source, target, values in network.edges(data=True):
        measures = ", ".join(f'{key}="{value:.9g}"' for key, value in values.items())
        lines.append(f"  {_quoted(source)} -> {_quoted(target)} [{measures}];")
    path.write_text("\n".join([*lines, "}\n"]), "utf-8", newline="")


def write_geojson(network: nx.DiGraph, path: Path) -> None:
    """A point per population and a line per arrow; no geometry where a place is unknown."""
    places: dict[str, list[float]] = {}
    features = []
    for name, values in network.nodes(data=True):
        others = dict(values)
        place = np.array([others.pop(axis, np.nan) for axis in ("longitude", "latitude")])
        point = None
        if not np.isnan(place).any():
            places[name] = normalised(place, True).tolist()
            point = {"type": "Point", "coordinates": places[name]}
        features.append((point, {"kind": "population", "population": name, **others}))
    for source, target, values in network.edges(data=True):
        line = _line(places[source], places[target]) if {source, target} <= places.keys() else None
        features.append((line, {"kind": "arrow", "source": source, "target": target, **values}))
    records = [{"type": "Feature", "properties": p, "geometry": shape} for shape, p in features]
    write_json({"type": "FeatureCollection", "features": records}, path)


def _quoted(text: str) -> str:
    return '"' + printable(text).replace("\\", "\\\\").replace('"', '\\"') + '"'


def _line(start: list[float], end: list[float]) -> dict[str, Any]:
    """The shorter way round, cut at the date line (RFC 7946, section 3.1.9)."""
    (x0, y0), (x1, y1) = start, end
    if abs(x1 - x0) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    seam, span = (180 if x0 > 0 else -180), 360 - abs(x1 - x0)
    y = y0 + (y1 - y0) * (abs(seam - x0) / span if span else 0)
    return {"type": "MultiLineString", "coordinates": [[start, [seam, y]], [[-seam, y], end]]}
