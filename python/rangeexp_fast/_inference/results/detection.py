"""The verdict, and what it rests on."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from rangeexp_fast._base.errors import name_some
from rangeexp_fast._base.output import write_json
from rangeexp_fast._base.result_table import Table, titled_html
from rangeexp_fast._base.types import Floats, PathLike
from rangeexp_fast._geography.geometry import compass_point, greatest_distance
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.evidence.histories.calibration import Null
from rangeexp_fast._inference.evidence.histories.classifier import HISTORIES, examples
from rangeexp_fast._inference.evidence.histories.comparison import Comparison
from rangeexp_fast._inference.evidence.weighing import Evidence
from rangeexp_fast._inference.evidence.withheld import Code
from rangeexp_fast._inference.finding import Finding
from rangeexp_fast._inference.robustness import WithoutOne, without_each
from rangeexp_fast._inference.study import MIXED, Study
from rangeexp_fast._inference.verdict import HISTORY_NAMES, Verdict, contenders_of, percent
from rangeexp_fast._notices.notice import Notice, json_keys
from rangeexp_fast._results.scan import Scan
from rangeexp_fast._results.step_files import publish_step
from rangeexp_fast._simulate.landscapes.replay import even_stable_range

if TYPE_CHECKING:
    import pandas

_CANNOT_RULE_OUT = (
    "strong source-sink dynamics",
    "a steep gradient of population size",
    "SNP ascertainment in one place",
)
Test = Literal["global", "geography", "equilibrium", "unpolarised"]
_AGAINST: dict[Test, str] = {
    "global": "ψ = 0",
    "geography": "shuffled places",
    "equilibrium": "a stable range",
    "unpolarised": "shuffled places, without the ancestral alleles",
}


@dataclass(frozen=True, eq=False)
class Detection:
    """Whether the data show an expansion. A number that could not be computed is None.

    Every ψ here is at two copies per population, whatever the scan's ``project``.

    Attributes:
        verdict: ``"no-signal"`` if the global test of ψ = 0 does not reject at 5%;
            ``"expansion"`` if it does, ψ is ordered on the map, and one spread is clearly the most
            probable history; otherwise ``"edge-effects-possible"``, also where that could not be
            tested.
        headline: The finding in one sentence.
        explanation: What it rests on, in plain words.
        withheld: Why the verdict is not ``"expansion"``, as a short code. None if it is, or if the
            data were enough to test and show no signal.
        withheld_reason: The same in words.
        histories: The probabilities of ``"no-expansion"``, ``"one-origin"`` and
            ``"several-origins"``, and under ``"prior"`` those that they had before the data were
            seen. None if the study cannot be compared with the simulated ones.
        direction: Which way diversity falls: its ``"bearing"`` in degrees clockwise from north (or
            the y axis), the 95% ``"margin"`` on either side, and the point of the ``"compass"``,
            which is None if the margin is over 90°, there is no order on the map, or the study is
            over 10,000 km wide.
        lineages: If lineages meet, the populations of each by its name, and under ``"mixed"``
            those that lie between them. Otherwise empty.
        groups: The same result for each of those lineages by itself, unless it is one population.
        p_value: The largest of the four p-values below.
        p_global: The p-value of ψ = 0 for all pairs.
        global_method: ``"block-sign-flips"``, ``"block-t-tests"`` (under 10 blocks) or
            ``"independent-sites"`` (under 2).
        p_geography: The p-value of the best cline of ψ, against the same search with the places
            shuffled.
        p_unpolarised: The same for unpolarised ψ, if the ancestral alleles are in doubt.
        p_equilibrium: The share of simulated ranges that never expanded whose ``statistic`` is as
            high, in the family of simulations where that share is largest.
        statistic: The probability of one origin.
        critical_value: What ``statistic`` must exceed for ``p_equilibrium`` to be 0.05 or less.
        null_habitat: That family, in words.
        null_statistics: The statistic of each of its simulations; empty without one.
        habitats: Every such family, the hardest to rule out first: ``habitat``, the mean of its
            ``largest_ratio``, ``critical_value`` and ``p_value``.
        source: The population s with the largest source ratio, Σ ψ(j, s) / Σ F_ST(j, s) over the
            others j. It is not an estimate of the origin.
        source_ratio: Its ratio.
        unpolarised_source: The population that unpolarised ψ ranks first, if the scan's ψ points
            to another by more than noise.
        pairs: A row per pair, in the scan's order: ``pop1``, ``pop2``, ``fst``, ``psi``, and their
            expectations in an even, stable range with the same mean F_ST, ``null_fst`` and
            ``null_psi`` (NaN for a pair that was not tested). The verdict does not rest on these.
        mean_abs_psi: The mean of |ψ| over pairs.
        mean_fst: The mean of F_ST over the same pairs.
        psi_over_fst: Their ratio. The verdict does not rest on it.
        left_out: The populations left out for poor data, each with its reason.
        cannot_rule_out: Other causes of asymmetry, which the simulations do not cover.
        options: The arguments of :func:`detect` that repeat this run.
        warnings: Every caveat, those of the scan included.
    """

    verdict: Verdict
    headline: str
    explanation: str = field(repr=False)
    withheld: Code | None
    withheld_reason: str | None = field(repr=False)
    histories: dict[str, Any] | None = field(repr=False)
    direction: dict[str, Any] | None = field(repr=False)
    lineages: dict[str, tuple[str, ...]] = field(repr=False)
    groups: dict[str, "Detection"] = field(repr=False)
    p_value: float
    p_global: float
    global_method: str = field(repr=False)
    p_geography: float | None
    p_equilibrium: float | None
    p_unpolarised: float | None = field(repr=False)
    statistic: float | None
    source: str | None
    source_ratio: float | None = field(repr=False)
    unpolarised_source: str | None = field(repr=False)
    critical_value: float | None
    null_habitat: str | None = field(repr=False)
    null_statistics: Floats = field(repr=False)
    habitats: Table = field(repr=False)
    pairs: Table = field(repr=False)
    mean_abs_psi: float = field(repr=False)
    mean_fst: float = field(repr=False)
    psi_over_fst: float | None = field(repr=False)
    left_out: dict[str, str] = field(repr=False)
    cannot_rule_out: tuple[str, ...] = field(repr=False)
    options: dict[str, Any] = field(repr=False)
    warnings: tuple[Notice, ...] = field(repr=False)
    _finding: Finding = field(repr=False)
    _weighed: Evidence = field(repr=False)
    _scan_id: str = field(repr=False)

    def to_pandas(self) -> "pandas.DataFrame":
        """``pairs`` as a data frame. Needs pandas."""
        return self.pairs.to_pandas()

    def save(self, directory: PathLike) -> None:
        """Write ``detect.json``: every attribute but ``pairs`` and ``null_statistics``."""
        with publish_step(directory, "detect", self._scan_id) as folder:
            self._write(folder)

    def _write(self, folder: Path) -> None:
        write_json(self._record() | {"scan_id": self._scan_id}, folder / "detect.json")

    def _record(self) -> dict[str, Any]:
        python_only = ("pairs", "null_statistics", "_finding", "_weighed", "_scan_id")
        record = {k: v for k, v in vars(self).items() if k not in python_only}
        record["habitats"] = self.habitats._rows()
        record["groups"] = [
            {"name": name, "populations": self.lineages[name], **group._record()}
            for name, group in self.groups.items()
        ]
        return record | json_keys(self.warnings)

    def _repr_html_(self) -> str:
        remarks = [self.explanation, *self._evidence_in_words(), *self._groups_in_words()]
        if self._finding.expanded:
            remarks.append(self._not_ruled_out())
        return titled_html(self.headline, self.pairs, [*remarks, *self.warnings])

    @property
    def _tested(self) -> Scan:
        """The populations that took part."""
        return self._weighed.tested.scan

    @property
    def _on_the_map(self) -> tuple[str, ...]:
        """Those of them that took part in the tests on the map."""
        return tuple(self._weighed.located.names) if self._weighed.located else ()

    def _without_each(self) -> list[WithoutOne]:
        return without_each(self._weighed, self.options["seed"])

    def _among_simulated(self) -> tuple[Floats, Floats] | None:
        """The study's probabilities of the histories, and those of some simulated studies."""
        histories = self._weighed.histories
        return (histories.probabilities, examples()) if histories else None

    def _contenders(self) -> list[str]:
        """In words, the histories that the most probable does not clearly lead, with it first."""
        histories = self._weighed.histories
        return [HISTORY_NAMES[k] for k in contenders_of(histories)] if histories else []

    def _not_ruled_out(self) -> str:
        return f"Not ruled out: {', '.join(self.cannot_rule_out)}."

    def _p_values(self) -> dict[Test, float]:
        """Those of the tests that were run."""
        return {test: p for test in _AGAINST if (p := getattr(self, f"p_{test}")) is not None}

    def _p_in_words(self, test: Test | None = None) -> str:
        """One test's p-value, as in ``p ≤ 0.0001``; by default ``p_value``, with its hypothesis."""
        p_values = self._p_values()
        if test is None and self._finding.lineages_meet:
            return "since lineages meet"
        if test is None:
            test = max(p_values, key=p_values.__getitem__)
            untested = "" if self.histories else "; no histories were compared"
            return f"{self._p_in_words(test)} against {_AGAINST[test]}{untested}"
        draws = len(self.null_statistics) if test == "equilibrium" else tuning.DRAWS
        is_resampled = test != "global" or self.global_method == "block-sign-flips"
        # A resampled p-value at its floor is only a bound.
        is_bound = is_resampled and p_values[test] <= 1 / (1 + draws)
        return f"p {'≤' if is_bound else '='} {p_values[test]:.2g}"

    def _rejects(self, test: Test) -> bool:
        return self._p_values()[test] <= tuning.SIGNIFICANCE

    def _ranked_histories(self) -> list[tuple[str, float]]:
        """Each in words with its probability, the most probable first."""
        given = [self.histories[key] for key in HISTORIES] if self.histories else []
        return sorted(zip(HISTORY_NAMES, given, strict=False), key=lambda each: -each[1])

    def _evidence_in_words(self) -> list[str]:
        """Each question that could be asked, and its answer."""

        def answer(test: Test) -> str:
            return f"{'yes' if self._rejects(test) else 'not shown'} ({self._p_in_words(test)})"

        answers = {"Did the populations drift unequally?": answer("global")}
        if self.p_geography is not None:
            answers["Is that ordered on the map?"] = answer("geography")
        if self.p_unpolarised is not None:
            answers["Is it so without the ancestral alleles?"] = answer("unpolarised")
        if way := self.direction:
            bearing = f"towards the {way['compass']} ({way['bearing']:.0f}° ± {way['margin']:.0f}°)"
            answers["Which way does diversity fall?"] = (
                bearing if way["compass"] else "in no single clear direction"
            )
        if self.histories:
            answers["Which history gives such data?"] = "; ".join(
                f"{name} {percent(probability)}" for name, probability in self._ranked_histories()
            )
            answers["Is a stable range ruled out?"] = answer("equilibrium")
        return [f"{question} {answer}" for question, answer in answers.items()]

    def _groups_in_words(self) -> list[str]:
        lines = []
        for name, populations in self.lineages.items():
            finding = "It is one population, so cannot be tested"
            if name == MIXED:
                finding = "These lie between the lineages, so were left out of their tests"
            elif name in self.groups:
                group = self.groups[name]
                cause = (
                    f": {group.withheld_reason}" if group.withheld and not group.histories else ""
                )
                finding = group.headline + cause
            lines.append(
                f"{name.capitalize()}: {name_some(list(populations), most=12)}. {finding}."
            )
        return lines


