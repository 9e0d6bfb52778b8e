"""Fills the page's templates."""

import base64
import math
import re
from pathlib import Path, PurePath

from jinja2 import Environment, PackageLoader, StrictUndefined

from rangeexp_fast._base.errors import counted, name_some
from rangeexp_fast._geography.rings import polygons
from rangeexp_fast._origin.result import OriginFit
from rangeexp_fast._plot.spectra import chosen_pair
from rangeexp_fast._report.analysis import Analysis
from rangeexp_fast._sums.provenance import SKIP_REASONS


def page(analysis: Analysis, figures: Path) -> str:
    """The HTML, with each SVG in the folder ``figures`` embedded."""
    templates = Environment(
        loader=PackageLoader("rangeexp_fast._report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(
        number=_number,
        counted=counted,
        some=name_some,
        pieces=polygons,
        place=OriginFit._place_in_words,
    )
    scan, graphs = analysis.scan, analysis.graphs
    pair = chosen_pair(scan)
    table = scan.population_table
    rows = zip(*(column.tolist() for column in table.values()), strict=True)
    populations = [dict(zip(table, row, strict=True)) for row in rows]
    return templates.get_template("page.html").render(
        **vars(analysis),
        verdict=analysis.verdict,
        imported=analysis.imported,
        warnings=analysis.warnings,
        summary=scan.summary,
        inputs=[PurePath(path).name for path in scan.summary["inputs"]],
        skip_reasons=SKIP_REASONS,
        populations=sorted(populations, key=lambda row: (math.isnan(row["rank"]), row["rank"])),
        pair=pair,
        pair_psi=scan.psi[scan.populations.index(pair[0]), scan.populations.index(pair[1])],
        pairs=len(scan.pairs["psi"]),
        arrows=graphs._counts() if graphs else None,
        threshold=graphs._threshold() if graphs else None,
        figures={path.stem: _embedded(path) for path in figures.glob("*.svg")},
        file_name=lambda path: PurePath(path).name,
    )


def _embedded(path: Path) -> dict[str, str | float]:
    """As an image, an SVG can run no script, and its ids and styles cannot clash with another's."""
    svg = path.read_bytes()
    width, height = map(float, re.findall(rb'viewBox="0 0 (\S+) (\S+)"', svg)[0])
    source = "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
    return {"source": source, "width": width, "height": height}


def _number(value: float | None, digits: int = 3) -> str:
    """Whole numbers in full, and others to so many significant digits."""
    if value is None or math.isnan(value):
        return "NA"
    rounded = value if value % 1 == 0 else float(f"{value:.{digits}g}")
    return re.sub("^-", "−", f"{rounded:,.15g}")
