"""The report step: from a scan to a page and its figures."""

from pathlib import Path

from rangeexp_fast._base.arguments import as_path
from rangeexp_fast._base.errors import UsageError, warn
from rangeexp_fast._base.output import publish
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._report.analysis import Analysis, analyse
from rangeexp_fast._report.figures import plan_figures
from rangeexp_fast._report.page import page
from rangeexp_fast._report.render import write_figures
from rangeexp_fast._results.scan import Scan, contents_of, require_scan
from rangeexp_fast._results.step_files import require_same_scan

PAGE, FIGURES = "report.html", "figures"


def report(scan: Scan, directory: PathLike) -> Path:
    """Run ``detect``, ``origin`` and ``graph`` as far as the data allow, and write a report.

    Writes ``report.html``, which needs no other file and no network; each figure as PNG and SVG
    in ``figures``; and the steps' own files. Where ``directory`` already holds a step's result,
    that step runs with the same options, so to choose options, run and save the step first. The
    page says what was left out and why. The scan itself is written by ``Scan.save``.

    Args:
        scan: Any scan.
        directory: Where to write. It is made if need be.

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
    warn(write_report(scan, directory).warnings)
    return directory / PAGE


def write_report(scan: Scan, directory: Path) -> Analysis:
    analysis = analyse(scan, directory)
    drawings = plan_figures(analysis)
    names = (*scan.populations, *filter(None, contents_of(scan).regions or ()))
    with publish(directory, "report", contents_of(scan).checksum) as staging:
        analysis.own_warnings += write_figures(drawings, names, staging / FIGURES)
        html = page(analysis, staging / FIGURES)
        (staging / PAGE).write_text(html, "utf-8", errors="backslashreplace", newline="")
    return analysis
