"""``rangeexp-fast detect``."""

from pathlib import Path

import click

import rangeexp_fast as rx


@click.command("detect")
@click.argument("directory", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--habitat",
    metavar="land|sea|RASTER",
    help="Try this habitat too: land, sea, or the positive cells of an ESRI ASCII grid.",
)
@click.option("--seed", type=int, default=0, show_default=True, help="Seeds the resampling.")
def command(directory: Path, habitat: str | None, seed: int) -> None:
    """Decide whether ψ shows an expansion or only habitat edges.

    Reads the scan in DIR and writes detect.json there. The verdict is expansion,
    edge-effects-possible or no-signal; the first needs coordinates.

    \b
    Example:
      rangeexp-fast detect rangeexp-out --habitat land
    """
    result = rx.detect(rx.load(directory), habitat=habitat, seed=seed)
    result.save(directory)
    lines = [
        f"Verdict: {result.verdict} ({result._p_in_words()})",
        f"{result._headline()}.",
        result.explanation,
        f"  ψ = 0 for all pairs:    {result._p_in_words('global')}",
    ]
    if result.p_equilibrium is not None:
        lines += [
            f"  equilibrium:            {result._p_in_words('equilibrium')} "
            f"({result.null_habitat})",
            f"  source ratio less 2 SE: {result.statistic:.3f} at {result.source}; "
            f"equilibrium allows {result.critical_value:.3f}",
        ]
    if result.psi_over_fst is not None:
        lines.append(f"  mean |ψ| / mean F_ST:   {result.psi_over_fst:.3f}")
    if result.verdict != "no-signal":
        lines.append(f"Not ruled out: {', '.join(result.cannot_rule_out)}.")
    click.echo("\n".join([*lines, f"Wrote {directory / 'detect.json'}"]))
