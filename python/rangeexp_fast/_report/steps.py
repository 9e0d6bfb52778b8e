"""Runs the steps that a scan allows, with the options of their earlier runs."""

import inspect
import json
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from rangeexp_fast._base.errors import DataError, DataWarning, UsageError
from rangeexp_fast._detect.detect import detect
from rangeexp_fast._detect.result import Detection
from rangeexp_fast._graph.graph import graph
from rangeexp_fast._graph.result import Graphs
from rangeexp_fast._origin.origin import origin
from rangeexp_fast._origin.result import OriginResult
from rangeexp_fast._results.scan import Scan

_Result = TypeVar("_Result", Detection, OriginResult, Graphs)
#: Each step's result or None, and the reason for each part that is missing.
Results = tuple[Detection | None, OriginResult | None, Graphs | None, dict[str, str]]


def run_steps(scan: Scan, directory: Path, announce: Callable[[str], None]) -> Results:
    """A step that cannot run is left out. Nothing is written."""
    left_out: dict[str, str] = {}

    def run(step: Callable[..., _Result], part: str, **given: Any) -> _Result | None:
        announce(step.__name__)
        saved = directory / f"{step.__name__}.json"
        options = _earlier_options(saved, step)
        if options is None:
            left_out[part] = (
                f"the options of the earlier run cannot be read from {saved.name}; "
                f"run {step.__name__} again, or delete that file"
            )
            return None
        try:
            return step(scan, **options | given)
        except (DataError, UsageError) as error:
            kept = f"the options in {saved.name} could not be repeated: " if options else ""
            left_out[part] = f"{kept}{error}"
            return None

    with warnings.catch_warnings(action="ignore", category=DataWarning):
        detection = run(detect, "The verdict")
        fitted = run(origin, "The origin fit", verdict=detection.verdict if detection else None)
        return detection, fitted, run(graph, "The graph"), left_out


def _earlier_options(path: Path, step: Callable[..., object]) -> dict[str, Any] | None:
    """Empty if the step has not been run, and None if its file makes no sense."""
    try:
        options = dict(json.loads(path.read_text("utf-8"))["options"])
        inspect.signature(step).bind(None, **options)
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, KeyError, TypeError):
        return None
    maps = (options.get(name) for name in ("habitat", "range"))
    return options if all(isinstance(path, str | None) for path in maps) else None
