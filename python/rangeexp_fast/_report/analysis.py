"""Runs the steps that a scan allows, and holds what they found and what had to be left out."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from rangeexp_fast._base.errors import DataError, UsageError
from rangeexp_fast._inference.results.detection import Detection
from rangeexp_fast._inference.results.origin_fit import OriginFit
from rangeexp_fast._inference.results.origins import OriginResult
from rangeexp_fast._inference.routes.graph import graph
from rangeexp_fast._inference.routes.result import Graphs
from rangeexp_fast._inference.routes.sources.result import Sources
from rangeexp_fast._inference.routes.sources.step import sources
from rangeexp_fast._inference.steps.detect import detect
from rangeexp_fast._inference.steps.origin import origin
from rangeexp_fast._inference.steps.saved import repeated, saved_options
from rangeexp_fast._notices.notice import Notice, by_severity
from rangeexp_fast._results.scan import Scan, contents_of

_Result = TypeVar("_Result", Detection, OriginResult, Graphs, Sources)


@dataclass(eq=False)
class Analysis:
    """The results of the steps that ran. ``left_out`` gives the reason for each missing part."""

    scan: Scan
    detection: Detection | None = None
    origin: OriginResult | None = None
    graphs: Graphs | None = None
    sources: Sources | None = None
    left_out: dict[str, str] = field(default_factory=dict)
    own_warnings: list[Notice] = field(default_factory=list)

    @property
    def results(self) -> dict[str, Detection | OriginResult | Graphs | Sources]:
        """By the name of their step."""
        steps = {
            "detect": self.detection,
            "origin": self.origin,
            "graph": self.graphs,
            "sources": self.sources,
        }
        return {step: result for step, result in steps.items() if result}

    @property
    def expanded(self) -> bool:
        return self.detection is not None and self.detection._finding.expanded

    @property
    def fits_to_tell(self) -> list[OriginFit]:
        """Those of which there is more to say than that no expansion is established."""
        fits = self.origin._to_show if self.origin else ()
        return [fit for fit in fits if fit.name or fit._finding.expanded or fit.assumed]

    @property
    def flagged(self) -> dict[str, str]:
        """The populations that any step left out for poor data, with reasons."""
        steps = [each for each in self.results.values() if not isinstance(each, Sources)]
        return {name: why for each in steps for name, why in each.left_out.items()}

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """Every warning, once, the most severe first."""
        of_steps = [notice for result in self.results.values() for notice in result.warnings]
        return by_severity([*self.scan.warnings, *of_steps, *self.own_warnings])


def analyse(
    scan: Scan, directory: Path, *, keep_flagged: bool, announce: Callable[[str], None]
) -> Analysis:
    """Each step with the options of its earlier run. One that cannot run is left out."""
    analysis = Analysis(scan)
    parts: dict[Callable[..., object], str] = {
        detect: "The verdict",
        origin: "The origin fit",
        graph: "The graph",
        sources: "The sources of introductions",
    }
    saved = {}
    for step in parts:
        try:
            saved[step] = saved_options(step, scan, directory)
        except DataError as error:
            analysis.left_out[parts[step]] = str(error)
    # A step that has not been run is for the same study as those that have.
    inherited = {"keep_flagged": any(options.get("keep_flagged") for options in saved.values())}
    forced = {"keep_flagged": True} if keep_flagged else {}

    def run(step: Callable[..., _Result], **given: Any) -> _Result | None:
        announce(step.__name__)
        if step not in saved:
            return None
        try:
            of_flags = {} if step is sources else ({} if saved[step] else inherited) | forced
            return repeated(step, scan, saved[step], **of_flags | given)
        except (DataError, UsageError) as error:
            analysis.left_out[parts[step]] = str(error)
            return None

    # Without a run of detect, origin made the tests itself, with its own maps and seed.
    fitted = {} if saved.get(detect) else saved.get(origin, {})
    of_the_fit = {name: fitted[name] for name in ("habitat", "range", "seed") if name in fitted}
    analysis.detection = run(detect, **of_the_fit)
    analysis.origin = run(origin, verdict=analysis.detection)
    analysis.graphs = run(graph)
    if saved.get(sources) or 0 < len(contents_of(scan).native) < len(scan.populations):
        analysis.sources = run(sources)
    return analysis
