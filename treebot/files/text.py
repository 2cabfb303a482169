"""The one place where a text file is read."""

import codecs
import logging
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from treebot.errors import InputError, Place
from treebot.files._ledger import note_read
from treebot.files._writer import write_atomically as write_atomically

_logger = logging.getLogger("treebot")

MAX_BYTES = 5_000_000

_DECLARATION = re.compile(rb"""\s*<\?xml[^>]{0,200}?encoding\s*=\s*["']([-\w.]{1,40})["']""")
_SUPERSETS = {"shift_jis": "cp932", "gb2312": "gb18030", "gbk": "gb18030", "euc_kr": "cp949"}
"""What Windows really writes under these names."""

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]


_noted: ContextVar[set[Path] | None] = ContextVar("files read", default=None)


@contextmanager
def noting_reads() -> Iterator[set[Path]]:
    """Gives a set that fills with the files read meanwhile, so that they can be sent elsewhere."""
    paths: set[Path] = set()
    token = _noted.set(paths)
    try:
        yield paths
    finally:
        _noted.reset(token)


def read_bytes(path: Path, most: int = -1) -> bytes:
    """A file's first `most` bytes; or all of it, up to the limit for a text file.

    A device or a pipe is refused unopened, since it may never end, or never begin.
    """
    place = Place(str(path))
    try:
        status = path.stat()
        if not (stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode)):
            raise InputError.at(place, "it is a device or a pipe, not a file", "Name a file.")
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1 if most < 0 else most)
    except ValueError:
        raise InputError.at(place, "no file can have this name", "Check the path.") from None
    except OSError as error:
        cause = f"cannot read it: {error.strerror}"
        raise InputError.at(place, cause, "Check the path.") from None
    if most < 0 and len(data) > MAX_BYTES:
        raise InputError.at(place, "the file is over the limit of 5 MB", "Split it, or shrink it.")
    note_read(path)
    if (noted := _noted.get()) is not None:
        noted.add(path)
    return data


def read_text(path: Path) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with plain newlines.

    XML is read in the encoding that it declares.
    """
    return _decoded(read_bytes(path), Place(str(path)))


def _decoded(data: bytes, place: Place) -> str:
    declared = _declared(data, place)
    for encoding in [_SUPERSETS.get(declared, declared)] if declared else _encodings(data):
        try:
            text = data.decode(encoding)
        except (UnicodeError, LookupError):
            continue
        if "\0" not in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
            return text.lstrip("\ufeff").rstrip("\x1a")
    expected = f"{declared}, as it declares" if declared else "UTF-8, UTF-16 or Windows-1252"
    raise InputError.at(place, f"this is not a text file in {expected}", "Save it as UTF-8.")


def _declared(data: bytes, place: Place) -> str | None:
    """The encoding that XML declares, unless its bytes show that it is Unicode."""
    if data.isascii() and b"\x1b" not in data:  # ISO 2022 shifts by escapes
        return None
    if not (found := _DECLARATION.match(data)):
        return None
    given = found[1].decode()
    try:
        name = codecs.lookup(given.lower().replace("windows-31j", "cp932")).name
    except LookupError:
        raise InputError.at(place, f"unknown encoding '{given}'", "Save it as UTF-8.") from None
    is_utf8 = not data.isascii() and data.decode(errors="ignore").encode() == data
    if name.startswith("utf") != is_utf8:
        actual = "UTF-8" if is_utf8 else "Windows-1252"
        _logger.warning("%s: it declares %s but is not, so it is read as %s", place, given, actual)
    return None if is_utf8 or name.startswith("utf") else name


def _encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    if 0 in data[:2]:  # every format starts in ASCII, so this is UTF-16 without its mark
        return ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    return ["utf-8", "cp1252"]
