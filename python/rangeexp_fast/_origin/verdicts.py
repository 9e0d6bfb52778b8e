"""Whether a group of populations expanded at all, and whether its ancestral alleles matter."""

from rangeexp_fast._base.errors import Grave, UsageError
from rangeexp_fast._base.types import Integers
from rangeexp_fast._detect import asymmetry
from rangeexp_fast._detect.detect import detect_quietly
from rangeexp_fast._detect.result import Detection
from rangeexp_fast._origin.fit import Group
from rangeexp_fast._origin.user_maps import UserMaps
from rangeexp_fast._origin.verdict_caveats import VERDICTS, verdict_warnings
from rangeexp_fast._quality.polarisation import source_disagreement
from rangeexp_fast._results.scan import Scan, contents_of
from rangeexp_fast._results.selection import selected
from rangeexp_fast._results.unpolarised import unpolarised


def checked(verdict: Detection | str | None, scan: Scan) -> str | None:
    """The user's verdict as a word."""
    if isinstance(verdict, Detection):
        if verdict._scan_id != contents_of(scan).checksum:
            raise UsageError("verdict is the result of detect on another scan; run it on this one")
        return verdict.verdict
    if verdict is not None and not (isinstance(verdict, str) and verdict in VERDICTS):
        raise UsageError(
            f"verdict must be the result of detect, or one of {', '.join(VERDICTS)}, "
            f"not {verdict!r}"
        )
    return verdict


def tested_group(
    name: str | None,
    scan: Scan,
    members: Integers,
    verdict: str | None,
    method: str,
    maps: UserMaps,
    seed: int,
    *,
    test_alone: bool,
) -> tuple[Group, list[str]]:
    """The group with its verdict, and warnings.

    ``verdict`` is that of the whole scan, which the group takes unless it is to be tested alone.
    """
    own = selected(scan, members) if name else scan
    if test_alone or (verdict is None and method == "drift"):
        verdict = detect_quietly(own, range=maps.range, keep_flagged=True, seed=seed).verdict
    elif verdict is None and asymmetry.global_test(own, seed=seed).p_value > asymmetry.SIGNIFICANCE:
        verdict = "no-signal"
    warnings: list[str] = [Grave(warning) for warning in verdict_warnings(verdict)]

    contents = contents_of(own)
    disagreement = source_disagreement(contents, own.pairs)
    # REF is a guess, so it gives way. Real ancestral alleles may be right, and heterozygosity
    # biased, as by the choice of SNPs for an array; then nothing says which to believe.
    if disagreement and method == "drift" and contents.provenance.settings.ancestral == "ref":
        warnings.append(Grave(f"{disagreement.words} The origin was fitted without them."))
        return Group(name, unpolarised(scan), members, verdict, False), warnings
    if disagreement and method != "heterozygosity":
        remedy = "No origin can be given until they are checked, or left out with --ancestral none."
        warnings.append(Grave(f"{disagreement.words} {remedy}"))
    return Group(name, scan, members, verdict, disagreement is not None), warnings
