"""Notices about samples, populations, sites and blocks, which follow from a scan's sums."""

from rangeexp_fast._notices.wording import Wording

WORDING: dict[str, Wording] = {}
