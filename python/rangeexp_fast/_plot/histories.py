"""The study among simulated studies whose histories are known."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from rangeexp_fast._base.arguments import require_result
from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._base.types import Floats
from rangeexp_fast._inference.results.detection import Detection
from rangeexp_fast._plot import style

_LOOKS = (
    ("never expanded", style.ORANGE, "o"),
    ("one spread", style.BLUE, "^"),
    ("lineages meet", style.GREEN, "s"),
)
#: Odds beyond so many powers of ten are drawn at the edge.
_REACH = 4


def simulated_histories(detection: Detection, *, ax: Axes | None = None) -> Axes:
    """The study among 900 simulated ones, by the odds that the classifier gives to each history.

    The lines part the regions in which each history is the most probable. The simulated studies are
    from the whole prior, and not of this study's design.

    Args:
        detection: From ``detect``.
        ax: Where to draw.

    Returns:
        The Axes.

    Raises:
        UsageError: No histories were compared, as without coordinates.
    """
    require_result(detection, Detection, "detect()")
    if not (compared := detection._among_simulated()):
        raise UsageError("the study has no place among the simulated ones: none were compared")
    own, simulated = compared
    ax = style.axes_or_new(ax)
    keys: list[Artist] = []
    for probabilities, (label, colour, marker) in zip(simulated, _LOOKS, strict=True):
        ax.plot(*_log_odds(probabilities), marker, c=colour, ms=2, mew=0, alpha=0.6)
        keys += ax.plot([], [], marker, c=colour, ms=4, mew=0, label=label)
    edge = 1.08 * _REACH
    ax.plot([-edge, edge, np.nan, 0, 0], [0, 0, np.nan, 0, -edge], c=style.GREY, lw=0.6, zorder=1)
    keys += ax.plot(
        *_log_odds(own), "*", c=style.INK, mec="white", mew=0.6, ms=12, label="this study"
    )
    style.key_above(ax, keys, columns=2)
    ticks = np.linspace(-_REACH, _REACH, 5)
    odds = [f"{10 ** max(t, 0):,.0f}:{10 ** max(-t, 0):,.0f}" for t in ticks]
    ax.set_xticks(ticks, odds)
    ax.set_yticks(ticks, odds)
    ax.set(
        xlim=(-edge, edge),
        ylim=(-edge, edge),
        xlabel="Odds of one spread against none",
        ylabel="Odds of lineages that meet,\nagainst the likelier of those",
    )
    style.open_frame(ax)
    return ax


def _log_odds(probabilities: Floats) -> Floats:
    none, one, several = np.log10(np.maximum(probabilities, 1e-30)).T
    return np.asarray(np.clip([one - none, several - np.maximum(one, none)], -_REACH, _REACH))
