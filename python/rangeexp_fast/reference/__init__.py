"""A plain, slow twin of the scan, which reads like the formulas.

It reads VCF and BCF through htslib (cyvcf2), and other formats itself. It shares no counting, block
or statistics code with the fast path, only the readers of sample tables and of regions::

    fast = rangeexp_fast.scan("cohort.bcf", "pops.tsv")
    slow = rangeexp_fast.reference.scan("cohort.bcf", "pops.tsv")
    assert not rangeexp_fast.reference.differences(fast, slow)
"""

from rangeexp_fast.reference._compare import differences
from rangeexp_fast.reference._scan import ReferenceScan, scan

__all__ = ["ReferenceScan", "differences", "scan"]
