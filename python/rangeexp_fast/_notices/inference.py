"""Notices about the verdict, the origin and the graphs."""

from rangeexp_fast._notices.wording import Wording

WORDING: dict[str, Wording] = {}
