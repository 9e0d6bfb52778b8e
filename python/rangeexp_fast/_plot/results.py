"""Checks the results that a figure is asked to show."""

from rangeexp_fast._base.arguments import require_result
from rangeexp_fast._inference.results.detection import Detection
from rangeexp_fast._inference.results.origins import OriginResult
from rangeexp_fast._inference.routes.result import Graphs
from rangeexp_fast._inference.routes.sources.result import Sources
from rangeexp_fast._results.scan import Scan, require_scan

_MADE_BY: dict[str, tuple[type, str]] = {
    "detection": (Detection, "detect()"),
    "origin": (OriginResult, "origin()"),
    "graphs": (Graphs, "graph()"),
    "sources": (Sources, "sources()"),
}


def require_results(scan: Scan, **optional: object) -> None:
    """Refuse any that is not of its argument's kind, or was made from another scan."""
    for name, result in optional.items():
        if result is not None:
            require_result(result, *_MADE_BY[name])
    require_scan(scan, *optional.values())
