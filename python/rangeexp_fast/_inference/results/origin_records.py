"""A fit as it is written to origin.json and origin.geojson."""

from dataclasses import asdict
from typing import Any

import numpy as np

from rangeexp_fast._geography import rings
from rangeexp_fast._geography.places import Places
from rangeexp_fast._inference.results.origin_fit import OriginFit
from rangeexp_fast._notices.notice import json_keys


def json_record(fit: OriginFit) -> dict[str, Any]:
    """The fit's entry in origin.json. Every key is there, whether or not the origin is given."""
    given = fit._finding.records_origin

    def with_region(shown: OriginFit) -> dict[str, Any]:
        region = [ring.tolist() for ring in shown.region] if given else []
        return {**_estimate(shown, given), "region": region}

    return {
        **with_region(fit),
        "withheld": fit.withheld,
        "withheld_reason": fit.withheld_reason,
        "verdict": fit.verdict,
        "misfit": fit.misfit,
        "disagreeing": fit.disagreeing,
        "paths": fit.paths,
        "paths_compared": fit.paths_compared,
        "founder_effect": asdict(fit.founder_effect) if given and fit.founder_effect else None,
        **json_keys(fit.warnings),
        "populations": fit.populations,
        "heterozygosity": fit.heterozygosity and with_region(fit.heterozygosity),
    }


def geojson_features(fit: OriginFit) -> list[dict[str, Any]]:
    """The origin, its region and the populations. A withheld origin has no geometry."""
    given = fit._finding.records_origin

    def feature(kind: str, shape: str, at: object, properties: dict[str, Any]) -> dict[str, Any]:
        return {
            "type": "Feature",
            "properties": {"kind": kind, "name": fit.name, **properties},
            "geometry": {"type": shape, "coordinates": at}
            if given or kind == "population"
            else None,
        }

    features = []
    for shown, prefix in ((fit, ""), (fit.heterozygosity, "heterozygosity-")):
        if shown:
            pieces = [[ring.tolist() for ring in piece] for piece in rings.polygons(shown.region)]
            estimate = {**_estimate(shown, given), "withheld": fit.withheld}
            features.append(feature(f"{prefix}origin", "Point", shown.xy, estimate))
            features.append(feature(f"{prefix}region", "MultiPolygon", pieces, {"level": 0.95}))
    for cells in fit.table._rows():
        place = [cells.pop("longitude"), cells.pop("latitude")]
        features.append(feature("population", "Point", place, cells))
    return features


def _estimate(fit: OriginFit, given: bool) -> dict[str, Any]:
    axes = Places(np.array([fit.xy]), fit.geographic).axes
    of_the_place = {
        **dict(zip(axes, fit.xy, strict=True)),
        "v": fit.v,
        "region_area": fit.region_area,
    }
    return {
        "name": fit.name,
        "method": fit.method,
        **(of_the_place if given else dict.fromkeys(of_the_place)),
        "r_squared": fit.r_squared,
        "unlocated": fit.unlocated,
        "at_edge": fit.at_edge,
        "outside_samples": fit.outside_samples,
        "on_a_line": fit.on_a_line,
        "region_is_open": fit.region_is_open,
    }
