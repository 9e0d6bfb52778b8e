"""Notices about map files."""

from rangeexp_fast._notices.wording import Wording

WORDING: dict[str, Wording] = {}
