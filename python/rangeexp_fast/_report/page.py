"""Fills the page's templates."""

import base64
import math
import re
from collections.abc import Mapping
from pathlib import PurePath

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup, escape

from rangeexp_fast._base.errors import counted, listed_in_words, name_some
from rangeexp_fast._inference.results.region_words import RegionWords, two_digits
from rangeexp_fast._inference.routes.sources.introduction import support_in_words
from rangeexp_fast._inference.verdict import percent
from rangeexp_fast._notices.notice import Notice
from rangeexp_fast._plot.map import supported_arrows
from rangeexp_fast._report.figures import is_imported
from rangeexp_fast._report.story import NAMED, Story
from rangeexp_fast._results.scan import contents_of
from rangeexp_fast._sums.unplaced import lacks_positions

#: These warnings change the finding or are the answer to a question, so stand there and not in the
#: list of the others.
_PLACES_OF_WARNINGS = {
    "histories-not-compared": "finding",
    "sources-disagree": "finding",
    "verdict-edge-effects-possible": "origin",
    "verdict-no-signal": "origin",
    "misfit": "origin",
    "group-too-small": "origin",
    "expansion-assumed": "origin",
    "expansion-assumed-against-the-verdict": "origin",
    "fitted-unpolarised": "origin",
    "origin-hangs-on-alleles": "origin",
}


def _template() -> Template:
    templates = Environment(
        loader=PackageLoader("rangeexp_fast._report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(
        commands=_commands,
        counted=counted,
        file_name=lambda path: PurePath(path).name,
        listed=listed_in_words,
        number=_number,
        percent=percent,
        some=name_some,
        support=support_in_words,
        two_digits=two_digits,
    )
    return templates.get_template("page.html")


def page(story: Story, figures: Mapping[str, bytes]) -> str:
    """The HTML, with the SVG files among ``figures`` that it shows embedded."""
    analysis = story.analysis
    scan, provenance = analysis.scan, contents_of(analysis.scan).provenance
    placed: dict[str, list[Notice]] = {"finding": [], "origin": [], "list": []}
    for notice in analysis.warnings:
        placed[_PLACES_OF_WARNINGS.get(notice.code, "list")].append(notice)
    return _template().render(
        **vars(analysis),
        story=story,
        NAMED=NAMED,
        finding=analysis.detection and analysis.detection._finding,
        flagged=list(analysis.flagged),
        warnings=placed,
        codes={notice.code for notice in analysis.warnings},
        words=RegionWords,
        imported=is_imported(scan),
        lacks_positions=lacks_positions(provenance),
        provenance=provenance,
        settings=provenance.settings,
        summary=scan.summary,
        inputs=[PurePath(path).name for path in provenance.inputs],
        populations=sorted(scan.population_table._rows(), key=lambda row: row["rank"] or math.inf),
        arrows_on_map=supported_arrows(scan, analysis.graphs, analysis.origin, analysis.detection),
        figures={name[:-4]: _embedded(svg) for name, svg in figures.items() if name[-4:] == ".svg"},
    )


def _embedded(svg: bytes) -> dict[str, str | float]:
    """As an image, an SVG can run no script, and its ids and styles cannot clash with another's."""
    width, height = map(float, re.findall(rb'viewBox="0 0 (\S+) (\S+)"', svg)[0])
    source = "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
    return {"source": source, "width": width, "height": height}


def _commands(text: str) -> Markup:
    """The text, with the options and commands that it advises set as code."""
    found = r"`((?:bcftools|plink2|select|sources)\b[^`]*)`|(?<![\w-])(--[a-z][a-z-]+)"
    return Markup(re.sub(found, r"<code>\1\2</code>", str(escape(text))))


def _number(value: float | None, digits: int = 3) -> str:
    """Whole numbers in full, and others to so many significant digits."""
    if value is None or math.isnan(value):
        return "NA"
    # Adding 0 takes the sign off a negative zero.
    rounded = value + 0 if value % 1 == 0 else float(f"{value:.{digits}g}")
    return re.sub("^-", "−", f"{rounded:,.15g}")
