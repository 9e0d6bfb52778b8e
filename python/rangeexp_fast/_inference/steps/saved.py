"""The steps as a results directory has run them.

Only their options are read back. A verdict is always worked out afresh, so that none is taken from
another scan or an earlier release.
"""

import inspect
import json
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from rangeexp_fast._base.errors import DataError, UsageError
from rangeexp_fast._inference.results.detection import Detection
from rangeexp_fast._inference.steps.detect import detect
from rangeexp_fast._notices.notice import DataWarning, Notice, warn
from rangeexp_fast._results.scan import Scan, contents_of

_Result = TypeVar("_Result")


def saved_options(step: Callable[..., object], scan: Scan, directory: Path) -> dict[str, Any]:
    """The options of the step's last run here. Empty if it has not been run on this scan.

    Raises:
        DataError: The step's file makes no sense.
    """
    path = directory / f"{step.__name__}.json"
    try:
        record = json.loads(path.read_text("utf-8"))
        options = dict(record["options"])
        inspect.signature(step).bind(None, **options)
        if not all(
            isinstance(options.get(name), str | None) for name in ("habitat", "range", "candidates")
        ):
            raise TypeError("a map is not a path")
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise DataError(
            f"the options of the earlier run cannot be read from {path}; run {step.__name__} "
            "again, or delete that file"
        ) from error
    # A file from version 0.2.0 or earlier does not name its scan.
    if record.get("scan_id", own := contents_of(scan).checksum) != own:
        warn([Notice("file-of-another-scan", path=path)])
        return {}
    return options


def repeated(
    step: Callable[..., _Result], scan: Scan, saved: dict[str, Any], **given: Any
) -> _Result:
    """The step's result with its saved options, whose warnings are only in the result."""
    try:
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            return step(scan, **saved | given)
    except (DataError, UsageError) as error:
        if not saved:
            raise
        raise DataError(
            f"the options in {step.__name__}.json could not be repeated: {error}"
        ) from error


def saved_detection(scan: Scan, directory: Path) -> Detection | None:
    """The verdict as `detect` last reached it here, or None if it has not been run on this scan."""
    options = saved_options(detect, scan, directory)
    return repeated(detect, scan, options) if options else None
