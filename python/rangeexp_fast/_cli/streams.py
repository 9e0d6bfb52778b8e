"""Standard streams that cannot cost a run its results."""

import errno
import io
import os
from typing import Any, TextIO


class _Unfailing(io.FileIO):
    """Drops what cannot be written, and remembers why, unless nobody reads, as after ``| head``."""

    failure: str | None = None

    def write(self, data: Any) -> int:
        try:
            written: int | None = super().write(data)
        except OSError as error:
            # Windows reports a closed pipe as an invalid argument.
            if error.errno not in (errno.EPIPE, errno.EINVAL):
                self.failure = error.strerror
            return len(data)
        if written is None:
            self.failure = os.strerror(errno.EAGAIN)
            return len(data)
        return written


def forgiving(stream: TextIO) -> TextIO:
    """``stream``, but surviving a closed pipe or terminal, a full disk, and odd characters."""
    try:
        descriptor = stream.fileno()
    except (AttributeError, OSError):
        return stream
    # A console of Windows takes characters, not bytes.
    if os.name == "nt" and stream.isatty() and isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="backslashreplace")
        return stream
    buffer = io.BufferedWriter(_Unfailing(descriptor, "w", closefd=False))
    return io.TextIOWrapper(buffer, stream.encoding, "backslashreplace", line_buffering=True)


def failure_of(stream: TextIO) -> str | None:
    """Why a `forgiving` stream has lost some of its text, if it has."""
    raw = getattr(getattr(stream, "buffer", None), "raw", None)
    if not isinstance(raw, _Unfailing):
        return None
    stream.flush()
    return raw.failure
