"""Reads a report as its reader would."""

import html
import re


def words(page, part=None):
    """The text of the page, or of the section or paragraph with this id."""
    source = page.read_text("utf-8").split("<body>")[1]
    if part:
        source = re.search(rf'<(section|p) id="{part}".*?</\1>', source, re.DOTALL)[0]
    return " ".join(html.unescape(re.sub("<[^>]*>", "", source)).split())
