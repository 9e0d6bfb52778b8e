"""Notices about genotypes, counts and spectra as they are read."""

from rangeexp_fast._notices.wording import Wording

WORDING: dict[str, Wording] = {}
