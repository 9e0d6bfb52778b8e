"""Genotypes in arrays give what the same data give as a VCF, however they are cut."""

import inspect
import signal
import threading
import weakref
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from cohorts import assert_same, contents
from genotype_files import vcf
from notice_codes import codes, fields

import rangeexp_fast as rx
from rangeexp_fast._results.scan import contents_of
from rangeexp_fast._scan.options import FileOptions

SITES, SAMPLES = 400, [f"s{n}" for n in range(39)]
POPS = {name: f"pop{n % 4}" for n, name in enumerate(SAMPLES)}
ZEROS = np.zeros((3, len(SAMPLES)), np.int8)


def dosages(sites=SITES, seed=1):
    random = np.random.default_rng(seed)
    copies = random.binomial(2, random.beta(0.5, 1.5, (sites, 1)), (sites, len(SAMPLES)))
    return np.where(random.random(copies.shape) < 0.05, -1, copies)


def as_calls(copies):
    return np.array([[0, 0], [0, 1], [1, 1], [-1, -1]], np.int8)[copies]


def rows(genotypes, start, stop):
    return rx.Genotypes(
        **{k: a if a is None else a[start:stop] for k, a in vars(genotypes).items()}
    )


def chunks(genotypes, size):
    return (rows(genotypes, start, start + size) for start in range(0, SITES, size))


def scan(genotypes, **options):
    return rx.scan_genotypes(genotypes, SAMPLES, POPS, **options)


@pytest.fixture(scope="module")
def rich():
    """Mixed ploidy, half calls, and sites of every kind that is skipped."""
    random, shape = np.random.default_rng(2), (SITES, len(SAMPLES))
    calls = (random.random((*shape, 3)) < random.beta(0.5, 1.5, (SITES, 1, 1))).astype(np.int8)
    calls[random.random(calls.shape) < 0.05] = -1
    calls[:, 1:, 2] = calls[:, 5, 1] = -2
    kinds = [["A", "G", ""]] * 8 + [["A", "G", "T"], ["A", "GT", ""], ["CA", "CG", ""]]
    alleles = np.array([*kinds, ["A", "*", "G"], ["A", "", ""]])[random.integers(13, size=SITES)]
    calls[(alleles[:, 1] == "")[:, None, None] & (calls == 1)] = 0
    calls[(alleles[:, 2] != "")[:, None, None] & (calls == 1) & (np.arange(3) != 1)] = 2
    depths = random.integers(-1, 40, shape)
    alt = random.binomial(depths.clip(0), (calls[..., :2] > 0).mean(axis=2).clip(0.01, 0.99))
    return rx.Genotypes(
        calls,
        contigs=np.repeat(["chr1", "chr2"], SITES // 2),
        positions=np.arange(SITES) % (SITES // 2) * 9001 + 5,
        alleles=alleles,
        ancestral_alleles=random.choice(["A", "A", "A", "g", "T", "", "N"], SITES),
        passes=random.random(SITES) < 0.9,
        depths=depths,
        qualities=np.where(
            random.random(shape) < 0.1, np.nan, random.integers(120, size=shape) / 2
        ),
        allele_depths=np.stack([depths.clip(0) - alt, alt, np.zeros_like(alt)], axis=2),
    )


@pytest.fixture(scope="module")
def folder(rich, tmp_path_factory):
    """The same as a VCF, with a FASTA file and a table of places."""

    def text(values, separator):
        return separator.join("." if not value >= 0 else f"{value:g}" for value in values)

    records = []
    for site in range(SITES):
        alleles = [allele for allele in rich.alleles[site] if allele]
        cells = [
            f"{text(call[call > -2], '/')}:{text([dp, gq], ':')}:{text(ad[: len(alleles)], ',')}"
            for call, dp, gq, ad in zip(
                rich.calls[site],
                rich.depths[site],
                rich.qualities[site],
                rich.allele_depths[site],
                strict=True,
            )
        ]
        records.append(
            f"{rich.contigs[site]} {rich.positions[site]} . {alleles[0]}"
            f" {','.join(alleles[1:]) or '.'} . {'PASS' if rich.passes[site] else 'low'}"
            f" AA={rich.ancestral_alleles[site] or '.'} GT:DP:GQ:AD {' '.join(cells)}"
        )
    folder = tmp_path_factory.mktemp("rich")
    (folder / "rich.vcf").write_text(vcf(SAMPLES, records))
    (folder / "ancestor.fa").write_text(">chr1\n" + "AG" * 1_000_000 + "\n")
    (folder / "places.tsv").write_text("population\tlat\tlon\npop0\t1\t2\npop1\t3\t4\n")
    return folder


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"ancestral": "none", "keep_filtered": True, "coords": "places.tsv"},
        {"ancestral": "ref", "project": 5, "full_sfs": True, "block_size": 10**5, "max_blocks": 9},
        {"outgroup": ["s7"], "exclude_samples": ["s2"], "unlinked": True},
        {"ancestral_fasta": "ancestor.fa"},
        {"regions": "chr2:1-900000", "min_dp": 8, "min_gq": 20},
        {"individuals": True},
        {"between_individuals": True},
        {"use_reads": True, "min_dp": 2},
    ],
    ids=lambda options: "+".join(options),
)
def test_every_file_of_the_result_is_that_of_the_vcf(rich, folder, tmp_path, monkeypatch, options):
    monkeypatch.chdir(folder)
    rx.scan("rich.vcf", POPS, **options).save(tmp_path / "vcf")
    monkeypatch.setenv("RANGEEXP_CHUNK_BYTES", "1500")
    ways = [rich, chunks(rich, 7), [rows(rich, 0, 0), *chunks(rich, 399)]]
    for threads, genotypes in enumerate(ways, 1):
        scan(genotypes, name="rich.vcf", threads=threads, **options).save(tmp_path / str(threads))
        assert contents(tmp_path / str(threads)) == contents(tmp_path / "vcf")


