"""A row of the table of wording."""

from typing import Literal, NamedTuple

#: Most severe first. A serious notice is of something that can make the answer wrong, and a minor
#: one of something that only makes it less precise.
Severity = Literal["serious", "moderate", "minor"]


class Wording(NamedTuple):
    """The severity of a kind of notice, and its text with ``{fields}`` as in ``str.format``."""

    severity: Severity
    text: str
