"""The report step: from a scan to a page and its figures."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from rangeexp_fast._base.arguments import as_path
from rangeexp_fast._base.errors import UsageError, warn
from rangeexp_fast._base.forked import started
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._results.scan import Scan, contents_of, require_scan
from rangeexp_fast._results.step_files import publish_step, require_same_scan

if TYPE_CHECKING:
    from rangeexp_fast._report.analysis import Analysis
    from rangeexp_fast._report.steps import Results

_Result = TypeVar("_Result")
STAGES = ("detect", "origin", "graph", "figures", "page")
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


def write_report(
    scan: Scan,
    directory: Path,
    *,
    fork: bool = False,
    announce: Callable[[str], None] = lambda stage: None,
) -> "Analysis":
    """``announce`` hears of each of the ``STAGES``.

    With ``fork``, copies of this process run the steps and draw figures, all at once. Importing
    takes as long as any stage, so each import waits until the copies that do not need it are off.
    """
    with ExitStack() as running:

        def start(work: Callable[..., _Result], *arguments: object) -> Callable[[], _Result]:
            return running.enter_context(started(partial(work, *arguments), fork=fork))

        results = start(_run_steps, scan, directory, announce)
        from rangeexp_fast._report import render, scan_figures

        names = _names_in_figures(scan)
        of_the_scan = start(render.render, scan_figures.plan_scan_figures(scan), names)
        from rangeexp_fast._report import page, step_figures
        from rangeexp_fast._report.analysis import Analysis

        layout = page.template()
        analysis = Analysis(scan, *results())
        announce("figures")
        drawings = step_figures.plan_step_figures(analysis)
        shared = {n: drawings.pop(n) for n in step_figures.SECOND_HALF if n in drawings}
        second_half = start(render.render, shared, names)
        for result in (analysis.detection, analysis.origin, analysis.graphs):
            if result:
                result.save(directory)
        figures = render.render(drawings, names) | second_half() | of_the_scan()
    analysis.own_warnings += render.font_warnings(names)
    announce("page")
    html = page.page(layout, analysis, figures)
    with publish_step(directory, "report", contents_of(scan).checksum) as staging:
        (staging / FIGURES).mkdir()
        for name, content in figures.items():
            (staging / FIGURES / name).write_bytes(content)
        (staging / PAGE).write_text(html, "utf-8", errors="backslashreplace", newline="")
    return analysis


def _names_in_figures(scan: Scan) -> tuple[str, ...]:
    samples = scan.sample_table
    flagged = () if samples is None else samples["sample"][samples["flags"].astype(bool)]
    return (*scan.populations, *filter(None, contents_of(scan).regions or ()), *flagged)


def _run_steps(scan: Scan, directory: Path, announce: Callable[[str], None]) -> "Results":
    from rangeexp_fast._report.steps import run_steps

    return run_steps(scan, directory, announce)
