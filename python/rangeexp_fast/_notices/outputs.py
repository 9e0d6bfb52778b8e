"""Notices about the files that are written."""

from rangeexp_fast._notices.wording import Wording

WORDING = {
    "file-set-aside": Wording(
        "moderate", "{path} was not written by rangeexp-fast, so it has been kept as {kept}."
    ),
    "missing-font": Wording(
        "moderate",
        "no installed font has {letters}, so the PNG figures show boxes in some names; use the SVG "
        "figures where there is such a font",
    ),
}
