"""Users' names in the formats that build on XML: GraphML and SVG."""

import re

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def printable(name: str) -> str:
    """The name with each character that XML cannot hold spelt out, like ``\\x01``."""
    return _NOT_IN_XML.sub(lambda found: ascii(found[0])[1:-1], name)
