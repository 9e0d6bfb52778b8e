"""The report step: from a scan to a page and its figures."""

from collections.abc import Callable
from pathlib import Path

from rangeexp_fast._base.arguments import as_path
from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._notices.notice import warn
from rangeexp_fast._report import page, render
from rangeexp_fast._report.analysis import analyse
from rangeexp_fast._report.figures import plan_figures
from rangeexp_fast._report.story import Story
from rangeexp_fast._results.scan import Scan, contents_of, require_scan
from rangeexp_fast._results.step_files import publish_steps, require_same_scan

STAGES = ("detect", "origin", "graph", "sources", "figures", "page")
PAGE, FIGURES = "report.html", "figures"


def report(scan: Scan, directory: PathLike, *, keep_flagged: bool = False) -> Path:
    """Run ``detect``, ``origin`` and ``graph`` as far as the data allow, and write a report.

    It also runs ``sources``, if the native populations are known.
    Writes ``report.html``, which needs no other file and no network; each figure as PNG and SVG
    in ``figures``; and the steps' own files. Where ``directory`` already holds a step's result,
    that step runs with the same options, so to choose options, run and save the step first. The
    page says what was left out and why. The scan itself is written by ``Scan.save``.

    Args:
        scan: Any scan.
        directory: Where to write. It is made if need be.
        keep_flagged: In every step, also use the populations flagged for poor data.

    Returns:
        The path of ``report.html``.

    Raises:
        UsageError: ``directory`` holds a different scan, or is named like an HTML file.
    """
    require_scan(scan)
    directory = as_path(directory)
    if directory.suffix.lower() in (".html", ".htm") and not directory.is_dir():
        raise UsageError(f"{directory}: give a directory, in which the page is called {PAGE}")
    require_same_scan(directory, contents_of(scan).checksum)
    warn(write_report(scan, directory, keep_flagged=bool(keep_flagged)).analysis.warnings)
    return directory / PAGE


def write_report(
    scan: Scan,
    directory: Path,
    *,
    keep_flagged: bool = False,
    announce: Callable[[str], None] = lambda stage: None,
) -> Story:
    """Write all of the report or none. ``announce`` hears of each of the ``STAGES``."""
    analysis = analyse(scan, directory, keep_flagged=keep_flagged, announce=announce)
    story = Story(analysis)
    announce("figures")
    names = _names_in_figures(scan)
    figures = render.render(plan_figures(story), names)
    analysis.own_warnings += render.font_notices(names)
    announce("page")
    html = page.page(story, figures)
    steps = [*analysis.results, "report"]
    with publish_steps(directory, steps, contents_of(scan).checksum) as folders:
        for step, result in analysis.results.items():
            result._write(folders[step])
        (folders["report"] / FIGURES).mkdir()
        for name, content in figures.items():
            (folders["report"] / FIGURES / name).write_bytes(content)
        (folders["report"] / PAGE).write_text(html, "utf-8", errors="backslashreplace", newline="")
    return story


def _names_in_figures(scan: Scan) -> tuple[str, ...]:
    samples = scan.sample_table
    flagged = () if samples is None else samples["sample"][samples["flags"].astype(bool)]
    return (*scan.populations, *filter(None, contents_of(scan).regions or ()), *flagged)
