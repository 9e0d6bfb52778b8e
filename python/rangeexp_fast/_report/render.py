"""Draws figures in the report's style, as PNG and SVG."""

import io
import logging
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import NamedTuple

from matplotlib import font_manager, style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from rangeexp_fast._base.errors import name_some
from rangeexp_fast._notices.notice import Notice

#: The size of a small figure's Axes in inches. With its labels it fills one column of a journal.
PANEL = (2.8, 2.3)
_DPI = 300
_PAD_INCHES = 0.06
_FONT = "DejaVu Sans"
_STYLE = {
    "font.size": 8,
    "font.sans-serif": [_FONT, "Verdana", "Arial"],
    "axes.titley": 1.0,  # spares a search for room at every draw
    "axes.linewidth": 0.6,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    # Text stays text, for editors and publishers; and the same data give the same bytes.
    "svg.fonttype": "none",
    "svg.hashsalt": "rangeexp-fast",
}


class Drawing(NamedTuple):
    """``draw(ax=...)`` makes the figure on Axes of this size, in inches."""

    draw: Callable[..., object]
    size: tuple[float, float]


@contextmanager
def _quiet_font_search() -> Iterator[None]:
    """Trying each installed font would log a line for every one that lacks a normal weight."""
    logger = logging.getLogger(font_manager.__name__)
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)


@_quiet_font_search()
def render(drawings: Mapping[str, Drawing], names: Iterable[str]) -> dict[str, bytes]:
    """The files NAME.png and NAME.svg of each drawing, in fonts that can show the ``names``."""
    ours = _STYLE | {"font.family": ["sans-serif", *_fonts_for(names)[0]]}
    files = {}
    with style.context(["default", ours]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        for name, drawing in drawings.items():
            files[f"{name}.png"], files[f"{name}.svg"] = _png_and_svg(drawing)
    return files


def _png_and_svg(drawing: Drawing) -> tuple[bytes, bytes]:
    figure = Figure(drawing.size, dpi=_DPI)
    FigureCanvasAgg(figure)
    drawing.draw(ax=figure.add_axes((0, 0, 1, 1)))
    # Measured once for both files, so that they show the same area.
    figure.draw_without_rendering()
    box = figure.get_tightbbox().padded(_PAD_INCHES)
    png, svg = io.BytesIO(), io.BytesIO()
    figure.savefig(png, format="png", bbox_inches=box)
    figure.savefig(svg, format="svg", bbox_inches=box, metadata={"Date": None})
    return png.getvalue(), svg.getvalue()


@_quiet_font_search()
def font_notices(names: Iterable[str]) -> list[Notice]:
    """Says so if no font can show one of the names."""
    missing = _fonts_for(names)[1]
    return [Notice("missing-font", letters=name_some(missing))] if missing else []


def _fonts_for(names: Iterable[str]) -> tuple[list[str], list[str]]:
    """Fonts for the names' characters that matplotlib's own lacks, and those that all lack."""
    missing = {ord(letter) for name in names for letter in name if letter.isprintable()}
    installed = sorted({font.name for font in font_manager.fontManager.ttflist})
    families = []
    for family in (_FONT, *installed):
        if family.startswith("Last Resort"):
            continue
        with suppress(OSError, RuntimeError, ValueError):
            wanted = font_manager.FontProperties(family=[family])
            font = font_manager.get_font(font_manager.findfont(wanted, fallback_to_default=False))
            if found := missing.intersection(font.get_charmap()):
                families.append(family)
                missing -= found
        if not missing:
            break
    return [family for family in families if family != _FONT], sorted(map(chr, missing))
