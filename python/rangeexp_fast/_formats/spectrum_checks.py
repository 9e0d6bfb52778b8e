"""Accepts a spectrum only if ψ can be read from it."""

import numpy as np

from rangeexp_fast._base.errors import DataError, UsageError
from rangeexp_fast._base.types import Floats
from rangeexp_fast._formats.spectrum_files import RawSpectrum, commoner_cells


def usable_cells(
    raw: RawSpectrum, pair: tuple[str, str], copies: tuple[int | None, int | None]
) -> tuple[Floats, bool]:
    """The counts of sites, with the first population's copies as the rows, and whether they are
    folded. realSFS does not mark its folded spectra, but their empty half shows it."""
    source = raw.source
    cells = _as_matrix(raw, pair, copies).copy()
    masked = raw.masked.reshape(cells.shape).copy()
    for corner in ((0, 0), (-1, -1)):
        if not np.isfinite(cells[corner]):
            cells[corner] = 0
        masked[corner] = False
    if (cells[~masked] < 0).any():
        raise DataError(
            f"{source}: some cells are negative. If they are logarithms, as early versions of "
            "realSFS wrote, turn them into numbers of sites"
        )
    commoner, filled = commoner_cells(cells.shape), ~masked & (cells > 0)
    if not filled.any():
        raise DataError(f"{source}: the spectrum holds no sites")
    folded = raw.folded or not (filled & commoner).any()
    if folded:
        cells[commoner & ~filled], masked[commoner] = 0, False
    if (unknown := masked | ~np.isfinite(cells)).any():
        raise DataError(
            f"{source}: cell {tuple(np.argwhere(unknown)[0].tolist())} is masked or not a number. "
            "Projection needs every cell but the two monomorphic corners; give the whole spectrum"
        )
    if cells.sum() < 1.01:
        raise DataError(
            f"{source}: the cells add up to {cells.sum():.3g}, so they are proportions. The tests "
            "need numbers of sites; multiply by that number, or do not normalise"
        )
    return cells, folded


def _as_matrix(
    raw: RawSpectrum, pair: tuple[str, str], copies: tuple[int | None, int | None]
) -> Floats:
    cells, source = raw.cells, raw.source
    if cells.ndim == 1 and not raw.populations:
        rows, columns = copies
        if rows is None or columns is None:
            raise UsageError(
                f"{source}: the file does not state its shape. Give the gene copies (twice the "
                f"number of diploids) of each population: --copies {pair[0]}=N --copies {pair[1]}=N"
            )
        if len(cells) != (rows + 1) * (columns + 1):
            diploids = len(cells) == (2 * rows + 1) * (2 * columns + 1)
            raise DataError(
                f"{source}: {len(cells):,} values, but {rows} and {columns} copies make "
                f"{(rows + 1) * (columns + 1):,}. "
                + ("Count two copies for each diploid" if diploids else "Check --copies")
            )
        return cells.reshape(rows + 1, columns + 1)
    if cells.ndim != 2 or not cells.size:
        raise DataError(
            f"{source}: the spectrum has the shape {cells.shape}, and ψ needs that of two "
            "populations; marginalise it, or estimate one for each pair"
        )
    for name, given, side in zip(pair, copies, cells.shape, strict=True):
        if given not in (None, side - 1):
            raise DataError(
                f"{source}: the spectrum has {side - 1} copies of {name}, not {given}. "
                "Check --copies and the order of the two populations"
            )
    return cells
