"""The probability of each history for one study, and how often a stable range looks as much like
an expansion."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.evidence.histories.calibration import Calibration, Null
from rangeexp_fast._inference.evidence.histories.classifier import ONE_ORIGIN, classifier
from rangeexp_fast._inference.evidence.histories.statistics import Observations, named_statistics
from rangeexp_fast._inference.evidence.withheld import UntestableError
from rangeexp_fast._simulate.landscapes.fieldwork import FEWEST_PLACES, MOST_PLACES, spread_out

#: Less noise than any simulation had is no reason for doubt, and nor is a regular layout.
_MAY_BE_LOWER = ("sampling noise", "width of the layout")


@dataclass(frozen=True, eq=False)
class Comparison:
    """Probabilities are in the order of ``HISTORIES``.

    Attributes:
        without_each: The probabilities without each population in turn.
        families: The simulated studies that never expanded.
    """

    probabilities: Floats
    without_each: Floats
    families: list[Null]

    @property
    def statistic(self) -> float:
        return float(self.probabilities[ONE_ORIGIN])

    @cached_property
    def nulls(self) -> list[Null]:
        """The families, the hardest to rule out first."""
        return sorted(
            self.families, key=lambda null: (-null.p_value(self.statistic), -null.critical_value)
        )

    @property
    def p_value(self) -> float:
        return self.nulls[0].p_value(self.statistic)


def subsamples(xy: Floats, seed: int) -> list[Integers]:
    """All the populations, or if they are more than any simulation had, a few well-spread sets."""
    if len(xy) <= MOST_PLACES:
        return [np.arange(len(xy))]
    firsts = np.random.default_rng(seed).choice(len(xy), tuning.SUBSAMPLES, replace=False)
    return [np.sort(spread_out(xy, MOST_PLACES, first)) for first in firsts.tolist()]


def compare(observed: Observations, sets: list[Integers], calibration: Calibration) -> Comparison:
    """The mean over these sets of one study's populations.

    Raises:
        UntestableError: The study lies outside what was simulated.
    """

    def values_of(members: Integers) -> Floats:
        return classifier().values(named_statistics(observed.of_populations(members)))

    values = values_of(np.array(sets))
    _require_simulated(np.median(values, axis=0), len(sets[0]))
    by_set = calibration.probabilities(values)
    without_each = np.repeat(by_set[:, None], observed.xy.shape[1], axis=1)
    for without, members in zip(without_each, sets, strict=True):
        if len(members) > FEWEST_PLACES:
            rest = np.array([np.delete(members, k) for k in range(len(members))])
            without[members] = calibration.probabilities(values_of(rest))
    return Comparison(by_set.mean(axis=0), without_each.mean(axis=0), calibration.nulls)


def _require_simulated(values: Floats, places: int) -> None:
    model = classifier()
    rounding = 1e-3 * (model.quantiles[-2] - model.quantiles[1]) + 1e-9
    below = (values < model.quantiles[0] - rounding) & ~np.isin(model.names, _MAY_BE_LOWER)
    above = values > model.quantiles[-1] + rounding
    if (outside := below | above | np.isnan(values)).any():
        first = int(outside.argmax())
        side = "below" if below[first] else "above"
        how = f'its "{model.names[first]}" is {side} that of every simulated study'
    elif model.unusualness(values[None])[0] > model.most_unusual[places]:
        how = "its statistics go together as they do in hardly any simulated study"
    else:
        return
    cause = f"this study lies outside what was simulated: {how}"
    raise UntestableError("outside-simulations", cause, "check the places and the samples")
