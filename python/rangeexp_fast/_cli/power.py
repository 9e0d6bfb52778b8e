"""``rangeexp-fast power``."""

from pathlib import Path
from typing import Any

import click

import rangeexp_fast as rx
from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._base.output import require_writable
from rangeexp_fast._cli import options
from rangeexp_fast._inference.results.region_words import two_digits
from rangeexp_fast._inference.steps.saved import saved_options

_COLUMNS = {
    "expansion": "expansion",
    "edge_effects_possible": "edge-effects-possible",
    "no_signal": "no-signal",
    "lineages_that_meet": "lineages meet",
}


@click.command("power", short_help="Find what a study can show, by replaying histories on it.")
@click.argument("directory", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--places",
    metavar="FILE",
    help="A table of planned places, with a name and coordinates for each. DIR then needs no scan.",
)
@click.option(
    "--diploids", type=int, metavar="N", help="At each place.  [default: the scan's, or 8]"
)
@click.option(
    "--snps", type=int, metavar="N", help="After filters.  [default: the scan's, or 5000]"
)
@click.option(
    "--maf", type=float, help="The filter on rare alleles.  [default: the scan's, or none]"
)
@click.option("--habitat", metavar="land|sea|MAP", help="As for detect.")
@click.option("--range", metavar="MAP", help="As for detect.")
@options.keep_flagged
@click.option("--replicates", type=int, default=100, show_default=True, help="Of each history.")
@click.option("--seed", type=int, default=0, show_default=True, help="Seeds the simulations.")
def command(directory: Path, places: str | None, **given: Any) -> None:
    """Find what a study can show, by replaying simulated histories on its places.

    Reads the scan in DIR, and takes the maps that detect last had there unless others are given.
    Says how often each history gets each verdict, and how far the origin is typically missed.
    Writes power.tsv and power.json in DIR.

    \b
    Example:
      rangeexp-fast power rangeexp-out
      rangeexp-fast power plan --places planned.tsv --diploids 6 --snps 3000
    """
    if places is None and not directory.exists():
        raise UsageError(f"{directory} does not exist; give a scan's directory, or --places")
    require_writable(directory)
    study = places or rx.load(directory)
    if isinstance(study, rx.Scan) and not (given["habitat"] or given["range"]):
        saved = saved_options(rx.detect, study, directory)
        given |= {name: saved[name] for name in ("habitat", "range") if name in saved}
    result = rx.power(study, **given)
    result.save(directory)
    click.echo("\n".join([*_lines(result), f"Wrote {directory / 'power.tsv'}"]))


def _lines(result: "rx.Power") -> list[str]:
    rows, design = result.table._rows(), result.design
    width = max(len(row["history"]) for row in rows)
    lines = [
        f"Histories replayed on {result._design_in_words()}.",
        f"{'true history':{width}}  replicates  {'  '.join(_COLUMNS.values())}",
    ]
    for row in rows:
        shares = (
            ("NA" if row[key] is None else f"{row[key]:.0%}").rjust(len(title))
            for key, title in _COLUMNS.items()
        )
        lines.append(f"{row['history']:{width}}  {row['replicates']:10}  {'  '.join(shares)}")
    return lines + [
        f"After {row['history']}, the origin is typically missed by "
        f"{two_digits(row['origin_error'])} {design['unit']}, or "
        f"{row['origin_error'] / design['width']:.0%} of the study's width."
        for row in rows
        if row["origin_error"] is not None
    ]
