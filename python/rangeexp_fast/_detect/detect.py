"""`detect`: the global test, then the tests against equilibrium, then the verdict."""

import numpy as np

from rangeexp_fast._base.arguments import LARGEST_SEED, whole_number
from rangeexp_fast._base.errors import DataError, warn
from rangeexp_fast._base.result_table import Table
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._detect.asymmetry import SIGNIFICANCE, GlobalTest, global_test
from rangeexp_fast._detect.edges import TOO_FEW_SNPS, EquilibriumTest, has_too_few_snps
from rangeexp_fast._detect.equilibrium import Null
from rangeexp_fast._detect.evidence import Evidence, check_ancestral_alleles, weigh_evidence
from rangeexp_fast._detect.null_habitats import Maps
from rangeexp_fast._detect.result import Detection, Verdict
from rangeexp_fast._detect.withheld import TESTED, UntestableError, Withheld
from rangeexp_fast._geography.habitat import habitat_option
from rangeexp_fast._quality.polarisation import source_disagreement
from rangeexp_fast._results.scan import Scan, contents_of, require_scan
from rangeexp_fast._results.selection import left_out_warning, without_flagged
from rangeexp_fast._stats.two_copies import TwoCopyPairs

_CANNOT_RULE_OUT = (
    "source-sink dynamics",
    "unequal population sizes",
    "old lineages that meet",
    "SNP ascertainment",
)
# Above this share of populations, the fault is the whole study's, and the rest may have it too.
_MOST_FLAGGED = 2 / 3
_MORE_BLOCKS = "scan again with a smaller --block-size, or with --unlinked if the SNPs are"


def detect(
    scan: Scan,
    *,
    habitat: PathLike | None = None,
    range: PathLike | None = None,
    keep_flagged: bool = False,
    seed: int = 0,
) -> Detection:
    """Decide whether ψ shows an expansion, or no more than a stable range would.

    First tests ψ = 0 over all pairs. Then compares the asymmetry with a stepping-stone model at
    equilibrium that has the scan's places, mean F_ST and sampling noise, in the least favourable
    of several habitats. The second test needs coordinates. An expansion must also show without its
    source population, and without ancestral alleles if those are in doubt.

    Args:
        scan: From :func:`scan`, :func:`scan_counts` or :func:`load`.
        habitat: ``"land"``, ``"sea"`` or the path of a map of the habitat. It is tried as well as
            the other habitats, so can only make the verdict more cautious.
        range: The path of a map of the species' whole range. It replaces the built-in habitats,
            which suppose the worst about where the range ends.
        keep_flagged: Also use the populations that the scan flagged for poor data.
        seed: Seeds the resampling. The same seed gives the same result.

    Returns:
        The verdict and what it rests on.

    Raises:
        DataError: No pair has a ψ, or a map cannot be read.
        UsageError: The seed is not a whole number from 0, or there is a map but no places.
    """
    require_scan(scan)
    seed = whole_number("seed", seed, 0, LARGEST_SEED)
    result = detect_quietly(
        scan, habitat=habitat, range=range, keep_flagged=bool(keep_flagged), seed=seed
    )
    warn(result.warnings)
    return result


def detect_quietly(
    scan: Scan,
    *,
    habitat: PathLike | None = None,
    range: PathLike | None = None,
    keep_flagged: bool = False,
    seed: int = 0,
) -> Detection:
    """:func:`detect`, with its warnings only in the result."""
    whole_pairs = _two_copy_pairs(scan)
    if not whole_pairs.defined.any():
        raise DataError(
            "no two populations share a polymorphic site, so there is no ψ to test; "
            "scan more sites, or check the sample table and the ancestral alleles"
        )
    sound, left_out = (scan, {}) if keep_flagged else without_flagged(scan)
    if mostly_flagged(scan, left_out):
        sound = None
    pairs = _two_copy_pairs(sound) if sound and left_out else whole_pairs
    if not pairs.defined.any():
        sound, pairs = None, whole_pairs
    tested = sound or scan
    contents = contents_of(tested)
    first = global_test(tested, seed=seed)
    warnings = _fallback_warnings(first)
    disagreement = source_disagreement(contents, tested.pairs)

    test = evidence = p_unpolarised = None
    try:
        if sound is None:
            raise UntestableError("poor-data", _too_many_flagged(left_out))
        test = EquilibriumTest(tested, pairs, Maps(habitat, range), seed, warnings)
        evidence = weigh_evidence(test, tested, pairs)
        withheld = evidence.withheld
        if withheld is None:
            p_unpolarised, withheld = check_ancestral_alleles(
                test, tested, evidence, sources_differ=disagreement is not None
            )
    except UntestableError as error:
        evidence, withheld = None, error.withheld
        warnings.append(
            f"edge effects were not tested, so the verdict cannot be expansion: {error}"
        )

    if sound and left_out:
        warnings.append(left_out_warning(left_out))

    verdict: Verdict = "edge-effects-possible" if withheld else "expansion"
    if first.p_value > SIGNIFICANCE:
        verdict = "no-signal"
        withheld = withheld if sound is None else _too_little_to_see(tested, pairs, first)
    explanation = _explanation(verdict, withheld, unpolarised=contents.sums.unpolarised)
    null = evidence.weakest.nulls[0] if evidence else None
    source = evidence.whole.ratios.source if evidence else 0
    mean_abs_psi, mean_fst = (float(v[pairs.defined].mean()) for v in (abs(pairs.psi), pairs.fst))
    return Detection(
        verdict=verdict,
        explanation=f"{explanation} {disagreement.words}" if disagreement else explanation,
        withheld=withheld.code if withheld else None,
        withheld_reason=withheld.reason if withheld else None,
        p_value=max(first.p_value, null.p_value if null else 0, p_unpolarised or 0),
        p_global=first.p_value,
        global_method=first.method,
        p_equilibrium=null.p_value if null else None,
        p_unpolarised=p_unpolarised,
        statistic=null.statistic if null else None,
        source=test.names[source] if test and evidence else None,
        source_ratio=float(evidence.whole.ratios.observed[source]) if evidence else None,
        unpolarised_source=disagreement.unpolarised if disagreement else None,
        critical_value=null.critical_value if null else None,
        null_habitat=null.habitat if null else None,
        null_statistics=null.statistics if null else np.empty(0),
        habitats=_habitat_table(evidence),
        pairs=_pair_table(scan, whole_pairs, tested, test, evidence),
        mean_abs_psi=mean_abs_psi,
        mean_fst=mean_fst,
        psi_over_fst=mean_abs_psi / mean_fst if mean_fst > 0 else None,
        left_out=left_out,
        cannot_rule_out=(
            *_CANNOT_RULE_OUT,
            "uneven genotyping" if contents.sums.unpolarised else "wrong ancestral alleles",
        ),
        options={
            "habitat": habitat_option(habitat),
            "range": habitat_option(range),
            "keep_flagged": keep_flagged,
            "seed": seed,
        },
        warnings=(*warnings, *scan.warnings),
        _scan_id=contents_of(scan).checksum,
    )


