"""Habitats for the landscapes around a real study's places, within its maps if it has any."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from numpy.random import Generator
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

from rangeexp_fast._base.types import Flags, Floats, Integers
from rangeexp_fast._geography.habitat_map import Habitat
from rangeexp_fast._geography.places import Places
from rangeexp_fast._geography.plane import Plane
from rangeexp_fast._simulate.landscapes.landscape import smooth_field

#: The maps are read at so many pixels across the places.
_PIXELS = 48
#: A deme is the first of these numbers of pixels across that keeps within the limits below. The
#: habitat is cut off at the first of these distances from the places, in their own length, that
#: allows any; edges further away than the last matter little.
_DEME_PIXELS = (3, 4, 5, 6, 7)
_MARGINS = (3, 2, 1.5, 1, 0.75, 0.5)
_MOST_DEMES, _MOST_CELLS = 360, 900
_LEAST_COVER = 0.3
#: What it costs a land bridge to cross a deme, a cell with a little habitat, and one with none.
_BRIDGE_COSTS = (0.001, 1, 5)


@dataclass(frozen=True, eq=False)
class Demes:
    """A habitat, ``[y, x]``, with the cell of each population.

    ``corner`` is the middle of the first cell, and ``size`` a cell's width, on the study's plane.
    """

    habitat: Flags
    cells: Integers
    corner: Floats
    size: float


class Surroundings:
    """Where the species may live around these places, at least two of which differ.

    It lives within every one of the ``maps``. Unless one is its ``whole_range``, the range may
    also end anywhere beyond the places.
    """

    def __init__(self, places: Places, maps: Sequence[Habitat], *, whole_range: bool) -> None:
        self.maps = maps
        self.plane = Plane.around(places)
        self.points = self.plane.points(places.xy)
        self._whole_range = whole_range
        self._pixel = float(np.ptp(self.points, axis=0).max()) / _PIXELS
        margin = int(_PIXELS * (_MARGINS[0] if whole_range else 1))
        self._corner = self.points.min(axis=0) - margin * self._pixel
        #: The places and the pixels, as x and y in pixels.
        self._at = np.rint((self.points - self._corner) / self._pixel).astype(int)
        shape = tuple(self._at.max(axis=0)[::-1] + margin + 1)
        self._pixels = np.moveaxis(np.indices(shape)[::-1], 0, -1)
        self._allowed = np.ones(shape, bool)
        for each in maps:
            xy = self.plane.places(self._corner + self._pixel * self._pixels.reshape(-1, 2))
            # A map that is not whole says nothing of what lies beyond it.
            unknown = ~each.grid.covers(xy) & (not each.whole)
            self._allowed &= (each.holds(xy) | unknown).reshape(shape)

    def draw(self, random: Generator) -> Demes:
        """The whole range, or else a random one that holds the places."""
        if self._whole_range:
            return self.plainest
        turn = np.exp(1j * random.uniform(0, np.pi / 2)) * 1j ** np.arange(4)
        normals = np.array([turn.real, turn.imag])
        beyond = (self._pixels @ normals - (self._at @ normals).max(axis=0)) / _PIXELS
        # Each side is as likely to end near the places as to go on far beyond them.
        margins = 0.03 + random.random(4) ** 3
        coarse = smooth_field(random, (24, 24), 2)
        raggedness = ndimage.zoom(coarse, np.divide(self._allowed.shape, 24), order=1)
        outline = (beyond - margins).max(axis=-1) < random.uniform(0, 0.12) * raggedness
        return self._demes(self._allowed & outline)

    @cached_property
    def plainest(self) -> Demes:
        """The whole range, or else the part of the maps that is in the places' own rectangle."""
        low, high = self._at.min(axis=0), self._at.max(axis=0)
        among = ((self._pixels >= low) & (self._pixels <= high)).all(axis=-1)
        return self._demes(self._allowed & (among | self._whole_range))

    def _demes(self, allowed: Flags) -> Demes:
        allowed = allowed.copy()
        allowed[self._at[:, 1], self._at[:, 0]] = True
        spans = [np.flatnonzero(allowed.any(axis=axis))[[0, -1]] for axis in (0, 1)]
        least, most = np.transpose(spans)
        for margin, side in product(_MARGINS, _DEME_PIXELS):
            low = np.maximum(least, self._at.min(axis=0) - int(margin * _PIXELS))
            high = np.minimum(most, self._at.max(axis=0) + int(margin * _PIXELS)) + 1
            part = allowed[low[1] : high[1], low[0] : high[0]]
            if part.sum() <= _MOST_DEMES * side**2 and part.size <= _MOST_CELLS * side**2:
                break
        starts = [np.arange(0, length, side) for length in part.shape]
        cover = np.add.reduceat(np.add.reduceat(part * 1.0, starts[0], 0), starts[1], 1) / side**2
        x, y = ((self._at - low) // side).T
        cells = y * cover.shape[1] + x
        corner = self._corner + (low + (side - 1) / 2) * self._pixel
        return Demes(_joined(cover, cells), cells, corner, side * self._pixel)


def _joined(cover: Floats, cells: Integers) -> Flags:
    """The pieces of habitat that hold these cells, joined by the cheapest land bridges."""
    habitat = cover >= _LEAST_COVER
    habitat.flat[cells] = True
    pieces, _ = ndimage.label(habitat)
    if np.ptp(pieces.flat[cells]):
        height, width = habitat.shape
        beside = sparse.kronsum(
            *(sparse.eye(n, k=1) + sparse.eye(n, k=-1) for n in (width, height))
        )
        costs = np.select([habitat, cover > 0], _BRIDGE_COSTS[:2], _BRIDGE_COSTS[2]).ravel()
        steps = sparse.csr_matrix(beside.multiply(costs))
        steps.eliminate_zeros()
        _, previous = dijkstra(steps, indices=cells[0], return_predecessors=True)
        on_the_way = np.unique(cells)
        while len(on_the_way := np.unique(previous[on_the_way[on_the_way != cells[0]]])):
            habitat.flat[on_the_way] = True
        pieces, _ = ndimage.label(habitat)
    return np.asarray(pieces == pieces.flat[cells[0]])
