"""Keeping and dropping populations without a rescan."""

import numpy as np
import pytest
from cohorts import assert_same, write_cohort

import rangeexp_fast as rx


@pytest.mark.parametrize("options", [{}, {"ancestral": "none", "project": 3, "full_sfs": True}])
def test_it_gives_what_a_scan_of_those_populations_gives(tmp_path, options):
    genotypes, table = write_cohort(tmp_path, populations=4)
    rx.scan(genotypes, table, **options).select(drop="pop1").save(tmp_path / "out")
    pops = {f"s{s}": f"pop{s % 4}" for s in range(12) if s % 4 != 1}
    got, expected = rx.load(tmp_path / "out"), rx.scan(genotypes, pops, **options)
    assert_same(got, expected)
    for column, values in expected.sample_table.items():
        np.testing.assert_array_equal(got.sample_table[column], values)
    full = bool(options)
    np.testing.assert_allclose(*(s.spectrum("pop3", "pop0", full=full) for s in (got, expected)))


def test_the_command_keeps_populations_and_moves_them(cli, founder_scan, tmp_path):
    founder_scan(["a", "b,c", "d", "e"], sites=500).save(tmp_path / "all")
    (places := tmp_path / "places.tsv").write_text("pop\tx\ty\na\t1\t2\nb,c\t3\t4\ne\t5\t6\n")
    choice = ("--keep", "e,a", "--keep", "b,c", "--coords", places)
    cli("select", tmp_path / "all", *choice, "-o", tmp_path / "some")
    some = rx.load(tmp_path / "some")
    assert some.populations == ("a", "b,c", "e")
    assert some.places.xy.tolist() == [[1, 2], [3, 4], [5, 6]]
    refused = cli("select", tmp_path / "all", "--drop", "a", "-o", tmp_path / "all", status=2)
    assert "would replace the whole scan" in refused.stderr


def test_wrong_choices(founder_scan):
    scan = founder_scan(["north", "middle", "south"], sites=100)
    with pytest.raises(rx.UsageError, match=r"--drop: .* South \(did you mean south\?\)"):
        scan.select(drop=["South"])
    with pytest.raises(rx.UsageError, match="leaves 1 population"):
        scan.select(["north", "south"], drop="south")
