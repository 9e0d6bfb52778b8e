"""What can stand in the way of the verdict `expansion`, as a code and in words."""

from typing import Literal, NamedTuple

import numpy as np

from rangeexp_fast._base.types import Flags
from rangeexp_fast._inference import tuning
from rangeexp_fast._results.scan import Scan

Code = Literal[
    "no-coordinates",
    "too-few-places",
    "too-few-snps",
    "too-few-blocks",
    "no-structure",
    "poor-data",
    "data-quality",
    "outside-simulations",
    "no-geographic-order",
    "several-origins",
    "several-origins-possible",
    "equilibrium-fits",
    "one-population",
    "admixture",
    "ancestral-alleles",
]


class Withheld(NamedTuple):
    """A code, a clause that gives the cause, and one that gives any remedy."""

    code: Code
    cause: str
    remedy: str = ""

    @property
    def reason(self) -> str:
        return f"{self.cause}; {self.remedy}" if self.remedy else self.cause


class UntestableError(Exception):
    """The data do not allow the tests on the map."""

    def __init__(self, code: Code, cause: str, remedy: str = "") -> None:
        self.withheld = Withheld(code, cause, remedy)
        super().__init__(self.withheld.reason)


_AS_WARNED = "the scan's warnings give the remedy"
TOO_FEW_SNPS = Withheld(
    "too-few-snps", f"most pairs share under {tuning.FEWEST_SHARED_SNPS} SNPs", "scan more sites"
)
TOO_FEW_BLOCKS = Withheld(
    "too-few-blocks",
    f"there are under {tuning.FEWEST_BLOCKS_TO_FLIP} blocks to resample",
    _AS_WARNED,
)
FILLED_CALLS = Withheld(
    "data-quality",
    "the input's missing calls were filled with REF, which can cause that by itself",
    "merge the batches again without --missing-to-ref",
)


def has_too_few_snps(scan: Scan, pairs: Flags) -> bool:
    """Whether most of these pairs share too few SNPs to be tested."""
    return bool(np.median(scan.pairs["shared"][pairs]) < tuning.FEWEST_SHARED_SNPS)


def poor_data(left_out: dict[str, str]) -> Withheld:
    name, reason = next(iter(left_out.items()))
    return Withheld(
        "poor-data",
        f"too many populations are flagged for poor data, such as {name} ({reason})",
        _AS_WARNED,
    )
