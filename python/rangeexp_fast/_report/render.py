"""Draws figures in the report's style and writes them as PNG and SVG."""

import logging
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from matplotlib import font_manager, style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from rangeexp_fast._base.errors import name_some
from rangeexp_fast._report.figures import Drawing

_DPI = 300
_FONT = "DejaVu Sans"
_STYLE = {
    "font.size": 8,
    "axes.linewidth": 0.6,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    # Text stays text, for editors and publishers; and the same data give the same bytes.
    "svg.fonttype": "none",
    "svg.hashsalt": "rangeexp-fast",
}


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
def write_figures(drawings: Mapping[str, Drawing], names: Iterable[str], folder: Path) -> list[str]:
    """Write NAME.png and NAME.svg for each drawing. Returns any warning about the ``names``."""
    folder.mkdir()
    fonts, missing = _fonts_for(names)
    ours = _STYLE | {"font.family": ["sans-serif", *fonts]}
    with style.context(["default", ours]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        for name, drawing in drawings.items():
            figure = Figure(drawing.size, dpi=_DPI)
            FigureCanvasAgg(figure)
            drawing.draw(ax=figure.add_axes((0, 0, 1, 1)))
            box = figure.get_tightbbox().padded(0.06)
            figure.savefig(
                folder / f"{name}.png", bbox_inches=box, pil_kwargs={"compress_level": 3}
            )
            figure.savefig(folder / f"{name}.svg", bbox_inches=box, metadata={"Date": None})
    if not missing:
        return []
    return [
        f"no installed font has {name_some(missing)}, so the PNG figures show boxes in some names; "
        "use the SVG figures where there is such a font"
    ]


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
