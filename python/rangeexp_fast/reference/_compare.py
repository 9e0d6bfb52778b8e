"""Where a scan and the reference disagree."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rangeexp_fast._base.result_table import Table
from rangeexp_fast._base.types import Flags, Floats
from rangeexp_fast._results.scan import Scan
from rangeexp_fast.reference._scan import ReferenceScan
from rangeexp_fast.reference._tables import ranks, standings

TOLERANCE = 1e-9
_FROM_ROUNDED_SUMS = ("fst_se", "heterozygosity_se", "psi_sum_se")


def differences(fast: Scan, slow: ReferenceScan) -> list[str]:
    """Compare counts of sites, every spectrum, and every column of the tables.

    Numbers agree if they are within 1e-9, absolutely or relatively, or are both undefined. The
    columns that end in ``_se`` need only four digits, as large scans round their sums. The
    reference makes no checks of quality, so it is ranked here with the flags of ``fast``.

    Args:
        fast: The result of ``rangeexp_fast.scan``.
        slow: The result of ``reference.scan`` with the same arguments.

    Returns:
        A sentence for each quantity that differs. Empty if the two agree.
    """
    summary = fast.summary
    facts = {
        "populations": (fast.populations, slow.populations),
        "ancestral mode": (summary["settings"]["ancestral"], slow.ancestral),
        "sites used": (summary["sites_used"], slow.sites_used),
        "skipped": ({reason: n for reason, n in summary["skipped"].items() if n}, slow.skipped),
        "blocks": (summary["blocks"]["count"], slow.blocks),
    }
    found = [
        f"{name}: {a} in the scan, {b} in the reference" for name, (a, b) in facts.items() if a != b
    ]
    if fast.populations != slow.populations:
        return found
    for full, spectra in ((False, slow.spectra), (True, slow.full_spectra)):
        unlike = [
            names
            for names, cells in spectra.items()
            if (other := fast.spectrum(*names, full=full)).shape != cells.shape
            or not _agree(other, cells).all()
        ]
        if unlike:
            kind = "full spectra" if full else "spectra"
            found.append(f"{kind}: {len(unlike):,} differ, first for {' and '.join(unlike[0])}")
    couples = [" and ".join(names) for names in slow.spectra]
    found += _columns(fast.pairs, slow.pairs, couples)
    rank = _expected_ranks(fast.population_table["rank"], slow, summary["flagged"])
    by_population = Table({**slow.population_table, "rank": rank})
    found += _columns(fast.population_table, by_population, slow.populations)
    if fast.sample_table is not None:
        found += _columns(
            fast.sample_table, slow.sample_table, slow.sample_table["sample"].tolist()
        )
    return found


def _expected_ranks(given: NDArray[Any], slow: ReferenceScan, flagged: Collection[str]) -> Floats:
    """The reference's ranks. Rounding may order tied populations either way, so ``given`` may."""
    standing = standings(slow.populations, slow.pairs, flagged)
    expected, keys = np.array(ranks(standing), float), np.array(standing, float)
    tied = [
        _agree(keys[expected == rank], key).all(axis=1).any()
        for rank, key in zip(given, keys, strict=True)
    ]
    return np.where(tied, given, expected)


def _columns(fast: Table, slow: Table, rows: Sequence[str]) -> Iterator[str]:
    for column, expected in slow.items():
        wrong = ~_agree(fast[column], expected)
        if column in _FROM_ROUNDED_SUMS:
            # A scan too large for these sums has none of these errors.
            close = np.isclose(np.nan_to_num(fast[column]), np.nan_to_num(expected), 1e-4, 1e-6)
            wrong &= ~close & ~np.isnan(fast[column]).all()
        if wrong.any():
            row = int(wrong.argmax())
            yield (
                f"{column}: {wrong.sum():,} of {len(rows):,} differ, first for {rows[row]}: "
                f"{fast[column][row]} in the scan, {expected[row]} in the reference"
            )


def _agree(one: NDArray[Any], other: NDArray[Any]) -> Flags:
    if one.dtype.kind in "OU":
        return np.asarray(one == other, dtype=np.bool_)
    return np.asarray(np.isclose(one, other, TOLERANCE, TOLERANCE, equal_nan=True))
