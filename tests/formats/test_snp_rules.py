"""Which records are SNPs: each form gives the numbers of the plain one, in the reference too."""

import random

import numpy as np
import pytest
from cohorts import assert_same
from genotype_files import META, vcf, write
from notice_codes import codes, fields

import rangeexp_fast as rx
from rangeexp_fast import reference
from rangeexp_fast._notices.quality import SKIP_REMEDIES

pytest.importorskip("cyvcf2")

# More than 128, so that every stage of the vector kernels has its turn.
POPS = {f"s{number}": "AB"[number % 2] for number in range(140)}
FORMS = pytest.mark.parametrize("form", ["plain", "bcf"])


def records(alleles="A C", codes="01.", ploidy=2, status="PASS", info="AA=A", shift=0, sites=9):
    """The same calls every time, with ``codes`` for the first base, the second and neither."""
    chance, lines = random.Random(1), []
    for site in range(1, sites + 1):
        weights = [3, site, site % 2]
        calls = ("/".join(chance.choices(codes, weights, k=ploidy)) for _ in POPS)
        lines.append(f"1 {10 * site - shift} . {alleles} . {status} {info} GT {' '.join(calls)}")
    return lines


@pytest.fixture
def scan(tmp_path):
    def run(lines, form="plain", meta=META, **options):
        path = write(vcf(POPS, lines, meta), tmp_path / "in", form)
        fast = rx.scan(path, POPS, **options)
        assert reference.differences(fast, reference.scan(path, POPS, **options)) == []
        return fast

    return run


@FORMS
@pytest.mark.parametrize("ploidy", [1, 2, 4])
@pytest.mark.parametrize(
    ("alleles", "codes"),
    [("A <*>,C", "021"), ("A C,*", "012"), ("A -,<NON_REF>,C,<DEL>", "031"), ("N A,C", "120")],
)
def test_calls_of_symbols_and_gaps_beside_a_snp_are_missing(scan, form, ploidy, alleles, codes):
    assert_same(scan(records(alleles, codes, ploidy), form), scan(records(ploidy=ploidy)))


def test_a_gap_in_ref_is_not_an_ancestral_allele(scan):
    lines = records("- A,C", "120", sites=2) + records(shift=1)
    assert scan(lines, ancestral="ref").summary["skipped"] == {"ancestral_unknown": 2}
    assert scan(lines, ancestral="none").summary["skipped"] == {}


@FORMS
@pytest.mark.parametrize("aa", ["TGCA", "tgcn", "C"])
def test_padded_snps(scan, form, aa):
    padded = records("TGAA tgca,<*>", "012", info=f"AA={aa}", shift=2)
    assert_same(scan(padded, form, unlinked=True), scan(records(info="AA=C"), unlinked=True))


def test_a_padded_snp_is_polarised_at_its_own_position(scan, tmp_path):
    (tmp_path / "ancestor.fa").write_text(">1\n" + "AAAAAAAAAC\n" * 9)
    options = {"ancestral_fasta": tmp_path / "ancestor.fa"}
    padded = scan(records("AAA AAC", shift=2), **options)
    assert_same(padded, scan(records(), **options))
    assert padded.psi[0, 1] == scan(records(info="AA=C")).psi[0, 1]


def test_an_aa_that_may_be_of_the_padding_is_not_used(scan):
    lines = records("AGA AGC", shift=5, sites=1) + records()
    assert scan(lines).summary["skipped"] == {"ancestral_unknown": 1}


@pytest.mark.parametrize("alleles", ["I D", "A -", "AT CG", "AT A,*", "TA TN", "12 13", "A <DEL>"])
def test_what_is_not_a_snp(scan, alleles):
    assert scan(records(alleles, shift=5, sites=1) + records()).summary["skipped"] == {"not_snp": 1}


@FORMS
def test_a_filter_that_includes_pass(scan, form):
    meta = META + "".join(f'##FILTER=<ID={n},Description="">\n' for n in ("GENOTYPED", "NOPASS"))
    statuses = ["PASS;GENOTYPED", "GENOTYPED;PASS", "GENOTYPED", "NOPASS;q10"]
    lines = [records(status=status, shift=n)[0] for n, status in enumerate(statuses)]
    assert scan(lines, form, meta).summary["skipped"] == {"filtered": 2}


@pytest.mark.parametrize(("form", "call"), [("plain", "NA/NA"), ("plain", "0/2"), ("bcf", "0/2")])
def test_unreadable_calls_stop_a_scan_unless_they_may_be_skipped(scan, form, call):
    lines = records()
    lines.insert(3, records(shift=5)[3].rsplit(" ", 1)[0] + " " + call)
    with pytest.raises(rx.DataError, match=r"1:35: sample s139: .*--skip-unreadable"):
        scan(lines, form)
    skipping = scan(lines, form, skip_unreadable=True)
    assert skipping.summary["skipped"] == {"unreadable": 1}
    assert skipping.psi[0, 1] == scan(records()).psi[0, 1]


