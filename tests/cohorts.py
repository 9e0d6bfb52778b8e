"""A seeded cohort on three contigs, for the tests of whole scans."""

import csv
import shutil
import subprocess

import numpy as np
import pytest
from genotype_files import vcf, write

CALLS = np.array(["0/0", "0/1", "1/1", "./."])


def cohort_text(samples=12, sites=600, missing=0.05, step=50_000, seed=1):
    random = np.random.default_rng(seed)
    dosages = random.binomial(2, random.beta(0.5, 1.5, (sites, 1)), (sites, samples))
    dosages[random.random(dosages.shape) < missing] = 3
    records = [
        f"{('1', '2', 'scaffold_10')[3 * site // sites]} {1 + step * site} . A"
        f" {'GT' if site % 50 == 7 else 'G'} . PASS AA=A GT {' '.join(CALLS[row])}"
        for site, row in enumerate(dosages)
    ]
    return vcf([f"s{sample}" for sample in range(samples)], records)


def write_cohort(folder, form="plain", populations=3, samples=12, **options):
    """Returns the genotype file and the sample table."""
    table = folder / "pops.tsv"
    table.write_text("".join(f"s{s}\tpop{s % populations}\n" for s in range(samples)))
    return write(cohort_text(samples, **options), folder / "cohort", form, block=3000), table


def index(path, *flags):
    if not shutil.which("bcftools"):
        pytest.skip("bcftools is not installed")
    subprocess.run(["bcftools", "index", "-f", *flags, path], check=True)


def assert_same(got, expected, unknown=(), rounded=()):
    """Every number within 1e-9, and the same account of sites and blocks. The
    ``unknown`` columns are undefined, and the ``rounded`` ones rest on single precision."""
    assert got.populations == expected.populations
    for table in ("pairs", "population_table"):
        for column, values in getattr(expected, table).items():
            if column in unknown:
                assert np.isnan(getattr(got, table)[column]).all()
            elif values.dtype.kind == "f":
                close = {
                    "atol": 1e-9,
                    "rtol": 1e-5 if column in rounded else 1e-9,
                    "err_msg": column,
                }
                np.testing.assert_allclose(getattr(got, table)[column], values, **close)
            else:
                assert getattr(got, table)[column].tolist() == values.tolist()
    for key in ("records", "sites_used", "skipped", "blocks", "settings"):
        assert got.summary[key] == expected.summary[key]


def assert_same_pairs(one, other):
    """For scans of the same sites whose samples or settings differ."""
    assert one.summary["sites_used"] == other.summary["sites_used"]
    for column in ("psi", "se", "fst", "delta_het", "z_permutation"):
        np.testing.assert_allclose(one.pairs[column], other.pairs[column], rtol=1e-9)


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def read_tsv(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))
