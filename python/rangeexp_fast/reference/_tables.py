"""The tables of pairs, populations and samples."""

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from rangeexp_fast._base.result_table import Table
from rangeexp_fast._samples.panel import Panel
from rangeexp_fast.reference import _drift, _statistics
from rangeexp_fast.reference._samples import Sample, call_rate, inbreeding_coefficient
from rangeexp_fast.reference._statistics import Population


def pair_table(
    couples: Mapping[tuple[str, str], tuple[Population, Population]], blocks: list[int]
) -> Table:
    numbers = np.array(blocks)
    rows: list[dict[str, Any]] = [
        {"pop1": pop1, "pop2": pop2, **_statistics.pair_statistics(one, other, numbers)}
        | _drift.pair_columns(one, other, numbers)
        for (pop1, pop2), (one, other) in couples.items()
    ]
    for row, q in zip(
        rows, _statistics.q_values([row["p_jackknife"] for row in rows]), strict=True
    ):
        nearer = row["pop2"] if row["psi"] > 0 else row["pop1"]
        row |= {"q_value": q, "source": nearer if q < 0.05 else None}
    return Table({column: [row[column] for row in rows] for column in rows[0]})


def population_table(
    panel: Panel,
    named: Mapping[str, Population],
    pairs: Table,
    by_sample: Sequence[Sequence[Sample]] | None,
    blocks: list[int],
) -> Table:
    sums = _psi_sums(list(named), pairs)
    columns: dict[str, Any] = {
        "population": list(named),
        "samples": panel.samples if by_sample else [math.nan] * len(named),
        "heterozygosity": [population.heterozygosity for population in named.values()],
        "psi_sum": list(sums.values()),
        "rank": ranks(standings(list(named), pairs, flagged=())),
    }
    if by_sample:
        columns["call_rate"] = [call_rate(members) for members in by_sample]
        columns["fis"] = list(map(inbreeding_coefficient, by_sample, columns["heterozygosity"]))
    if panel.places is not None:
        columns.update(zip(panel.places.axes, panel.places.xy.T, strict=True))
    if panel.regions is not None:
        columns["region"] = panel.regions
    rows = [_drift.population_columns(name, named, np.array(blocks)) for name in named]
    return Table(columns | {column: [row[column] for row in rows] for column in rows[0]})


def _psi_sums(names: Sequence[str], pairs: Table) -> dict[str, float]:
    """Each of these populations' ψ sum among them."""
    psi: dict[str, list[float]] = {name: [] for name in names}
    for pop1, pop2, value in zip(pairs["pop1"], pairs["pop2"], pairs["psi"], strict=True):
        if pop1 in psi and pop2 in psi:
            psi[pop1].append(value)
            psi[pop2].append(-value)
    return {name: _statistics.psi_sum(values) for name, values in psi.items()}


def standings(
    names: Sequence[str], pairs: Table, flagged: Collection[str]
) -> list[tuple[bool, float]]:
    """What each population is ranked by: whether it is flagged, and then a ψ sum.

    That sum is among those that passed QC for one of them, and among all for a flagged one.
    """
    passed = [name for name in names if name not in flagged]
    sums = _psi_sums(names, pairs) | _psi_sums(passed, pairs)
    return [(name in flagged, sums[name]) for name in names]


def ranks(standing: Sequence[tuple[bool, float]]) -> list[float]:
    """From 1 for the lowest. NaN without a sum, and for all if none that passed QC has one."""
    rows = [row for row, (_, total) in enumerate(standing) if not math.isnan(total)]
    if all(standing[row][0] for row in rows):
        return [math.nan] * len(standing)
    rows.sort(key=standing.__getitem__)
    return [rows.index(row) + 1 if row in rows else math.nan for row in range(len(standing))]


def sample_table(
    order: Sequence[str], members: Sequence[Sequence[str]], by_sample: Sequence[Sequence[Sample]]
) -> Table:
    named = dict(zip(chain(*members), chain(*by_sample), strict=True))
    names = [name for name in order if name in named]
    return Table(
        {
            "sample": names,
            "call_rate": [named[name].call_rate for name in names],
            "heterozygosity": [named[name].heterozygosity for name in names],
        }
    )
