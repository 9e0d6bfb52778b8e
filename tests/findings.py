"""Results with a chosen finding, for tests of what is then printed and drawn."""

from dataclasses import replace

from rangeexp_fast._inference.results.region_words import RegionWords


def with_verdict(detection, verdict):
    shown = {"verdict": verdict, "shows_routes": verdict == "expansion"}
    return replace(detection, verdict=verdict, _finding=replace(detection._finding, **shown))


def withheld_as(fit, withheld, verdict="expansion"):
    finding = replace(
        fit._finding,
        verdict=verdict,
        origin_withheld=withheld,
        origin_withheld_reason=withheld and f"it is withheld as {withheld}",
        **dict.fromkeys(("shows_origin", "records_origin"), withheld is None),
        **dict.fromkeys(
            ("shows_surface", "shows_routes", "records_surface"), withheld in (None, "unlocated")
        ),
    )
    fit = replace(fit, verdict=verdict, withheld=withheld, _finding=finding)
    return replace(fit, headline=RegionWords(fit).headline())
