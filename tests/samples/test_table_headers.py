"""Headers behind a comment mark, and above columns that are mostly empty."""

import pytest
from table_files import reader

from rangeexp_fast import DataError


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path, ["s1", "s2", "s3", "s4"])


def rows(pattern):
    return "".join(pattern.format(n=n, p="AABB"[n - 1]) + "\n" for n in range(1, 5))


@pytest.mark.parametrize("gap", ["\t", " "])
@pytest.mark.parametrize(
    ("header", "row", "columns"),
    [
        ("#IID PAT MAT SEX SuperPop Population", "s{n} 0 0 1 R {p}", {}),
        ("#IID SEX SuperPop Population", "s{n} 1 R {p}", {}),
        ("#FID IID SID PAT MAT SEX Pop PHENO1", "f s{n} 0 0 0 1 {p} x", {}),
        ("#FID IID PAT MAT SEX PHENO1", "{p} s{n} 0 0 1 -9", {}),
        ("#IID PAT MAT SEX Breed Herd", "s{n} 0 0 1 R {p}", {"population": "Herd"}),
    ],
)
def test_the_header_of_a_psam(read, gap, header, row, columns):
    text = f"{header}\n{rows(row)}".replace(" ", gap)
    assert read(text, columns=columns).populations == ("A", "B")


@pytest.mark.parametrize("gap", [",", ";", "\t"])
@pytest.mark.parametrize("first", ["2.5", ""])
def test_a_last_column_that_is_mostly_empty(read, gap, first):
    body = rows("R{n},WGS,{p},s{n},").replace("s1,", f"s1,{first}")
    text = f"Run,Assay,origin,Sample Name,Depth\n{body}".replace(",", gap)
    with pytest.raises(DataError, match="no population column among Run"):
        read(text)
    assert read(text, columns={"population": "origin"}).populations == ("A", "B")


def test_a_sparse_last_column_without_a_header(read):
    text = rows("s{n},{p},").replace("s1,A,", "s1,A,north")
    assert read(text).populations == ("A", "B")
