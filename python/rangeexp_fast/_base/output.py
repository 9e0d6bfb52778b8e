"""Puts a step's files into a results directory: all of them or none, and only ours.

Files are written to a hidden staging folder and renamed into place once all are complete. A
manifest records which step wrote which file from which scan, so that a later run can remove what
it outdates without guessing from names. Runs that share a directory take turns to move in.
"""

import itertools
import json
import os
import re
import shutil
import threading
import time
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from rangeexp_fast._base.arguments import as_path
from rangeexp_fast._base.errors import DataError
from rangeexp_fast._base.folder_lock import locked
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._notices.notice import Notice, warn

MANIFEST = ".rangeexp-fast.json"
_STAGING_PREFIX = ".rangeexp-fast-staging-"
_ABANDONED_AFTER_SECONDS = 24 * 3600
_IN_USE_SECONDS = 2
#: These are large, and every scan writes them anew, so they need no checksum.
_ALWAYS_REPLACED = ("scan.npz", "pairs.tsv")


@contextmanager
def publish(
    directory: PathLike,
    step: str,
    scan_id: str | None = None,
    *,
    add: bool = False,
    last_check: Callable[[], None] = lambda: None,
) -> Iterator[Path]:
    """``publish_together``, for one step."""
    with publish_together(directory, [step], scan_id, add=add, last_check=last_check) as folders:
        yield folders[step]


@contextmanager
def publish_together(
    directory: PathLike,
    steps: Iterable[str],
    scan_id: str | None,
    *,
    add: bool,
    last_check: Callable[[], None],
) -> Iterator[dict[str, Path]]:
    """Yield an empty folder for each step; on success, move what they hold into ``directory``.

    Files left by an earlier run of a step are removed, and for the step ``"scan"`` all that were
    made from a scan. With ``add``, those of the scan ``scan_id`` stay. A file that the user has
    changed since is theirs, and is not removed. ``last_check`` may raise to stop the move, and no
    other run changes the directory between the two.
    """
    target = as_path(directory)
    created = not target.exists()
    # Windows would give the files of a folder from `tempfile` to their owner alone.
    staging = target / f"{_STAGING_PREFIX}{os.urandom(8).hex()}"
    folders = {step: staging / step for step in steps}
    try:
        for folder in folders.values():
            folder.mkdir(parents=True)
        yield folders
        new = {
            name: {"step": step, "scan": scan_id, "checksum": checksum}
            for step, folder in folders.items()
            for name, checksum in _finish(folder).items()
        }

        def is_outdated(entry: Mapping[str, Any]) -> bool:
            replaced = entry["step"] in folders or ("scan" in folders and entry["scan"])
            return bool(replaced) and not (add and entry["scan"] == scan_id)

        with locked(target):
            last_check()
            _move_in(new, staging, target, is_outdated)
        _sweep_abandoned(target)
    except OSError as error:
        cause = error.strerror or error
        raise DataError(f"{target}: cannot write the results: {cause}") from error
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        if created:
            with suppress(OSError):
                target.rmdir()


def require_writable(directory: PathLike) -> None:
    """Fail before a long job rather than after it. Creates nothing."""
    target = as_path(directory).absolute()
    nearest = next(path for path in (target, *target.parents) if path.exists())
    if not nearest.is_dir():
        raise DataError(f"{directory}: cannot write the results: {nearest} is not a folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise DataError(f"{directory}: cannot write the results: no permission in {nearest}")
    _require_not_in_use(target / n for n, e in published(target).items() if e["step"] == "scan")


def published(directory: PathLike) -> dict[str, dict[str, Any]]:
    """The ``step`` and the ``scan`` of each of our files that is still in ``directory``."""
    target = as_path(directory)
    return {name: e for name, e in _read_manifest(target).items() if (target / name).is_file()}


def write_together(writers: Mapping[Path, Callable[[Path], None]]) -> None:
    """Write files side by side, each through to the disk. Raises the first error."""
    errors: list[Exception] = []

    def write(path: Path) -> None:
        try:
            writers[path](path)
            _sync(path)
        except Exception as error:
            errors.append(error)

    threads = [threading.Thread(target=write, args=[path], daemon=True) for path in writers]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    if errors:
        raise errors[0]


def write_json(value: Any, path: Path) -> None:
    """Write strict JSON. Undefined numbers must already be None."""
    text = json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False)
    path.write_text(text + "\n", "utf-8", errors="backslashreplace", newline="")


