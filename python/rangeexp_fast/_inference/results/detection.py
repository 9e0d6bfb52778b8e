"""The verdict, and what it rests on."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from rangeexp_fast._base.output import write_json
from rangeexp_fast._base.result_table import Table, titled_html
from rangeexp_fast._base.types import Floats, PathLike
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.evidence.stable_range.equilibrium import Null
from rangeexp_fast._inference.evidence.weighing import Evidence
from rangeexp_fast._inference.evidence.withheld import Code
from rangeexp_fast._inference.finding import Finding, Verdict
from rangeexp_fast._inference.study import Study
from rangeexp_fast._notices.notice import Notice, json_keys
from rangeexp_fast._results.step_files import publish_step

if TYPE_CHECKING:
    import pandas

_CANNOT_RULE_OUT = (
    "source-sink dynamics",
    "unequal population sizes",
    "old lineages that meet",
    "SNP ascertainment",
)


@dataclass(frozen=True, eq=False)
class Detection:
    """Whether ψ shows an expansion. A number that could not be computed is None.

    Every ψ here is at two copies per population, whatever the scan's ``project``.

    Attributes:
        verdict: ``"no-signal"`` if the global test of ψ = 0 does not reject at 5%;
            ``"expansion"`` if it does and so does every test against equilibrium; otherwise
            ``"edge-effects-possible"``, also where those could not be run.
        explanation: The verdict in plain words.
        withheld: Why the verdict is not ``"expansion"``, as a short code. None if it is, or if the
            data were enough to test and show no signal.
        withheld_reason: The same in words.
        p_value: The largest of ``p_global``, ``p_equilibrium`` and ``p_unpolarised``.
        p_global: The p-value of ψ = 0 for all pairs.
        global_method: ``"block-sign-flips"``, ``"block-t-tests"`` (under 10 blocks) or
            ``"independent-sites"`` (under 2).
        p_equilibrium: The p-value of equilibrium in the least favourable habitat. If that rejects,
            the test is repeated without single populations, and this is its largest p-value.
            ``statistic``, ``critical_value``, ``habitats`` and the nulls are of the same run.
        p_unpolarised: The same for unpolarised ψ. It is needed, and so computed, only where
            equilibrium is rejected with ancestral alleles that are in doubt.
        statistic: The ratio of ψ to F_ST, less two standard errors, over the pairs of one source
            or along one cline: whichever exceeds what equilibrium allows by most.
        source: The population s with the largest source ratio, Σ ψ(j, s) / Σ F_ST(j, s) over the
            others j, less two standard errors. It is not an estimate of the origin.
        source_ratio: Its ratio, with nothing taken off.
        unpolarised_source: The population that unpolarised ψ ranks first, if the scan's ψ points
            to another by more than noise.
        critical_value: What ``statistic`` must exceed to reject equilibrium.
        null_habitat: The least favourable habitat, in words.
        null_statistics: Draws of the statistic at equilibrium in that habitat; empty without one.
        habitats: The habitats that were solved in full, least favourable first: ``habitat``,
            ``largest_ratio`` (expected), ``critical_value`` and ``p_value``.
        pairs: A row per pair, in the scan's order: ``pop1``, ``pop2``, ``fst``, ``psi``, and their
            expectations in the least favourable habitat, ``null_fst`` and ``null_psi`` (NaN for a
            pair that was not tested).
        mean_abs_psi: The mean of |ψ| over pairs.
        mean_fst: The mean of F_ST over the same pairs.
        psi_over_fst: Their ratio. The verdict does not rest on it.
        left_out: The populations left out for poor data, each with its reason.
        cannot_rule_out: Other causes of asymmetry, which the null does not cover.
        options: The arguments of :func:`detect` that repeat this run.
        warnings: Every caveat, those of the scan included.
    """

    verdict: Verdict
    explanation: str = field(repr=False)
    withheld: Code | None
    withheld_reason: str | None = field(repr=False)
    p_value: float
    p_global: float
    global_method: str = field(repr=False)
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
    _scan_id: str = field(repr=False)

    def to_pandas(self) -> "pandas.DataFrame":
        """``pairs`` as a data frame. Needs pandas."""
        return self.pairs.to_pandas()

    def save(self, directory: PathLike) -> None:
        """Write ``detect.json``: every attribute but ``pairs`` and ``null_statistics``."""
        with publish_step(directory, "detect", self._scan_id) as folder:
            self._write(folder)

    def _write(self, folder: Path) -> None:
        python_only = ("pairs", "null_statistics", "_finding", "_scan_id")
        record = {k: v for k, v in vars(self).items() if k not in python_only}
        rows = zip(*(column.tolist() for column in self.habitats.values()), strict=True)
        record["habitats"] = [dict(zip(self.habitats, row, strict=True)) for row in rows]
        record |= {**json_keys(self.warnings), "scan_id": self._scan_id}
        write_json(record, folder / "detect.json")

    def _repr_html_(self) -> str:
        remarks = [self.explanation, *([self._not_ruled_out()] if self._finding.expanded else [])]
        title = f"{self._finding.headline} ({self._p_in_words()})"
        return titled_html(title, self.pairs, [*remarks, *self.warnings])

    def _not_ruled_out(self) -> str:
        return f"Not ruled out: {', '.join(self.cannot_rule_out)}."

    def _p_in_words(self, test: Literal["global", "equilibrium"] | None = None) -> str:
        """One test's p-value, as in ``p ≤ 0.0001``; by default ``p_value``, with its hypothesis."""
        if test == "global":
            return _p_equals(self.p_global, resampled=self.global_method == "block-sign-flips")
        if self.p_equilibrium is None:
            untested = "edge effects were not tested"
            return untested if test else f"{self._p_in_words('global')} against ψ = 0; {untested}"
        if test == "equilibrium":
            return _p_equals(self.p_equilibrium, resampled=True)
        if self.p_unpolarised is not None and self.withheld == "ancestral-alleles":
            return (
                f"{_p_equals(self.p_unpolarised, resampled=True)} against equilibrium, unpolarised"
            )
        if self.p_value > self.p_global or self.p_value == self.p_equilibrium:
            return f"{_p_equals(self.p_value, resampled=True)} against equilibrium"
        return f"{self._p_in_words('global')} against ψ = 0"


