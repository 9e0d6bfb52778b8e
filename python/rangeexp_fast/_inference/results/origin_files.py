"""A fit as it is written to origin.json and origin.geojson."""

from dataclasses import asdict
from typing import Any

import numpy as np

from rangeexp_fast._geography import rings
from rangeexp_fast._geography.places import Places
from rangeexp_fast._inference.finding import Finding
from rangeexp_fast._inference.origin.contours import Contour
from rangeexp_fast._inference.results.origin_fit import OriginFit
from rangeexp_fast._notices.notice import json_keys


def json_record(fit: OriginFit) -> dict[str, Any]:
    """The fit's entry in origin.json. Every key is there, whether or not the origin is given."""
    finding = fit._finding
    given = finding.records_surface

    def with_region(shown: OriginFit) -> dict[str, Any]:
        region = [ring.tolist() for ring in shown.region] if given else []
        return {**_estimate(shown, finding), "region": region}

    contours = [
        vars(contour) | {"region": [ring.tolist() for ring in contour.region]}
        for contour in fit.contours
    ]
    return {
        "headline": fit.headline,
        **with_region(fit),
        "withheld": fit.withheld,
        "withheld_reason": fit.withheld_reason,
        "verdict": fit.verdict,
        "contours": contours if given else [],
        "nearest": fit.nearest if given else {},
        "candidates": fit.candidates if given else {},
        "bayes_factors": fit.bayes_factors if given else {},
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
    """The origin, its regions and the populations. What is withheld has no geometry."""
    finding = fit._finding

    def feature(kind: str, shape: str, at: object, properties: dict[str, Any]) -> dict[str, Any]:
        given = finding.records_origin if kind.endswith("origin") else finding.records_surface
        return {
            "type": "Feature",
            "properties": {"kind": kind, "name": fit.name, "assumed": fit.assumed, **properties},
            "geometry": {"type": shape, "coordinates": at}
            if given or kind == "population"
            else None,
        }

    def region(kind: str, contour: Contour) -> dict[str, Any]:
        pieces = [[ring.tolist() for ring in piece] for piece in rings.polygons(contour.region)]
        return feature(kind, "MultiPolygon", pieces, {"level": contour.probability})

    features = []
    for shown, prefix in ((fit, ""), (fit.heterozygosity, "heterozygosity-")):
        if shown:
            estimate = {**_estimate(shown, finding), "withheld": fit.withheld}
            features.append(feature(f"{prefix}origin", "Point", shown.xy, estimate))
            features.append(region(f"{prefix}region", shown.contours[-1]))
    for cells in fit.table._rows():
        place = [cells.pop("longitude"), cells.pop("latitude")]
        features.append(feature("population", "Point", place, cells))
    return features + [region("contour", contour) for contour in fit.contours[:-1]]


def _estimate(fit: OriginFit, finding: Finding) -> dict[str, Any]:
    point = dict(zip(Places(np.array([fit.xy]), fit.geographic).axes, fit.xy, strict=True))
    of_the_surface = {"v": fit.v, "region_area": fit.region_area}
    return {
        "name": fit.name,
        "method": fit.method,
        "assumed": fit.assumed,
        **(point if finding.records_origin else dict.fromkeys(point)),
        **(of_the_surface if finding.records_surface else dict.fromkeys(of_the_surface)),
        "r_squared": fit.r_squared,
        "unlocated": fit.unlocated,
        "at_edge": fit.at_edge,
        "outside_samples": fit.outside_samples,
        "on_a_line": fit.on_a_line,
        "region_is_open": fit.region_is_open,
    }
