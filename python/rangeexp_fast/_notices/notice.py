"""A warning that a program can tell by its code, and how several are ordered and issued."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any, Self, get_args

from rangeexp_fast._notices import (
    inference,
    inputs,
    maps,
    outputs,
    quality,
    simulation,
    spectra,
    tables,
)
from rangeexp_fast._notices.wording import Severity, Wording

PARTS = (tables, inputs, quality, maps, inference, simulation, spectra, outputs)
WORDING: dict[str, Wording] = {code: row for part in PARTS for code, row in part.WORDING.items()}


class DataWarning(UserWarning):
    """The result stands, with a caveat that the result also keeps in its ``warnings``."""


class Notice(str):
    """One of a result's ``warnings``. It is its own text, so it prints and compares as a string.

    Attributes:
        code: What it is about, such as ``"few-blocks"``. The wording may improve; the code stays.
        severity: ``"serious"`` if the answer can be wrong because of it, ``"minor"`` if the answer
            is only less precise, and otherwise ``"moderate"``.
    """

    code: str
    severity: Severity
    #: What the wording was filled in with. It is not saved, and is no part of the interface.
    _fields: Mapping[str, Any]

    def __new__(cls, code: str, /, **fields: Any) -> Self:
        severity, text = WORDING[code]
        return cls._restored(code, severity, text.format(**fields), fields)

    @classmethod
    def _restored(
        cls, code: str, severity: Severity, text: str, fields: Mapping[str, Any] | None = None
    ) -> Self:
        notice = str.__new__(cls, text)
        notice.code, notice.severity, notice._fields = code, severity, fields or {}
        return notice

    def __reduce__(self) -> tuple[Any, ...]:
        return self._restored, (self.code, self.severity, str(self), self._fields)


def about(subject: str | None, notice: Notice) -> Notice:
    """The notice with the name of its group or file in front, if there is one."""
    if not subject:
        return notice
    return Notice._restored(notice.code, notice.severity, f"{subject}: {notice}", notice._fields)


def by_severity(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """Each notice once, the most severe first and otherwise in the order given."""
    order = get_args(Severity)
    return tuple(sorted(dict.fromkeys(notices), key=lambda notice: order.index(notice.severity)))


def warn(notices: Iterable[Notice]) -> None:
    """Issue each notice, attributed to the caller of the public function that calls this."""
    for notice in by_severity(notices):
        warnings.warn(notice, DataWarning, stacklevel=3)


def json_keys(notices: Iterable[Notice]) -> dict[str, list[Any]]:
    """The keys ``warnings`` and ``notices`` of a JSON result."""
    records = [{"code": n.code, "severity": n.severity, "text": str(n)} for n in notices]
    return {"warnings": [record["text"] for record in records], "notices": records}


def from_records(records: Iterable[Mapping[str, Any]]) -> list[Notice]:
    """The notices that ``json_keys`` wrote, in the words that they had then."""
    return [Notice._restored(each["code"], each["severity"], each["text"]) for each in records]
