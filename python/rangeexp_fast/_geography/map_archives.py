"""Finds the one map in a zip archive, in whatever folder, and unpacks it."""

import lzma
import re
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from zipfile import BadZipFile, ZipFile, ZipInfo

from rangeexp_fast._base.errors import DataError, name_some
from rangeexp_fast._geography.map_file import FORMATS, MapFile
from rangeexp_fast._geography.shapefiles import declares_polygons

# The first of these rows that an archive holds is its map. A .json is often only a description.
_SUFFIXES = (
    (".shp",),
    (".gpkg", ".gdb", ".geojson", ".outer", ".tif", ".tiff", ".grd", ".asc"),
    (".json", ".topojson"),
)
_GEODATABASE_FILE = re.compile(r"a[0-9a-f]{8}\.(gdbtable|gdbtablx)|gdb|timestamps")
_ENDING = re.compile(r"[.\w-]*")

_Members = dict[PurePosixPath, ZipInfo]


@contextmanager
def unpacked(file: MapFile) -> Iterator[MapFile]:
    """The map in an archive, with its companions. Any other file is its own map."""
    if not file.first_bytes().startswith((b"PK\3\4", b"PK\5\6")):
        yield file
        return
    with TemporaryDirectory(prefix="rangeexp-") as folder:
        try:
            with ZipFile(file.path) as archive:
                inner = _unpack(archive, file, Path(folder))
        except DataError:
            raise
        except (
            *(BadZipFile, EOFError, zlib.error, lzma.LZMAError),
            *(OSError, RuntimeError, ValueError),  # RuntimeError: a password, or a rare method
        ) as error:
            raise DataError(
                f"{file}: cannot unpack the archive ({error}); download it again, or unzip it and "
                "give the map in it"
            ) from None
        yield inner


def _unpack(archive: ZipFile, file: MapFile, folder: Path) -> MapFile:
    listed = {PurePosixPath(each.filename.replace("\\", "/")): each for each in archive.infolist()}
    members = {
        name: each
        for name, each in listed.items()
        if not (each.is_dir() or name.name.startswith(".") or "__MACOSX" in name.parts)
    }
    chosen = _the_map(archive, members, file)
    main = folder / ("map" + chosen.suffix.lower())
    if chosen in members:
        stem = str(chosen.with_suffix("")).lower()
        endings = {
            str(name).lower().removeprefix(stem): each
            for name, each in members.items()
            if name == chosen or str(name).lower().startswith(stem + ".")
        }
        wanted = {folder / f"map{end}": m for end, m in endings.items() if _ENDING.fullmatch(end)}
    else:
        main.mkdir()
        wanted = {
            main / name.name: each
            for name, each in members.items()
            if name.parent == chosen and _GEODATABASE_FILE.fullmatch(name.name)
        }
    size = sum(each.file_size for each in wanted.values())
    if size > shutil.disk_usage(folder).free:
        raise DataError(
            f"{file}: its map unpacks to {size / 1e9:,.1f} GB, for which {folder.parent} has no "
            "room; unzip it elsewhere and give the map in it"
        )
    for target, member in wanted.items():
        with archive.open(member) as packed, target.open("wb") as copy:
            shutil.copyfileobj(packed, copy)
    return MapFile(main, f"{file}/{chosen}")


def _the_map(archive: ZipFile, members: _Members, file: MapFile) -> PurePosixPath:
    def of_polygons(name: PurePosixPath) -> bool:
        with archive.open(members[name]) as packed:
            return declares_polygons(packed.read(100))

    names = sorted({n.parent if n.parent.suffix.lower() == ".gdb" else n for n in members})
    by_row = ([name for name in names if name.suffix.lower() in row] for row in _SUFFIXES)
    maps = next(filter(None, by_row), names if len(names) == 1 else [])
    if not maps:
        held = name_some([name.name for name in names]) or "nothing"
        raise DataError(f"{file} is an archive of {held}, and holds no map; give {FORMATS}")
    if maps[0].suffix.lower() == ".shp":
        maps = list(filter(of_polygons, maps)) or maps
    if len(maps) > 1:
        raise DataError(
            f"{file} holds several maps ({name_some(list(map(str, maps)))}); unzip it and give "
            "the one that you mean"
        )
    return maps[0]
