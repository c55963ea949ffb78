"""The one place where users' text is decoded and its typography is undone."""

import codecs
import gzip
import io
import itertools
import os
import unicodedata
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..errors import InputError, LimitError
from ..limits import MAX_UNPACKED_BYTES, MAX_UNPACKED_RATIO

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GREEK = {
    code: unicodedata.name(chr(code)).split()[-1].lower().replace("lamda", "lambda")
    for code in range(0x3B1, 0x3CA)
}
_TYPOGRAPHY = {
    **_GREEK,
    **dict.fromkeys(map(ord, "\u03b5\u03f5\u025b\U0001d700\U0001d716"), "eps"),
    **dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d"), "-"),
    **dict.fromkeys(map(ord, "\u00d7\u00b7\u22c5\u2217"), "*"),
    **dict.fromkeys(map(ord, "\u00a0\u2002\u2003\u2009\u200a\u202f\u3000"), " "),
    **dict.fromkeys(map(ord, "\u200b\u2060\ufeff"), ""),
    0x393: "gamma",
    0xB2: "^2",
    0xB3: "^3",
}
# Code pages differ at these bytes, and as Western ones they would be arithmetic.
_DOUBTFUL = dict.fromkeys(map(ord, "\u00b2\u00b3\u00d7"), "\ufffd")


def _in_code_page(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are taken as Windows-1252. No parser takes its letters, but labels may."""
    if not isinstance(error, UnicodeDecodeError) or error.encoding != "utf-8":
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace").translate(_DOUBTFUL), error.end


codecs.register_error("stieltjes", _in_code_page)


def encoding_of(head: bytes) -> str:
    """The encoding that the first bytes of a file mark; UTF-8 if they mark none."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if len(head) >= 2 and (head[0] == 0) != (head[1] == 0):
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def read_text(path: Path) -> str:
    """A text file, gzipped or not, in UTF-8, -16, -32 or a Windows code page, with its line ends made "\\n"."""
    return "".join(read_pieces(path))


def read_pieces(path: Path, size: int = 1 << 20) -> Iterator[str]:
    """The text that `read_text` gives, from `size` bytes at a time."""
    line = 1
    try:
        with path.open("rb") as file:
            blocks = _blocks(file, size)
            head = next(blocks, b"")
            characters = codecs.getincrementaldecoder(encoding_of(head))("stieltjes")
            decoder = io.IncrementalNewlineDecoder(characters, translate=True)
            for data in itertools.chain([head], blocks):
                piece = decoder.decode(data)
                line += piece.count("\n")
                yield piece
            yield decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        line += error.object.count(b"\n", 0, error.start)
        raise InputError(f"line {line} is not UTF-8 or UTF-16; save the file as UTF-8", file=path) from None
    except (OSError, EOFError, UnicodeError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read the file: {reason}", file=path) from None


def _blocks(file: io.BufferedReader, size: int) -> Iterator[bytes]:
    """Its bytes, unpacked. The first block is long enough for a byte-order mark."""
    is_packed = file.peek(2).startswith(b"\x1f\x8b")
    # A pipe does not tell its size.
    packed = file.read() if is_packed and not file.seekable() else b""
    most = _unpacked_limit(len(packed) or os.fstat(file.fileno()).st_size)
    stream = gzip.GzipFile(fileobj=io.BytesIO(packed) if packed else file) if is_packed else file
    data = stream.read(max(size, 4))
    while data:
        if is_packed and stream.tell() > most:
            raise LimitError(
                f"it expands past the limit of {most / 1e6:.0f} MB for a gzipped file of its size; "
                "if it is meant to be so large, unpack it first",
                file=file.name,
            )
        yield data
        data = stream.read(size)


def _unpacked_limit(packed_bytes: int) -> int:
    return max(MAX_UNPACKED_BYTES, MAX_UNPACKED_RATIO * packed_bytes)


def gzipped(data: bytes) -> bytes:
    """Never packed so tightly that `read_text` would refuse it."""
    packed = gzip.compress(data, 3)
    return packed if len(data) <= _unpacked_limit(len(packed)) else gzip.compress(data, 0)


def place_in(pieces: Iterable[str], position: int) -> str:
    """The line and column, in words, of the character at `position` in the joined pieces."""
    line = column = 1
    for piece in pieces:
        before = piece[:position]
        line += before.count("\n")
        column = len(before) - before.rfind("\n") if "\n" in before else column + len(before)
        position -= len(before)
        if not position:
            break
    return f"line {line}, column {column}"


def plain(text: str) -> str:
    """`text` with signs, spaces and Greek letters pasted from a PDF spelt in ASCII."""
    return text if text.isascii() else text.translate(_TYPOGRAPHY)
