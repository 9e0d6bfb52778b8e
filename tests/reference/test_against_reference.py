"""The fast path gives what the reference gives, on random files and on real ones."""

import csv
import os
import random
from unittest import mock

import numpy as np
import pytest
from genotype_files import FORMATS, vcf, write
from hypothesis import given, settings
from hypothesis import strategies as st

import rangeexp_fast as rx
from rangeexp_fast import reference

pytest.importorskip("cyvcf2")

CONTIGS = ("1", "2", "scaffold_10")
ODD_ALLELES = ("A .", "A C,G", "AT A", "A *", "N C", "A A", "A <NON_REF>", "A <DEL>", "A C,G,<*>")
ODD_ALLELES += ("A <*>,C", "A *,-,C", "- A,C", "A C,N", "I D", "A -", "AT CT", "AT CG", "AT A,*")
ODD_AA = (".", "AA=.", "AA=N", "AA=-", "AA=?", "AA=T", "AA=AC", "AAChange=C")


@st.composite
def cohorts(draw):
    """Hypothesis picks the kind of cohort; a seeded generator fills in the calls."""
    return {
        "seed": draw(st.integers(0, 2**32)),
        "sizes": draw(st.lists(st.sampled_from([1, 2, 3, 8, 17, 33, 70]), min_size=2, max_size=4)),
        "sites": draw(st.sampled_from([3, 20, 70, 140])),
        "ploidies": draw(st.sampled_from([(2,), (2,), (1,), (1, 2), (2, 4), (1, 2, 3, 6)])),
        "missing": draw(st.sampled_from([0, 0, 0.02, 0.4])),
        "half": draw(st.sampled_from([0, 0, 0.1])),
        "marks": draw(st.sampled_from(["|", "/", "/|"])),
        "layouts": draw(
            st.sampled_from([["GT"], ["GT:AD:DP:GQ"], ["GT", "GT:DP", "GT:GQ:AD:DP", "DP"]])
        ),
        "shuffled": draw(st.booleans()),
        "span": draw(st.sampled_from([500, 900_000, 90_000_000])),
    }


def random_call(chance, kind, layout, ploidy, frequency, top_allele):
    alleles = [str(int(chance.random() < frequency)) for _ in range(ploidy)]
    if top_allele > 1 and chance.random() < 0.1:
        alleles[-1] = str(top_allele)
    alleles = ["." if chance.random() < kind["half"] else allele for allele in alleles]
    if chance.random() < kind["missing"]:
        if chance.random() < 0.3:
            return "."
        alleles = ["."] * ploidy
    values = {
        "GT": chance.choice(kind["marks"]).join(alleles),
        "AD": f"{chance.randrange(30)},{chance.randrange(300)}",
        "DP": chance.choice([".", "0", "4", "5", "12", "31", "127", "1000", "40000"]),
        "GQ": chance.choice([".", "3", "19", "20", "99", "99"]),
    }
    fields = [values[key] for key in layout.split(":")]
    return ":".join(fields[: chance.randint(1, 4)] if chance.random() < kind["half"] else fields)


def random_cohort(kind):
    """Sample names, their populations, records, and a FASTA of ancestral bases."""
    chance = random.Random(kind["seed"])
    pops = {f"p{i}_{j}": f"p{i}" for i, size in enumerate(kind["sizes"]) for j in range(size)}
    samples = [*pops, "out1", "out2", "unlisted"]
    if kind["shuffled"]:
        chance.shuffle(samples)
    ploidies = [chance.choice(kind["ploidies"]) for _ in samples]
    records = []
    for site in range(kind["sites"]):
        ordinary = site == 0 or chance.random() < 0.8
        alleles = chance.choice(["A C", "C A", "a c", "A C,<NON_REF>"] if ordinary else ODD_ALLELES)
        info = chance.choice(["AA=A", "AA=c", "AAChange=T;AA=C|||"])
        info = chance.choice(ODD_AA) if site and chance.random() < 0.15 else info
        status = chance.choice(["PASS"] * 5 + [".", "q10"]) if site else "PASS"
        layout = chance.choice(kind["layouts"]) if site else "GT"
        top = 0 if alleles.endswith(".") else alleles.count(",") + 1
        frequency = chance.choice([0, 0.1, 0.4, 0.7, 1]) if top else 0
        fixed = chance.choice([0, 1, 0.5]) if top else 0
        calls = [
            "0/0"
            if name.startswith("out") and not site
            else random_call(chance, kind, layout, n, fixed if "out" in name else frequency, top)
            for name, n in zip(samples, ploidies, strict=True)
        ]
        place = f"{chance.choice(CONTIGS)} {chance.randint(1, kind['span'])}" if site else "1 1"
        records.append(f"{place} . {alleles} . {status} {info} {layout} {' '.join(calls)}")
    fasta = ""
    for contig in CONTIGS:
        bases = "A" + "".join(chance.choices("AACCacN-G", k=499))
        fasta += f">{contig} ancestor\n" + "".join(
            bases[i : i + 60] + "\n" for i in range(0, 500, 60)
        )
    return samples, pops, records, fasta


