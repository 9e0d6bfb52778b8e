"""What the steps found, and what the report had to leave out."""

from dataclasses import dataclass, field

from rangeexp_fast._base.errors import gravest_first
from rangeexp_fast._detect.result import Detection
from rangeexp_fast._graph.result import Graphs
from rangeexp_fast._origin.result import OriginResult
from rangeexp_fast._results.scan import Scan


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
        results = [result for result in (self.detection, self.origin) if result]
        return {name: reason for result in results for name, reason in result.left_out.items()}

    @property
    def warnings(self) -> list[str]:
        """Every warning, once, the gravest first."""
        results = (self.scan, self.detection, self.origin, self.graphs)
        of_steps = [warning for result in results if result for warning in result.warnings]
        return list(gravest_first([*of_steps, *self.own_warnings]))
