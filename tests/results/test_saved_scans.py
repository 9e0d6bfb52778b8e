"""A saved scan opens, whole, in every later release. The folders of saved_scans/ never change."""

import json

import numpy as np
import pytest
from cohorts import assert_same, read_tsv
from project_paths import SAVED_SCANS

import rangeexp_fast as rx
from rangeexp_fast._results.saved_form import FORMAT_VERSION
from rangeexp_fast._results.scan import contents_of

#: Each folder's scan.npz is the scan of contig 1 with these options. From format 3, its sample
#: table is the pops.tsv beside the folder, which lists a sample that the genotypes lack.
KINDS = {
    "populations": {"project": 3, "full_sfs": True, "outgroup": "s11"},
    "individuals": {"individuals": True, "max_blocks": 3, "unlinked": True},
}
FOLDERS = [
    (SAVED_SCANS / f"format-{version}" / kind, options)
    for version in range(1, FORMAT_VERSION + 1)
    for kind, options in KINDS.items()
]


def scan(regions, options):
    return rx.scan(SAVED_SCANS / "cohort.vcf", SAVED_SCANS / "pops.tsv", regions=regions, **options)


@pytest.mark.parametrize(("folder", "options"), FOLDERS)
def test_it_still_gives_the_tables_that_it_gave(folder, options, tmp_path):
    rx.load(folder).save(tmp_path)
    for name in ("pairs.tsv", "populations.tsv"):
        for then, now in zip(read_tsv(folder / name), read_tsv(tmp_path / name), strict=True):
            for column, cell in then.items():
                assert now[column] == cell or float(now[column]) == pytest.approx(float(cell))
    then, now = (json.loads((path / "summary.json").read_text()) for path in (folder, tmp_path))
    for key in then.keys() - {"version", "warnings", "notices"}:
        assert now[key] == then[key]


@pytest.mark.parametrize(("folder", "options"), FOLDERS)
def test_it_still_merges_with_a_new_scan(folder, options):
    merged, whole = rx.merge([folder, scan("2,scaffold_10", options)]), scan((), options)
    # Format 1 has no sums by sample, and none of F_ST by block.
    unknown = (
        ("call_rate", "fis", "fst_se", "f3_z", "f3_p") if folder.parent.name == "format-1" else ()
    )
    rounded = ("fst_se", "f3_z", "f3_p") if folder.parent.name == "format-2" else ()
    assert_same(merged, whole, unknown, rounded)
    if options.get("full_sfs"):
        pair = whole.populations[:2]
        assert np.array_equal(merged.spectrum(*pair, full=True), whole.spectrum(*pair, full=True))


@pytest.mark.parametrize("kind", KINDS)
def test_the_format_has_not_changed_without_a_new_version(kind, tmp_path):
    def outline(folder):
        with np.load(folder / "scan.npz", allow_pickle=False) as arrays:
            kinds = {name: (array.dtype.kind, array.ndim) for name, array in arrays.items()}
            return kinds, [json.loads(arrays[n].item()).keys() for n in ("settings", "metadata")]

    scan("1", KINDS[kind]).save(tmp_path)
    assert outline(tmp_path) == outline(SAVED_SCANS / f"format-{FORMAT_VERSION}" / kind)


def test_every_step_runs_on_format_1(tmp_path):
    saved = rx.load(SAVED_SCANS / "format-1" / "individuals")
    assert saved.sample_table is None
    rx.report(saved.select(drop=saved.populations[0]), tmp_path)
    assert (tmp_path / "detect.json").exists()
    assert (tmp_path / "graph.json").exists()


@pytest.mark.parametrize("kind", KINDS)
def test_format_3_keeps_the_codes_of_its_warnings(kind):
    folder = SAVED_SCANS / "format-3" / kind
    then = json.loads((folder / "summary.json").read_text())["notices"][0]
    assert (then["code"], then["severity"]) == ("samples-not-in-genotypes", "serious")
    assert rx.load(folder).summary["notices"][0] == then


def test_warnings_that_were_saved_as_text_keep_their_severity(tmp_path):
    texts = ["Left out 1 sample that pops.tsv does not list: {s12}.", "pops.tsv: left out 1 sample"]
    old = SAVED_SCANS / "format-2" / "populations"
    with np.load(old / "scan.npz") as saved:
        metadata = json.loads(saved["metadata"].item()) | {"warnings": texts}
        np.savez(tmp_path / "old.npz", **{**saved, "metadata": np.array(json.dumps(metadata))})
    opened = rx.load(tmp_path / "old.npz")
    opened.save(tmp_path / "again")
    for each in (opened, rx.load(tmp_path / "again")):
        found = [(text, text.severity) for text in each.warnings if text.code == "saved-warning"]
        assert found == [(texts[1], "serious"), (texts[0], "moderate")]
        assert contents_of(each).checksum == contents_of(rx.load(old)).checksum
