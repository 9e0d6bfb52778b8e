"""The one place that decides what may be said. The commands, files and figures only read it."""

from dataclasses import dataclass, replace
from typing import Literal

from rangeexp_fast._base.errors import name_some
from rangeexp_fast._geography import rings
from rangeexp_fast._geography.geometry import normalised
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
        doubt: Any disagreement of ψ with and without the ancestral alleles, in a few sentences.
        assumed: Whether the user said to assume an expansion.
        shows_surface: Whether the fit's regions and probabilities may be printed and drawn.
        shows_origin: Whether its single point may be too.
        records_surface, records_origin: Whether those are written to the files.
        origin_withheld: Why the point may not be shown.
        origin_withheld_reason: The same as a clause.
        disagreeing: The populations that are named as fitting one origin worst.
        notices: Why the fit as a whole is in doubt.
        notices_of_the_place: What to bear in mind when reading its place and region.
    """

    shows_routes: bool
    doubt: str = ""
    assumed: bool = False
    shows_surface: bool = False
    shows_origin: bool = False
    records_surface: bool = False
    records_origin: bool = False
    origin_withheld: OriginWithheld | None = None
    origin_withheld_reason: str | None = None
    disagreeing: tuple[str, ...] = ()
    notices: tuple[Notice, ...] = ()
    notices_of_the_place: tuple[Notice, ...] = ()

    @property
    def expanded(self) -> bool:
        return self.verdict == "expansion"


def conclude(study: Study, evidence: Evidence | Judgement) -> Finding:
    """The finding from a study's evidence, or from a verdict that the user states."""
    judged = judge(evidence) if isinstance(evidence, Evidence) else evidence
    if not (disagreement := study.source_disagreement):
        return Finding(**vars(judged), shows_routes=judged.verdict == "expansion")
    differ = "ψ points to different sources with and without the ancestral alleles"
    judged = replace(judged, headline=f"{judged.headline}; {differ}")
    return Finding(**vars(judged), shows_routes=False, doubt=disagreement.words)


def with_origin(finding: Finding, study: Study, fit: Fit, *, assumed: bool = False) -> Finding:
    """The finding, with what may be said of this fit."""
    location, is_for_comparison = fit.location, fit.estimator.is_for_comparison
    proceeds = assumed or finding.expanded
    is_misfit = finding.lineages_meet and not is_for_comparison
    notices = [] if proceeds or is_misfit else [Notice(f"verdict-{finding.verdict}")]
    if assumed:
        severity = "" if finding.expanded else "-against-the-verdict"
        notices.append(Notice(f"expansion-assumed{severity}", headline=finding.headline))
    disagreement = study.source_disagreement if fit.estimator.uses_psi else None
    if disagreement:
        code = "fitted-unpolarised" if fit.without_ancestral_alleles else "origin-hangs-on-alleles"
        notices.append(
            Notice(code, polarised=disagreement.polarised, unpolarised=disagreement.unpolarised)
        )

    # REF is only a guess. Real ancestral alleles may be right, and heterozygosity biased.
    is_settled = fit.without_ancestral_alleles and study.takes_ref_as_ancestral
    disagreeing = fit.names(location.outliers)
    withheld: OriginWithheld | None = None
    reason = None
    if is_misfit:
        withheld, reason = "misfit", "the populations seem to descend from several origins"
        disagreeing += fit.names(location.worst_fitted)
    elif not proceeds:
        withheld, reason = "no-expansion", "no spread from a single origin is established"
    elif disagreement and not is_settled:
        withheld = "ancestral-alleles"
        reason = "ψ points to different places with and without the ancestral alleles"
    elif location.unlocated:
        withheld, reason = "unlocated", "the 95% region is too wide"

    shows_surface = assumed or withheld not in ("misfit", "no-expansion")
    if disagreement and not fit.without_ancestral_alleles:
        shows_surface = False
    if shows_surface or is_for_comparison:
        notices += fit.candidates.notices
    elif fit.candidates.probabilities:
        notices.append(Notice("candidates-not-weighed"))
    # The cline methods are there to be compared with published fits, so always give their numbers.
    shown = replace(
        finding,
        assumed=assumed,
        shows_routes=shows_surface and not study.source_disagreement,
        shows_surface=shows_surface,
        shows_origin=withheld is None,
        records_surface=shows_surface or is_for_comparison,
        records_origin=withheld is None or is_for_comparison,
        origin_withheld=withheld,
        origin_withheld_reason=reason,
        disagreeing=disagreeing,
        notices=tuple(notices),
    )
    return replace(shown, notices_of_the_place=_notices_of_the_place(fit, shown))


def disagrees(default: Fit, finding: Finding, fit: Fit) -> bool:
    """Whether the default method, with this finding, rules out the point of another fit."""
    point = normalised(fit.location.place, fit.geographic)
    region = default.location.contours[-1].region
    return finding.origin_withheld == "misfit" or not rings.encloses(region, *point)


def _notices_of_the_place(fit: Fit, finding: Finding) -> tuple[Notice, ...]:
    location, is_given = fit.location, finding.records_surface
    has_a_place = finding.records_origin and not location.unlocated
    is_misfit = finding.origin_withheld == "misfit"
    applies = {
        "misfit": is_misfit,
        "outliers-left-out": is_given and not is_misfit and bool(location.outliers),
        "unlocated": is_given and location.unlocated,
        "origin-at-edge": has_a_place and location.at_edge,
        "origin-outside-samples": has_a_place
        and fit.outside_samples
        and not (location.at_edge or fit.on_a_line),
        "open-region": is_given and fit.region_is_open and not (has_a_place and location.at_edge),
        "few-places": is_given and fit.places < tuning.FEW_PLACES,
        "origin-on-a-line": fit.on_a_line,
        "no-founder-effect": fit.founder_slope <= 0,
    }
    fields = {"populations": name_some(finding.disagreeing), "places": fit.places}
    return tuple(Notice(code, **fields) for code, applying in applies.items() if applying)
