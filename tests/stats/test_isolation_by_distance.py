import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform
from scipy.stats import pearsonr, permutation_test

import rangeexp_fast as rx
from rangeexp_fast._stats.isolation_by_distance import mantel_test


def study(seed, count, noise):
    random = np.random.default_rng(seed)
    xy = random.random((count, 2))
    return xy, pdist(xy + random.normal(0, noise, xy.shape))


def test_it_agrees_with_every_permutation_by_scipy():
    xy, fst = study(0, 6, 0.3)

    def correlation(order):
        return pearsonr(pdist(xy[order]), fst).statistic

    exact = permutation_test(
        [np.arange(6)], correlation, permutation_type="pairings", alternative="greater"
    )
    ours = mantel_test(squareform(fst), rx.Places(xy))
    assert ours.correlation == pytest.approx(exact.statistic)
    assert ours.p_value == pytest.approx(exact.pvalue, abs=0.015)


def test_shuffled_places_show_nothing():
    xy, fst = study(1, 15, 0.1)
    assert mantel_test(squareform(fst), rx.Places(xy)).p_value < 0.001
    random = np.random.default_rng(1)
    shuffled = [mantel_test(squareform(fst), rx.Places(random.permutation(xy))) for _ in range(5)]
    assert np.median([test.p_value for test in shuffled]) > 0.1


def test_populations_without_a_place_take_no_part():
    xy, fst = study(2, 5, 0.1)
    xy[0] = np.nan
    rest = mantel_test(squareform(fst)[1:, 1:], rx.Places(xy[1:]))
    assert mantel_test(squareform(fst), rx.Places(xy)) == rest
    xy[1] = np.nan
    assert mantel_test(squareform(fst), rx.Places(xy)) is None