def scan_in_chunks(chunk, *arguments, **options):
    with mock.patch.dict(os.environ, {"RANGEEXP_CHUNK_BYTES": str(chunk)} if chunk else {}):
        return rx.scan(*arguments, **options)


chunks = st.sampled_from([None, 64, 301, 4096])
blocks = st.sampled_from([7, 113, 1024, 0xFF00])


@settings(max_examples=int(os.environ.get("RANGEEXP_TEST_EXAMPLES", 50)))
@given(
    kind=cohorts(),
    form=st.sampled_from(FORMATS),
    block=blocks,
    chunk=chunks,
    threads=st.integers(1, 3),
    ancestral=st.sampled_from(["auto", "aa", "ref", "outgroup", "fasta", "none"]),
    windows=st.sampled_from([{}, {"unlinked": True}, {"block_size": 100}]),
    options=st.fixed_dictionaries(
        {},
        optional={
            "project": st.sampled_from([2, 3, 4, 9]),
            "min_dp": st.sampled_from([0, 1, 5, 128]),
            "min_gq": st.just(20),
            "max_blocks": st.sampled_from([1, 5, 30]),
            "keep_filtered": st.just(True),
            "full_sfs": st.just(True),
            "individuals": st.just(True),
            "between_individuals": st.just(True),
        },
    ),
)
def test_random_cohorts(
    tmp_path_factory, kind, form, block, chunk, threads, ancestral, windows, options
):
    folder = tmp_path_factory.mktemp("cohort")
    options = options | windows | {"ancestral": ancestral}
    if options.get("between_individuals"):
        options |= {"project": 2, "full_sfs": False, "individuals": False}
    if options.get("individuals"):
        kind = kind | {"sizes": [min(size, 3) for size in kind["sizes"]]}
    if ancestral == "fasta":
        kind = kind | {"span": 500}
        options["ancestral_fasta"] = folder / "ancestor.fa"
    elif ancestral == "outgroup":
        options["outgroup"] = ["out1", "out2"]
    samples, pops, records, fasta = random_cohort(kind)
    (folder / "ancestor.fa").write_text(fasta)
    text = vcf(samples, records)
    slow = reference.scan(write(text, folder / "plain"), pops, **options)
    path = write(text, folder / "cohort", form, block)
    try:
        fast = scan_in_chunks(chunk, path, pops, threads=threads, **options)
    except rx.DataError:
        # Only a scan in which no pair has a single site may be refused.
        if any(cells.any() for cells in slow.spectra.values()):
            raise
    else:
        assert reference.differences(fast, slow) == []


PLAIN_KIND = {"seed": 1, "sites": 40, "ploidies": (2,), "missing": 0.1, "half": 0, "marks": "/"}
PLAIN_KIND |= {"layouts": ["GT:DP"], "shuffled": True, "span": 10**6}


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ({"sizes": [2100, 300, 1], "sites": 20, "missing": 0, "layouts": ["GT"]}, {}),
        ({"sizes": [2100, 300], "sites": 20, "shuffled": False}, {"min_dp": 5, "project": 40}),
        ({"sizes": [12, 7], "sites": 200, "layouts": ["GT"]}, {"individuals": True}),
    ],
)
def test_large_and_many_populations(tmp_path, kind, options):
    samples, pops, records, _ = random_cohort(PLAIN_KIND | kind)
    text = vcf(samples, records)
    slow = reference.scan(write(text, tmp_path / "plain"), pops, **options)
    for form in ("bgzf", "bcf"):
        fast = rx.scan(write(text, tmp_path / form, form), pops, **options)
        assert reference.differences(fast, slow) == []


@settings(max_examples=15)
@given(kind=cohorts(), forms=st.lists(st.sampled_from(FORMATS), min_size=2, max_size=2))
def test_files_with_their_samples_in_another_order(tmp_path_factory, kind, forms):
    folder = tmp_path_factory.mktemp("parts")
    samples, pops, records, _ = random_cohort(kind | {"ploidies": (2,), "missing": 0, "half": 0})
    on_first = [record for record in records if record.startswith("1 ")]
    others = [record.split() for record in records if not record.startswith("1 ")]
    reversed_ = [" ".join(fields[:9] + fields[:8:-1]) for fields in others]
    parts = [
        write(vcf(samples, on_first), folder / "first", forms[0]),
        write(vcf(samples[::-1], reversed_), folder / "second", forms[1]),
    ]
    whole = write(vcf(samples, records), folder / "whole")
    assert reference.differences(rx.scan(parts, pops), reference.scan(whole, pops)) == []


