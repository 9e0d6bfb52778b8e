"""A VCF Zarr store gives what its VCF gives."""

import sys

import numpy as np
import pytest
from cohorts import assert_same_pairs
from genotype_files import vcf, write
from notice_codes import codes

import rangeexp_fast as rx

zarr = pytest.importorskip("zarr")

SITES, SAMPLES = 300, [f"{name}{k}" for name in "abc" for k in range(4)]
POPS = {sample: sample[0] for sample in SAMPLES}
RANDOM = np.random.default_rng(3)
CALLS = RANDOM.binomial(1, RANDOM.random((SITES, 1, 1)), (SITES, len(SAMPLES), 2)).astype("i1")
CALLS[RANDOM.random(CALLS.shape[:2]) < 0.1] = -1
DEPTHS = RANDOM.integers(1, 20, CALLS.shape[:2], dtype="i2")
FILTERS = RANDOM.choice(["PASS", ".", "q10"], SITES)
ANCESTORS = RANDOM.choice(list("AAG."), SITES)


def store(path, version=2):
    arrays = {
        "sample_id": np.array(SAMPLES, "T"),
        "contig_id": np.array(["one", "two"], "T"),
        "filter_id": np.array(["PASS", "q10"], "T"),
        "variant_contig": np.arange(SITES) // 200,
        "variant_position": np.arange(1, SITES + 1) * 100,
        "variant_allele": np.array([["A", "G", ""]] * SITES, "T"),
        "variant_filter": FILTERS[:, None] == ["PASS", "q10"],
        "variant_AA": ANCESTORS.astype("T"),
        "call_genotype": CALLS,
        "call_DP": DEPTHS,
    }
    group = zarr.open_group(path, mode="w", zarr_format=version)
    for name, values in arrays.items():
        group.create_array(name, data=values, chunks=(70, 5, 2)[: values.ndim])
    return path


def as_vcf(path):
    records = []
    for n in range(SITES):
        calls = (f"{a}/{b}:{dp}" for (a, b), dp in zip(CALLS[n], DEPTHS[n], strict=True))
        site = f"{['one', 'two'][n // 200]} {100 * n + 100} . A G . {FILTERS[n]} AA={ANCESTORS[n]}"
        records.append(f"{site} GT:DP {' '.join(calls).replace('-1', '.')}")
    return write(vcf(SAMPLES, records), path)


@pytest.mark.parametrize(("version", "options"), [(2, {}), (3, {"min_dp": 5, "regions": "one"})])
def test_a_store_gives_what_its_vcf_gives(tmp_path, version, options):
    scan = rx.scan(store(tmp_path / "s.vcz", version), POPS, **options)
    assert_same_pairs(scan, rx.scan(as_vcf(tmp_path / "s.vcf"), POPS, **options))


def test_damage_is_noticed(tmp_path):
    path = store(tmp_path / "s.vcz")
    (path / "call_genotype" / "1.0.0").unlink()
    assert "zarr-chunks-absent" in codes(rx.scan(path, POPS))
    (path / "call_genotype" / "2.0.0").write_bytes(b"not a chunk")
    with pytest.raises(rx.DataError, match="call_genotype cannot be read"):
        rx.scan(path, POPS)
    (path / "variant_allele" / ".zarray").unlink()
    with pytest.raises(rx.DataError, match="no array variant_allele"):
        rx.scan(path, POPS)


def test_the_extra_is_named_where_zarr_is_not_installed(tmp_path, monkeypatch):
    path = store(tmp_path / "s.vcz")
    monkeypatch.setitem(sys.modules, "zarr", None)
    with pytest.raises(rx.DataError, match=r"rangeexp-fast\[zarr\]"):
        rx.scan(path, POPS)
