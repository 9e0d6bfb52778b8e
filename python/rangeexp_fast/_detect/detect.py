"""`detect`: the global test, then the test against equilibrium, then the verdict."""

import numpy as np

from rangeexp_fast._base.arguments import LARGEST_SEED, whole_number
from rangeexp_fast._base.errors import DataError, warn
from rangeexp_fast._base.result_table import Table
from rangeexp_fast._base.types import Floats, PathLike
from rangeexp_fast._detect.asymmetry import LEVEL, GlobalTest, global_test
from rangeexp_fast._detect.edges import against_equilibrium
from rangeexp_fast._detect.equilibrium import Null
from rangeexp_fast._detect.result import Detection, Verdict
from rangeexp_fast._detect.withheld import UntestableError, Withheld
from rangeexp_fast._geography.habitat import habitat_option
from rangeexp_fast._results.scan import Scan, contents_of, require_scan
from rangeexp_fast._stats.two_copies import TwoCopyPairs

_CANNOT_RULE_OUT = (
    "source-sink dynamics",
    "unequal population sizes",
    "SNP ascertainment",
    "wrong ancestral alleles",
)


def detect(scan: Scan, *, habitat: PathLike | None = None, seed: int = 0) -> Detection:
    """Decide whether ψ shows an expansion, or no more than habitat edges would.

    First tests ψ = 0 over all pairs. Then compares the asymmetry with a stepping-stone model at
    equilibrium that has the scan's places, mean F_ST and sampling noise, in the least favourable
    of several habitats. The second test needs coordinates.

    Args:
        scan: From :func:`scan`, :func:`scan_counts` or :func:`load`.
        habitat: ``"land"``, ``"sea"`` or the path of an ESRI ASCII grid whose positive cells are
            habitat. It is tried as well as the built-in habitats, so can only make the verdict
            more cautious.
        seed: Seeds the resampling. The same seed gives the same result.

    Returns:
        The verdict and what it rests on.

    Raises:
        DataError: No pair has a ψ, or the habitat cannot be read.
        UsageError: The seed is not a whole number from 0, or there is a habitat but no places.
    """
    require_scan(scan)
    seed = whole_number("seed", seed, 0, LARGEST_SEED)
    pairs = TwoCopyPairs.of(contents_of(scan).sums, scan.pairs)
    if not pairs.defined.any():
        raise DataError(
            "no two populations share a polymorphic site, so there is no ψ to test; "
            "scan more sites, or check the sample table and the ancestral alleles"
        )
    first = global_test(scan, seed=seed)
    warnings = _fallback(first)
    nulls: list[Null] = []
    statistic = source = source_ratio = missing = None
    null_fst, null_psi = np.full((2, len(pairs.psi)), np.nan)
    try:
        used, ratios, nulls = against_equilibrium(scan, pairs, habitat, seed, warnings)
    except UntestableError as error:
        missing = error.withheld
        warnings.append(
            f"edge effects were not tested, so the verdict cannot be expansion: {error}"
        )
    else:
        bounds = ratios.bounds(ratios.observed)
        statistic, source = float(bounds.max()), scan.populations[bounds.argmax()]
        source_ratio = float(ratios.observed[bounds.argmax()])
        null_fst[used], null_psi[used] = nulls[0].fst, nulls[0].psi

    null = nulls[0] if nulls else None
    verdict, explanation = _verdict(first, null, missing)
    withheld = None
    if verdict == "edge-effects-possible":
        withheld = missing or Withheld("equilibrium-fits", "habitat edges could cause as much ψ")
    mean_abs_psi, mean_fst = (float(v[pairs.defined].mean()) for v in (abs(pairs.psi), pairs.fst))
    habitat_columns = ("habitat", "largest_ratio", "critical_value", "p_value")
    warnings += scan.warnings
    warn(warnings)
    return Detection(
        verdict=verdict,
        explanation=explanation,
        withheld=withheld.code if withheld else None,
        withheld_reason=withheld.reason if withheld else None,
        p_value=max(first.p_value, null.p_value if null else 0),
        p_global=first.p_value,
        global_method=first.method,
        p_equilibrium=null.p_value if null else None,
        statistic=statistic,
        source=source,
        source_ratio=source_ratio,
        critical_value=null.critical_value if null else None,
        null_habitat=null.habitat if null else None,
        null_statistics=null.statistics if null else np.empty(0),
        habitats=Table({name: [getattr(n, name) for n in nulls] for name in habitat_columns}),
        pairs=_pair_table(scan, pairs, null_fst, null_psi),
        mean_abs_psi=mean_abs_psi,
        mean_fst=mean_fst,
        psi_over_fst=mean_abs_psi / mean_fst if mean_fst > 0 else None,
        cannot_rule_out=_CANNOT_RULE_OUT,
        options={"habitat": habitat_option(habitat), "seed": seed},
        warnings=tuple(warnings),
        _scan_id=contents_of(scan).checksum,
    )


def _fallback(test: GlobalTest) -> list[str]:
    return {
        "block-sign-flips": [],
        "block-t-tests": [
            "with under 10 blocks the verdict rests on t-tests of little power; scan again with a "
            "smaller --block-size, or with --unlinked if the SNPs are"
        ],
        "independent-sites": [
            "without blocks to resample, the verdict takes the sites to be independent; "
            "if they are linked, its p-values are too small"
        ],
    }[test.method]


def _verdict(first: GlobalTest, null: Null | None, missing: Withheld | None) -> tuple[Verdict, str]:
    if first.p_value > LEVEL:
        return "no-signal", (
            "ψ does not differ from 0 by more than chance. An old or weak expansion can leave too "
            "little trace to see."
        )
    if null is None:
        assert missing
        return "edge-effects-possible", (
            f"ψ differs from 0, but habitat edges can cause that and were not tested: "
            f"{missing.reason}."
        )
    if null.p_value > LEVEL:
        return "edge-effects-possible", (
            "ψ differs from 0, but habitat edges could cause as much without any expansion. "
            "That does not show that there was none."
        )
    return "expansion", (
        "ψ differs from 0 by more than habitat edges explain at equilibrium, as after an expansion."
    )


def _pair_table(scan: Scan, pairs: TwoCopyPairs, null_fst: Floats, null_psi: Floats) -> Table:
    names = {column: scan.pairs[column] for column in ("pop1", "pop2")}
    return Table(
        {**names, "fst": pairs.fst, "psi": pairs.psi, "null_fst": null_fst, "null_psi": null_psi}
    )
