"""The bar chart of sites used and skipped."""

import textwrap

from matplotlib.axes import Axes

from rangeexp_fast._plot.style import BLUE, GREY, axes_or_new
from rangeexp_fast._results.scan import Scan, contents_of, require_scan


def sites(scan: Scan, *, ax: Axes | None = None) -> Axes:
    """The sites that the scan used, and those it skipped for each reason, as bars.

    Args:
        scan: Any scan.
        ax: Where to draw.

    Returns:
        The Axes.
    """
    require_scan(scan)
    ax = axes_or_new(ax, (6.5, 2.5))
    provenance = contents_of(scan).provenance
    skipped = sorted(provenance.skipped.items(), key=lambda item: -item[1])
    counts = {"Used": provenance.sites_used}
    counts |= {
        f"Skipped: {provenance.reason_in_words(reason)}": count
        for reason, count in skipped
        if count
    }
    if len(counts) == 1:
        counts["Skipped"] = 0
    rows, total = range(len(counts)), max(provenance.records, 1)
    bars = ax.barh(rows, list(counts.values()), 0.65, color=[BLUE] + [GREY] * (len(counts) - 1))
    ax.bar_label(bars, [f"{n:,} ({n / total:.1%})" for n in counts.values()], padding=4)
    ax.set_yticks(rows, [textwrap.fill(label, 36) for label in counts])
    ax.set(xlim=(0, 1.4 * max(1, *counts.values())), ylim=(len(counts) - 0.5, -0.5), xticks=[])
    ax.tick_params(length=0)
    ax.spines[["top", "right", "bottom"]].set_visible(False)
    return ax
