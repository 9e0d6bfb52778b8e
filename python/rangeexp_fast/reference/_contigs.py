"""Names of contigs."""

import re


def plain_name(contig: str) -> str:
    """The same for ``chr1`` and ``1``, and for ``chrM`` and ``MT``."""
    name = re.sub("(?i)^chr(?=.)", "", contig)
    return "MT" if name == "M" else name


def contig_key(name: bytes) -> int:
    """FNV-1a."""
    state = 0xCBF29CE484222325
    for byte in name:
        state = (state ^ byte) * 0x100000001B3 % 2**64
    return state
