"""The one place that decides what may be said. The commands, files and figures only read it."""

from dataclasses import dataclass, replace
from typing import Literal

from rangeexp_fast._base.errors import name_some
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.evidence.weighing import Evidence
from rangeexp_fast._inference.origin.fit import Fit
from rangeexp_fast._inference.study import Study
from rangeexp_fast._inference.verdict import Judgement, judge
from rangeexp_fast._notices.notice import Notice

OriginWithheld = Literal["no-expansion", "ancestral-alleles", "misfit", "unlocated"]


@dataclass(frozen=True, kw_only=True)
class Finding(Judgement):
    """What the data support for one group of populations.

    Attributes:
        shows_routes: Whether a map may draw arrows, which read as routes of colonisation.
        shows_origin: Whether the fit's place and region may be printed and drawn.
        records_origin: Whether they are written to the files.
        origin_withheld: Why a fit may not be shown.
        origin_withheld_reason: The same as a clause.
        notices: Why the fit as a whole is in doubt.
        notices_of_the_place: What to bear in mind when reading its place and region.
    """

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


def conclude(study: Study, evidence: Evidence | Judgement) -> Finding:
    """The finding from a study's evidence, or from a verdict that the user states."""
    judged = judge(evidence) if isinstance(evidence, Evidence) else evidence
    if disagreement := study.source_disagreement:
        differ = "ψ points to different sources with and without the ancestral alleles"
        judged = replace(
            judged,
            headline=f"{judged.headline}; {differ}",
            explanation=f"{judged.explanation} {disagreement.words}",
        )
    return Finding(**vars(judged), shows_routes=judged.verdict == "expansion" and not disagreement)


def with_origin(finding: Finding, study: Study, fit: Fit) -> Finding:
    """The finding, with what may be said of this fit."""
    notices = [] if finding.expanded else [Notice(f"verdict-{finding.verdict}")]
    disagreement = study.source_disagreement if fit.estimator.uses_psi else None
    if disagreement:
        code = "fitted-unpolarised" if fit.without_ancestral_alleles else "origin-hangs-on-alleles"
        notices.append(Notice(code, disagreement=disagreement.words))

    withheld: OriginWithheld | None = None
    reason = None
    if not finding.expanded:
        withheld, reason = "no-expansion", "no spread from a single origin is established"
        if finding.lineages_meet:
            reason = "the populations descend from several origins"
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
