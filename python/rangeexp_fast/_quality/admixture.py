"""Admixed populations that pass for a source: admixture raises diversity, and so lowers ψ."""

from collections.abc import Iterator

import numpy as np

from rangeexp_fast._base.errors import name_some
from rangeexp_fast._base.result_table import Table
from rangeexp_fast._base.types import Flags
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._stats.significance import SIGNIFICANT_Q

#: The ranks that count as near the origin: this share of them, and at least so many. A judgement.
_NEAR_SHARE, _FEWEST_NEAR = 0.25, 3


def is_admixed(populations: Table) -> Flags:
    """From a scan's table of populations: whose f3 is significantly negative."""
    return np.asarray(populations["f3_p"] <= SIGNIFICANT_Q)


def admixed_near_the_origin(populations: Table) -> Flags:
    """From a scan's table of populations."""
    count = len(populations["rank"])
    near = max(_NEAR_SHARE * count, min(_FEWEST_NEAR, count / 2))
    return np.asarray(is_admixed(populations) & (populations["rank"] <= near))


def admixture_warnings(populations: Table) -> Iterator[Notice]:
    """Names them, nearest the origin first. One that is flagged has its own warning."""
    rows = np.flatnonzero(admixed_near_the_origin(populations) & ~populations["flags"].astype(bool))
    named = [
        "{} (between {} and {}; f3 has Z = {:.1f})".format(
            *(populations[key][row] for key in ("population", "f3_source1", "f3_source2", "f3_z"))
        )
        for row in rows[np.argsort(populations["rank"][rows])]
    ]
    if named:
        yield Notice("admixed-near-origin", populations=name_some(named, 3))
