"""Text as people and their programs save it: encodings, and numbers with decimal commas."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ...errors import InputError
from ...values import Floats

FALLBACK_ENCODING = "Windows-1252"

# UTF-32 stands first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.-]+)""")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_GROUPED = re.compile(r"([+-]?\d{1,3}([,.'\s])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_JOINERS = "\u200c\u200d"  # invisible, but part of the spelling in Persian, Hindi and emoji
_MINUS_SIGNS = str.maketrans("\u2212\u2013", "--")


def decode(data: bytes) -> tuple[str, bool]:
    """The text with plain line ends, and whether its code page had to be guessed."""
    text, guessed = _decode(data)
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0"), guessed


def utf8_pieces(data: bytes, size: int) -> Iterator[str]:
    """As `decode` gives it, a piece at a time. Raises UnicodeError where it is not UTF-8."""
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder("utf-8-sig")(), translate=True)
    for at in range(0, len(data), size):
        is_last = at + size >= len(data)
        piece = decoder.decode(data[at : at + size], is_last)
        yield piece.rstrip("\x1a\0") if is_last else piece


def _decode(data: bytes) -> tuple[str, bool]:
    if data.isascii() and b"\0" not in data[:200]:  # the usual case, kept quick
        return data.decode(), False
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace"), False
    head = data[:200]
    for zeros, others, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if head[zeros::2].count(0) > len(head) // 4 and not head[others::2].count(0):
            return data.decode(encoding, errors="replace"), False
    # UTF-8 is tried first: other text rarely passes for it, and editors often leave a stale declaration.
    encodings = ["utf-8"]
    if (declared := _DECLARED.match(head)) and not declared[1].lower().startswith(b"utf"):
        encodings.append(declared[1].decode())
    for encoding in encodings:
        try:
            return data.decode(encoding), False
        except (UnicodeError, LookupError):
            continue
    text = data.decode("utf-8", errors="surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    if len(text) - len(text.encode("ascii", errors="ignore")) > 3 * strays:  # UTF-8 with something pasted in
        return _STRAY_BYTE.sub(lambda stray: _fallback(bytes([ord(stray[0]) & 0xFF])), text), True
    return _fallback(data), True


def _fallback(data: bytes) -> str:
    return data.decode(FALLBACK_ENCODING, errors="replace")


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text.strip().translate(_MINUS_SIGNS)))


def could_be_thousands(text: str) -> bool:
    """Whether the comma is ambiguous: 25,000 means 25 in German and 25000 in English."""
    return bool(re.fullmatch(r"[1-9]\d{0,2},\d{3}", text.strip()))


def without_grouping(text: str) -> str:
    """6,275,123.5 and 6.275.123,5 as 6275123.5. Text that could be a plain number is left alone."""
    match = _GROUPED.fullmatch(text)
    return text if not match or is_number(text) else f"{match[1].replace(match[2], '')}.{match[3] or 0}"


def number(value: object, what: str = "a coordinate") -> float:
    """A number, or text that holds one with a decimal point or a decimal comma."""
    if isinstance(value, str) and _NUMBER.fullmatch(value):  # the usual case, kept quick
        return float(value.replace(",", "."))
    if isinstance(value, bool) or not is_number(str(value)):
        shown = "missing" if value is None else f"{excerpt(str(value))}, which is not a finite number"
        raise InputError(f"{what} is {shown}: correct it")
    return float(str(value).translate(_MINUS_SIGNS).replace(",", "."))


def amount(value: object, what: str) -> float:
    """A rate, a stock or the like, which is never negative and may well be thousands."""
    if isinstance(value, str):
        if could_be_thousands(value):
            raise InputError(
                f"{what} is {value}, whose comma is ambiguous: drop it, or write a decimal point"
            )
        value = without_grouping(value.strip())
    if (read := number(value, what)) < 0:
        raise InputError(f"{what} is {read:g}: give 0 or more")
    return read


def numbers(words: list[str]) -> Floats:
    """As `number` reads each, but many times quicker for a long list."""
    with suppress(ValueError):
        # Python would also take nan, inf, 1_000 and the digits of other scripts.
        if not "".join(words).encode("ascii").translate(None, b"0123456789.+-eE"):
            return np.array(words, dtype=float)
    return np.array([number(word) for word in words])


def one_line(text: str, limit: int = 200) -> str:
    """A user's text without line breaks, or control characters that a terminal would obey."""
    if text.isprintable():  # the usual case, kept quick
        return " ".join(text[: 4 * limit].split())[:limit]
    return " ".join(
        "".join(c if c.isprintable() or c in _JOINERS else " " for c in text[: 4 * limit]).split()
    )[:limit]


def excerpt(text: str) -> str:
    """Quoted for a message."""
    line = one_line(text)
    return repr(line if len(line) <= 60 else line[:57] + "...")
