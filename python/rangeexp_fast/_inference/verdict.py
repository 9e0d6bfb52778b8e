"""From the evidence to the verdict and its words. It is the first half of ``finding.conclude``."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from rangeexp_fast._base.errors import name_some
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.evidence.histories.classifier import (
    NO_EXPANSION,
    ONE_ORIGIN,
    SEVERAL_ORIGINS,
)
from rangeexp_fast._inference.evidence.histories.comparison import Comparison
from rangeexp_fast._inference.evidence.weighing import Evidence
from rangeexp_fast._inference.evidence.withheld import (
    TOO_FEW_BLOCKS,
    TOO_FEW_SNPS,
    Withheld,
    has_too_few_snps,
)

Verdict = Literal["expansion", "edge-effects-possible", "no-signal"]
#: What a verdict establishes.
Outcome = Literal["one spread", "lineages that meet", "neither"]

#: In the order of ``HISTORIES``.
HISTORY_NAMES = ("a range that never expanded", "one spread", "lineages that meet")
_NOT_TESTED = "These data could not be tested for an expansion"
_TOO_LITTLE_TRACE = "An old or weak expansion can leave too little trace to see."
_UNEVEN = "Some populations have drifted more than others"


@dataclass(frozen=True)
class Judgement:
    """A verdict, and how it is put.

    Attributes:
        headline: The finding in one sentence, without a full stop.
        explanation: What it rests on, in a few sentences.
        withheld: Why the verdict is not ``expansion``, where the evidence says.
        lineages_meet: Whether the populations are found to descend from several origins.
    """

    verdict: Verdict
    headline: str
    explanation: str
    withheld: Withheld | None = None
    lineages_meet: bool = False

    @property
    def outcome(self) -> Outcome:
        if self.verdict == "expansion":
            return "one spread"
        return "lineages that meet" if self.lineages_meet else "neither"


def percent(probability: float) -> str:
    """Simulations cannot vouch for anything surer than 99 in 100."""
    if probability < 1 - tuning.SUREST:
        return f"under {1 - tuning.SUREST:.0%}"
    return f"over {tuning.SUREST:.0%}" if probability > tuning.SUREST else f"{probability:.0%}"


def judge(evidence: Evidence) -> Judgement:
    """Asks in turn whether drift is uneven, ordered on the map, and of one spread."""
    is_uneven = evidence.asymmetry.p_value <= tuning.SIGNIFICANCE
    histories = evidence.histories
    if histories and contenders_of(histories) == [SEVERAL_ORIGINS]:
        meeting = _lineages_meet(histories)
        return meeting if is_uneven else replace(meeting, verdict="no-signal", withheld=None)
    if not is_uneven:
        return _without_signal(evidence)
    if rival := evidence.quality_rival:
        headline = "No expansion is established: the quality of the data can explain the pattern"
        return _withheld(rival, headline, "Some populations look more drifted than others, but")
    if evidence.order and (unordered := _unordered(evidence)):
        return unordered
    if histories is None:
        assert evidence.untestable
        return _untested(evidence.untestable)
    leads = histories.statistic > 1 - histories.statistic
    if not leads or histories.p_value > tuning.SIGNIFICANCE:
        return _not_one_spread(histories)
    return _fragile(evidence, histories) or _one_spread(histories)


def stated(verdict: Verdict, evidence: Evidence) -> Judgement:
    """The verdict that the user gives. The evidence still says whether lineages meet."""
    headline, meet = f"The verdict was given as {verdict}", judge(evidence).lineages_meet
    return Judgement(verdict, headline, "It was not tested here.", lineages_meet=meet)


def contenders_of(histories: Comparison) -> list[int]:
    """The histories that the most probable does not clearly lead, the most probable first."""
    p = histories.probabilities
    return [k for k in np.argsort(-p).tolist() if p[k] * tuning.CLEAR_LEAD > p.max()]


def _stated(firmly: str, probably: str, probability: float) -> str:
    words = firmly if probability >= tuning.FIRM_PROBABILITY else probably
    return f"{words} (probability {percent(probability)})"


def _withheld(why: Withheld, headline: str, lead: str = f"{_UNEVEN}, but") -> Judgement:
    return Judgement("edge-effects-possible", headline, f"{lead} {why.reason}.", why)


def _untested(why: Withheld) -> Judgement:
    return _withheld(why, _NOT_TESTED, f"{_UNEVEN}, but the cause could not be tested:")


def _one_spread(histories: Comparison) -> Judgement:
    headline = _stated(
        "The data support a range expansion: one spread from a single origin",
        "The data support a range expansion: probably one spread from a single origin",
        histories.statistic,
    )
    explanation = (
        f"{_UNEVEN}, and in order across the map. Among simulated histories, such data come most "
        "often from one spread, and seldom from a stable range. No other history takes a "
        "clear lead when any one population is left out."
    )
    return Judgement("expansion", headline, explanation)


def _lineages_meet(histories: Comparison) -> Judgement:
    headline = _stated(
        "Lineages that meet: the populations descend from several origins",
        "Probably lineages that meet: the populations seem to descend from several origins",
        histories.probabilities[SEVERAL_ORIGINS],
    )
    cause = "such data come from lineages that were long apart and now meet, not from one spread"
    judgement = _withheld(
        Withheld("several-origins", cause), headline, "Among simulated histories,"
    )
    return replace(judgement, lineages_meet=True)


def _without_signal(evidence: Evidence) -> Judgement:
    """A test that does not reject says nothing if it had no chance to."""
    tested, why = evidence.tested, None
    if evidence.untestable and evidence.untestable.code == "poor-data":
        why = evidence.untestable
    elif has_too_few_snps(tested.scan, tested.pairs.defined):
        why = TOO_FEW_SNPS
    elif evidence.asymmetry.method == "block-t-tests":
        why = TOO_FEW_BLOCKS
    if why:
        explanation = f"The data cannot show whether ψ differs from 0: {why.reason}."
        return Judgement("no-signal", _NOT_TESTED, explanation, why)
    headline = "No trace of a spread: the populations have drifted alike"
    explanation = f"ψ does not differ from 0 by more than chance. {_TOO_LITTLE_TRACE}"
    if (histories := evidence.histories) and contenders_of(histories) != [NO_EXPANSION]:
        headline += ", but a spread is not ruled out"
    return Judgement("no-signal", headline, explanation)


def _unordered(evidence: Evidence) -> Judgement | None:
    assert evidence.order
    if evidence.order.least_p_value > tuning.SIGNIFICANCE:
        cause = "so few places cannot show an order on the map, whatever their ψ"
        headline = "There are too few places to establish an expansion"
        if (histories := evidence.histories) and len(ahead := contenders_of(histories)) == 1:
            name, probability = HISTORY_NAMES[ahead[0]], histories.probabilities[ahead[0]]
            headline += f"; the likeliest history is {name} ({percent(probability)})"
        return _withheld(Withheld("too-few-places", cause, "sample more"), headline)
    if evidence.order.p_value <= tuning.SIGNIFICANCE:
        return None
    headline = "No wave is established: drift is uneven, but in no clear order on the map"
    why = Withheld(
        "no-geographic-order",
        "the order on the map is not clearly better than with the places shuffled, as after "
        "isolation or separate introductions, or with too few places to show a wave",
        "power tells how often this study would show one, and sources where any introductions "
        "came from",
    )
    return _withheld(why, headline)


def _not_one_spread(histories: Comparison) -> Judgement:
    p, contenders = histories.probabilities, contenders_of(histories)
    if contenders == [NO_EXPANSION]:
        headline = _stated(
            "No trace of a spread: the data are those of a range that never expanded",
            "No trace of a spread: a range that never expanded is the likeliest history",
            p[NO_EXPANSION],
        )
        cause = "the edges, barriers and uneven density of a stable range can cause such a pattern"
        judgement = _withheld(Withheld("equilibrium-fits", cause), headline)
        return replace(judgement, explanation=f"{judgement.explanation} {_TOO_LITTLE_TRACE}")
    if contenders == [ONE_ORIGIN]:
        contenders.append(NO_EXPANSION)
    names = [f"{HISTORY_NAMES[k]} ({percent(p[k])})" for k in contenders]
    headline = f"These data cannot tell {names[0]} from {' or '.join(names[1:])}"
    more = "more places, spread over the whole range, help most"
    if NO_EXPANSION in contenders:
        others = "lineages that meet, or " * (SEVERAL_ORIGINS in contenders)
        cause = f"such data could come from {others}a stable range"
        return _withheld(Withheld("equilibrium-fits", cause, more), headline)
    cause = "lineages from several origins could give such data as well as one spread"
    return _withheld(Withheld("several-origins-possible", cause, more), headline)


def _fragile(evidence: Evidence, histories: Comparison) -> Judgement | None:
    """If one spread hangs on one population, on admixed ones, or on the ancestral alleles."""
    assert evidence.located
    hangs = "One spread is the likeliest history, but that hangs on"
    without = histories.without_each
    is_overtaken = without[:, ONE_ORIGIN] * tuning.CLEAR_LEAD <= without.max(axis=1)
    if len(needed := np.flatnonzero(is_overtaken)):
        needed = needed[np.argsort(without[needed, ONE_ORIGIN])]
        names = [evidence.located.names[k] for k in needed]
        which = names[0] if len(names) == 1 else f"any one of {name_some(names)}"
        why = Withheld(
            "one-population",
            f"another history clearly leads without {which}",
            "check those samples, and sample more places near them",
        )
        return _withheld(why, f"{hangs} one population")
    rest = evidence.without_admixed
    if evidence.admixed and not (rest and ONE_ORIGIN in contenders_of(rest)):
        why = Withheld(
            "admixture",
            f"the other populations do not show it without {name_some(evidence.admixed)}, where "
            "admixture has raised diversity as if in a source",
            "sample more places near there",
        )
        return _withheld(why, f"{hangs} admixed populations")
    unpolarised = evidence.unpolarised_order
    if unpolarised and unpolarised.p_value > tuning.SIGNIFICANCE:
        why = Withheld(
            "ancestral-alleles",
            "the ancestral alleles are in doubt, and without them drift is in no order on the map",
            "check them, or scan again with --ancestral none",
        )
        return _withheld(why, f"{hangs} the ancestral alleles")
    return None
