"""``rangeexp-fast report``."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

import rangeexp_fast as rx
from rangeexp_fast._base.arguments import as_path
from rangeexp_fast._base.errors import name_some
from rangeexp_fast._base.progress import stage_display
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._cli import options
from rangeexp_fast._notices.notice import warn

if TYPE_CHECKING:
    from rangeexp_fast._report.analysis import Analysis


@click.command("report")
@click.argument("directory", metavar="DIR", type=click.Path(path_type=Path))
@options.keep_flagged
def command(directory: Path, keep_flagged: bool) -> None:
    """Run every step that the data allow, and write an HTML report.

    Reads the scan in DIR. Writes report.html, which needs no network; each figure as PNG and SVG
    in figures/; and the files of each step. To choose a step's options, run that step first:
    the report repeats it with the same ones.

    \b
    Example:
      rangeexp-fast origin rangeexp-out --habitat land
      rangeexp-fast report rangeexp-out
    """
    run_report(rx.load(directory), directory, keep_flagged=keep_flagged)


def run_report(scan: "rx.Scan", out: PathLike, *, keep_flagged: bool = False) -> None:
    """Write the report of the scan that is saved in ``out``, and print its summary."""
    from rangeexp_fast._report.report import FIGURES, PAGE, STAGES, write_report

    directory = as_path(out)
    with stage_display("report", STAGES) as announce:
        analysis = write_report(scan, directory, keep_flagged=keep_flagged, announce=announce)
    warn(analysis.warnings)
    click.echo(
        "\n".join([*_findings(analysis), f"Wrote {directory / PAGE} and {directory / FIGURES}/"])
    )


def _findings(analysis: "Analysis") -> Iterator[str]:
    from rangeexp_fast._cli.origin_summary import headline

    if analysis.sources:
        yield f"{analysis.sources.headline}."
        yield "What follows is the test of one continuous wave, which introductions are not."
    if detection := analysis.detection:
        yield f"Verdict: {detection.verdict} ({detection._p_in_words()})"
        yield f"{detection.headline}."
        yield from detection._groups_in_words()
    if analysis.flagged:
        yield f"Left out for poor data: {name_some(list(analysis.flagged), 12)}"
    yield from (line for fit in analysis.fits_to_tell for line in headline(fit))
    if not (analysis.fits_to_tell or analysis.expanded):
        yield "No origin is inferred, since no expansion is established."
    yield from (
        f"Not in the report: {part}: {reason}" for part, reason in analysis.left_out.items()
    )
