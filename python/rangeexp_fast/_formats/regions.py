"""Reads ``--regions``: strings such as ``chr1:100-200``, and BED files."""

import os
import re
from collections.abc import Iterator, Sequence
from numbers import Integral
from pathlib import Path
from typing import NamedTuple

from rangeexp_fast._base.arguments import as_path, listed
from rangeexp_fast._base.errors import DataError, UsageError
from rangeexp_fast._base.text_files import read_text
from rangeexp_fast._base.types import PathLike

LAST_POSITION = 2**62
_GROUPED = r"[^,]+:\d{1,3}(,\d{3})*-(\d{1,3}(,\d{3})*)?"
_REGION = r"(?:\{(?P<braced>.+)\}|(?P<name>[^:{]+))(?::(?P<first>\d+)(?P<dash>-(?P<last>\d+)?)?)?"


class Region(NamedTuple):
    """The records whose POS is from ``first`` to ``last``, both included."""

    contig: bytes
    first: int = 0
    last: int = LAST_POSITION


def region_items(given: PathLike | Sequence[PathLike]) -> list[PathLike]:
    """The argument ``regions`` as a list. A chromosome may be given as a number."""
    return [str(item) if isinstance(item, Integral) else item for item in listed(given)]


def parse_regions(given: Sequence[PathLike]) -> list[Region]:
    """Each item is a BED file, or regions separated by commas."""
    regions: list[Region] = []
    for item in given:
        text = item if isinstance(item, str) else str(as_path(item))
        looks_like_file = "/" in text or Path(text).suffix != ""
        if (
            not isinstance(item, str)
            or text.lower().endswith((".bed", ".bed.gz"))
            or (looks_like_file and os.path.exists(text))  # noqa: PTH110 (never raises)
        ):
            regions += _from_bed(text)
        elif re.fullmatch(_GROUPED, text):
            regions.append(_from_text(text.replace(",", "")))
        else:
            regions += [_from_text(part.strip()) for part in text.split(",")]
    return regions


def _from_text(text: str) -> Region:
    if found := re.fullmatch(_REGION, text):
        contig = os.fsencode(found["braced"] or found["name"])
        first = int(found["first"] or 0)
        last = int(
            found["last"] or (first if found["first"] and not found["dash"] else LAST_POSITION)
        )
        if first <= last <= LAST_POSITION:
            return Region(contig, first, last)
    raise UsageError(
        f"--regions {text!r}: write CONTIG, CONTIG:FROM-TO with FROM <= TO, or a .bed file."
        " Put a name that has colons in braces"
    )


def _from_bed(path: str) -> Iterator[Region]:
    """BED counts from 0 and leaves its end out."""
    empty = True
    for number, line in enumerate(read_text(path)[0].split("\n"), 1):
        words = line.split()
        if not words or words[0].startswith("#") or words[0] in ("track", "browser"):
            continue
        ends = [int(word) for word in words[1:3] if re.fullmatch(r"[0-9]{1,18}", word)]
        if len(ends) == 2 and ends[0] <= ends[1]:
            if ends[0] < ends[1]:
                empty = False
                yield Region(words[0].encode(), ends[0] + 1, ends[1])
        elif not (empty and [word.lower()[-3:] for word in words[1:3]] == ["art", "end"]):
            raise DataError(
                f"{path}, line {number}: {line[:60]!r} is not BED, which has a contig, a start"
                " and an end that is not before it"
            )
    if empty:
        raise DataError(f"{path}: there are no regions in it")
