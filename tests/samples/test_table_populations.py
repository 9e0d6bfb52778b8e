"""Which samples form which population: other tools' tables, renaming, exclusion and grouping."""

import numpy as np
import pytest
from notice_codes import codes, fields
from project_paths import EXAMPLES
from scipy.spatial.distance import pdist
from table_files import reader, write_table

from rangeexp_fast import DataError, UsageError
from rangeexp_fast._geography.places import Places
from rangeexp_fast._samples.grouping import within_distance
from rangeexp_fast._samples.panel import read_panel
from rangeexp_fast._samples.table_options import TableOptions

SAMPLES = ["v1", "v2", "v3", "v4", "v5", "v6"]
LABELS = ["Ayr", "Ayr", "Bath", "Bath", "Cork", "Cork"]


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path, SAMPLES)


def lines(form, header="", labels=LABELS):
    """A line for each sample: s is its name, p its population, n its number, and k that of p."""
    rows = enumerate(zip(SAMPLES, labels, strict=True))
    cells = (
        {"s": s, "p": p, "n": n + 1, "k": n // 2, "odd": n % 2 + 1, "sex": "MF"[n % 2]}
        for n, (s, p) in rows
    )
    return header + "".join(form.format(**row) + "\n" for row in cells)


PLAIN = lines("{s}\t{p}")


def assert_three(panel):
    assert (panel.populations, panel.groups.tolist()) == (
        ("Ayr", "Bath", "Cork"),
        [0, 0, 1, 1, 2, 2],
    )


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (
            lines("{s} {s} {p}"),
            "PLINK cluster file: sample from column 2, population from column 3",
        ),
        (lines("0 {s} {p}"), "PLINK cluster"),
        (
            lines("{p} {s} 0 0 {odd} -9"),
            ".fam file: sample from column 2, population from column 1",
        ),
        (lines("{n} {s} 0 0 {odd} {p}"), "population from column 6"),
        (lines("   {s} {sex}    {p}"), "EIGENSTRAT"),
        (lines("{s} U {p}"), "EIGENSTRAT"),
        (lines("{s}\t{p}\t{sex}"), "population from column 2."),
        (lines("{s}\t{p}\tnorth"), "Stacks"),
        (lines("{s} {p}") + "# Ayr:1 Bath:1 Cork:1\n", "population from column 2"),
        (lines("{p} {s} {odd}", "#FID IID SEX\n"), "sample from 'IID', population from 'FID'"),
        (lines("{p} {s} t{odd}", "FID IID site_code\n"), "population from 'FID'"),
        (lines("{s},{p}", "Tube,Population\n"), "sample from 'Tube'"),
        (lines("{n},{s},{p}", "id,sample,pop\n"), "sample from 'sample'"),
        (lines("{s},Vulpes,{p}", "id,species,Sampling site\n"), "'Sampling site' (not 'species')"),
        (lines("{s}\tn/a\t{p};Europe", "Poseidon_ID\tSite\tGroup_Name\n"), "from 'Group_Name'"),
    ],
)
def test_tables_of_other_tools(read, text, note):
    panel = read(text)
    assert_three(panel)
    assert panel.warnings == ()
    assert note in panel.notes[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lines("0 {s} 0 0 0 -9"), "family IDs do not group"),
        (lines("{s} {s} 0.{n}"), "--population-column"),
        (lines("f{odd} {s} {p}"), "--population-column 1 or --population-column 3"),
        (lines("{s}\tplate{odd}\t{p}"), "--population-column 2 or --population-column 3"),
        (lines("{s}\tIreland\t{p}"), "--population-column 2 or --population-column 3"),
        (lines("{s}\tc{k}\t{p}", "Tube\tNation\tCounty\n"), "among Tube, Nation, County"),
        (lines("{s} {s} {p}", "FID IID PHENO\n"), "--population-column"),
        (lines("{p}"), "ADMIXTURE"),
        (lines("{s},{p}", "id,pop\n", ["Ayr", "", "Bath", "", "Cork", ""]), "merged"),
    ],
)
def test_a_doubt_about_the_population_column_stops_the_scan(read, text, cause):
    with pytest.raises(DataError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        lines("{s}\tIreland\t{p}", "Tube\tNation\tTown\n"),
        lines("{s},{p},N", "ID,Town,Ringed\nID?,Ayr,Y\n"),
        lines("{p},x,{s}", "Our samples\nTown,Kind,Tube\n"),
    ],
)
def test_the_header_is_the_row_with_the_named_column(read, text):
    assert_three(read(text, columns={"population": "Town"}))


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (lines("{s},{sex}", "id,group\n"), "populations-look-like-sexes"),
        (lines("{s},t{odd},{k},0", "id,group,lat,lon\n"), "populations-mingled"),
        (lines("{s}\t{s}"), "population-for-each-sample"),
        (lines("{s},{n},1", "id,lat,lon\n"), "population-for-each-place"),
    ],
)
def test_a_guess_that_looks_wrong_is_warned_of(read, text, code):
    assert code in codes(read(text))