def test_a_skipped_record_leaves_no_mark_on_the_next(tmp_path):
    lines = ["1 5 . A C . . AA=A GT:DP 0/1:1 0/1:many", "1 9 . A C . . AA=A GT:DP 1/1:9 0/1:9"]
    path = write(vcf("ab", lines), tmp_path / "in")
    assert rx.scan(path, individuals=True, min_dp=5, skip_unreadable=True).psi[0, 1] == 1


def test_a_damaged_line_is_never_skipped(scan):
    with pytest.raises(rx.DataError, match="columns"):
        scan([*records(), "1 95 . A C . . AA=A GT 0/1"], skip_unreadable=True)


@pytest.mark.parametrize(
    ("odd", "reason"),
    [
        ({"status": "q10"}, "filtered"),
        ({"alleles": "AT CG"}, "not_snp"),
        ({"alleles": "A C,G"}, "multiallelic"),
        ({"info": "AA=G"}, "ancestral_mismatch"),
        ({"info": "."}, "ancestral_unknown"),
    ],
)
def test_a_large_share_of_skipped_records_gets_a_remedy(scan, odd, reason):
    def with_odd(sites):
        return scan(records(shift=5, sites=sites, **odd) + records())

    found = fields(with_odd(3), "many-records-skipped")
    assert (found["skipped"], found["records"], found["share"]) == (3, 12, 0.25)
    assert found["remedies"] == SKIP_REMEDIES[reason].format(source="INFO/AA")
    assert not {"many-records-skipped", "mostly-invariant-records"} & set(codes(with_odd(2)))


def test_slim_mutation_numbers_get_their_remedy(tmp_path):
    text = vcf("ab", ["1 5 . REF 17 . . . GT 0/1 1/1"]).replace("REF\t17", "\t17")
    with pytest.raises(rx.DataError, match=r"no usable SNP.*pyslim\.convert_alleles"):
        rx.scan(write(text, tmp_path / "in"), individuals=True)


def write_plink(folder, variants):
    """Random calls for variants given as ``CONTIG POSITION A1 A2``."""
    rows = np.random.default_rng(1).bytes(len(POPS) // 4 * len(variants))
    (folder / "set.bed").write_bytes(b"\x6c\x1b\x01" + rows)
    (folder / "set.bim").write_text("".join(v.replace(" ", " id 0 ", 1) + "\n" for v in variants))
    (folder / "set.fam").write_text("".join(f"0 {name} 0 0 0 -9\n" for name in POPS))
    return folder / "set.bed"


def test_verify_reads_plink_and_its_indel_codes(cli, tmp_path):
    variants = ["1 2 C A", "1 3 I D", "1 4 - A", "1 5 0 A", "1 -6 C A", "1 7 1 2", "2 1 B A"]
    path = write_plink(tmp_path, variants)
    assert rx.scan(path, POPS).summary["skipped"] == {"no_alt": 1, "not_snp": 2, "filtered": 1}
    (tmp_path / "pops").write_text("".join(f"{s}\t{p}\n" for s, p in POPS.items()))
    done = cli("verify", tmp_path / "set", "--pops", tmp_path / "pops", "--regions", "chr1:1-7")
    assert "2 sites used, 4 skipped" in done.stdout


def test_plinks_23_is_x_unless_it_is_an_autosome(tmp_path):
    path = write_plink(tmp_path, ["1 2 C A", "23 2 C A", "23 3 C A"])
    (tmp_path / "ancestor.fa").write_text(">chr1\nAA\n>chrX\nACA\n")
    for options in ({"regions": "chrX"}, {"regions": 23}):
        options["ancestral_fasta"] = tmp_path / "ancestor.fa"
        scan = rx.scan(path, POPS, **options)
        assert scan.summary["sites_used"] == 2
        assert "empty-regions" not in codes(scan)
        assert reference.differences(scan, reference.scan(path, POPS, **options)) == []
    with pytest.raises(rx.DataError, match="no records in --regions"):
        rx.scan(write_plink(tmp_path, ["23 2 C A", "29 2 C A"]), POPS, regions="X")


@pytest.mark.parametrize(("regions", "used"), [("1:20-40,1:90", 4), (["chr1:75-", "2"], 2)])
def test_the_reference_keeps_to_regions(scan, regions, used):
    assert scan(records(), regions=regions).summary["sites_used"] == used
