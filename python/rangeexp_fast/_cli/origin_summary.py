"""What the commands say of a fitted origin."""

from rangeexp_fast._base.errors import counted
from rangeexp_fast._geography.rings import polygons
from rangeexp_fast._origin.result import OriginFit


def headline(fit: OriginFit) -> list[str]:
    """The place, with no more certainty than there is, and the region."""
    pieces = len(polygons(fit.region))
    return [
        f"Origin{f' of {fit.name}' if fit.name else ''}: {_place(fit)} "
        f"({fit.method}, {counted(len(fit.populations), 'population')}, R² {fit.r_squared:.3f})",
        f"  95% region: {_size(fit.region_area)} {'km²' if fit.geographic else 'square units'}"
        + (f" in {pieces} pieces" if pieces > 1 else "")
        + (", open at the edge of the search area" if fit.region_is_open else ""),
    ]


def details(fit: OriginFit) -> list[str]:
    """The founder effect, and the heterozygosity regression."""
    unit, units = ("km", "km") if fit.geographic else ("unit", "units")
    lines = []
    if effect := fit.founder_effect:
        lines += [
            f"  ψ rises by q = {effect.q:.3g} per {unit}, "
            f"or by 1 in v = {_size(1 / effect.q)} {units}",
            f"  founder size falls by 1% in d1 = {_size(effect.d1)} {units}; "
            f"r1 {effect.r1:.6g}, r10 {effect.r10:.6g}, r100 {effect.r100:.6g}",
        ]
    if other := fit.heterozygosity:
        lines.append(f"  heterozygosity regression: {_place(other)} (R² {other.r_squared:.3f})")
    elif fit.method != "heterozygosity":
        lines.append("  heterozygosity regression: no origin from which heterozygosity falls")
    return lines


def _place(fit: OriginFit) -> str:
    place = fit._place_in_words()
    if fit.unlocated:
        return f"not located; the best-fitting point is {place}"
    return f"towards {place}, or beyond" if fit.at_edge else place


def _size(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