def _p_equals(p_value: float, *, resampled: bool) -> str:
    """A resampled p-value at its floor is only a bound."""
    return f"p {'≤' if resampled and p_value <= 1 / (1 + tuning.DRAWS) else '='} {p_value:.2g}"


def detection_of(
    study: Study, evidence: Evidence, finding: Finding, options: dict[str, Any]
) -> Detection:
    """The finding and its evidence under their public names."""
    pairs, stable_range = evidence.tested.pairs, evidence.stable_range
    null = stable_range.weakest.nulls[0] if stable_range else None
    ratios = stable_range.whole.ratios if stable_range else None
    disagreement, withheld = evidence.tested.source_disagreement, finding.withheld
    mean_abs_psi, mean_fst = (float(v[pairs.defined].mean()) for v in (abs(pairs.psi), pairs.fst))
    p_global = evidence.asymmetry.p_value
    return Detection(
        verdict=finding.verdict,
        explanation=finding.explanation,
        withheld=withheld.code if withheld else None,
        withheld_reason=withheld.reason if withheld else None,
        p_value=max(p_global, null.p_value if null else 0, evidence.p_unpolarised or 0),
        p_global=p_global,
        global_method=evidence.asymmetry.method,
        p_equilibrium=null.p_value if null else None,
        p_unpolarised=evidence.p_unpolarised,
        statistic=null.statistic if null else None,
        source=stable_range.test.names[ratios.source] if stable_range and ratios else None,
        source_ratio=float(ratios.observed[ratios.source]) if ratios else None,
        unpolarised_source=disagreement.unpolarised if disagreement else None,
        critical_value=null.critical_value if null else None,
        null_habitat=null.habitat if null else None,
        null_statistics=null.statistics if null else np.empty(0),
        habitats=_habitat_table(stable_range.weakest.nulls if stable_range else []),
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
        _scan_id=study.scan_id,
    )


def _habitat_table(nulls: list[Null]) -> Table:
    """Each kind of habitat once, at its least favourable."""
    firsts: dict[str, Null] = {}
    for null in nulls:
        firsts.setdefault(null.habitat, null)
    columns = ("habitat", "largest_ratio", "critical_value", "p_value")
    return Table({name: [getattr(null, name) for null in firsts.values()] for name in columns})


def _pair_table(study: Study, evidence: Evidence) -> Table:
    """A row for each of the whole scan's pairs, with the null's values for those tested."""
    scan, pairs = study.whole, (study.with_flagged() if study.left_out else study).pairs
    null_psi, null_fst = np.full((2, len(pairs.psi)), np.nan)
    if stable_range := evidence.stable_range:
        kept = np.array([name not in study.left_out for name in scan.populations])
        first, second = np.triu_indices(len(kept), 1)
        rows = np.flatnonzero(kept[first] & kept[second])[stable_range.test.used]
        null_psi[rows], null_fst[rows] = stable_range.weakest.nulls[0].equilibrium.expected(
            unpolarised=study.is_unpolarised
        )
    names = {column: scan.pairs[column] for column in ("pop1", "pop2")}
    return Table(
        {**names, "fst": pairs.fst, "psi": pairs.psi, "null_fst": null_fst, "null_psi": null_psi}
    )
