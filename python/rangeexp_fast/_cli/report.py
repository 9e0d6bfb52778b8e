"""``rangeexp-fast report``."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

import rangeexp_fast as rx
from rangeexp_fast._base.arguments import as_path
from rangeexp_fast._base.errors import listed_in_words, name_some
from rangeexp_fast._base.progress import stage_display
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._cli import options
from rangeexp_fast._notices.notice import warn

if TYPE_CHECKING:
    from rangeexp_fast._report.story import Story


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
        story = write_report(scan, directory, keep_flagged=keep_flagged, announce=announce)
    warn(story.analysis.warnings)
    click.echo(
        "\n".join([*_findings(story), f"Wrote {directory / PAGE} and {directory / FIGURES}/"])
    )


def _findings(story: "Story") -> Iterator[str]:
    from rangeexp_fast._cli.origin_summary import headline

    analysis = story.analysis
    detection = analysis.detection
    if not detection or story.headline != detection.headline:
        yield f"{story.headline}."
        if detection:
            yield "As a test of one continuous wave through all the populations:"
    if detection:
        yield f"Verdict: {detection.verdict} ({detection._p_in_words()})"
        yield f"{detection.headline}."
        yield from detection._groups_in_words()
        if story.hangs_on and detection._finding.outcome != "neither":
            without = listed_in_words(story.hangs_on, last="or")
            yield f"Without {without}, the tests no longer establish it."
    if analysis.flagged:
        yield f"Left out for poor data: {name_some(list(analysis.flagged), 12)}"
    expanded = bool(detection and detection._finding.expanded)
    to_tell = [fit for fit in story.fits if fit.name or expanded or fit.assumed]
    yield from (line for fit in to_tell for line in headline(fit))
    if not (to_tell or expanded):
        yield "No origin is inferred, since no expansion is established."
    yield from (
        f"Not in the report: {part}: {reason}" for part, reason in analysis.left_out.items()
    )
