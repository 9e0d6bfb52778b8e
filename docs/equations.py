"""A MkDocs hook that sets ``math`` blocks as MathML, so that they need no script."""

import re

from latex2mathml.converter import convert


def on_page_markdown(markdown: str, **_: object) -> str:
    def equation(block: re.Match[str]) -> str:
        mathml = convert(block[1], display="block")
        return f'<div style="overflow: auto hidden; padding: 0.5em 0">{mathml}</div>'

    return re.sub(r"^```math\n(.*?)^```$", equation, markdown, flags=re.S | re.M)