@pytest.mark.parametrize("mark", ["n/a", "#N/A", "?", "-", ".", "Unknown", "NaN", "None", "-9"])
def test_marks_for_no_population(read, mark):
    panel = read(lines("{s}\t{p}", labels=[*LABELS[:4], mark, mark]))
    assert panel.groups.tolist() == [0, 0, 1, 1, -1, -1]
    found = fields(panel, "population-marked-unknown")
    assert (found["samples"], found["names"], found["marks"]) == ("2 samples", "v5, v6", repr(mark))


def test_na_is_a_name_unless_the_table_shows_otherwise(read):
    last = [*LABELS[:4], "NA", "NA"]
    undecided = read(lines("{s}\t{p}", labels=last))
    assert undecided.populations[2] == "NA"
    assert fields(undecided, "population-may-mean-unknown")["name"] == "NA"
    strewn = read("v0\tNA\n" + PLAIN + "v7\tNA\n", ["v0", *SAMPLES, "v7"])
    assert strewn.populations == ("Ayr", "Bath", "Cork")
    header = "id,pop,x,y\n"
    at_one_place = read(lines("{s},{p},{k},0", header, last))
    assert (at_one_place.populations[2], at_one_place.warnings) == ("NA", ())
    among_others = header + "v1,A,0,0\nv2,A,0,0\nv3,B,9,0\nv4,B,9,0\nv5,NA,0,0\nv6,NA,9,0\n"
    assert read(among_others).populations == ("A", "B")


@pytest.mark.parametrize(
    "form",
    [
        *(
            "/data/run2/{s}.sorted.bam",
            "C:\\bams\\{s}.bam",
            "{s}_{s}",
            "0_{s}",
            "{p}_{s}",
            "lib{s}",
        ),
        *("{s}_S{n}_L001", "plate{odd}-{s}.fq", "V{n}", "v00{n}", "v-{n}", "{s}trimmed"),
    ],
)
def test_names_that_differ_by_one_rule(read, form):
    others = lines(form).split()
    by_table = "".join(f"{name}\t{label}\n" for name, label in zip(others, LABELS, strict=True))
    for panel in (read(PLAIN, others), read(by_table)):
        assert_three(panel)
        assert codes(panel) == ["names-matched-by-rule"]
        assert fields(panel, "names-matched-by-rule")["samples"] == "6 samples"


def test_renamed_samples_keep_both_names(read):
    paths = [*lines("bams/{s}.bam").split(), "chimp"]
    coords = lines("{s},{k},0", "id,x,y\n")
    panel = read(PLAIN, paths, coords, outgroup=["v1"], exclude_samples=["v3", "bams/v5.bam"])
    assert panel.groups.tolist() == [3, 0, -1, 1, -1, 2, -1]
    assert panel.places.xy[:, 0].tolist() == [0, 1, 2]
    with_family = read(lines("{p} {odd} 0 0 0 -9"), lines("{p}_{odd}").split())
    assert_three(with_family)
    assert fields(with_family, "names-matched-with-family")["sample"] == "Ayr_1"


@pytest.mark.parametrize(
    "samples",
    [["v1_a", "v1_b", "v2_a", "v3_a", "v4_a"], ["v1_v2", "v2_v3", "v3_v1"], ["v11", "v21"]],
)
def test_a_rule_that_is_not_one_to_one_is_not_applied(read, samples):
    with pytest.raises(DataError, match="no sample in common"):
        read(PLAIN, samples)


@pytest.mark.parametrize(
    "text",
    [
        *("v2\nv3\n", "# bad\r\nv2 # low depth\r\n\r\nv3", "v2,v3\n", "v2 v3\n", "INDV\nv2\nv3\n"),
        *("Ayr v2\nBath v3\n", "v2 v2\nv3 v3\n", "sample,why\nv2,mixed\nv3,too few reads\n"),
    ],
)
def test_a_file_of_samples_to_exclude(read, tmp_path, text):
    panel = read(PLAIN, exclude_samples=str(write_table(tmp_path, text, "bad.txt")))
    assert (panel.groups.tolist(), panel.warnings) == ([0, -1, -1, 1, 2, 2], ())


