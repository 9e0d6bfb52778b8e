"""Keeps a step's results with the scan that they were made from."""

from contextlib import AbstractContextManager
from pathlib import Path

from rangeexp_fast._base.arguments import as_path
from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._base.output import publish
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._results.saved_form import FILE_NAME
from rangeexp_fast._results.scan import contents_of, load


def require_same_scan(directory: PathLike, scan_id: str) -> None:
    """Refuse a directory that holds another scan."""
    if (as_path(directory) / FILE_NAME).exists() and contents_of(
        load(directory)
    ).checksum != scan_id:
        raise UsageError(
            f"{directory} holds a different scan, whose results these would be taken for; "
            "replace it with scan.save first, or choose another directory"
        )


def publish_step(
    directory: PathLike, step: str, scan_id: str, *, add: bool = False
) -> AbstractContextManager[Path]:
    """``publish``, for the results of a step that works from a scan."""
    require_same_scan(directory, scan_id)
    return publish(directory, step, scan_id, add=add)