def test_it_has_every_option_of_scan():
    parameters = inspect.signature(rx.scan).parameters.keys() - {"inputs", "pops"}
    assert FileOptions.__annotations__.keys() == parameters


def test_dosages_and_calls_in_any_kind_of_array():
    copies = dosages()
    expected = scan(as_calls(copies))
    frame = pd.DataFrame(copies, columns=SAMPLES, index=np.arange(SITES)[::-1])
    masked = np.ma.array(copies.astype(np.uint8), mask=copies < 0)
    for array in (copies, copies.astype("f4"), np.asfortranarray(copies, ">i2"), masked, frame):
        assert_same(scan(array), expected)
    assert_same(scan(frame.astype("Int64")), expected)
    assert_same(scan(rx.Genotypes(copies.tolist())), expected)


def test_a_lazy_array_is_read_a_chunk_at_a_time_and_once(monkeypatch):
    array = pytest.importorskip("dask.array")
    monkeypatch.setattr("rangeexp_fast._formats.genotype_arrays.PIECE_BYTES", 5000)
    calls, read = as_calls(dosages()), []
    lazy = array.from_array(calls, chunks=(100, -1, -1))
    lazy = lazy.map_blocks(lambda block: read.append(len(block)) or block, meta=calls[:0])
    assert_same(scan(lazy), scan(calls))
    assert read == [100] * 4


def test_without_positions_the_sites_go_by_their_order_as_in_a_snapp_table(tmp_path):
    copies = dosages()
    table = "".join(
        f"{s},{','.join(map(str, row))}\n" for s, row in zip(SAMPLES, copies.T, strict=True)
    )
    (tmp_path / "table").write_text(table)
    expected, found = rx.scan(tmp_path / "table", POPS), scan(copies)
    np.testing.assert_array_equal(found.psi, expected.psi)
    assert (found.summary["blocks"], codes(found)) == (expected.summary["blocks"], codes(expected))
    assert rx.merge([found, scan(dosages(seed=2))]).summary["sites_used"] == 2 * SITES
    with pytest.raises(rx.DataError):
        rx.merge([found, scan(iter([copies[:9], copies[9:]]))])


def test_an_iterator_runs_on_the_caller_s_thread_and_may_refill_its_array():
    copies, threads = dosages().astype(np.int8), set()

    def refilled():
        buffer = np.empty_like(copies[:50])
        for start in range(0, SITES, 50):
            threads.add(threading.get_ident())
            buffer[:] = copies[start : start + 50]
            yield buffer

    assert_same(scan(refilled()), scan(copies))
    assert threads == {threading.get_ident()}


def test_without_alleles_a_third_one_makes_a_site_multiallelic():
    calls = as_calls(dosages())
    calls[3, 0, 0], calls[4, 1, 1] = 2, 127
    result = scan(calls)
    assert contents_of(result).provenance.skipped == {"multiallelic": 2}


def test_alleles_may_be_bytes_or_rows_of_different_lengths(rich):
    ragged = [tuple(allele for allele in row if allele) for row in rich.alleles.tolist()]
    for alleles in (ragged, rich.alleles.astype("S")):
        assert_same(scan(replace(rich, alleles=alleles)), scan(rich))


def test_a_filter_without_its_array_and_a_matrix_of_haplotypes_are_noticed():
    haplotypes = dosages().clip(max=1)
    result = contents_of(scan(haplotypes, min_gq=5)).provenance
    assert codes(result) == ["dosages-look-haploid", "call-filter-not-applied"]
    assert fields(result, "call-filter-not-applied")["key"] == "GQ"
    assert not contents_of(scan(haplotypes[..., None])).provenance.warnings


def with_value(value, shape=()):
    array = np.zeros((*ZEROS.shape, *shape), type(value))
    array[2, 4] = value
    return array


