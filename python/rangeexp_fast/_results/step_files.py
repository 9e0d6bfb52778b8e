"""Keeps a step's results with the scan that they were made from."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from rangeexp_fast._base.arguments import as_path
from rangeexp_fast._base.errors import UsageError
from rangeexp_fast._base.output import publish_together, published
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
            "if a new scan has just finished there, run this step again, and otherwise replace it "
            "with scan.save first or choose another directory"
        )


@contextmanager
def publish_step(
    directory: PathLike, step: str, scan_id: str, *, add: bool = False
) -> Iterator[Path]:
    """``publish_steps``, for one step."""
    with publish_steps(directory, [step], scan_id, add=add) as folders:
        yield folders[step]


def publish_steps(
    directory: PathLike, steps: Iterable[str], scan_id: str, *, add: bool = False
) -> AbstractContextManager[dict[str, Path]]:
    """``publish_together``, for the results of steps that work from a scan."""

    def require_still_there() -> None:
        # The manifest spares loading the scan again, unless another has replaced it.
        if published(directory).get(FILE_NAME, {}).get("scan") != scan_id:
            require_same_scan(directory, scan_id)

    require_same_scan(directory, scan_id)
    return publish_together(directory, steps, scan_id, add=add, last_check=require_still_there)
