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
    help="Simulate the histories within this habitat: land, sea, or a map file (shapefile, "
    "GeoJSON, GeoPackage, EEMS outline, GeoTIFF, R raster, ESRI ASCII grid).",
)
@click.option(
    "--range",
    "whole_range",
    metavar="MAP",
    help="A map file of the species' whole range. It replaces guesses at where that ends.",
)
@options.keep_flagged
@options.seed
def command(
    directory: Path, habitat: str | None, whole_range: str | None, keep_flagged: bool, seed: int
) -> None:
    """Decide whether the species spread from one origin, or has another history.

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
        f"{result.headline}.",
        result.explanation,
        *(f"  {line}" for line in result._evidence_in_words()),
        *result._groups_in_words(),
    ]
    for reason in dict.fromkeys(result.left_out.values()):
        names = [name for name, its_reason in result.left_out.items() if its_reason == reason]
        lines.append(f"Left out, each because {reason}: {name_some(names, _NAMED)}.")
    if result._finding.expanded:
        lines.append(result._not_ruled_out())
    click.echo("\n".join([*lines, f"Wrote {directory / 'detect.json'}"]))
