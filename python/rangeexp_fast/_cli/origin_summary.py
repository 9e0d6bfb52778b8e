"""What the commands say of a fitted origin."""

from rangeexp_fast._base.errors import counted, name_some
from rangeexp_fast._inference.results.origin_fit import OriginFit
from rangeexp_fast._report.region_words import RegionWords, two_digits


def headline(fit: OriginFit) -> list[str]:
    """The region in words, or why there is none."""
    if not fit._finding.shows_origin:
        return [fit._headline()]
    words, whose = RegionWords(fit), f" of {fit.name}" if fit.name else ""
    lines = [
        f"Origin{whose}: in {words.summary}.",
        f"  95% region: {words.extent}",
        f"  best estimate: {words.point}",
    ]
    if fit.disagreeing:
        lines.append(f"  these populations do not fit it: {name_some(fit.disagreeing)}")
    return lines


def details(fit: OriginFit) -> list[str]:
    """How well the model fits; for an origin that stands, the founder effect and a comparison."""
    words, members = RegionWords(fit), counted(len(fit.populations), "population")
    lines = [f"  method {fit.method}, on {members}, along {words.paths}"]
    if fit.paths_compared:
        lines.append(f"  {words.paths_compared}")
    if fit.misfit is None:
        lines.append(f"  distance explains {fit.r_squared:.0%} of the variation (R²)")
    else:
        lines.append(f"  misfit: {words.misfit}")
    if not fit._finding.shows_origin:
        return lines
    if effect := fit.founder_effect:
        units = "km" if fit.geographic else "units"
        lines.append(
            f"  founder effect: ψ rises by 0.01 every {two_digits(0.01 / effect.q)} {units} from "
            "the origin"
        )
    if fit.method != "heterozygosity":
        other = fit.heterozygosity
        if other is None or not other._finding.shows_origin:
            lines.append("  heterozygosity alone does not locate an origin")
        else:
            lines.append(f"  heterozygosity alone points to {RegionWords(other).summary}")
    return lines
