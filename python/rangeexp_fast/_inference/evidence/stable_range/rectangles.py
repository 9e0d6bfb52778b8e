"""Rectangular habitats around the sampled places, with the margins that favour edge effects.

ψ at equilibrium points away from wherever most of the habitat is. It is largest when the habitat
ends at the samples on some sides and goes on beyond them on another, so the margins are lopsided.
A margin all round only weakens it. Samples right on an edge stand out most where demes are small,
and the rest where they are large, so each rectangle comes with both.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._geography.places import EARTH_RADIUS_KM, Places, to_degrees, to_unit_vectors
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.evidence.stable_range.abundant_centre import shrinking
from rangeexp_fast._inference.evidence.stable_range.coalescence import Demes, Lattice

_COMPASS = ("east", "northeast", "north", "northwest", "west", "southwest", "south", "southeast")


def flattened(xy: Floats, around: Places) -> Floats:
    """Planar points. The globe is mapped in km and to equal area, about the middle of `around`."""
    if not around.geographic:
        return xy
    longitude, latitude = to_degrees(to_unit_vectors(around.xy).mean(axis=0))
    axes = np.array([[longitude + 90, 0], [longitude, latitude + 90], [longitude, latitude]])
    turned = to_unit_vectors(xy) @ to_unit_vectors(axes).T
    stretch = np.sqrt(2 / np.maximum(1 + turned[:, 2:], 1e-9))
    return np.asarray(EARTH_RADIUS_KM * stretch * turned[:, :2])


def is_narrow(places: Places) -> bool:
    """Whether the places could be strung along a coast, a river or a ridge."""
    length, width = np.ptp(aligned(flattened(places.xy, places)), axis=0)
    return bool(width <= tuning.NARROW * length)


def rectangles(places: Places) -> Iterator[Demes]:
    """The habitats to try for at least two distinct places."""
    points = flattened(places.xy, places)
    turned = aligned(points)
    upright, tight = _snapped(_long_side_first(points)), _snapped(turned)
    frames = {"rectangle": upright}
    if not np.array_equal(upright, tight):
        frames["turned rectangle"] = tight
    if is_narrow(places):
        frames["diagonal rectangle"] = _snapped(_long_side_first(turned @ [[1, 1], [-1, 1]]))
        yield from _with_margins("line", points, _snapped(turned * [1, 0]))
    for shape, cells in frames.items():
        yield from _with_margins(shape, points, cells)


def abundant_centres(places: Places) -> Iterator[Demes]:
    """The smallest rectangle around the places, with demes that shrink from near its middle."""
    cells = _snapped(aligned(flattened(places.xy, places)))
    last = cells.max(axis=0)
    length, width = (last + 1).tolist()
    even = Demes("", _lattice(np.ones(length), np.ones(width)), cells @ [width, 1])
    from_middle = np.array(list(np.ndindex(length, width))) - last / 2
    for offset in np.unique(tuning.ABUNDANT_CENTRES * last + 0.0, axis=0):
        distance = np.linalg.norm(from_middle - offset, axis=1) / np.linalg.norm(last / 2)
        yield shrinking(even, "rectangle with an abundant centre", distance, centred=True)


def _long_side_first(points: Floats) -> Floats:
    length, width = np.ptp(points, axis=0)
    return points if length >= width else points[:, ::-1]


def aligned(points: Floats) -> Floats:
    """The points along and across the smallest rectangle that holds them, to half a degree."""
    turned = (points @ [1, 1j])[:, None] * np.exp(1j * np.radians(np.arange(0, 90, 0.5)))
    best = turned[:, np.argmin(np.ptp(turned.real, axis=0) * np.ptp(turned.imag, axis=0))]
    return _long_side_first(np.stack([best.real, best.imag], -1))


def _snapped(points: Floats) -> Integers:
    """Each point's cell, in the finest affordable grid of square cells that just holds them."""
    scaled = (points - points.min(axis=0)) / np.ptp(points[:, 0])
    grids = (
        np.rint(scaled * steps).astype(np.int64) for steps in range(tuning.LONGEST_SIDE - 1, 0, -1)
    )
    affordable = (c for c in grids if (c.max(axis=0) + 1).prod() <= tuning.DEMES_AMONG_SAMPLES)
    return np.asarray(next(affordable))


def _with_margins(shape: str, points: Floats, cells: Integers) -> Iterator[Demes]:
    """Habitats that go on beyond no side, one side or two adjacent sides of the samples."""
    last = cells.max(axis=0)
    length, width = (last + 1).tolist()
    if shape == "line":
        margins = [(0, 0), (tuning.LINE_MARGIN, 0)]
    else:
        margins = [(0, tuning.STRIP_MARGIN), (tuning.CORNER_MARGIN, tuning.CORNER_MARGIN)]
        margins += [(0, 0), (tuning.STRIP_MARGIN, 0)] if width > 1 else []
    axes = np.linalg.lstsq(points - points.mean(axis=0), cells, rcond=1e-6)[0]
    for end, side in margins:
        along, across = _widths(length, end * length), _widths(width, side * length)
        lattice = _lattice(along, across)
        # A margin on the opposite side is the same lattice with the samples mirrored.
        for direction in product((1, -1) if end else (0,), (1, -1)[:width] if side else (0,)):
            sampled = np.where(np.less(direction, 0), last - cells, cells) @ [len(across), 1]
            east, north = axes @ direction
            bearing = _COMPASS[round(np.arctan2(north, east) / (np.pi / 4)) % 8]
            extent = f"goes on to the {bearing}" if width > 1 or not side else "goes on to one side"
            name = f"{shape} that {extent if end or side else 'ends at the samples'}"
            yield Demes(name, lattice, sampled)
            if shape != "line":
                confinement = np.exp2(4 - lattice.neighbours[sampled])
                yield Demes(
                    f"fine-grained {name}", lattice, sampled, tuning.SUBDIVISION, confinement
                )


def _lattice(along: Floats, across: Floats) -> Lattice:
    """A rectangle of demes with these lengths and widths."""
    links = np.kron(_chain(along), np.diag(across)) + np.kron(np.diag(along), _chain(across))
    return Lattice(np.outer(along, across).ravel(), links)


def _widths(demes: int, margin: int) -> Floats:
    """A row of demes of width 1, then a margin of a few that each triple in width."""
    beyond = 2 * np.power(3.0, np.arange(int(np.log(margin + 1) / np.log(3))))
    beyond[-1:] += margin - beyond.sum()
    return np.concatenate([np.ones(demes), beyond])


def _chain(widths: Floats) -> Floats:
    """Links between neighbours in a row: weaker the further apart their centres are."""
    links = np.diag(2 / (widths[1:] + widths[:-1]), 1)
    return links + links.T
