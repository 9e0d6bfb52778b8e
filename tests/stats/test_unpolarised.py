"""ψ without ancestral alleles."""

import numpy as np
import pytest
from cohorts import assert_same, cohort_text, contents, write_cohort

import rangeexp_fast as rx
from rangeexp_fast._results.scan import contents_of
from rangeexp_fast._results.unpolarised import unpolarised


@pytest.fixture(scope="module")
def chain():
    """Derived copies among 10 in five populations, each founded from the one before."""
    random = np.random.default_rng(2)
    frequencies = [random.beta(0.3, 1.2, 20_000)]
    for _ in range(4):
        frequencies.append(random.binomial(15, frequencies[-1]) / 15)
    return random.binomial(10, np.transpose(frequencies))


def test_at_two_copies_it_is_the_contrast_of_heterozygosities(chain):
    scan = rx.scan_counts(chain, 10, "abcde", ancestral="none")
    h = scan.population_table["heterozygosity"]
    np.testing.assert_allclose(scan.psi, (h - h[:, None]) / (h + h[:, None]), atol=1e-12)


@pytest.mark.parametrize("project", [2, 5])
def test_it_is_psi_with_every_site_given_both_ways(chain, project):
    contigs = np.arange(len(chain)) % 50
    scan = rx.scan_counts(chain, 10, "abcde", ancestral="none", contigs=contigs, project=project)
    both = np.concatenate([chain, 10 - chain])
    twice = rx.scan_counts(both, 10, "abcde", contigs=np.tile(contigs, 2), project=project)
    for column in ("psi", "se", "fst"):
        np.testing.assert_allclose(scan.pairs[column], twice.pairs[column], atol=1e-12)
    np.testing.assert_allclose(2 * scan.spectrum("a", "e"), twice.spectrum("a", "e"))


@pytest.mark.parametrize(
    "options",
    [{}, {"individuals": True}, {"project": 4, "full_sfs": True}, {"between_individuals": True}],
)
def test_swapping_ref_and_alt_changes_no_byte(tmp_path, options):
    def swapped(line):
        fields = line.split("\t")
        calls = [call.translate(str.maketrans("01", "10")) for call in fields[9:]]
        return "\t".join([*fields[:3], fields[4], fields[3], *fields[5:9], *calls])

    genotypes, table = write_cohort(tmp_path)
    lines = cohort_text().splitlines()
    for name, every in (("plain", 10**6), ("swapped", 3)):
        records = [
            swapped(line) if number % every == 1 and line[0] != "#" else line
            for number, line in enumerate(lines)
        ]
        genotypes.write_text("\n".join(records) + "\n")
        rx.scan(genotypes, table, ancestral="none", **options).save(tmp_path / name)
    assert contents(tmp_path / "plain") == contents(tmp_path / "swapped")


@pytest.mark.parametrize("options", [{}, {"individuals": True}])
def test_parts_merge_to_the_whole(tmp_path, options):
    genotypes, table = write_cohort(tmp_path)
    whole, *parts = (
        rx.scan(genotypes, table, ancestral="none", regions=regions, **options)
        for regions in ((), "1", "2,scaffold_10")
    )
    merged = rx.merge(parts)
    assert_same(merged, whole)
    by_block = [contents_of(scan).sums.diversity_blocks for scan in (merged, whole)]
    np.testing.assert_allclose(*by_block, rtol=1e-5)


def test_a_polarised_scan_gives_the_unpolarised_one(chain):
    direct = rx.scan_counts(chain, 10, "abcde", ancestral="none")
    derived = unpolarised(rx.scan_counts(chain, 10, "abcde", project=4))
    for column in ("psi", "se", "fst", "shared"):
        np.testing.assert_allclose(derived.pairs[column], direct.pairs[column], rtol=1e-5)


def test_the_headline_doubts_a_source_that_only_the_reference_genome_makes(cli, chain, tmp_path):
    # REF is the allele of one genome from the last population, the furthest from the origin.
    derived_is_ref = np.random.default_rng(3).random(len(chain)) < chain[:, -1] / 10
    alt = np.where(derived_is_ref[:, None], 10 - chain, chain)
    for name, counts, doubted in (("ref", alt, True), ("true", chain, False)):
        rx.scan_counts(counts, 10, "abcde").save(tmp_path / name)
        said = cli("select", tmp_path / name, "-o", tmp_path / "out").stdout
        assert ("to e as the source; without them, it points to a" in said) == doubted
        assert ("a is nearest the origin" in said) != doubted
