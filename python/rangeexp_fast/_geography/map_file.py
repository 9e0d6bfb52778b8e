"""A map file with its companions, and the private folder in which GDAL sees them.

GDAL chooses a driver by a file's name as well as its content, follows addresses that are given as
paths, and opens some neighbouring files with any driver. Several drivers reach the network. So it
is never given the user's path, but a folder that holds only the files we chose, under our names.
"""

import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from rangeexp_fast._base.errors import DataError

FORMATS = "a shapefile, GeoJSON, GeoPackage, EEMS outline, GeoTIFF, R raster or ESRI ASCII grid"
TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


@dataclass(frozen=True)
class MapFile:
    """It prints as ``name``, which for a file from an archive is not where it now lies."""

    path: Path
    name: str

    def __str__(self) -> str:
        return self.name

    def first_bytes(self) -> bytes:
        try:
            if self.path.exists() and not self.path.is_file():
                raise DataError(
                    f"{self}: cannot read the map, because it is a folder or a pipe; give {FORMATS}"
                )
            with self.path.open("rb") as file:
                return file.read(1024)
        except OSError as error:
            raise DataError(
                f"{self}: cannot read the map: {error.strerror}; give {FORMATS}"
            ) from error

    def companion(self, ending: str) -> Path | None:
        """The file beside it with this ending, in lower or upper case.

        An ending that begins with ``*`` follows the file's suffix, and any other replaces it.
        """
        tried = (
            path.with_name(path.stem + end.replace("*", path.suffix))
            for path in (self.path.resolve(), self.path)
            for end in (ending, ending.upper())
        )
        return next((path for path in tried if path.is_file()), None)

    def lack_of_projection(self) -> str:
        """The cause and the remedy, for a map that is not in degrees."""
        if self.companion(".prj"):
            return (
                "its .prj file names no projection that could be read; set its coordinate "
                "reference system in a GIS, and export it again"
            )
        return (
            "it names no projection; put its .prj file beside it, or export it again with its "
            "coordinate reference system"
        )

    @contextmanager
    def alone(self, suffix: str, companions: Iterable[str] = ()) -> Iterator[Path]:
        """The file as ``map`` with this suffix, in a folder with only these of its companions."""
        with TemporaryDirectory(prefix="rangeexp-") as folder:
            main = Path(folder, "map" + suffix)
            try:
                _link_or_copy(self.path, main)
                for ending in companions:
                    if found := self.companion(ending):
                        _link_or_copy(found, Path(folder, "map" + ending.replace("*", suffix)))
            except OSError as error:
                raise DataError(
                    f"{self}: cannot copy the map to {folder}: {error.strerror}; set TMPDIR to a "
                    "folder with room for it"
                ) from error
            yield main

    def in_own_words(self, error: BaseException, seen_as: Path) -> str:
        """GDAL's complaint, with the user's name for the file."""
        text = str(error).replace(str(seen_as), self.name).replace(seen_as.name, self.path.name)
        return text.split(";")[0].rstrip(".")


def _link_or_copy(source: Path, target: Path) -> None:
    for link in (target.symlink_to, target.hardlink_to):
        with suppress(OSError):  # Windows lets few users make symbolic links.
            return link(source.resolve())
    (shutil.copytree if source.is_dir() else shutil.copyfile)(source, target)
    return None
