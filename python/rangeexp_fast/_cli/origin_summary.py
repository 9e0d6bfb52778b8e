"""What the commands say of a fitted origin."""

from rangeexp_fast._base.errors import counted, name_some
from rangeexp_fast._inference.results.origin_fit import OriginFit
from rangeexp_fast._inference.results.region_words import RegionWords, two_digits


def headline(fit: OriginFit) -> list[str]:
    """The headline, and the regions and probabilities that go with it."""
    lines = [f"{fit.headline}."]
    if not fit._finding.shows_surface:
        return lines
    words = RegionWords(fit)
    lines += [f"  95% region: {words.extent}", f"  inner contours: {words.contours}"]
    if fit._finding.shows_origin:
        lines.append(f"  best estimate: {words.point}")
    if words.nearest:
        lines.append(f"  nearest population: {words.nearest}")
    if fit.candidates:
        lines.append(f"  candidates: {words.candidates}")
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
    if not fit._finding.shows_surface:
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
            lines.append(f"  by heterozygosity alone, it is {RegionWords(other).where}")
    return lines
