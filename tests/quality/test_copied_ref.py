"""Ancestral alleles that are REF at every site: a simulator's truth, or a copy of one genome."""

import numpy as np
import pytest
from notice_codes import codes, fields

import rangeexp_fast as rx

pytestmark = pytest.mark.filterwarnings("ignore::rangeexp_fast.DataWarning")

CODE = "ancestral-copies-ref"


def dadi_file(path, *, copied, seed=0):
    """Four islands. Allele1 is the ancestor's, or if ``copied`` that of a genome from b."""
    random = np.random.default_rng(seed)
    ancestor = random.beta(0.3, 1.5, 4000)
    frequencies = random.binomial([10, 10, 10, 4], ancestor[:, None]) / [10, 10, 10, 4]
    second = random.binomial(12, frequencies)
    if copied:
        second = np.where((random.random(4000) < frequencies[:, 1])[:, None], 12 - second, second)
    lines = ["In Out Allele1 a b c d Allele2 a b c d Gene Position"]
    for n, row in enumerate(second):
        lines.append(" ".join(map(str, ["-A-", "-A-", "A", *12 - row, "G", *row, 1, 1 + 999 * n])))
    path.write_text("\n".join(lines) + "\n")
    return path


@pytest.mark.parametrize("project", [2, 6])
def test_a_copy_is_named_also_once_saved(tmp_path, project):
    path = dadi_file(tmp_path / "snps", copied=True)
    rx.scan(path, project=project, shard_dir=tmp_path / "shards").save(tmp_path / "out")
    assert fields(rx.load(tmp_path / "out"), CODE)["nearer"] == "b"
    assert CODE not in codes(rx.scan(path, ancestral="none"))


@pytest.mark.parametrize("seed", range(5))
def test_a_true_ancestor_as_ref_is_left_alone(tmp_path, seed):
    assert CODE not in codes(rx.scan(dadi_file(tmp_path / "snps", copied=False, seed=seed)))


def test_ancestral_alleles_that_differ_from_ref_are_no_copy(tmp_path):
    path = dadi_file(tmp_path / "snps", copied=True)
    path.write_text(path.read_text().replace("-A- -A-", "-A- -G-", 50))
    assert CODE not in codes(rx.scan(path))


def test_a_fasta_that_is_the_reference(tmp_path):
    path, fasta = dadi_file(tmp_path / "snps", copied=True), tmp_path / "reference.fa"
    fasta.write_text(">1\n" + "A" * 4_000_000 + "\n")
    assert CODE in codes(rx.scan(path, ancestral_fasta=fasta))
