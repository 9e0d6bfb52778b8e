"""The graph step: from a scan to its significant pairs, thinned in three ways."""

from numbers import Real
from statistics import NormalDist

import numpy as np

from rangeexp_fast._base.arguments import LARGEST_SEED, whole_number
from rangeexp_fast._base.errors import UsageError, counted, name_some
from rangeexp_fast._base.result_table import Table
from rangeexp_fast._base.types import Flags, Floats, Integers
from rangeexp_fast._inference import tuning
from rangeexp_fast._inference.routes.resampling import block_draws, why_no_draws
from rangeexp_fast._inference.routes.result import Graphs
from rangeexp_fast._inference.routes.trees import drift_of_target, thinned, tree_support
from rangeexp_fast._inference.study import Study
from rangeexp_fast._notices.notice import Notice, warn
from rangeexp_fast._results.scan import Scan, contents_of, quality_of, require_scan
from rangeexp_fast._stats.significance import SIGNIFICANT_Q, benjamini_hochberg, normal_p
from rangeexp_fast._stats.two_copies import TwoCopyPairs


def graph(
    scan: Scan,
    *,
    q: float | None = None,
    z: float | None = None,
    keep_flagged: bool = False,
    seed: int = 0,
) -> Graphs:
    """Draw an arrow for each significant pair, away from the origin, and thin them to paths.

    Pairs are tested by the block jackknife. A scan without one falls back on the permutation
    test, or else the binomial test, with a warning. Habitat edges also make pairs significant,
    so the arrows are paths of an expansion only if :func:`detect` finds one.

    Args:
        scan: Any scan; coordinates are not needed.
        q: Keep the pairs whose Benjamini-Hochberg q-value is below this. The default is 0.05.
        z: Keep the pairs whose |Z| is above this instead.
        keep_flagged: Also use the populations that the scan flagged for poor data.
        seed: Seeds the resampling of blocks, which gives each arrow of the trees its support.

    Returns:
        The graph, its transitive reduction, two trees and the ordering by ψ sum.

    Raises:
        UsageError: Both thresholds are given, or one is out of range.
    """
    require_scan(scan)
    threshold = _checked_threshold(q, z)
    seed = whole_number("seed", seed, 0, LARGEST_SEED)
    study = Study.of(scan, keep_flagged=bool(keep_flagged))
    # With fewer than two populations left there is no pair, and the graphs are empty.
    joined = study.passed or scan
    test, z_values, q_values = _pair_tests(joined)
    passed = q_values < threshold["q"] if z is None else np.abs(z_values) > z
    passed &= bool(study.passed)
    draws = block_draws(joined, tuning.TREE_RESAMPLES, seed)
    support = np.full((2, *joined.psi.shape), np.nan)
    if passed.any() and len(draws):
        least_z = _least_z(z_values, passed) if z is None else z
        support = tree_support(joined, least_z, draws)
    arrows, cycles = _arrows(joined, passed, z_values, q_values, support)
    notices = [*_notices(test, len(arrows["psi"]), cycles), *study.notices, *scan.warnings]
    if passed.any() and not len(draws):
        notices.append(Notice("arrows-without-support", reason=why_no_draws(joined)))
    if keep_flagged and (flagged := quality_of(scan).reasons()):
        notices.append(Notice("flagged-in-graph", populations=name_some(list(flagged))))
    warn(notices)
    return Graphs(
        arrows=arrows,
        order=_order(joined, study.left_out),
        cycles=cycles,
        test=test,
        options={**threshold, "keep_flagged": bool(keep_flagged), "seed": seed},
        resamples=len(draws),
        left_out=study.left_out,
        warnings=tuple(notices),
        _scan_id=study.scan_id,
    )


def _order(scan: Scan, left_out: dict[str, str]) -> Table:
    """The populations by rising ψ sum, ranked among themselves."""
    table = scan.population_table
    rows = np.argsort(table["psi_sum"], kind="stable")
    rows = rows[[scan.populations[row] not in left_out for row in rows]]
    ranks, undefined = np.arange(1, len(rows) + 1), np.isnan(table["psi_sum"][rows])
    shown = ("population", "psi_sum", *(scan.places.axes if scan.places else ()))
    return Table(
        {"rank": np.where(undefined, np.nan, ranks) if undefined.any() else ranks}
        | {name: table[name][rows] for name in shown}
    )


def _arrows(
    scan: Scan, passed: Flags, z_values: Floats, q_values: Floats, support: Floats
) -> tuple[Table, tuple[tuple[str, ...], ...]]:
    """The pairs that passed as arrows, with the thinner graphs that each is in; and any cycles."""
    first, second = (ends[passed] for ends in np.triu_indices(len(scan.populations), 1))
    psi = scan.pairs["psi"][passed]
    ends = np.where(psi < 0, first, second), np.where(psi < 0, second, first)

    two = TwoCopyPairs.of(contents_of(scan).sums, scan.pairs)
    drift = drift_of_target(two.fst, two.psi)
    graphs = thinned(len(scan.populations), scan.pairs["psi"], passed, drift)
    names = np.array(scan.populations, dtype=object)
    columns = {
        "source": names[ends[0]],
        "target": names[ends[1]],
        "psi": np.abs(psi),
        "z": np.abs(z_values[passed]),
        "q_value": q_values[passed],
        "fst": scan.pairs["fst"][passed],
        "reduced": graphs.reduced[ends],
        "tree": graphs.tree[ends],
        "fst_tree": graphs.fst_tree[ends],
        "tree_support": support[0][ends],
        "fst_tree_support": support[1][ends],
    }
    return Table(columns), _cycles(scan, graphs.group)


def _least_z(z_values: Floats, passed: Flags) -> float:
    """The |Z| that a threshold on q amounts to: just above the largest that failed, but never
    below that of a single test."""
    failed = np.nan_to_num(np.abs(z_values[~passed])).max(initial=0)
    single = NormalDist().inv_cdf(1 - SIGNIFICANT_Q / 2)
    return float(min(max(failed, single), np.abs(z_values[passed]).min()))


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


def _cycles(scan: Scan, group: Integers) -> tuple[tuple[str, ...], ...]:
    return tuple(
        tuple(scan.populations[member] for member in np.flatnonzero(group == number))
        for number in np.flatnonzero(np.bincount(group) > 1)
    )


def _notices(test: str, arrows: int, cycles: tuple[tuple[str, ...], ...]) -> list[Notice]:
    notices = [] if test == "jackknife" else [Notice("graph-without-jackknife", test=test)]
    if not arrows:
        notices.append(Notice("no-arrows"))
    if members := [name for cycle in cycles for name in cycle]:
        count = counted(len(members), "population")
        notices.append(Notice("cycles", count=count, populations=name_some(members)))
    return notices
