"""What the report's prose tells of: the groups, the populations worth naming, and the numbers.

It puts the steps' findings into words, and decides nothing.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rangeexp_fast._base.errors import counted
from rangeexp_fast._inference.finding import Finding
from rangeexp_fast._inference.results.origin_fit import OriginFit
from rangeexp_fast._inference.results.region_words import RegionWords
from rangeexp_fast._inference.robustness import WithoutOne
from rangeexp_fast._inference.study import MIXED
from rangeexp_fast._plot.groups import members_found
from rangeexp_fast._plot.structure import compared
from rangeexp_fast._quality.admixture import is_admixed
from rangeexp_fast._report.analysis import Analysis
from rangeexp_fast._results.scan import Scan
from rangeexp_fast._stats.isolation_by_distance import Mantel, mantel_test

#: The prose names so many of a list of populations, and the figures label those at any cost.
NAMED = 5


class Group(NamedTuple):
    """A lineage, cluster or region. One that is too small has no finding or no fit of its own."""

    name: str
    populations: tuple[str, ...]
    finding: Finding | None
    fit: OriginFit | None


@dataclass(frozen=True, eq=False)
class Story:
    analysis: Analysis

    @cached_property
    def headline(self) -> str:
        """The one finding, in a sentence."""
        detection, sources = self.analysis.detection, self.analysis.sources
        if sources:
            return sources.headline
        if not detection:
            return "The test for an expansion could not be run"
        if self.kind_of_group in (None, "lineage"):
            return detection.headline
        together = {
            "one spread": "Together the populations support a range expansion",
            "lineages that meet": "Together the populations look like lineages that meet",
            "neither": "Together the populations do not establish a range expansion",
        }[detection._finding.outcome]
        count = sum(bool(group.finding and group.finding.expanded) for group in self.groups)
        every = counted(len(self.groups), str(self.kind_of_group))
        shows = "show an expansion by themselves" if count > 1 else "shows an expansion by itself"
        joint = "and" if bool(count) == detection._finding.expanded else "but"
        return f"{together}, {joint} {count or 'none'} of the {every} {shows}"

    @cached_property
    def kind_of_group(self) -> str | None:
        origin = self.analysis.origin
        if origin and origin.origins[0].name:
            return "region" if origin.options["by_region"] else "cluster"
        return "lineage" if self._members else None

    @cached_property
    def groups(self) -> list[Group]:
        """Every one, whether or not it could be tested and fitted."""
        detection, fits = self.analysis.detection, {fit.name: fit for fit in self.fits}
        findings = {name: fit._finding for name, fit in fits.items()}
        if detection and self.kind_of_group == "lineage":
            findings |= {n: own._finding for n, own in detection.groups.items() if own.histories}
        return [
            Group(name, populations, findings.get(name), fits.get(name))
            for name, populations in self._members.items()
            if (name, self.kind_of_group) != (MIXED, "lineage")
        ]

    @property
    def between_lineages(self) -> tuple[str, ...]:
        return self._members.get(MIXED, ()) if self.kind_of_group == "lineage" else ()

    @property
    def fits(self) -> tuple[OriginFit, ...]:
        return self.analysis.origin._to_show if self.analysis.origin else ()

    @property
    def located(self) -> list[OriginFit]:
        """The fits whose contours are given."""
        return [fit for fit in self.fits if fit._finding.shows_surface]

    @cached_property
    def compared(self) -> Scan:
        """The populations that the finding is about."""
        return compared(self.analysis.scan, self.analysis.detection, self.analysis.sources)

    @cached_property
    def by_diversity(self) -> list[dict[str, Any]]:
        """The rows of the most and the least diverse population that was not left out."""
        detection = self.analysis.detection
        return _extremes(detection._tested if detection else self.compared, "heterozygosity")[::-1]

    @cached_property
    def admixed(self) -> list[str]:
        """The populations with a significantly negative f3, the clearest first."""
        table = self.compared.population_table
        order = np.argsort(table["f3_z"])
        return list(table["population"][order][is_admixed(table)[order]])

    @cached_property
    def single_samples(self) -> list[str]:
        """The populations of one sample, unless all are."""
        table = self.compared.population_table
        is_one = table["samples"] == 1
        return [] if is_one.all() else list(table["population"][is_one])

    @cached_property
    def diversity_lost(self) -> list[float]:
        """In rising order, by each introduction whose source is close and whose data can tell."""
        sources, unsure = self.analysis.sources, {*self.single_samples, *self.analysis.flagged}
        return sorted(
            each.diversity_lost
            for each in (sources._introductions if sources else ())
            if each.finding != "none-close"
            and each.population not in unsure
            and np.isfinite(each.diversity_lost)
        )

    @cached_property
    def by_drift(self) -> list[str]:
        """The populations of the lowest and the highest ψ sum, if drift is shown to be unequal."""
        detection = self.analysis.detection
        if not (detection and detection._rejects("global")):
            return []
        return [row["population"] for row in _extremes(detection._tested, "psi_sum")]

    @cached_property
    def fst(self) -> tuple[float, float, float] | None:
        """The mean, the least and the greatest over pairs."""
        values = self.compared.pairs["fst"]
        values = values[np.isfinite(values)]
        return (values.mean(), values.min(), values.max()) if len(values) else None

    @cached_property
    def mantel(self) -> Mantel | None:
        places = self.compared.places
        return None if places is None else mantel_test(self.compared.matrix("fst"), places)

    @cached_property
    def without_each(self) -> list[WithoutOne]:
        return self.analysis.detection._without_each() if self.analysis.detection else []

    @property
    def hangs_on(self) -> list[str]:
        """The populations without any one of which the outcome is another."""
        return [row.population for row in self.without_each if row.differs]

    @cached_property
    def named(self) -> list[str]:
        """The populations that the finding and the Results name singly."""
        names = [*self.by_drift, *(row["population"] for row in self.by_diversity)]
        for fit in self.located:
            names += [*RegionWords(fit).named, *fit.disagreeing[:NAMED]]
        for listed in (self.hangs_on, self.between_lineages, [*self.analysis.flagged]):
            names += listed[:NAMED]
        if sources := self.analysis.sources:
            names += sources._named()
        return list(dict.fromkeys(names))

    @property
    def _members(self) -> Mapping[str, tuple[str, ...]]:
        return members_found(self.analysis.origin, self.analysis.detection)


def _extremes(scan: Scan, column: str) -> list[dict[str, Any]]:
    """The rows of the populations with the lowest and the highest value, if those differ."""
    rows = [row for row in scan.population_table._rows() if row[column] is not None]
    rows = sorted((row for row in rows if np.isfinite(row[column])), key=lambda row: row[column])
    return [rows[0], rows[-1]] if rows and rows[0][column] < rows[-1][column] else []