def file_stem(name: str) -> str:
    """A user's name reduced to characters that are safe in a file name. Not always unique."""
    return re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:60] or "unnamed"


def _finish(staging: Path) -> dict[str, str | None]:
    """Put the staged files on the disk, and give the checksum of each."""
    names = sorted(p.relative_to(staging).as_posix() for p in staging.rglob("*") if p.is_file())
    for name in names:
        _sync(staging / name)
    return {name: None if name in _ALWAYS_REPLACED else _checksum(staging / name) for name in names}


def _move_in(
    new: Mapping[str, dict[str, Any]],
    staging: Path,
    target: Path,
    is_outdated: Callable[[Mapping[str, Any]], bool],
) -> None:
    manifest = _read_manifest(target)
    # Results that were copied without their hidden manifest are still ours to replace.
    copied = not manifest and (target / "scan.npz").exists()
    theirs = [] if copied else [n for n in new if n not in manifest and (target / n).is_file()]
    outdated = {name: entry for name, entry in manifest.items() if is_outdated(entry)}
    manifest = {name: e for name, e in manifest.items() if name not in outdated}
    for name, entry in new.items():
        if (target / name).is_dir():
            raise DataError(f"{target / name}: a folder is in the way of this result file")
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        outdated.pop(name, None)
        manifest[name] = entry
    write_json(dict(sorted(manifest.items())), staging / MANIFEST)
    _require_not_in_use(target / name for name in (*new, *outdated))
    for name in theirs:
        _set_aside(target / name)
    for name, entry in new.items():
        (staging / entry["step"] / name).replace(target / name)
    for name, entry in outdated.items():
        _remove_if_unchanged(target, name, entry["checksum"])
    (staging / MANIFEST).replace(target / MANIFEST)


def _require_not_in_use(paths: Iterable[Path]) -> None:
    """Windows cannot replace a file that is open, nor rename it to its own name. Elsewhere that
    renaming does nothing. Virus scanners and other runs let go after a moment."""
    patience = time.monotonic() + _IN_USE_SECONDS
    for path in paths:
        while _is_in_use(path):
            if time.monotonic() > patience:
                raise DataError(
                    f"{path}: cannot be replaced, as it is open in another program or protected; "
                    "close it, or choose another directory"
                )
            time.sleep(0.05)


def _is_in_use(path: Path) -> bool:
    try:
        path.replace(path)
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def _set_aside(path: Path) -> None:
    names = (path.with_name(f"{path.name}.{number}.bak") for number in itertools.count(1))
    kept = path.rename(next(name for name in names if not name.exists()))
    warn([Notice("file-set-aside", path=path, kept=kept.name)])


def _read_manifest(target: Path) -> dict[str, dict[str, Any]]:
    try:
        entries = json.loads((target / MANIFEST).read_text("utf-8"))
        return {
            n: {key: e[key] for key in ("step", "scan", "checksum")} for n, e in entries.items()
        }
    except (OSError, ValueError, TypeError, KeyError, AttributeError):
        return {}


def _checksum(path: Path) -> str:
    crc = 0
    with path.open("rb") as file:
        while piece := file.read(1 << 20):
            crc = zlib.crc32(piece, crc)
        return f"{file.tell()}-{crc:08x}"


def _sync(path: Path) -> None:
    """Some file systems report a full disk only here."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _remove_if_unchanged(target: Path, name: str, checksum: str | None) -> None:
    path = target / name
    with suppress(OSError):
        if path.resolve().is_relative_to(target.resolve()) and _checksum(path) == checksum:
            path.unlink()
            if path.parent != target:
                path.parent.rmdir()


def _sweep_abandoned(target: Path) -> None:
    """Remove staging folders of killed runs. A recent one may belong to a live run."""
    for folder in target.glob(_STAGING_PREFIX + "*"):
        with suppress(OSError):
            if time.time() - folder.stat().st_mtime > _ABANDONED_AFTER_SECONDS:
                shutil.rmtree(folder)
