"""What is found for one introduced population, and how it is put."""

import math
from dataclasses import dataclass
from typing import Literal

from rangeexp_fast._base.errors import name_some
from rangeexp_fast._inference import tuning

Kind = Literal["bridgehead", "mixture", "between", "none-close", "unresolved", "source", "untested"]


@dataclass(frozen=True, kw_only=True)
class Introduction:
    """The fields are the columns of ``introductions.tsv``, which the manual defines."""

    population: str
    finding: Kind
    source: str
    support: float
    alternatives: tuple[str, ...]
    source_is_close: bool
    second_source: str | None = None
    second_share: float = math.nan
    mixture_support: float = math.nan
    by_way_of: str | None = None
    bridgehead_support: float = math.nan
    group: int | None
    diversity_lost: float
    diversity_lost_se: float
    flagged: tuple[str, ...] = ()

    @property
    def in_words(self) -> str:
        """In a few sentences."""
        name = f"{self.population} (group {self.group})" if self.group else self.population
        doubt = f"Flagged for poor data: {name_some(self.flagged)}." if self.flagged else ""
        return " ".join(filter(None, (f"{name} {self._route()}.", self._loss(), doubt)))

    def _route(self) -> str:
        sure = f"(support {support_in_words(self.support)})"
        of_mixture = f"(support {support_in_words(self.mixture_support)})"
        others = name_some(self.alternatives, tuning.POPULATIONS_NAMED)
        rivals = f"; {others} could stand in for one of them" if self.alternatives else ""
        match self.finding:
            case "bridgehead":
                return (
                    f"came by way of {self.by_way_of}, or of a population much like it (support "
                    f"{support_in_words(self.bridgehead_support)}); {self._further_back()}"
                )
            case "mixture":
                return (
                    f"is a mixture {of_mixture}, or came from an unsampled population that is one; "
                    f"the best fit has {self.second_share:.0%} from {self.second_source} and the "
                    f"rest from {self.source}{rivals}"
                )
            case "between":
                return (
                    f"came from between the neighbours {self.source} and {self.second_source}, or "
                    f"from both {of_mixture}{rivals}"
                )
            case "none-close":
                return (
                    "is close to no native population: its source was not sampled, or has drifted "
                    f"since, as after an old introduction; the nearest is {self._candidates()}"
                )
            case "unresolved":
                return f"came from {self._candidates()}, which these data cannot tell apart"
            case "source":
                return f"came from {self.source} or near it {sure}"
        return f"is nearest to {self.source}, but that could not be tested"

    def _candidates(self) -> str:
        if len(self.alternatives) > tuning.POPULATIONS_NAMED:
            return (
                f"one of {name_some([self.source, *self.alternatives], tuning.POPULATIONS_NAMED)}"
            )
        return " or ".join([self.source, *self.alternatives])

    def _further_back(self) -> str:
        if self.second_source:
            return f"its native ancestry lies between {self.source} and {self.second_source}"
        nearest = f"the nearest native population is {self._candidates()}"
        return nearest if self.source_is_close else f"{nearest}, but none is close"

    def _loss(self) -> str:
        lost, error = self.diversity_lost, self.diversity_lost_se
        if math.isnan(lost):
            return ""
        than = self.by_way_of or ("the two on average" if self.second_source else self.source)
        margin = "" if math.isnan(error) else f" (SE {error:.0%})"
        if abs(lost) < 2 * error:
            return f"It is about as diverse as {than}."
        way = "less" if lost > 0 else "more"
        return f"It has {abs(lost):.0%}{margin} {way} diversity than {than}."


def support_in_words(support: float) -> str:
    """A few hundred resamples cannot vouch for more than 99 in 100."""
    return f"over {tuning.SUREST}" if support > tuning.SUREST else f"{support:.2f}"
