"""Names of contigs, and the hashes that stand for them."""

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


def mix(x: int) -> int:
    """One step of splitmix64."""
    x = (x + 0x9E3779B97F4A7C15) % 2**64
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    x = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
    return x ^ x >> 31
