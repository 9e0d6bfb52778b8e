"""Where the species can live, as a mask on a grid."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from rangeexp_fast._base.types import Flags, Floats, Integers
from rangeexp_fast._geography.geometry import distance, embed
from rangeexp_fast._geography.grid import Grid
from rangeexp_fast._notices.notice import Notice


@dataclass(frozen=True, eq=False)
class Habitat:
    """``mask[row, column]`` says whether the cell at ``grid.x[column], grid.y[row]`` is habitat.

    Attributes:
        suitability: The value of each cell, 0 off the habitat. None if all habitat is alike.
        whole: Whether the map holds all the habitat that there is, so that its border is the
            habitat's own, and no edge of the map.
        unmapped: The cells that a reprojected raster does not reach.
    """

    grid: Grid
    mask: Flags
    warnings: tuple[Notice, ...] = ()
    suitability: Floats | None = None
    whole: bool = False
    unmapped: Flags | None = None

    @classmethod
    def of_values(cls, grid: Grid, values: Floats) -> "Habitat":
        """The cells above 0."""
        mask = values > 0
        graded = mask.any() and values[mask].max() > values[mask].min()
        return cls(grid, mask, suitability=np.where(mask, values, 0) if graded else None)

    def with_warnings(self, *warnings: Notice) -> "Habitat":
        return replace(self, warnings=(*self.warnings, *warnings))

    def snap(self, xy: Floats) -> tuple[Integers, Floats]:
        """The number of the habitat cell nearest each place, and the distance to its centre."""
        geographic = self.grid.geographic
        cells = np.flatnonzero(self.mask)
        centres = self.grid.centres(cells)
        tree = KDTree(embed(centres, geographic), balanced_tree=False)
        _, nearest = tree.query(embed(xy, geographic))
        return cells[nearest], distance(xy, centres[nearest], geographic)

    def holds(self, xy: Floats) -> Flags:
        """Whether each place is in a cell of habitat."""
        return self.grid.covers(xy) & self.mask.ravel()[self.grid.nearest_cells(xy)]

    def at_edge(self, xy: Floats) -> Flags:
        """Whether each place is within a cell of where the map ends and the habitat may not."""
        if self.whole:
            return np.zeros(xy.shape[:-1], bool)
        at_edge = self.grid.at_edge(xy)
        if self.unmapped is not None:
            around = xy[..., None, :] + self.grid.step * [[1, 0], [-1, 0], [0, 1], [0, -1]]
            at_edge = at_edge | self.unmapped.ravel()[self.grid.nearest_cells(around)].any(axis=-1)
        return at_edge

    def resampled(self, rows: int, columns: int) -> "Habitat":
        """The same area in other cells, each habitat if at least half of it is."""

        def mean(values: Flags | Floats) -> Floats:
            return _mean_rows(_mean_rows(values, rows).T, columns).T

        share = mean(self.mask)
        mask = share >= 0.5
        suitability = self.suitability
        if suitability is not None:
            suitability = mask * mean(suitability) / np.maximum(share, 0.5)
        return replace(
            self,
            grid=replace(self.grid, rows=rows, columns=columns),
            mask=mask,
            suitability=suitability,
            unmapped=None if self.unmapped is None else mean(self.unmapped) > 0.5,
        )

    def on_grid(self, grid: Grid) -> "Habitat":
        """The part that another grid covers, in its cells. The habitat may go on beyond that."""
        finer = replace(grid, rows=2 * grid.rows, columns=2 * grid.columns)
        centres = finer.centres()
        cells = self.grid.nearest_cells(centres).reshape(finer.shape)
        covered = self.grid.covers(centres).reshape(finer.shape)
        unmapped = ~covered | (False if self.unmapped is None else self.unmapped.flat[cells])
        return Habitat(
            finer,
            covered & self.mask.flat[cells],
            self.warnings,
            None if self.suitability is None else covered * self.suitability.flat[cells],
            unmapped=None if self.whole else unmapped,
        ).resampled(*grid.shape)

    def with_cells_at(self, xy: Floats) -> "Habitat":
        """With habitat in the cells of these places too."""
        mask = self.mask.copy()
        mask.flat[self.grid.nearest_cells(xy[self.grid.covers(xy)])] = True
        return replace(self, mask=mask)

    def coarsened(self, cells: int) -> "Habitat":
        """With about so many cells of habitat at most; this very map if it has no more."""
        excess = np.sqrt(self.mask.sum() / cells)
        if excess <= 1:
            return self
        return self.resampled(*(max(int(side / excess), 1) for side in self.grid.shape))


def _mean_rows(values: Flags | Floats, rows: int) -> Floats:
    """The mean of the old rows in each new row; where the new are finer, the one beneath it."""
    if rows >= len(values):
        beneath = ((np.arange(rows) + 0.5) * len(values) / rows).astype(int)
        return np.asarray(values[beneath], np.float64)
    edges = np.round(np.linspace(0, len(values), rows + 1)).astype(int)
    return np.array([part.mean(axis=0) for part in np.split(values, edges[1:-1])])
