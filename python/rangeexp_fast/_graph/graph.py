"""The graph step: from a scan to its significant pairs, thinned in three ways."""

from numbers import Real

import numpy as np

from rangeexp_fast._base.errors import UsageError, counted, name_some, warn
from rangeexp_fast._base.result_table import Table
from rangeexp_fast._base.types import Floats, Integers
from rangeexp_fast._graph.reduction import cycle_groups, spanning_tree, transitive_reduction
from rangeexp_fast._graph.result import Graphs
from rangeexp_fast._results.scan import Scan, contents_of, quality_of, require_scan
from rangeexp_fast._stats.significance import SIGNIFICANT_Q, benjamini_hochberg, normal_p
from rangeexp_fast._stats.two_copies import TwoCopyPairs


def graph(scan: Scan, *, q: float | None = None, z: float | None = None) -> Graphs:
    """Draw an arrow for each significant pair, away from the origin, and thin them to paths.

    Pairs are tested by the block jackknife. A scan without one falls back on the permutation
    test, or else the binomial test, with a warning. Habitat edges also make pairs significant,
    so the arrows are paths of an expansion only if :func:`detect` finds one.

    Args:
        scan: Any scan; coordinates are not needed.
        q: Keep the pairs whose Benjamini-Hochberg q-value is below this. The default is 0.05.
        z: Keep the pairs whose |Z| is above this instead.

    Returns:
        The graph, its transitive reduction, two trees and the ordering by ψ sum.

    Raises:
        UsageError: Both thresholds are given, or one is out of range.
    """
    require_scan(scan)
    options = _checked_threshold(q, z)
    test, z_values, q_values = _pair_tests(scan)
    passed = q_values < options["q"] if z is None else np.abs(z_values) > z
    first, second = (ends[passed] for ends in np.triu_indices(len(scan.populations), 1))
    psi = scan.pairs["psi"][passed]
    ends = np.where(psi < 0, first, second), np.where(psi < 0, second, first)

    weight = np.abs(scan.psi)
    significant = np.zeros(weight.shape, dtype=np.bool_)
    significant[ends] = True
    group = cycle_groups(significant)
    reduced = transitive_reduction(significant, weight, group)
    by_rank = np.argsort(scan.population_table["rank"], kind="stable")
    names = np.array(scan.populations, dtype=object)
    columns = {
        "source": names[ends[0]],
        "target": names[ends[1]],
        "psi": np.abs(psi),
        "z": np.abs(z_values[passed]),
        "q_value": q_values[passed],
        "fst": scan.pairs["fst"][passed],
        "reduced": reduced[ends],
        "tree": spanning_tree(reduced, -weight)[ends],
        "fst_tree": spanning_tree(significant, _drift_of_target(scan))[ends],
    }
    cycles = _cycles(scan, group)
    warnings = [*_caveats(test, len(psi), cycles), *scan.warnings]
    if flagged := quality_of(scan).reasons():
        warnings.append(
            f"the graph includes the populations flagged for poor data ({name_some(list(flagged))})"
            ", whose arrows may be false; `select --drop` makes a scan without them"
        )
    warn(warnings)
    shown = ("rank", "population", "psi_sum", *(scan.places.axes if scan.places else ()))
    return Graphs(
        arrows=Table(columns),
        order=Table({name: scan.population_table[name][by_rank] for name in shown}),
        cycles=cycles,
        test=test,
        options=options,
        warnings=tuple(warnings),
        _scan_id=contents_of(scan).checksum,
    )


def _checked_threshold(q: float | None, z: float | None) -> dict[str, float]:
    if q is not None and z is not None:
        raise UsageError("--q and --z both set the threshold; give one of them")
    if z is not None:
        if not isinstance(z, Real) or not 0 <= z < np.inf:
            raise UsageError(f"z must be a number from 0 up, such as 3, not {z!r}")
        return {"z": float(z)}
    if q is not None and not (isinstance(q, Real) and 0 < q <= 1):
        raise UsageError(f"q must be above 0 and at most 1, such as 0.05, not {q!r}")
    return {"q": SIGNIFICANT_Q if q is None else float(q)}


def _pair_tests(scan: Scan) -> tuple[str, Floats, Floats]:
    """The best test that the scan allows, with each pair's Z and q-value."""
    pairs = scan.pairs
    if len(contents_of(scan).sums.blocks) > 1:
        return "jackknife", pairs["z_jackknife"], pairs["q_value"]
    if not np.isnan(z := pairs["z_permutation"]).all():
        return "permutation", z, benjamini_hochberg(normal_p(z))
    return "binomial", pairs["z_binomial"], benjamini_hochberg(pairs["p_binomial"])


def _drift_of_target(scan: Scan) -> Floats:
    """F_ST + |ψ|: roughly how far the more drifted of a pair has drifted since they split.

    After drifts of a and b, F_ST is about (a + b) / 2, and ψ at two copies about (a - b) / 2.
    F_ST alone would favour diverse populations near the origin over true neighbours.
    """
    pairs, count = TwoCopyPairs.of(contents_of(scan).sums, scan.pairs), len(scan.populations)
    drift = np.zeros((count, count))
    drift[np.triu_indices(count, 1)] = pairs.fst + np.abs(pairs.psi)
    return drift + drift.T


def _cycles(scan: Scan, group: Integers) -> tuple[tuple[str, ...], ...]:
    return tuple(
        tuple(scan.populations[member] for member in np.flatnonzero(group == number))
        for number in np.flatnonzero(np.bincount(group) > 1)
    )


def _caveats(test: str, arrows: int, cycles: tuple[tuple[str, ...], ...]) -> list[str]:
    caveats = []
    if test != "jackknife":
        caveats.append(
            f"without a jackknife, the graph's arrows rest on the {test} test, which takes the "
            "sites to be independent; if they are linked, it draws too many"
        )
    if not arrows:
        caveats.append("no pair passes the threshold, so the graph has no arrows")
    if members := [name for cycle in cycles for name in cycle]:
        caveats.append(
            f"the graph's arrows run in cycles among {counted(len(members), 'population')} "
            f"({name_some(members)}), which one expansion cannot cause; chance, admixture or "
            "uneven missing data can, and a stricter threshold may remove them"
        )
    return caveats
