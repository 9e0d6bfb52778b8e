"""Notices of the simulator."""

from rangeexp_fast._notices.wording import Wording

WORDING: dict[str, Wording] = {}
