"""Notices of the simulator."""

from rangeexp_fast._notices.wording import Wording

WORDING = {
    "shared-gene-trees": Wording(
        "moderate",
        "gene trees are slow to simulate here, so the {snps:,} SNPs share {trees:,} of them and are"
        " linked: trust the jackknife rather than the binomial test, or raise trees",
    ),
}
