"""Fills the page's templates."""

import base64
import math
import re
from collections.abc import Mapping
from pathlib import PurePath

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from rangeexp_fast._base.errors import counted, name_some
from rangeexp_fast._inference.results.region_words import RegionWords
from rangeexp_fast._plot.map import supported_arrows
from rangeexp_fast._plot.spectra import chosen_pair
from rangeexp_fast._report.analysis import Analysis
from rangeexp_fast._report.figures import is_imported
from rangeexp_fast._results.scan import contents_of
from rangeexp_fast._sums.unplaced import lacks_positions


def _template() -> Template:
    templates = Environment(
        loader=PackageLoader("rangeexp_fast._report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(number=_number, counted=counted, some=name_some)
    return templates.get_template("page.html")


def page(analysis: Analysis, figures: Mapping[str, bytes]) -> str:
    """The HTML, with each SVG file among ``figures`` embedded."""
    scan, origin, graphs = analysis.scan, analysis.origin, analysis.graphs
    pair = chosen_pair(scan)
    populations = scan.population_table._rows()
    fits = origin._to_show if origin else ()
    flagged: dict[str, list[str]] = {}
    for name, reason in analysis.flagged.items():
        flagged.setdefault(reason, []).append(name)
    return _template().render(
        **vars(analysis),
        established=analysis.expanded,
        fits_to_tell=analysis.fits_to_tell,
        imported=is_imported(scan),
        unpolarised=contents_of(scan).sums.unpolarised,
        lacks_positions=lacks_positions(contents_of(scan).provenance),
        warnings=analysis.warnings,
        flagged=flagged,
        fits=fits,
        located=[fit for fit in fits if fit._finding.shows_surface],
        pinpointed=[fit for fit in fits if fit._finding.shows_origin],
        assumed=any(fit.assumed for fit in fits),
        words=RegionWords,
        settings=contents_of(scan).provenance.settings,
        summary=scan.summary,
        inputs=[PurePath(path).name for path in scan.summary["inputs"]],
        skip_reason=contents_of(scan).provenance.reason_in_words,
        populations=sorted(populations, key=lambda row: row["rank"] or math.inf),
        pair=pair,
        pair_psi=scan.psi[scan.populations.index(pair[0]), scan.populations.index(pair[1])],
        pairs=graphs._pairs_tested() if graphs else None,
        arrows=graphs._counts() if graphs else None,
        arrows_on_map=supported_arrows(scan, graphs, origin, analysis.detection),
        threshold=graphs._threshold() if graphs else None,
        figures={name[:-4]: _embedded(svg) for name, svg in figures.items() if name[-4:] == ".svg"},
        file_name=lambda path: PurePath(path).name,
    )


def _embedded(svg: bytes) -> dict[str, str | float]:
    """As an image, an SVG can run no script, and its ids and styles cannot clash with another's."""
    width, height = map(float, re.findall(rb'viewBox="0 0 (\S+) (\S+)"', svg)[0])
    source = "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
    return {"source": source, "width": width, "height": height}


def _number(value: float | None, digits: int = 3) -> str:
    """Whole numbers in full, and others to so many significant digits."""
    if value is None or math.isnan(value):
        return "NA"
    rounded = value if value % 1 == 0 else float(f"{value:.{digits}g}")
    return re.sub("^-", "−", f"{rounded:,.15g}")
