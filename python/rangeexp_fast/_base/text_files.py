"""Turns the bytes of a user's text file into text. The one place that knows about encodings."""

import codecs
import re
from collections.abc import Collection

from rangeexp_fast._base.arguments import as_path
from rangeexp_fast._base.errors import DataError, UsageError
from rangeexp_fast._base.types import PathLike
from rangeexp_fast._notices.notice import Notice

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "mac-roman", "cp850"),
    *("cp932", "gb18030", "cp949", "cp950"),
)
# What other code pages look like when taken for Windows-1252: runs of accented letters, symbols
# inside words, and capitals after small letters.
_NOT_WESTERN = (
    r"[À-ÿ]{4}|[^\x00-\x7fÀ-ÿŠšŽžŒœ°º´‘’“”–—…€£©®µ±²³«»§·ª\xa0]|[£³±][A-Za-zÀ-ÿ]|[a-z][À-ÖØ-ÞŠŽŒ]"  # noqa: RUF001
)


def read_text(path: PathLike, encoding: str | None = None) -> tuple[str, list[Notice]]:
    """The text of a file, plain or gzipped, with ``\\n`` line ends; and any warnings."""
    return decode(read_bytes(path), str(path), encoding)


def read_bytes(path: PathLike) -> bytes:
    """The content of a file or a pipe, inflated if it is gzipped."""
    try:
        content = as_path(path).read_bytes()
    except OSError as error:
        raise DataError(f"{path}: {error.strerror or error}") from error
    if not content.startswith(b"\x1f\x8b"):
        return content
    import gzip
    import zlib

    try:
        return gzip.decompress(content)
    except (OSError, EOFError, zlib.error) as error:
        raise DataError(f"{path}: damaged gzip data ({error}); copy the file again") from error


def decode(
    content: bytes, source: str, encoding: str | None = None, expected: Collection[str] = ()
) -> tuple[str, list[Notice]]:
    """Decode by the byte-order mark, else by ``encoding``, else by what the bytes allow.

    ``expected`` holds names that the text probably contains, which can identify a code page.
    """
    warnings: list[Notice] = []
    known = _marked_encoding(content) or encoding or _unmarked_utf16(content)
    try:
        text = content.decode(known or "utf-8")
    except LookupError:
        raise UsageError(f"--encoding {encoding}: no such text encoding; try cp1252") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        if known:
            raise DataError(
                f"{source}, line {line}: this is not {known} text; save the file as UTF-8"
            ) from None
        _require_text("\0" if b"\0" in content else "", source)
        text, warnings = _decode_code_page(content, f"{source}, line {line}", error.start, expected)
    _require_text(text, source)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Files joined with `cat` keep their marks, and DOS editors end a file with Ctrl-Z.
    return text.replace("\ufeff", "").removesuffix("\x1a"), warnings


def _require_text(text: str, source: str) -> None:
    if "\0" in text:
        raise DataError(f"{source}: this is not a text file; save it as CSV or tab-separated text")


def _marked_encoding(content: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[0:400:2], content[1:400:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 10:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 10:
        return "utf-16-be"
    return None


def _decode_code_page(
    content: bytes, where: str, offset: int, expected: Collection[str]
) -> tuple[str, list[Notice]]:
    telling = [name.strip() for name in expected if not name.isascii()][:50]
    best, most = "", 0
    for page in _CODE_PAGES if telling else ():
        text = content.decode(page, errors="replace")
        found = sum(name in text for name in telling)
        if found > most and "\ufffd" not in text:
            best, most = text, found
    if most:
        return best, []

    text = content.decode("cp1252", errors="replace")
    if odd := re.search(_NOT_WESTERN, text):
        raise DataError(
            f"{where}: the file is not UTF-8, and as Windows-1252 it would hold "
            f"{_word_at(text, odd.start())!r}; save it as UTF-8, or name its code page, as in "
            "--encoding cp1250"
        )
    if not re.search("[À-ÿŠšŽžŒœ]", text):
        return text, []
    return text, [Notice("encoding-guessed", where=where, word=_word_at(text, offset))]


def _word_at(text: str, offset: int) -> str:
    before = re.split(r"[\t\r\n,;]", text[max(0, offset - 30) : offset])[-1]
    return before + re.split(r"[\t\r\n,;]", text[offset : offset + 30])[0]