def mostly_flagged(scan: Scan, left_out: dict[str, str]) -> bool:
    """Whether so many populations are flagged that the rest can establish no expansion."""
    return len(left_out) > _MOST_FLAGGED * len(scan.populations)


def _two_copy_pairs(scan: Scan) -> TwoCopyPairs:
    return TwoCopyPairs.of(contents_of(scan).sums, scan.pairs)


def _too_many_flagged(left_out: dict[str, str]) -> str:
    name, reason = next(iter(left_out.items()))
    return (
        f"too many populations are flagged for poor data, such as {name} ({reason}); the scan's "
        "warnings give the remedy"
    )


def _fallback_warnings(test: GlobalTest) -> list[str]:
    return {
        "block-sign-flips": [],
        "block-t-tests": [
            f"with under 10 blocks the verdict rests on t-tests of little power; {_MORE_BLOCKS}"
        ],
        "independent-sites": [
            "without blocks to resample, the verdict takes the sites to be independent; "
            "if they are linked, its p-values are too small"
        ],
    }[test.method]


def _too_little_to_see(scan: Scan, pairs: TwoCopyPairs, first: GlobalTest) -> Withheld | None:
    """Why a global test that does not reject says nothing, if it had no chance to."""
    if has_too_few_snps(scan, pairs.defined):
        return TOO_FEW_SNPS
    if first.method == "block-t-tests":
        return Withheld("too-few-blocks", f"there are under 10 blocks to resample; {_MORE_BLOCKS}")
    return None


def _explanation(verdict: Verdict, withheld: Withheld | None, *, unpolarised: bool) -> str:
    if verdict == "expansion":
        return (
            "ψ differs from 0 by more than a stable range explains, as after an expansion, and "
            "that holds when the source population is left out."
        )
    if withheld is None:
        words = (
            "ψ does not differ from 0 by more than chance. An old or weak expansion can leave too "
            "little trace to see."
        )
    elif withheld.code in TESTED:
        words = f"ψ differs from 0, but {withheld.reason}."
    elif verdict == "no-signal":
        return f"The data cannot show whether ψ differs from 0: {withheld.reason}."
    else:
        return f"ψ differs from 0, but its cause could not be tested: {withheld.reason}."
    fades = " This ψ is unpolarised, which fades sooner after an old or slow expansion."
    return words + fades if unpolarised else words


def _habitat_table(evidence: Evidence | None) -> Table:
    """Each kind of habitat once, at its least favourable."""
    nulls: dict[str, Null] = {}
    for null in evidence.weakest.nulls if evidence else []:
        nulls.setdefault(null.habitat, null)
    columns = ("habitat", "largest_ratio", "critical_value", "p_value")
    return Table({name: [getattr(null, name) for null in nulls.values()] for name in columns})


def _pair_table(
    scan: Scan,
    pairs: TwoCopyPairs,
    tested: Scan,
    test: EquilibriumTest | None,
    evidence: Evidence | None,
) -> Table:
    """A row for each of the whole scan's pairs, with the null's values for those `tested`."""
    null_psi, null_fst = np.full((2, len(pairs.psi)), np.nan)
    if test and evidence:
        kept = np.isin(np.array(scan.populations, object), np.array(tested.populations, object))
        first, second = np.triu_indices(len(kept), 1)
        rows = np.flatnonzero(kept[first] & kept[second])[test.used]
        null_psi[rows], null_fst[rows] = evidence.weakest.nulls[0].equilibrium.expected(
            unpolarised=contents_of(scan).sums.unpolarised
        )
    names = {column: scan.pairs[column] for column in ("pop1", "pop2")}
    return Table(
        {**names, "fst": pairs.fst, "psi": pairs.psi, "null_fst": null_fst, "null_psi": null_psi}
    )
