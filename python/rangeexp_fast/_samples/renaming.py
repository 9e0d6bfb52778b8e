"""Matches a table's sample names to the genotypes' where all of them differ by one rule."""

import os
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple, TypeAlias

_Shorten: TypeAlias = Callable[[str], str | None]

#: Each rule brings two spellings of a name to the same text.
_RESPELLINGS: dict[str, Callable[[str], str]] = {
    "ignoring case": str.casefold,
    "taking all punctuation alike": lambda name: re.sub(r"[\W_]", "_", name),
    "undoing R's X before a digit": lambda name: re.sub(r"^X(?=\d)", "", re.sub(r"\W", ".", name)),
    "ignoring leading zeros": lambda name: re.sub(r"(?<![\d.])0+(?=\d)", "", name),
    "ignoring punctuation": lambda name: re.sub(r"[\W_]", "", name),
}
_LONGEST_NAME = 300
_NAMES_TRIED_FIRST = 2000


class Renaming(NamedTuple):
    """For names in a table, the sample that each is; and the rule in words."""

    samples: dict[str, str]
    rule: str


def find_renaming(listed: Collection[str], samples: Collection[str]) -> Renaming | None:
    """The one-to-one rule that matches most names, unless another matches them otherwise.

    It must match more than half of the table's names or of the samples.
    """
    least = max(2, min(len(listed), len(samples)) // 2 + 1)
    if all(map(str.isdecimal, listed)):
        least = max(least, len(samples) // 2 + 1)  # A few numbers are in many names by chance.
    found = []
    for rule, pairs in _pairings(list(listed), list(samples)):
        by_listed = dict(pairs)
        if least <= len(pairs) == len(by_listed) == len(set(by_listed.values())):
            found.append(Renaming(by_listed, rule))
    if not found:
        return None
    best = max(found, key=lambda renaming: len(renaming.samples))
    rivals = (other for other in found if len(other.samples) == len(best.samples))
    return best if all(other.samples == best.samples for other in rivals) else None


def _pairings(listed: list[str], samples: list[str]) -> Iterator[tuple[str, list[tuple[str, str]]]]:
    """For each rule, the pairs of a listed name and a sample that it matches."""
    for longer, shorter, side in ((samples, listed, "genotypes'"), (listed, samples, "table's")):
        for rule, shorten in _shortenings(longer, set(shorter)):
            if any(map(shorten, longer[:: len(longer) // _NAMES_TRIED_FIRST + 1])):
                pairs = [(short, name) for name in longer if (short := shorten(name))]
                yield rule.format(side), pairs if longer is samples else [p[::-1] for p in pairs]
    for rule, respell in _RESPELLINGS.items():
        spellings = list(map(respell, samples))
        counts, sample_of = Counter(spellings), dict(zip(spellings, samples, strict=True))
        keys = ((name, respell(name)) for name in listed)
        yield (
            rule,
            [(name, sample_of[key]) for name, key in keys for _ in range(min(counts[key], 2))],
        )


def _shortenings(longer: Sequence[str], shorter: set[str]) -> Iterator[tuple[str, _Shorten]]:
    """Ways to find one of the ``shorter`` names within one of the ``longer``."""

    def within(name: str, at_start: bool, at_end: bool) -> str | None:
        """The one longest name that is made of whole words of ``name``, its folder aside."""
        if name in shorter or len(name) > _LONGEST_NAME:
            return name if name in shorter else None
        name = re.split(r"[/\\]", name)[-1]
        marks = [mark.start() for mark in re.finditer(r"[\W_]", name)]
        starts = [0] if at_start else [0, *(mark + 1 for mark in marks)]
        ends = [len(name)] if at_end else [*marks, len(name)]
        parts = {name[start:end] for start in starts for end in ends} & shorter
        longest = max(parts, key=len, default="")
        return longest if longest and all(part in longest for part in parts) else None

    yield "dropping folders and endings from the {} names", lambda name: within(name, True, False)
    yield "dropping a prefix from the {} names", lambda name: within(name, False, True)
    yield "dropping a prefix and an ending from the {} names", lambda n: within(n, False, False)

    # Text that all names share need not end at a word: sample12 is 12, but 112 is not.
    start = _shared_start(longer).rstrip("0123456789")
    end = _shared_start([name[::-1] for name in longer])[::-1].lstrip("0123456789")
    for before in range(len(start) + 1):
        for after in {0, len(end)} if before or end else ():
            cut = slice(before, -after or None)
            if before or after:
                yield (
                    "dropping the text that all the {} names share",
                    lambda name, cut=cut: name[cut] if name[cut] in shorter else None,  # type: ignore[misc]
                )


def _shared_start(names: Sequence[str]) -> str:
    return os.path.commonprefix(names)  # noqa: RUF071 (by character is what is wanted)
