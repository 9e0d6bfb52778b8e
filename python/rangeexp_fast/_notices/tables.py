"""Notices about sample tables, coordinates and text files."""

from rangeexp_fast._notices.wording import Wording

WORDING: dict[str, Wording] = {}