def detection_of(
    study: Study, evidence: Evidence, finding: Finding, options: dict[str, Any]
) -> Detection:
    """The finding and its evidence under their public names."""
    pairs, located, histories = evidence.tested.pairs, evidence.located, evidence.histories
    null = histories.nulls[0] if histories else None
    ratios = located.source_ratios() if located else None
    disagreement, withheld = evidence.tested.source_disagreement, finding.withheld
    mean_abs_psi, mean_fst = (float(v[pairs.defined].mean()) for v in (abs(pairs.psi), pairs.fst))
    p_values = {
        "p_global": evidence.asymmetry.p_value,
        "p_geography": evidence.order.p_value if evidence.order else None,
        "p_unpolarised": evidence.unpolarised_order.p_value if evidence.unpolarised_order else None,
        "p_equilibrium": histories.p_value if histories else None,
    }
    return Detection(
        verdict=finding.verdict,
        headline=finding.headline,
        explanation=f"{finding.explanation} {finding.doubt}".rstrip(),
        withheld=withheld.code if withheld else None,
        withheld_reason=withheld.reason if withheld else None,
        histories=_histories(histories) if histories else None,
        direction=_direction(evidence),
        lineages={},
        groups={},
        p_value=max(p for p in p_values.values() if p is not None),
        p_global=evidence.asymmetry.p_value,
        global_method=evidence.asymmetry.method,
        p_geography=p_values["p_geography"],
        p_equilibrium=p_values["p_equilibrium"],
        p_unpolarised=p_values["p_unpolarised"],
        statistic=histories.statistic if histories else None,
        source=located.names[ratios.argmax()] if located and ratios is not None else None,
        source_ratio=None if ratios is None else float(ratios.max()),
        unpolarised_source=disagreement.unpolarised if disagreement else None,
        critical_value=null.critical_value if null else None,
        null_habitat=null.name if null else None,
        null_statistics=null.statistics if null else np.empty(0),
        habitats=_null_table(histories.nulls, histories.statistic)
        if histories
        else _null_table([], 0),
        pairs=_pair_table(study, evidence),
        mean_abs_psi=mean_abs_psi,
        mean_fst=mean_fst,
        psi_over_fst=mean_abs_psi / mean_fst if mean_fst > 0 else None,
        left_out=study.left_out,
        cannot_rule_out=(
            *_CANNOT_RULE_OUT,
            "uneven genotyping" if study.is_unpolarised else "wrong ancestral alleles",
        ),
        options=options,
        warnings=(*evidence.notices, *study.whole.warnings),
        _finding=finding,
        _weighed=evidence,
        _scan_id=study.scan_id,
    )


