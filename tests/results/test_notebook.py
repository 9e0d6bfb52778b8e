"""Results in a notebook, and looking things up by name."""

import pytest

import rangeexp_fast as rx


def test_a_pair_is_looked_up_by_name_in_either_order(founder_scan):
    scan = founder_scan(["first", "second", "third"], sites=2000)
    forwards, backwards = scan.pair("third", "first"), scan.pair("first", "third")
    assert forwards["psi"] == scan.psi[2, 0] == -backwards["psi"] > 0
    assert (forwards["pop1"], forwards["source"]) == ("third", "first")
    assert forwards["se"] == backwards["se"]
    with pytest.raises(rx.UsageError, match="no population 'fourth'"):
        scan.pair("first", "fourth")


def test_results_show_as_tables_in_which_names_stay_text(founder_scan):
    scan = founder_scan(["<b>", *"abcdefghi"], sites=2000)
    for result in (scan, scan.pairs, rx.graph(scan), rx.sfs(scan)):
        assert "<td>&lt;b&gt;</td>" in result._repr_html_()
    assert "The first 30 of 45 rows" in scan.pairs._repr_html_()
