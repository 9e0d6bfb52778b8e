"""Runs the steps that a scan allows, and holds what they found and what had to be left out."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from rangeexp_fast._base.errors import DataError, UsageError
from rangeexp_fast._inference.results.detection import Detection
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
_NO_WAVE = ("verdict-edge-effects-possible", "verdict-no-signal")


@dataclass(eq=False)
class Analysis:
    """The results of the steps that ran. ``left_out`` gives the reason for each missing part.

    If any population is flagged, ``other_detection`` and ``other_origin`` are those with the other
    choice: with the flagged populations if they were left out, and without them if they were kept.
    """

    scan: Scan
    detection: Detection | None = None
    origin: OriginResult | None = None
    graphs: Graphs | None = None
    sources: Sources | None = None
    other_detection: Detection | None = None
    other_origin: OriginResult | None = None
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
    def flagged(self) -> dict[str, str]:
        """The populations that any step left out for poor data, with reasons."""
        steps = [each for each in self.results.values() if not isinstance(each, Sources)]
        return {name: why for each in steps for name, why in each.left_out.items()}

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """Every warning, once, the most severe first."""
        of_steps = [notice for result in self.results.values() for notice in result.warnings]
        if self.sources:
            # They explain why one wave has no origin, which is then not the question.
            of_steps = [notice for notice in of_steps if notice.code not in _NO_WAVE]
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
    _with_the_other_choice(analysis)
    return analysis


def _with_the_other_choice(analysis: Analysis) -> None:
    scan, detection, fitted = analysis.scan, analysis.detection, analysis.origin
    if not (detection and scan.summary["flagged"]):
        return
    other = {"keep_flagged": not detection.options["keep_flagged"]}
    # Without the flagged populations, too few may be left for a step.
    with suppress(DataError, UsageError):
        verdict = repeated(detect, scan, detection.options, **other)
        # Flagged populations without a ψ take no part either way.
        if verdict._on_the_map == detection._on_the_map != ():
            return
        analysis.other_detection = verdict
        if fitted and not fitted._members and fitted.origins[0]._finding.shows_surface:
            analysis.other_origin = repeated(origin, scan, fitted.options, verdict=verdict, **other)