@pytest.mark.parametrize(
    ("genotypes", "message"),
    [
        (ZEROS[0], r"genotypes: calls has shape \(39,\)"),
        (ZEROS.T, "3 samples where 39 are named; .* transpose"),
        (np.zeros((3, 39, 0)), "must be 1 or more"),
        (ZEROS.astype(str), "calls must hold numbers"),
        (with_value(np.nan), "row 2: sample s4: calls has nan, .* -1 for a missing call"),
        (with_value(0.5), "row 2: sample s4: calls has 0.5"),
        (with_value(9), "has 9, where 0, 1 or 2"),
        (with_value(-9, [2]), "has -9, where an allele's number"),
        (with_value(256, [2]), "has 256"),
        (iter([ZEROS, with_value(3)]), "genotypes: chunk 1: row 5: sample s4"),
        (iter([ZEROS, ZEROS[:, 1:]]), "chunk 1: .* 38 samples where 39"),
        ([ZEROS, as_calls(ZEROS)], "chunk 1: it has calls, where the first has dosages"),
        (pd.DataFrame(ZEROS, columns=SAMPLES[::-1]), "column 's38' where the samples have 's0'"),
        (iter([]), "no chunks"),
        (ZEROS[:0], "there are no records"),
        (rx.Genotypes(ZEROS, positions=[1, 2]), "positions has 2 sites where calls has 3"),
        (rx.Genotypes(ZEROS, positions=[1, -2, 3]), "row 1: positions has -2"),
        (rx.Genotypes(ZEROS, positions=[1, 2, 3], contigs=["a", None, "b"]), "row 1: contigs has"),
        (rx.Genotypes(ZEROS, positions=[1, 2, 3], contigs=["a", "b", "c\n"]), "row 2: contigs has"),
        (rx.Genotypes(ZEROS, alleles=["AG"] * 3), "row 0: alleles has AG"),
        (rx.Genotypes(ZEROS, allele_depths=with_value(0.5, [2])), "s4: allele_depths has 0.5"),
        (
            rx.Genotypes(with_value(99, [2]), positions=[7, 8, 9], alleles=[["A", "G"]] * 3),
            "row 2: 1:9: sample s4: allele 99 is out of range",
        ),
    ],
)
def test_bad_arrays_are_named_with_their_place(genotypes, message):
    with pytest.raises(rx.DataError, match=message):
        scan(genotypes)


def test_a_call_of_an_allele_that_is_not_there_can_be_skipped():
    calls = as_calls(dosages())
    calls[7, 3] = 2
    result = scan(rx.Genotypes(calls, alleles=[["A", "G"]] * SITES), skip_unreadable=True)
    assert contents_of(result).provenance.skipped == {"unreadable": 1}


@pytest.mark.parametrize(
    ("genotypes", "options", "message"),
    [
        ("in.vcf", {}, "`scan` reads files"),
        (ZEROS.tolist(), {}, "chunk 0: expected an array"),
        (ZEROS, {"shard_dir": "."}, "an option for files"),
        (ZEROS, {"use_reads": True}, "needs allele_depths"),
        (ZEROS, {"regions": "1"}, "has no contigs and positions"),
        (rx.Genotypes(ZEROS, positions=[1, 2, 3]), {"ancestral": "fasta"}, "has no alleles"),
        (rx.Genotypes(ZEROS, contigs="1"), {}, "contigs needs positions"),
        (rx.Genotypes(None, allele_depths=as_calls(ZEROS)), {}, "there are no calls"),
    ],
)
def test_what_cannot_be_meant_is_refused(genotypes, options, message):
    with pytest.raises(rx.UsageError, match=message):
        scan(genotypes, **options)


def test_bad_names_options_and_budgets():
    with pytest.raises(rx.DataError, match="more than one sample is named 's1'"):
        rx.scan_genotypes(ZEROS, ["s1", *SAMPLES[1:]], POPS)
    with pytest.raises(rx.UsageError, match="in the order of their columns"):
        rx.scan_genotypes(ZEROS, set(SAMPLES), POPS)
    with pytest.raises(TypeError, match="'positions'; give it in Genotypes"):
        scan(ZEROS, positions=[1, 2, 3])
    with pytest.raises(rx.DataError, match="--max-memory is 1M"):
        scan(ZEROS, max_memory="1M")


@pytest.mark.parametrize("use_reads", [False, True])
def test_the_iterator_s_own_exception_comes_out_and_names_its_chunk(rich, use_reads):
    def failing():
        yield from chunks(rich, 200)
        raise OSError("the disk is gone")

    with pytest.raises(OSError, match="the disk is gone") as raised:
        scan(failing(), use_reads=use_reads)
    assert "chunk 2" in raised.value.__notes__[0]


def test_ctrl_c_stops_an_endless_iterator():
    def endless():
        copies = dosages(30_000)
        yield from (copies, copies)
        signal.raise_signal(signal.SIGINT)
        while True:
            yield copies

    with pytest.raises(KeyboardInterrupt):
        scan(endless())


def test_a_scan_that_is_refused_lets_go_of_the_arrays():
    copies = dosages()
    held = weakref.ref(copies)
    with pytest.raises(rx.UsageError):
        scan(copies, regions="1")
    del copies
    assert held() is None
