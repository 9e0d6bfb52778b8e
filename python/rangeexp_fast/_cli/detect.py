"""``rangeexp-fast detect``."""

from pathlib import Path

import click

import rangeexp_fast as rx
from rangeexp_fast._base.errors import name_some
from rangeexp_fast._cli import options

_NAMED = 12


@click.command("detect")
@click.argument("directory", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--habitat",
    metavar="land|sea|MAP",
    help="Try this habitat too: land, sea, or a map file (shapefile, GeoJSON, GeoPackage, GeoTIFF, "
    "ESRI ASCII grid). It can only make the verdict more cautious.",
)
@click.option(
    "--range",
    "whole_range",
    metavar="MAP",
    help="A map file of the species' whole range. It replaces guesses at where that ends.",
)
@options.keep_flagged
@click.option("--seed", type=int, default=0, show_default=True, help="Seeds the resampling.")
def command(
    directory: Path, habitat: str | None, whole_range: str | None, keep_flagged: bool, seed: int
) -> None:
    """Decide whether ψ shows an expansion, or no more than a stable range would.

    Reads the scan in DIR and writes detect.json there. The verdict is expansion,
    edge-effects-possible or no-signal; the first needs coordinates.

    \b
    Example:
      rangeexp-fast detect rangeexp-out --habitat land
    """
    result = rx.detect(
        rx.load(directory), habitat=habitat, range=whole_range, keep_flagged=keep_flagged, seed=seed
    )
    result.save(directory)
    lines = [
        f"Verdict: {result.verdict} ({result._p_in_words()})",
        f"{result._finding.headline}.",
        result.explanation,
        f"  test of ψ = 0 for all pairs: {result._p_in_words('global')}",
    ]
    if result.p_equilibrium is not None:
        lines += [
            f"  test of a stable range:      {result._p_in_words('equilibrium')}",
            f"  ψ / F_ST where it is clearest, less two standard errors: {result.statistic:.2f} "
            f"(a stable range allows {result.critical_value:.2f}; a wave gives up to about 1)",
        ]
    if result.psi_over_fst is not None:
        lines.append(f"  mean |ψ| / mean F_ST:        {result.psi_over_fst:.3f}")
    for reason in dict.fromkeys(result.left_out.values()):
        names = [name for name, its_reason in result.left_out.items() if its_reason == reason]
        lines.append(f"Left out, each because {reason}: {name_some(names, _NAMED)}.")
    if result.verdict != "no-signal":
        lines.append(result._not_ruled_out())
    click.echo("\n".join([*lines, f"Wrote {directory / 'detect.json'}"]))
