"""Runs the steps that a scan allows, with the options of their earlier runs, and saves them."""

import inspect
import json
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from rangeexp_fast._base.errors import DataError, DataWarning, UsageError, gravest_first
from rangeexp_fast._detect.detect import detect
from rangeexp_fast._detect.result import Detection
from rangeexp_fast._graph.graph import graph
from rangeexp_fast._graph.result import Graphs
from rangeexp_fast._origin.origin import origin
from rangeexp_fast._origin.result import OriginResult
from rangeexp_fast._results.scan import Scan

_Result = TypeVar("_Result", Detection, OriginResult, Graphs)


@dataclass(eq=False)
class Analysis:
    """The results of the steps that ran. ``left_out`` gives the reason for each missing part."""

    scan: Scan
    detection: Detection | None = None
    origin: OriginResult | None = None
    graphs: Graphs | None = None
    left_out: dict[str, str] = field(default_factory=dict)
    own_warnings: list[str] = field(default_factory=list)

    @property
    def verdict(self) -> str | None:
        return self.detection.verdict if self.detection else None

    @property
    def flagged(self) -> dict[str, str]:
        """The populations that the verdict or the origin left out for poor data, with reasons."""
        results = filter(None, (self.detection, self.origin))
        return {name: reason for result in results for name, reason in result.left_out.items()}

    @property
    def warnings(self) -> list[str]:
        """Every warning, once, the gravest first."""
        results = (self.scan, self.detection, self.origin, self.graphs)
        of_steps = [warning for result in results if result for warning in result.warnings]
        return list(gravest_first([*of_steps, *self.own_warnings]))


def analyse(scan: Scan, directory: Path, announce: Callable[[str], None]) -> Analysis:
    """A step that cannot run is left out, and its earlier files stay as they are."""
    analysis = Analysis(scan)

    def run(step: Callable[..., _Result], part: str, **given: Any) -> _Result | None:
        announce(step.__name__)
        saved = directory / f"{step.__name__}.json"
        options = _earlier_options(saved, step)
        if options is None:
            analysis.left_out[part] = (
                f"the options of the earlier run cannot be read from {saved.name}; "
                f"run {step.__name__} again, or delete that file"
            )
            return None
        try:
            result = step(scan, **options | given)
        except (DataError, UsageError) as error:
            kept = f"the options in {saved.name} could not be repeated: " if options else ""
            analysis.left_out[part] = f"{kept}{error}"
            return None
        result.save(directory)
        return result

    with warnings.catch_warnings(action="ignore", category=DataWarning):
        analysis.detection = run(detect, "The verdict")
        analysis.origin = run(origin, "The origin fit", verdict=analysis.verdict)
        analysis.graphs = run(graph, "The graph")
    return analysis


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
