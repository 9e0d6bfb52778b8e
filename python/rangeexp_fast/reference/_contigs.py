"""Names of contigs."""

import re


def plain_name(contig: str) -> str:
    """The same for ``chr1`` and ``1``, and for ``chrM`` and ``MT``."""
    name = re.sub("(?i)^chr(?=.)", "", contig)
    return "MT" if name == "M" else name
