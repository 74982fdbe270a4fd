"""Decoding text, and comparing names the way a person would."""

import codecs
import re
import unicodedata

from ..errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, if the file's first bytes show it."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if len(head) >= 16 and not any(head[offset:16:2]) and all(head[1 - offset : 16 : 2]):
            return encoding
    return None


def decode(raw: bytes) -> tuple[str, bool]:
    """Bytes as UTF-8, else as Windows-1252; and whether that guess was needed."""
    try:
        return raw.decode("utf-8-sig"), False
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace"), True


def decode_lines(head: bytes, encoding: str | None = None, most: int = 0) -> list[str]:
    """The lines, or the `most` first, with any line ends. Each is decoded alone if the encoding is unknown."""
    if encoding := wide_encoding(head) or encoding:
        try:
            text = codecs.getincrementaldecoder(encoding)().decode(head)
        except UnicodeError as error:
            raise InputError(f"it is not {encoding} text ({error}). Set `encoding`, or save it as UTF-8.") from error
        return re.split(r"\r\n|\r|\n", text.removeprefix("\ufeff"), maxsplit=most)[: most or None]
    return [decode(line)[0] for line in re.split(rb"\r\n|\r|\n", head, maxsplit=most)[: most or None]]


def tidy(text: str) -> str:
    """`text` without surrounding spaces or padding, with each accent stored one way."""
    return unicodedata.normalize("NFC", text.replace("\0", "")).strip()


def fold(text: str) -> str:
    """A form in which case, character width and runs of spaces make no difference."""
    return " ".join(unicodedata.normalize("NFKC", tidy(text)).casefold().split())


def letters(text: str) -> str:
    """Only the letters and digits of `fold`."""
    return "".join(filter(str.isalnum, fold(text)))
