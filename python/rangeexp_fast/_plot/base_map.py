"""What every map starts from: the populations that have a place, and the land."""

from contextlib import suppress

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch

from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._base.types import Flags
from rangeexp_fast._geography.maps_extra import MapsMissingError
from rangeexp_fast._geography.places import Places
from rangeexp_fast._plot import style
from rangeexp_fast._plot.view import View
from rangeexp_fast._results.scan import Scan

#: A map of more populations names none.
MOST_NAMED = 60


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


def dot_size_in(view: View, populations: int) -> float:
    """The diameter of a population's dot, in points. It is smaller on a map of the world."""
    return style.dot_size(populations) * (0.75 if view.bounds.east - view.bounds.west > 100 else 1)