def test_excluding_samples(read):
    for names in ("v2, v3", ["v2", "v3,"]):
        assert read(PLAIN, exclude_samples=names).samples == (1, 1, 2)
    assert read(None, individuals=True, exclude_samples="v1,v2,v3,v4").populations == ("v5", "v6")
    assert read(None, ["a,b", "a", "b"], individuals=True, exclude_samples="a,b").samples == (1, 1)
    assert read(PLAIN + "v1\tCork\nv9\tAyr\n", exclude_samples="v1,v9").warnings == ()
    assert read(PLAIN, outgroup="Ayr", exclude_samples="v1").groups.tolist()[:2] == [-1, 2]
    for names, cause in (
        ("V2", r"V2 \(did you mean v2\?\)"),
        ("Ayr", "Ayr is a population"),
        (",".join(SAMPLES), "leaves none"),
    ):
        with pytest.raises(DataError, match=cause):
            read(PLAIN, exclude_samples=names)


def test_grouping_by_distance(read):
    # A degree of longitude on the equator is 111.2 km.
    longitudes = [179.9, -179.9, 170, 170.1, 160, "NA"]
    rows = [f"{name},0,{lon}\n" for name, lon in zip(SAMPLES, longitudes, strict=True)]
    text = "id,lat,lon\n" + "".join(rows)
    panel = read(text, group_within=23)
    assert panel.samples == (2, 1, 2)
    assert panel.populations[1] == "0N_160E"
    assert "Grouped 5 samples into 3 populations, each at most 23 km across" in panel.notes[1]
    found = fields(panel, "samples-without-coordinates")
    assert (found["samples"], found["names"]) == ("1 sample", "v6")
    assert len(read(text, group_within=22).populations) == 4
    for same in (
        read("id,lat,lon\n" + "".join(rows[::-1]), group_within=23),
        read(None, coords=text, group_within=23),
    ):
        assert (same.populations, same.groups.tolist()) == (
            panel.populations,
            panel.groups.tolist(),
        )


def test_groups_are_named_after_their_labels(read):
    panel = read(PLAIN, coords="pop,x,y\nAyr,0,0\nBath,3,4\nCork,30,0\n", group_within=5)
    assert panel.populations == ("Ayr+Bath", "Cork")
    assert panel.places.xy.tolist() == [[1.5, 2], [30, 0]]
    split = read(lines("{s},fox,{k},0", "id,species,x,y\n"), group_within=0, outgroup="v6")
    assert split.populations == ("fox_x0_y0", "fox_x1_y0", "fox_x2_y0")
    assert split.samples == (2, 2, 1)


@pytest.mark.parametrize("count", [300, 4500])
def test_close_neighbours_do_not_chain(count):
    xy = np.random.default_rng(3).uniform(0, (100, 5), (count, 2))
    labels, _ = within_distance(Places(xy), None, 10)
    groups = np.unique(labels.codes)
    assert 10 <= len(groups) <= 25
    assert max(pdist(xy[labels.codes == group]).max(initial=0) for group in groups) <= 10


def test_grouping_that_cannot_be_done(read):
    for distance in (-1, float("nan"), float("inf"), "5", True):
        with pytest.raises(UsageError, match="--group-within must be"):
            TableOptions(group_within=distance)
    with pytest.raises(UsageError, match="give one"):
        TableOptions(group_within=5, individuals=True)
    with pytest.raises(DataError, match="needs the samples' places"):
        read(PLAIN, group_within=5)
    with pytest.raises(DataError, match="a smaller distance"):
        read(lines("{s},{n},0", "id,x,y\n"), group_within=50)


def test_a_mapping_is_renamed_too():
    by_name = dict(zip(SAMPLES, LABELS, strict=True))
    assert_three(read_panel(by_name, lines("{s}.bam").split(), TableOptions()))


def test_the_command_says_what_it_used_and_formed(cli, tmp_path):
    options = ("--pops", EXAMPLES / "pops.tsv", "--exclude-samples", "x60y12_1")
    vcf = EXAMPLES / "expansion.vcf.gz"
    done = cli("scan", vcf, *options, "--group-within", 900, "-o", tmp_path)
    assert "sample from 'sample', population from 'population', latitude from" in done.stdout
    assert "Excluded 1 sample, as asked: x60y12_1." in done.stdout
    assert "at most 900 km across" in done.stdout
    assert "pops.tsv" not in done.stderr


def test_the_reference_forms_the_same_populations(cli, tmp_path):
    calls = ["0/0 0/1 1/1 0/1 0/0 0/1", "0/1 0/1 0/0 1/1 0/1 0/0"]
    head = (
        "##fileformat=VCFv4.2\n##contig=<ID=1>\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT "
        + " ".join(SAMPLES)
    )
    records = "".join(f"\n1 {n} . A C . . . GT {row}" for n, row in enumerate(calls, 1))
    vcf = write_table(tmp_path, (head + records + "\n").replace(" ", "\t"), "calls.vcf")
    pops = write_table(tmp_path, lines("{s},{k},0", "id,x,y\n"))
    done = cli("verify", vcf, "--pops", pops, "--group-within", 0.5, "--exclude-samples", "v2")
    assert "agrees with the reference: 2 sites used, 0 skipped, 3 pairs" in done.stdout
