"""The one place that decides what may be said. The commands, files and figures only read it."""

from dataclasses import dataclass, replace
from typing import Literal

from rangeexp_fast._base.errors import name_some
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.evidence.weighing import Evidence
from rangeexp_fast._inference.evidence.withheld import (
    TOO_FEW_BLOCKS,
    TOO_FEW_SNPS,
    Code,
    Withheld,
    has_too_few_snps,
)
from rangeexp_fast._inference.origin.fit import Fit
from rangeexp_fast._inference.study import Study
from rangeexp_fast._notices.notice import Notice

Verdict = Literal["expansion", "edge-effects-possible", "no-signal"]
OriginWithheld = Literal["no-expansion", "ancestral-alleles", "misfit", "unlocated"]

#: The headline for each code under which the tests were run. Under the others they could not be.
_TESTED: dict[Code, str] = {
    "equilibrium-fits": "No expansion is established: a stable range could give the same data",
    "one-population": "No expansion is established: the evidence hangs on one population",
    "ancestral-alleles": (
        "No expansion is established: the evidence hangs on which alleles were taken as ancestral"
    ),
}


@dataclass(frozen=True)
class Finding:
    """What the data support for one group of populations.

    Attributes:
        withheld: Why the verdict is not ``expansion``, where the evidence says.
        headline: The verdict in one sentence, without a full stop.
        explanation: What it rests on, in a few sentences.
        shows_routes: Whether a map may draw arrows, which read as routes of colonisation.
        shows_origin: Whether the fit's place and region may be printed and drawn.
        records_origin: Whether they are written to the files.
        origin_withheld: Why a fit may not be shown.
        origin_withheld_reason: The same as a clause.
        notices: Why the fit as a whole is in doubt.
        notices_of_the_place: What to bear in mind when reading its place and region.
    """

    verdict: Verdict
    withheld: Withheld | None
    headline: str
    explanation: str
    shows_routes: bool
    shows_origin: bool = False
    records_origin: bool = False
    origin_withheld: OriginWithheld | None = None
    origin_withheld_reason: str | None = None
    notices: tuple[Notice, ...] = ()
    notices_of_the_place: tuple[Notice, ...] = ()

    @property
    def expanded(self) -> bool:
        return self.verdict == "expansion"


def conclude(study: Study, evidence: Evidence | Verdict, fit: Fit | None = None) -> Finding:
    """The finding from a study's evidence, or a verdict already reached, and any fitted origin."""
    verdict, withheld = (evidence, None) if isinstance(evidence, str) else _verdict(evidence)
    headline = _headline(verdict, withheld)
    explanation = _explanation(verdict, withheld, unpolarised=study.is_unpolarised)
    if disagreement := study.source_disagreement:
        headline += "; ψ points to different sources with and without the ancestral alleles"
        explanation += f" {disagreement.words}"
    shows_routes = verdict == "expansion" and not disagreement
    finding = Finding(verdict, withheld, headline, explanation, shows_routes)
    return _with_origin(finding, study, fit) if fit else finding


def _verdict(evidence: Evidence) -> tuple[Verdict, Withheld | None]:
    obstacle, tested = evidence.obstacle, evidence.tested
    if evidence.asymmetry.p_value <= tuning.SIGNIFICANCE:
        return "edge-effects-possible" if obstacle else "expansion", obstacle
    # A test that does not reject says nothing if it had no chance to.
    if obstacle and obstacle.code == "poor-data":
        return "no-signal", obstacle
    if has_too_few_snps(tested.scan, tested.pairs.defined):
        return "no-signal", TOO_FEW_SNPS
    return "no-signal", TOO_FEW_BLOCKS if evidence.asymmetry.method == "block-t-tests" else None


def _headline(verdict: Verdict, withheld: Withheld | None) -> str:
    if withheld:
        return _TESTED.get(withheld.code, "These data could not be tested for an expansion")
    if verdict == "expansion":
        return "The data support a range expansion"
    return "No sign of an expansion" if verdict == "no-signal" else "No expansion is established"


def _explanation(verdict: Verdict, withheld: Withheld | None, *, unpolarised: bool) -> str:
    if verdict == "expansion":
        return (
            "ψ differs from 0 by more than a stable range explains, as after an expansion, and "
            "that holds when the source population is left out."
        )
    if withheld is None:
        words = (
            "ψ does not differ from 0 by more than chance. An old or weak expansion can leave too "
            "little trace to see."
            if verdict == "no-signal"
            else "ψ differs from 0, but other causes than an expansion are not ruled out."
        )
    elif withheld.code in _TESTED:
        words = f"ψ differs from 0, but {withheld.reason}."
    elif verdict == "no-signal":
        return f"The data cannot show whether ψ differs from 0: {withheld.reason}."
    else:
        return f"ψ differs from 0, but its cause could not be tested: {withheld.reason}."
    fades = " This ψ is unpolarised, which fades sooner after an old or slow expansion."
    return words + fades if unpolarised else words


def _with_origin(finding: Finding, study: Study, fit: Fit) -> Finding:
    notices = [] if finding.expanded else [Notice(f"verdict-{finding.verdict}")]
    disagreement = study.source_disagreement if fit.estimator.uses_psi else None
    if disagreement:
        code = "fitted-unpolarised" if fit.without_ancestral_alleles else "origin-hangs-on-alleles"
        notices.append(Notice(code, disagreement=disagreement.words))

    withheld: OriginWithheld | None = None
    reason = None
    if not finding.expanded:
        withheld, reason = "no-expansion", f"the verdict is {finding.verdict}, not expansion"
    elif disagreement and not fit.without_ancestral_alleles:
        withheld = "ancestral-alleles"
        reason = "ψ points to different places with and without the ancestral alleles"
    elif not fit.location.fits:
        withheld, reason = "misfit", "one origin, spreading outwards, does not fit the data"
        if fit.disagreeing:
            reason += f"; the populations that disagree most are {name_some(fit.disagreeing)}"
    elif fit.location.unlocated:
        withheld = "unlocated"
        reason = "the 95% region covers most of the area that was sampled or searched"

    # The cline methods are there to be compared with published fits, so always give their numbers.
    records_origin = withheld is None or fit.estimator.is_for_comparison
    return replace(
        finding,
        shows_routes=finding.shows_routes and withheld is None,
        shows_origin=withheld is None,
        records_origin=records_origin,
        origin_withheld=withheld,
        origin_withheld_reason=reason,
        notices=tuple(notices),
        notices_of_the_place=_notices_of_the_place(fit, is_given=records_origin),
    )


def _notices_of_the_place(fit: Fit, *, is_given: bool) -> tuple[Notice, ...]:
    location = fit.location
    has_a_place = is_given and not location.unlocated
    applies = {
        "misfit": not location.fits,
        "outliers-left-out": location.fits and bool(fit.disagreeing),
        "unlocated": location.unlocated,
        "origin-at-edge": has_a_place and location.at_edge,
        "origin-outside-samples": has_a_place
        and fit.outside_samples
        and not (location.at_edge or fit.on_a_line),
        "open-region": has_a_place and fit.region_is_open and not location.at_edge,
        "few-places": has_a_place and fit.places < tuning.FEW_PLACES,
        "origin-on-a-line": fit.on_a_line,
        "no-founder-effect": fit.slope <= 0,
    }
    fields = {"populations": name_some(fit.disagreeing), "places": fit.places}
    return tuple(Notice(code, **fields) for code, applying in applies.items() if applying)
