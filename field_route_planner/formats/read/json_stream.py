"""JSON, read a value at a time, so that a large file never stands in memory as one tree."""

import json
import re
from collections.abc import Iterator

from ...errors import InputError

_BLANK = re.compile(r"[\s\x1e]*")
_LONGEST_NUMBER = 400


class JsonStream:
    """Walks through objects and lists by hand, and leaves the values in them to the `json` module."""

    def __init__(self, pieces: Iterator[str]) -> None:
        self._pieces, self._decoder = pieces, json.JSONDecoder(strict=False)
        self._text, self._at = "", 0
        self._lines_before, self._columns_before = 0, 0

    def peek(self) -> str:
        """The next character that is not blank, or "" at the end."""
        while True:
            self._at = _BLANK.match(self._text, self._at).end()  # type: ignore[union-attr]
            if self._at < len(self._text) or not self._read_more():
                return self._text[self._at : self._at + 1]

    def value(self) -> object:
        self.peek()
        while True:
            try:
                value, end = self._decoder.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                if self._read_more():
                    continue
                raise self._damaged(error.msg, error.pos) from error
            except ValueError as error:
                raise InputError(
                    "the JSON holds a number with thousands of digits: export it again"
                ) from error
            # A number at the end of a piece may go on in the next.
            if end + _LONGEST_NUMBER < len(self._text) or not self._read_more():
                self._at = end
                return value

    def items(self) -> Iterator[object]:
        """The values of the list that comes next."""
        for _ in self._between("[", "]"):
            yield self.value()

    def keys(self) -> Iterator[str]:
        """The keys of the object that comes next. The caller reads each one's value."""
        for _ in self._between("{", "}"):
            if self.peek() != '"':
                raise self._damaged("Expecting property name enclosed in double quotes", self._at)
            key = str(self.value())
            self._take(":")
            yield key

    def _between(self, opening: str, closing: str) -> Iterator[None]:
        self._take(opening)
        if self.peek() != closing:
            yield
            while self.peek() != closing:
                self._take(",")
                yield
        self._take(closing)

    def _take(self, mark: str) -> None:
        if self.peek() != mark:
            raise self._damaged(f"Expecting {mark!r} delimiter", self._at)
        self._at += 1

    def _read_more(self) -> bool:
        """At least doubles what is left, so that a long value is not parsed over and over."""
        rest = self._text[self._at :]
        more, size = [], 0
        while size <= len(rest) and (piece := next(self._pieces, None)) is not None:
            more.append(piece)
            size += len(piece)
        if more:
            self._lines_before, self._columns_before = self._place(self._at)
            self._text, self._at = "".join([rest, *more]), 0
        return bool(more)

    def _place(self, at: int) -> tuple[int, int]:
        lines = self._text.count("\n", 0, at)
        column = at - self._text.rfind("\n", 0, at) - 1 if lines else self._columns_before + at
        return self._lines_before + lines, column

    def _damaged(self, cause: str, at: int) -> InputError:
        lines, columns = self._place(at)
        return InputError(
            f"the JSON is cut short or damaged at line {lines + 1}, column {columns + 1} "
            f"({cause}): correct it, or export the field again"
        )
