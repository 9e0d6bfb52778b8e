"""The genetic structure, before any model of history: a PCA, and isolation by distance."""

from collections.abc import Collection

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._geography.geometry import distance
from rangeexp_fast._inference.results.detection import Detection
from rangeexp_fast._inference.results.origins import OriginResult
from rangeexp_fast._inference.routes.sources.result import Sources
from rangeexp_fast._plot import style
from rangeexp_fast._plot.base_map import places_to_map
from rangeexp_fast._plot.groups import Group, draw_populations, groups_found, introductions
from rangeexp_fast._plot.names import in_order_of_naming, is_flagged, literal, name_points
from rangeexp_fast._plot.results import require_results
from rangeexp_fast._results.scan import Scan
from rangeexp_fast._stats.principal_coordinates import principal_coordinates

#: Fewer populations span no plane.
FEWEST_FOR_A_PCA = 3


def population_pca(
    scan: Scan,
    *,
    origin: OriginResult | None = None,
    detection: Detection | None = None,
    sources: Sources | None = None,
    names: bool | Collection[str] = True,
    ax: Axes | None = None,
) -> Axes:
    """The first two principal components of the populations' allele frequencies.

    They are the principal coordinates of F2, so the noise of small samples adds no distance. The
    populations are shaded by their mean ψ, unless a result puts them into groups.

    Args:
        scan: A scan of three or more populations.
        origin: From ``origin``. Its clusters or regions get a colour each.
        detection: From ``detect``. Only the populations that it tested take part, and its lineages
            get a colour each.
        sources: From ``sources``. Every population takes part, coloured as in ``source_map``.
        names: As in ``origin_map``.
        ax: Where to draw.

    Returns:
        The Axes.

    Raises:
        UsageError: Under three populations take part.
    """
    require_results(scan, origin=origin, detection=detection, sources=sources)
    shown, groups = compared(scan, detection, sources), groups_found(origin, detection)
    if sources:
        groups = [Group("native", sources.native, "white", "s"), *introductions(sources)]
    if len(shown.populations) < FEWEST_FOR_A_PCA:
        raise UsageError("a PCA needs three or more populations")
    ax = style.axes_or_new(ax)
    points = principal_coordinates(shown.matrix("f2"))
    variances = (points**2).sum(axis=0)
    shares = variances / (variances.sum() or 1)
    # An axis has no sign of its own. This one is the same on every machine.
    xy = points[:, :2] * np.sign(points[np.abs(points).argmax(axis=0)[:2], [0, 1]])
    size = 0.85 * style.dot_size(len(xy))
    crossed = is_flagged(shown) & (not groups)
    if keys := draw_populations(ax, shown, xy, groups, crossed, size):
        style.key_above(ax, keys, columns=None)
    ax.margins(0.12)
    ax.set_aspect("equal", "datalim")
    ax.set(xlabel=f"PC1 ({shares[0]:.0%})", ylabel=f"PC2 ({shares[1]:.0%})")
    ax.locator_params(nbins=5)
    style.open_frame(ax)
    order, labels, insisted = in_order_of_naming(shown.populations, names)
    name_points(ax, xy[order], labels, size / 2, np.empty((0, 2, 2)), insisted)
    return ax


def fst_by_distance(
    scan: Scan,
    *,
    origin: OriginResult | None = None,
    detection: Detection | None = None,
    sources: Sources | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Each pair's F_ST against its distance, along a great circle or a straight line.

    A pair within one group has that group's colour. Of over 20,000 pairs, a fixed random 20,000 are
    drawn. The arguments are those of :func:`population_pca`.

    Returns:
        The Axes.

    Raises:
        UsageError: The scan has no coordinates.
    """
    require_results(scan, origin=origin, detection=detection, sources=sources)
    shown, groups = compared(scan, detection, sources), groups_found(origin, detection)
    if sources:
        introduced = [each.population for each in sources._introductions]
        groups = [
            Group("the native range", sources.native, style.INK),
            Group("the introduced", introduced, style.BLUE),
        ]
    places, pairs = places_to_map(shown), shown.pairs
    ends = np.triu_indices(len(shown.populations), 1)
    apart = distance(places.xy[ends[0]], places.xy[ends[1]], places.geographic)
    rows = style.some_pairs(np.flatnonzero(np.isfinite(apart + pairs["fst"])))
    ax = style.axes_or_new(ax)
    layers, rest = [], rows
    for group in groups:
        members = list(group.populations)
        within = np.isin(pairs["pop1"][rest], members) & np.isin(pairs["pop2"][rest], members)
        layers.append((rest[within], group.colour, f"within {literal(group.name)}"))
        rest = rest[~within]
    between = (rest, "#bdbdbd", "between groups") if groups else (rest, style.BLUE, "")
    keys: list[Artist] = []
    for own, colour, label in (between, *layers):
        if len(own):
            style.draw_pairs(ax, apart[own], pairs["fst"][own], colour, len(rows))
            keys += ax.plot([], [], "o", color=colour, ms=4, label=label)
    if groups:
        style.key_above(ax, keys, columns=None)
    ax.update_datalim([(0, 0)])
    ax.autoscale_view()
    ax.set(xlabel="Distance (km)" if places.geographic else "Distance", ylabel=style.FST)
    ax.locator_params(nbins=5)
    style.open_frame(ax)
    return ax


def compared(scan: Scan, detection: Detection | None, sources: Sources | None) -> Scan:
    """The populations that the finding is about."""
    return detection._tested if detection and not sources else scan
