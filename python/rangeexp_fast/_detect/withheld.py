"""Why a verdict of expansion was withheld, as a code for programs and in words for people."""

from typing import Literal, NamedTuple

Code = Literal[
    "no-coordinates",
    "too-few-places",
    "too-few-snps",
    "too-few-blocks",
    "no-structure",
    "poor-data",
    "equilibrium-fits",
    "one-population",
    "ancestral-alleles",
]

#: The headline for each code under which the tests were run. Under the others they could not be.
TESTED: dict[Code, str] = {
    "equilibrium-fits": "No expansion is established: a stable range could give the same data",
    "one-population": "No expansion is established: the evidence hangs on one population",
    "ancestral-alleles": (
        "No expansion is established: the evidence hangs on which alleles were taken as ancestral"
    ),
}


class Withheld(NamedTuple):
    """A code, and a clause that gives the cause and any remedy."""

    code: Code
    reason: str


class UntestableError(Exception):
    """The data do not allow the test of equilibrium."""

    def __init__(self, code: Code, reason: str) -> None:
        super().__init__(reason)
        self.withheld = Withheld(code, reason)
