"""``rangeexp-fast report``."""

from pathlib import Path

import click

import rangeexp_fast as rx
from rangeexp_fast._base.arguments import as_path
from rangeexp_fast._base.errors import warn
from rangeexp_fast._base.types import PathLike


@click.command("report")
@click.argument("directory", metavar="DIR", type=click.Path(path_type=Path))
def command(directory: Path) -> None:
    """Run every step that the data allow, and write an HTML report.

    Reads the scan in DIR. Writes report.html, which needs no network; each figure as PNG and SVG
    in figures/; and the files of detect, origin and graph. To choose a step's options, run that
    step first: the report repeats it with the same ones.

    \b
    Example:
      rangeexp-fast origin rangeexp-out --habitat land
      rangeexp-fast report rangeexp-out
    """
    run_report(rx.load(directory), directory)


def run_report(scan: "rx.Scan", out: PathLike) -> None:
    """Write the report of the scan that is saved in ``out``, and print its summary."""
    from rangeexp_fast._cli.origin_summary import headline
    from rangeexp_fast._report.report import FIGURES, PAGE, write_report

    directory = as_path(out)
    analysis = write_report(scan, directory)
    warn(analysis.warnings)
    lines = []
    if detection := analysis.detection:
        lines.append(f"Verdict: {detection.verdict} ({detection._p_in_words()})")
        lines.append(f"{detection._headline()}.")
    if analysis.verdict != "expansion":
        lines.append("No origin is inferred, since no expansion is established.")
    elif analysis.origin:
        lines += [line for fit in analysis.origin.origins for line in headline(fit)]
    lines += [f"Left out: {part}: {reason}" for part, reason in analysis.left_out.items()]
    click.echo("\n".join([*lines, f"Wrote {directory / PAGE} and {directory / FIGURES}/"]))
