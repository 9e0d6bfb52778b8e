"""Forms populations from where the samples are."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.errors import counted, name_some
from rangeexp_fast._base.types import Codes, Floats
from rangeexp_fast._geography.geometry import embed
from rangeexp_fast._geography.places import EARTH_RADIUS_KM, Places, to_degrees
from rangeexp_fast._samples.batch_columns import Labels
from rangeexp_fast._samples.table_rows import Rows
from rangeexp_fast._samples.unknown_values import is_unknown

_MOST_PLACES_LINKED = 2000
_MOST_LABELS_IN_NAME = 3


def by_place(rows: Rows) -> Labels:
    """A population for each distinct place, as in the coordinate files of rangeExpansion."""
    assert rows.xy is not None
    known: dict[tuple[float, float] | None, int] = {}
    places = ((x + 0.0, y + 0.0) if x == x and y == y else None for x, y in rows.xy.tolist())
    codes = np.array([known.setdefault(place, len(known)) for place in places], dtype=np.int32)
    names = [_place_name(*place, rows.geographic) if place else "" for place in known]
    if len(set(names)) < len(names):
        names = [name and f"{name}_{code + 1}" for code, name in enumerate(names)]
    return Labels(names, codes)


def _place_name(x: float, y: float, geographic: bool) -> str:
    if not geographic:
        return f"x{x:.10g}_y{y:.10g}"
    return f"{abs(y):.10g}{'S' if y < 0 else 'N'}_{abs(x):.10g}{'W' if x < 0 else 'E'}"


def within_distance(places: Places, labels: Labels | None, distance: float) -> tuple[Labels, str]:
    """Populations in which no two samples are further apart than ``distance``; and a sentence.

    The clustering is by complete linkage, so a row of close neighbours does not become one
    population. It does not depend on the order of the samples. Those with no place get the label
    ``""``. A population is named after its members' ``labels`` if they tell it from the others,
    and otherwise after its centre.
    """
    placed = ~np.isnan(places.xy.sum(axis=1))
    distinct, place_of = np.unique(places.xy[placed] + 0.0, axis=0, return_inverse=True)
    points, reach = embed(distinct, places.geographic), float(distance)
    if places.geographic:
        reach = 2 * np.sin(min(reach / EARTH_RADIUS_KM, np.pi) / 2)  # The chord of that arc.
    clusters = list(_clusters(points, np.arange(len(points)), reach * (1 + 1e-12)))
    clusters.sort(key=min)
    cluster_of = np.empty(len(points), dtype=np.int32)
    for number, members in enumerate(clusters):
        cluster_of[members] = number
    codes = np.full(len(placed), len(clusters), dtype=np.int32)
    codes[placed] = cluster_of[place_of.ravel()]

    centres = np.array([points[members].mean(axis=0) for members in clusters])
    names = _centre_names(to_degrees(centres) if places.geographic else centres, places.geographic)
    if labels:
        names = _label_names(labels, codes, names)
    sizes = np.bincount(codes[placed]).tolist()
    listed = [f"{name} ({size:,})" for name, size in zip(names, sizes, strict=True)]
    unit = "km" if places.geographic else "units of x and y"
    words = (
        f"Grouped {counted(sum(sizes), 'sample')} into {counted(len(names), 'population')}, each "
        f"at most {distance:,g} {unit} across: {name_some(listed, 20)}."
    )
    return Labels([*names, ""], codes), words


def _clusters(
    points: Floats, members: NDArray[np.intp], reach: float
) -> Iterator[NDArray[np.intp]]:
    from scipy.cluster.hierarchy import fcluster, linkage

    if len(members) == 1:
        yield members
    elif len(members) <= _MOST_PLACES_LINKED:
        numbers = fcluster(linkage(points[members], "complete"), reach, "distance")
        yield from (members[numbers == number] for number in np.unique(numbers))
    elif np.linalg.norm(extent := np.ptp(points[members], axis=0)) <= reach:
        yield members
    else:
        # Linkage holds all distances in memory, so cut at the widest gap near the middle first.
        along = points[members, extent.argmax()]
        order, margin = np.argsort(along, kind="stable"), len(members) // 8
        cut = margin + 1 + int(np.diff(along[order])[margin:-margin].argmax())
        yield from _clusters(points, members[order[:cut]], reach)
        yield from _clusters(points, members[order[cut:]], reach)


def _centre_names(centres: Floats, geographic: bool) -> list[str]:
    """Each centre, with as few decimals as tell all of them apart."""
    for decimals in range(1, 7):
        names = [_place_name(x, y, geographic) for x, y in (centres.round(decimals) + 0.0).tolist()]
        if len(set(names)) == len(names):
            return names
    return [f"{name}_{number}" for number, name in enumerate(names, 1)]


def _label_names(labels: Labels, codes: Codes, centres: list[str]) -> list[str]:
    """``Perth`` or ``Fremantle+Perth``; with the centre added where a label was split."""
    found: list[set[str]] = [set() for _ in range(len(centres) + 1)]
    for code, label in set(zip(codes.tolist(), labels.codes.tolist(), strict=True)):
        if not is_unknown(labels.names[label]):
            found[code].add(labels.names[label])
    joined = [
        "+".join(sorted(own)) if len(own) <= _MOST_LABELS_IN_NAME else "" for own in found[:-1]
    ]
    uses = Counter([*joined, *centres])
    return [
        name if name and uses[name] == 1 else f"{name}_{centre}" if name else centre
        for name, centre in zip(joined, centres, strict=True)
    ]