def _histories(comparison: Comparison) -> dict[str, Any]:
    probabilities = dict(zip(HISTORIES, comparison.probabilities.tolist(), strict=True))
    return {**probabilities, "prior": dict.fromkeys(HISTORIES, 1 / len(HISTORIES))}


def _direction(evidence: Evidence) -> dict[str, Any] | None:
    direction, order = evidence.direction, evidence.order
    if not (direction and order):
        return None
    is_clear = direction.margin <= tuning.WIDEST_DIRECTION and order.p_value <= tuning.SIGNIFICANCE
    if evidence.located and (places := evidence.located.study.scan.places) and places.geographic:
        width = greatest_distance(places.xy[evidence.located.members], geographic=True)
        is_clear &= width <= tuning.WIDEST_STUDY_WITH_A_COMPASS
    return direction._asdict() | {"compass": compass_point(direction.bearing) if is_clear else None}


def _null_table(nulls: list[Null], statistic: float) -> Table:
    return Table(
        {
            "habitat": [null.name for null in nulls],
            "largest_ratio": [null.largest_ratio for null in nulls],
            "critical_value": [null.critical_value for null in nulls],
            "p_value": [null.p_value(statistic) for null in nulls],
        }
    )


def _pair_table(study: Study, evidence: Evidence) -> Table:
    """A row for each of the study's pairs, the flagged too, with expectations for those tested."""
    shown = study.with_flagged() if study.left_out else study
    scan, pairs = shown.scan, shown.pairs
    null_psi, null_fst = np.full((2, len(pairs.psi)), np.nan)
    if (located := evidence.located) and evidence.histories:
        tested = np.isin(scan.populations, located.names)
        first, second = np.triu_indices(len(tested), 1)
        rows = tested[first] & tested[second]
        null_psi[rows], null_fst[rows] = even_stable_range(located.surroundings, located.mean_fst)
    names = {column: scan.pairs[column] for column in ("pop1", "pop2")}
    return Table(
        {**names, "fst": pairs.fst, "psi": pairs.psi, "null_fst": null_fst, "null_psi": null_psi}
    )
