"""The reads may be in other fields than AD, and must be what they claim."""

import numpy as np
import pytest
from cohorts import CALLS, assert_same
from genotype_files import vcf, write

import rangeexp_fast as rx
from rangeexp_fast import reference

POPS = {f"s{sample}": f"pop{sample % 3}" for sample in range(12)}
DECLARED = "".join(
    f'##FORMAT=<ID={key},Number={number},Type={kind},Description="x">\n'
    for key, number, kind in [
        *((key, "1", "Integer") for key in ("RD", "RO")),
        ("AO", "A", "Integer"),
        ("CATG", "1", "String"),
    ]
)


def written(folder, keys, cell, form="plain"):
    """REF is T and ALT is C. ``cell`` writes the reads of those two."""
    random = np.random.default_rng(1)
    dosages = random.binomial(2, random.beta(0.5, 1, (300, 1)), (300, len(POPS)))
    depths = random.poisson(9, dosages.shape)
    alt = random.binomial(depths, np.array([0.01, 0.5, 0.99])[dosages])
    each = zip(CALLS[dosages].flat, (depths - alt).flat, alt.flat, strict=True)
    cells = np.reshape([f"{call}:{cell(*reads)}" for call, *reads in each], dosages.shape)
    records = [f"1 {n + 1} . T C . . . GT:{keys} {' '.join(row)}" for n, row in enumerate(cells)]
    text = vcf(list(POPS), records).replace("#CHROM", f"{DECLARED}#CHROM")
    return write(text, folder / keys.replace(":", "-"), form)


@pytest.mark.parametrize("form", ["plain", "bcf"])
@pytest.mark.parametrize(
    ("keys", "cell"),
    [("RD:AD", "{0}:{1}"), ("AO:RO", "{1}:{0}"), ("CATG", "{1},0,{0},0"), ("RD:AD", "77:{0},{1}")],
)
def test_other_fields_give_what_ad_gives(tmp_path, keys, cell, form):
    expected = rx.scan(written(tmp_path, "AD", "{},{}".format), POPS, use_reads=True)
    path = written(tmp_path, keys, cell.format, form)
    found = rx.scan(path, POPS, use_reads=True)
    assert_same(found, expected)
    assert not reference.differences(found, reference.scan(path, POPS, use_reads=True))


def test_the_reads_of_alt_alone_are_not_taken_for_a_depth(tmp_path):
    scan = rx.scan(written(tmp_path, "RD:AD", "{}:{}".format), POPS)
    assert scan.summary["flagged"] == {}


@pytest.mark.parametrize(
    "cell",
    [lambda a, b: f"{(a + b) // 2},{(a + b + 1) // 2}", lambda a, b: f"{max(a, b)},{min(a, b)}"],
)
def test_depths_that_contradict_the_calls_are_refused(tmp_path, cell):
    with pytest.raises(rx.DataError, match="AD is not the reads of REF and of ALT"):
        rx.scan(written(tmp_path, "AD", cell), POPS, use_reads=True)


def test_too_few_values_are_refused(tmp_path):
    with pytest.raises(rx.DataError, match=r"1:1.*CATG has 2 values"):
        rx.scan(written(tmp_path, "CATG", "{},{}".format), POPS, use_reads=True)
