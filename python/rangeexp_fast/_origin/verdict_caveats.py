"""An origin means something only after an expansion: says so unless one is established."""

import json
from pathlib import Path
from typing import get_args

from rangeexp_fast._base.types import PathLike
from rangeexp_fast._detect.result import Verdict

_ANY_DATA = "the fit returns a point for any data"
_CAVEATS = {
    "expansion": None,
    "edge-effects-possible": (
        "the verdict is edge-effects-possible, not expansion: causes of ψ other than an expansion "
        f"have not been ruled out, and {_ANY_DATA}"
    ),
    "no-signal": (
        f"the verdict is no-signal, not expansion: ψ does not differ from 0, and {_ANY_DATA}, so "
        "this origin has no support"
    ),
    None: (
        f"no expansion has been established, and {_ANY_DATA}; run detect first (in Python, pass "
        "its verdict as verdict=)"
    ),
}
VERDICTS: tuple[str, ...] = get_args(Verdict)


def saved_verdict(directory: PathLike) -> str | None:
    """The verdict in the directory's detect.json, or None if there is none to read."""
    try:
        verdict = json.loads((Path(directory) / "detect.json").read_text("utf-8"))["verdict"]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return str(verdict) if verdict in VERDICTS else None


def verdict_warnings(verdict: str | None) -> list[str]:
    caveat = _CAVEATS[verdict]
    return [caveat] if caveat else []
