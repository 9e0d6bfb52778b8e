"""Standard streams that cannot cost a run its results."""

import errno
import io
from typing import Any, TextIO


class _Unfailing(io.FileIO):
    """Drops what nobody reads any more, as after ``| head``."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            # Windows reports a closed pipe as an invalid argument.
            if error.errno not in (errno.EPIPE, errno.EINVAL):
                raise
            return len(data)


def forgiving(stream: TextIO) -> TextIO:
    """``stream``, but surviving a closed pipe and characters that its encoding lacks."""
    try:
        descriptor = stream.fileno()
    except (AttributeError, OSError):
        return stream
    if stream.isatty() and isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="backslashreplace")
        return stream
    buffer = io.BufferedWriter(_Unfailing(descriptor, "w", closefd=False))
    return io.TextIOWrapper(buffer, stream.encoding, "backslashreplace", line_buffering=True)
