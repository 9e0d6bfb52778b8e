"""The data beside what habitat edges would cause at equilibrium."""

import numpy as np
from matplotlib.axes import Axes

from rangeexp_fast._base.arguments import require_result
from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._inference.results.detection import Detection
from rangeexp_fast._plot import style
from rangeexp_fast._plot.results import require_results
from rangeexp_fast._results.scan import Scan, contents_of


def psi_by_fst(scan: Scan, *, detection: Detection | None = None, ax: Axes | None = None) -> Axes:
    """|ψ| against F_ST for each pair, or for a fixed random 20,000 where there are more.

    Args:
        scan: Any scan.
        detection: From ``detect`` on this scan. Adds each pair's expectation in an even,
            stable range around the places, and shows ψ at two copies, as the test does.
        ax: Where to draw.

    Returns:
        The Axes.
    """
    require_results(scan, detection=detection)
    ax = style.axes_or_new(ax)
    pairs = detection.pairs if detection else scan.pairs
    defined = np.flatnonzero(np.isfinite(pairs["psi"] + pairs["fst"]))
    shown, label = style.some_pairs(defined), "observed"
    if len(shown) < len(defined):
        label += f" ({len(shown):,} of {len(defined):,} pairs)"
    left_out = list(detection.left_out) if detection else []
    poor = np.isin(pairs["pop1"][shown], left_out) | np.isin(pairs["pop2"][shown], left_out)
    layers = [("", shown[~poor], "o", style.BLUE, label)]
    if detection and detection.p_equilibrium is not None:
        layers.append(("null_", shown, "^", style.ORANGE, "expected in a stable range"))
    if poor.any():
        layers.append(("", shown[poor], "o", style.PALE, "left out for poor data"))
    for prefix, rows, marker, colour, _ in layers:
        fst, psi = (pairs[prefix + column][rows] for column in ("fst", "psi"))
        style.draw_pairs(ax, fst, np.abs(psi), colour, len(shown), marker)
    keys = [ax.plot([], [], m, color=c, ms=4, label=text)[0] for *_, m, c, text in layers]
    if len(layers) > 1 or len(shown) < len(defined):
        style.key_above(ax, keys)
    ax.update_datalim([(0, 0)])
    ax.autoscale_view()
    rescaled = detection and contents_of(scan).provenance.settings.project != 2
    ax.set(xlabel=style.FST, ylabel="|ψ| at two copies" if rescaled else "|ψ|", ylim=(0, None))
    ax.locator_params(nbins=6)
    style.open_frame(ax)
    return ax


def null_distribution(detection: Detection, *, ax: Axes | None = None) -> Axes:
    """The probability of one origin, beside those of simulated ranges that never expanded.

    Args:
        detection: From ``detect``.
        ax: Where to draw.

    Returns:
        The Axes.

    Raises:
        UsageError: No histories were compared, as without coordinates.
    """
    require_result(detection, Detection, "detect()")
    if detection.statistic is None or detection.critical_value is None:
        raise UsageError("there is no null distribution to draw: no histories were compared")
    ax = style.axes_or_new(ax)
    draws = detection.null_statistics
    heights, edges = np.histogram(draws, 25, (0, 1))
    keys = [
        ax.axvline(detection.statistic, color=style.BLUE, lw=2, label="observed"),
        ax.stairs(
            100 * heights / len(draws), edges, fill=True, color=style.ORANGE, label="never expanded"
        ),
        ax.axvline(detection.critical_value, color=style.INK, ls="--", lw=0.9, label="5% level"),
    ]
    style.key_above(ax, keys, columns=3)
    ax.set(xlabel="Probability of one spread", ylabel="Simulated studies (%)", xlim=(-0.02, 1.02))
    ax.locator_params(nbins=5)
    style.open_frame(ax)
    return ax
