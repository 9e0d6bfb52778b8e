"""What every map starts from: the populations that have a place, the land and a scale."""

from contextlib import suppress

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.font_manager import FontProperties
from matplotlib.patches import PathPatch
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._base.types import Flags, Floats
from rangeexp_fast._geography.coastlines import borders
from rangeexp_fast._geography.geometry import KM_PER_DEGREE
from rangeexp_fast._geography.maps_extra import MapsMissingError
from rangeexp_fast._geography.places import Places
from rangeexp_fast._plot import style
from rangeexp_fast._plot.view import View, degrees
from rangeexp_fast._results.scan import Scan

#: The corners that a scale bar may take, the best first, by their ends of the x and y axes.
_CORNERS = {
    "lower left": (0, 0),
    "lower right": (1, 0),
    "upper left": (0, 1),
    "upper right": (1, 1),
}
#: The longest scale bar, as a share of the map's width.
_LONGEST_BAR = 0.22


def located(scan: Scan) -> Flags:
    """Which populations have coordinates."""
    if scan.places is None:
        return np.zeros(len(scan.populations), np.bool_)
    return np.asarray(np.isfinite(scan.places.xy).all(axis=1))


def places_to_map(scan: Scan) -> Places:
    """Raises UsageError if the scan has none."""
    if scan.places is None or not located(scan).any():
        raise UsageError("a map needs coordinates, and the scan has none; scan again with --coords")
    return scan.places


def draw_land(ax: Axes, view: View) -> None:
    """On the globe, and if the ``maps`` extra is installed."""
    if view.geographic:
        with suppress(MapsMissingError):
            land = view.land()
            ax.add_artist(PathPatch(land, fc="#ebebe8", lw=0, zorder=0))
            coast = view.outline(land)
            ax.add_artist(PathPatch(coast, fill=False, ec=style.GREY, lw=0.3, zorder=2))
            # Without a coast in view, nothing else would say where this is.
            if not view.shows(np.asarray(land.vertices)).any():
                lines = [line for line in map(view.placed, borders()) if view.shows(line).any()]
                ax.add_artist(LineCollection(lines, colors="#b5b5b0", linewidths=0.4, zorder=0.5))


def draw_scale_bar(ax: Axes, view: View, marks: Floats) -> Floats:
    """In the corner with the fewest ``marks``. Returns points that cover it, for names to avoid.

    A degree of longitude shrinks towards the poles, so on a tall map the bar says where it holds.
    """
    low, high = np.reshape(view.bounds, (2, 2))
    per_unit, unit = 1.0, "units"
    if view.geographic:
        latitude = round((low[1] + high[1]) / 2)
        narrowing = np.cos(np.radians([low[1], high[1], latitude]))
        per_unit = KM_PER_DEGREE * np.cos(np.radians((low[1] + high[1]) / 2))
        is_even = narrowing.min() > 0.9 * narrowing.max()
        unit = "km" if is_even else f"km at {degrees(latitude, 'NS')}"
    most = _LONGEST_BAR * (high[0] - low[0]) * per_unit
    power = 10 ** np.floor(np.log10(most))
    length = power * max(step for step in (1, 2, 5) if step <= most / power + 1e-9)
    box = np.array([_LONGEST_BAR, 0.1])
    shares = (marks - low) / (high - low)
    corner = min(_CORNERS, key=lambda c: (np.abs(shares - _CORNERS[c]) < box + 0.03).all(1).sum())
    label, font = f"{length:,.12g} {unit}", FontProperties(size="x-small")
    bar = AnchoredSizeBar(
        ax.transData, length / per_unit, label, corner, 0.2, 0.4, frameon=False, fontproperties=font
    )
    ax.add_artist(bar).set_zorder(6)
    covered = np.array(np.meshgrid(*np.linspace(box / 10, 0.85 * box, 8).T)).reshape(2, -1).T
    return np.asarray(low + np.abs(_CORNERS[corner] - covered) * (high - low))


def dot_size_in(view: View, populations: int) -> float:
    """The diameter of a population's dot, in points. It is smaller on a map of the world."""
    return style.dot_size(populations) * (0.75 if view.bounds.east - view.bounds.west > 100 else 1)
