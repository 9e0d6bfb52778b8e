"""The core's recursion of coalescence times against scipy's sparse products, on one thread.

    python benches/landscape_speed.py

Both step the same random landscapes through the same generations, and must give the same times.
"""

import time

import numpy as np
from scipy import sparse

from rangeexp_fast._simulate.landscapes.history import Epoch, History, worlds
from rangeexp_fast._simulate.landscapes.landscape import Landscape, random_habitat

LANDSCAPES, GENERATIONS, SIZE, EMIGRATION = 40, 300, 200.0, 0.2


def by_scipy(landscape: Landscape) -> np.ndarray:
    """T ← M T Mᵀ + 1, in single precision, for demes of one size."""
    cells, width = landscape.habitat.size, landscape.habitat.shape[1]
    east, north = landscape.ease.T * EMIGRATION / 4
    moves = sparse.coo_array((cells, cells))
    for shares, step in ((east, 1), (north, width)):
        start = np.flatnonzero(shares)
        moves += sparse.coo_array((shares[start], (start, start + step)), (cells, cells))
    demes = np.flatnonzero(landscape.habitat)
    moves = (moves + moves.T).tocsr()[demes][:, demes]
    backward = (moves + sparse.diags_array(1 - moves.sum(axis=1))).tocsr().astype(np.float32)
    times = np.zeros((len(demes), len(demes)), np.float32)
    for _ in range(GENERATIONS):
        times = backward @ (backward @ times).T
        np.fill_diagonal(times, times.diagonal() * (1 - 1 / SIZE))
        times += 1
    return times


def by_the_core(landscape: Landscape) -> np.ndarray:
    epoch = Epoch("constant", SIZE * landscape.density, EMIGRATION, GENERATIONS)
    return worlds([History.from_equilibrium(landscape, epoch)])[0].times


if __name__ == "__main__":
    random, seconds = np.random.default_rng(0), np.zeros(2)
    for _ in range(LANDSCAPES):
        landscape, results = Landscape.even(random_habitat(random)), []
        for k, step in enumerate((by_scipy, by_the_core)):
            start = time.process_time()
            results.append(step(landscape))
            seconds[k] += time.process_time() - start
        np.testing.assert_allclose(*results, rtol=1e-3)
    scipy, core = 1000 * seconds / LANDSCAPES
    print(f"A landscape takes {core:.1f} ms, and {scipy:.0f} ms with scipy: {scipy / core:.1f} ×")
