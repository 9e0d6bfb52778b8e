"""The shards that a scan keeps only until it is saved."""

import os
from contextlib import suppress
from pathlib import Path


class OwnShards(os.PathLike[str]):
    """A ``shard_dir`` that other scans may share, and which of its shards are this scan's."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        #: The names of the shards' files, up to the first dot.
        self.stems: set[str] = set()

    def __fspath__(self) -> str:
        return str(self._folder)

    def remove(self) -> None:
        """Delete this scan's shards, whole or half written, and the folder if that empties it."""
        if not self.stems:
            return
        with suppress(OSError):
            for file in self._folder.iterdir():
                if file.name.partition(".")[0] in self.stems:
                    file.unlink(missing_ok=True)
            self._folder.rmdir()
