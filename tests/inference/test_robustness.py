"""The report's table of the tests without each population."""

import pytest

import rangeexp_fast as rx


def test_each_row_is_what_detect_says_without_that_population():
    scan = rx.simulate("recent-wave", seed=4, snps=3000, random_demes=9, threads=1).scan()
    rows = rx.detect(scan)._without_each()
    assert [row.population for row in rows] == list(scan.populations)
    for row in rows[::4]:
        alone = rx.detect(scan.select(drop=row.population))
        assert row.p_global == alone.p_global
        assert row.p_geography == pytest.approx(alone.p_geography, abs=0.01)
        assert row.probabilities[1] == pytest.approx(alone.statistic, abs=0.02)
