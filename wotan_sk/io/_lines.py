"""The lines of a text file, without holding each as an object of its own."""

import codecs
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._utils.typing import Ints

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_LOOKALIKES = {"\u2212": "-", "\ufeff": "", "\u200b": "", "\x1a": ""}
_BLANK = r'[ \t,;|"]*$'
_COMMENT = r'(?!#N/A)[^\S\n]*(?:[#%!\\]|//|"#)'
_AT_ONCE = 20_000  # lines, so that a long table needs little more memory than its numbers


def decode(content: bytes) -> str:
    """The text with plain line ends, in the encoding that its first bytes show."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    head = content[:2000]
    for start, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if encoding is None and head[start::2].count(0) > 0.4 * len(head) > head.count(0) * 0.7:
            encoding = name
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Digits are the same in every legacy code page; only prose can come out wrong.
        text = content.decode(encoding or "cp1252", errors="replace")
    if "\0" in text:
        raise ValueError("it is neither FITS, Parquet nor text (gzipped or not).")
    return re.sub(r"\r+\n?", "\n", text) if "\r" in text else text


def in_plain_characters(text: str) -> str:
    """Return text without full-width digits, unusual spaces and marks that cannot be seen."""
    text = unicodedata.normalize("NFKC", text)
    for odd, plain in _LOOKALIKES.items():
        text = text.replace(odd, plain)
    return text


def is_comment(text: str) -> bool:
    return bool(re.match(_COMMENT, text))


class Line(NamedTuple):
    """One line, which begins at the character `start` of the `whole` text."""

    text: str
    start: int
    whole: str

    @property
    def number(self) -> int:
        """Its number in the file, from 1."""
        return self.whole.count("\n", 0, self.start) + 1

    def above(self, most: int) -> list["Line"]:
        """Return up to `most` of the lines just before it, with comments but not the blank ones."""
        return list(Lines.of(self.whole, f"^(?!{_BLANK})", self.start - 1)[-most:])


@dataclass(frozen=True, eq=False)
class Lines:
    """Some lines of the `whole` text, known by the characters at which they start."""

    whole: str
    starts: Ints

    @classmethod
    def of(cls, whole: str, pattern: str, end: int) -> "Lines":
        """Return the lines before the character `end` at whose start a pattern matches."""
        matches = re.compile(pattern, re.MULTILINE).finditer(whole, 0, max(end, 0))
        return cls(whole, np.fromiter((match.start() for match in matches), np.intp))

    @classmethod
    def without_comments(cls, whole: str) -> "Lines":
        """Return the lines that are neither blank nor a comment."""
        return cls.of(whole, f"^(?!{_BLANK}|{_COMMENT})", len(whole))

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, which: slice) -> "Lines":
        return replace(self, starts=self.starts[which])

    def __add__(self, later: "Lines") -> "Lines":
        return replace(self, starts=np.append(self.starts, later.starts))

    def __iter__(self) -> Iterator[Line]:
        return (line for batch in self.batches() for line in batch)

    def line(self, place: int) -> Line:
        return self._at(int(self.starts[place]))

    def batches(self) -> Iterator[list[Line]]:
        """Yield the lines, some thousands at a time."""
        for first in range(0, len(self), _AT_ONCE):
            yield list(map(self._at, self.starts[first : first + _AT_ONCE].tolist()))

    def where(self, test: Callable[[Line], bool]) -> "Lines":
        """Return the lines that pass a test."""
        return replace(self, starts=self.starts[np.fromiter(map(test, self), bool, len(self))])

    def _at(self, start: int) -> Line:
        end = self.whole.find("\n", start)
        return Line(self.whole[start : end if end >= 0 else None], start, self.whole)
