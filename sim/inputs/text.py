"""Open users' files: gzip, encodings and line ends are dealt with here, once."""

import codecs
import gzip
import logging
import re
import zlib
from collections.abc import Generator
from contextlib import closing
from functools import cache
from itertools import chain
from pathlib import Path

from sim.errors import InputError

BLOCK_BYTES = 1 << 22

_log = logging.getLogger(__name__)

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ["cp1251", "cp1252", "cp1253", "cp1256", "cp932", "cp949", "cp950", "gb18030"]
_NOT_TEXT = (
    ((b"PK\x03\x04",), "is a zip archive or a workbook. Unpack it, or save the sheet as CSV"),
    ((b"\xd0\xcf\x11\xe0",), "is an Excel or Word document. Save it as CSV or plain text"),
    ((b"%PDF-",), "is a PDF document, not a text file. Save the data as plain text"),
    (
        (b"BZh91AY", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf"),
        "is compressed with something other than gzip. Unpack it first",
    ),
)


def read_text(path: Path, *, max_bytes: int) -> str:
    """The whole text of a file, with ``\\n`` line ends. ``max_bytes`` limits its unpacked size."""
    return "".join(stream_text(path, max_bytes=max_bytes))


def stream_text(path: Path, *, max_bytes: int) -> Generator[str, None, None]:
    """The text that `read_text` gives, in blocks of a few megabytes that may end mid-line."""
    with closing(stream_bytes(path, max_bytes=max_bytes)) as blocks:
        first = next(blocks, b"")
        for signatures, complaint in _NOT_TEXT:
            if first.startswith(signatures):
                raise InputError(f"{path} {complaint}.")
        encoding = _marked_encoding(first)
        decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
        held = ""
        for block in chain([first], blocks, [b""]):
            undecoded = decoder.getstate()[0]
            try:
                text = held + decoder.decode(block, final=not block)
            except UnicodeError:
                if encoding:
                    raise InputError(
                        f"{path} is cut short, or mixes {encoding} with other bytes. Save it again as UTF-8."
                    ) from None
                _refuse_binary(path, block.decode("latin-1"))
                encoding = _guess_code_page(undecoded + block)
                _announce_code_page(path, encoding)
                decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
                text = held + decoder.decode(undecoded + block, final=not block)
            _refuse_binary(path, text)
            # A block may end between the two halves of a CRLF, or with DOS's end-of-file mark.
            kept = text.rstrip("\r\x1a") if block else text.rstrip("\x1a")
            if len(text) - len(kept) > 2:
                kept = text
            held = text[len(kept) :]
            if "\r" in kept:
                # CR CR LF is what writing CRLF to a Windows text stream leaves.
                kept = kept.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
            # Joining files leaves byte-order marks in the middle.
            if kept := kept.replace("\ufeff", ""):
                yield kept


def stream_bytes(path: Path, *, max_bytes: int) -> Generator[bytes, None, None]:
    """A file's bytes in blocks, unpacked if it is gzip, whatever its name."""
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} is not a valid file name. Check the path.")
    too_large = InputError(
        f"{path} is over the limit of {_size(max_bytes)}, unpacked, for this kind of file. "
        "Check that it is the right file, or keep only the part you need."
    )
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file inside it.")
        with path.open("rb") as file:
            packed = file.peek(2)[:2] == b"\x1f\x8b"
            if not packed and path.stat().st_size > max_bytes:
                raise too_large
            stream = gzip.GzipFile(fileobj=file) if packed else file
            left_bytes = max_bytes
            while block := stream.read(min(BLOCK_BYTES, left_bytes + 1)):
                left_bytes -= len(block)
                if left_bytes < 0:
                    raise too_large
                yield block
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{path} is a damaged or incomplete gzip file. Download or copy it again.") from None
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror or error}. Check the path and its permissions."
        ) from None


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of each ASCII character.
    even, odd = head[0:4096:2], head[1:4096:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 10:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 10:
        return "utf-16-be"
    return None


def _guess_code_page(data: bytes) -> str:
    # Detectors do badly on a few accents in ASCII text, and those are nearly always Western.
    if not re.search(rb"[\x80-\xff]{3}", data):
        return "cp1252"
    from charset_normalizer import from_bytes

    foreign = [line for line in data.splitlines() if not line.isascii()]
    match = from_bytes(b"\n".join(foreign[:500]), cp_isolation=_CODE_PAGES).best()
    return match.encoding if match else "cp1252"


@cache  # Tables are opened more than once, and one notice is enough.
def _announce_code_page(path: Path, encoding: str) -> None:
    _log.warning("%s is not UTF-8; reading it as %s.", path, encoding)


def _refuse_binary(path: Path, text: str) -> None:
    if "\0" in text or re.search("[\x01-\x08\x0e-\x19]", text[:4096]):
        raise InputError(f"{path} is not a text file. Check that it is the right file, or save it as UTF-8.")


def _size(size_bytes: int) -> str:
    for unit, unit_bytes in (("GiB", 1 << 30), ("MiB", 1 << 20), ("KiB", 1 << 10)):
        if size_bytes >= unit_bytes:
            return f"{size_bytes / unit_bytes:.4g} {unit}"
    return f"{size_bytes} bytes"