@settings(max_examples=10)
@given(kind=cohorts(), form=st.sampled_from(FORMATS), block=blocks, chunk=chunks)
def test_threads_change_no_bit(tmp_path_factory, kind, form, block, chunk):
    samples, pops, records, _ = random_cohort(kind | {"sites": 140, "ploidies": (2, 4)})
    path = write(vcf(samples, records), tmp_path_factory.mktemp("threads") / "cohort", form, block)
    one, three = (scan_in_chunks(chunk, path, pops, threads=threads) for threads in (1, 3))
    np.testing.assert_equal(dict(one.pairs), dict(three.pairs))
    assert one.summary == three.summary


def test_the_reference_by_hand(tmp_path):
    calls = ["1/1 0/1", "1/1 0/1", "1/1 0/1", "0/1 1/1", "0/1 0/1", "1/1 1/1", "0/0 0/1", "1/. 0/1"]
    records = [
        f"{1 + site % 2} {site + 1} . A C . . AA=A GT {two}" for site, two in enumerate(calls)
    ]
    path = write(vcf(["a", "b"], records), tmp_path / "two.vcf")
    pairs = reference.scan(path, individuals=True).pairs
    # f21 = 3, f12 = 1, f11 = 1. The contigs hold (N, D) = (2, 3) and (0, 2).
    variance = ((2 / 3 - 0.4) ** 2 * 3 / 2 + 0.4**2 * 2 / 3) / 2
    expected = {
        "psi": 0.4,
        "se": variance**0.5,
        "shared": 5,
        "z_binomial": 1,
        "p_binomial": 10 / 16,
        "z_permutation": 1,
        "fst": 1 - 3.5 / 3,
        "delta_het": 2 / 7 - 6 / 8,
    }
    assert {column: pairs[column][0] for column in expected} == pytest.approx(expected)


@pytest.fixture
def small(tmp_path):
    samples, pops, records, _ = random_cohort(PLAIN_KIND | {"sizes": [3, 4]})
    (tmp_path / "pops").write_text("".join(f"{s}\t{p}\n" for s, p in pops.items()))
    return write(vcf(samples, records), tmp_path / "cohort.vcf"), tmp_path / "pops"


def test_verify(cli_process, small):
    done = cli_process("verify", small[0], "--pops", small[1], "--min-dp", 5, "--project", 3)
    assert "agrees with the reference" in done.stdout


def test_verify_fails_on_a_disagreement(small):
    from click.testing import CliRunner

    from rangeexp_fast._cli.verify import command

    other = reference.scan(*small, min_dp=5)
    with mock.patch.object(reference, "scan", return_value=other):
        done = CliRunner().invoke(command, [str(small[0]), "--pops", str(small[1])])
    assert isinstance(done.exception, rx.DataError)
    assert "psi: 1 of 1 differ, first for p0 and p1" in str(done.exception)


@pytest.mark.parametrize("name", ["hgdp_chimp.bcf", "hgdp_chimp.vcf.gz"])
@pytest.mark.parametrize("options", [{"ancestral": "aa"}, {"outgroup": "Clint"}])
def test_hgdp_gives_the_values_of_rangeexpansion(data, name, options):
    scan = rx.scan(data / "hgdp" / name, data / "hgdp/pops.tsv", **options)
    with (data / "hgdp/expected_psi.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    at = scan.populations.index
    found = [scan.psi[at(row["pop1"]), at(row["pop2"])] for row in rows]
    assert len(found) == 1378
    np.testing.assert_allclose(found, [float(row["psi"]) for row in rows], rtol=0, atol=1e-9)


def agreed(path, pops, **options):
    scan = rx.scan(path, pops, **options)
    assert reference.differences(scan, reference.scan(path, pops, **options)) == []
    return scan


def test_ceu_is_further_from_the_origin_than_yri(data):
    scan = agreed(data / "yri_ceu/yri_ceu.vcf.gz", data / "yri_ceu/popfile.txt")
    assert scan.populations == ("CEU", "YRI")
    assert scan.psi[0, 1] == pytest.approx(0.156, abs=0.0005)


def test_amphipod(data):
    assert agreed(data / "amphipod/amphipod.vcf.gz", data / "amphipod/pops.tsv").summary["blocks"][
        "folded"
    ]


def test_anolis(data):
    scan = agreed(data / "anolis/anolis.vcf.gz", data / "anolis/meta.csv", population_column="pop")
    assert scan.summary["records"] == 3249


@pytest.mark.parametrize("options", [{}, {"project": 4, "min_dp": 8, "min_gq": 20}])
def test_arenosa_with_mixed_ploidy(data, options):
    from cyvcf2 import VCF

    path = data / "arenosa/arenosa.vcf.gz"
    pops = {sample: sample.split("_")[0] for sample in VCF(str(path)).samples}
    assert agreed(path, pops, full_sfs=True, **options).summary["records"] == 200
