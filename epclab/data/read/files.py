"""`File`: the bytes of a user's file, and its text however that was saved."""

from __future__ import annotations

import codecs
import re
from functools import cached_property
from pathlib import Path

from epclab._errors import InputError
from epclab.data import questions
from epclab.data.account import Account
from epclab.data.inquiry import ask, offer

MEGABYTE = 2**20
MAX_BYTES = 256 * MEGABYTE
# UTF-32 comes first, because one of its marks starts with a mark of UTF-16.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# In UTF-16, every other byte of plain Latin text is zero.
BYTES_TO_LOOK_AT = 400
SHARE_OF_ZEROS_IN_UTF_16 = 0.7
ACCENTED_LETTER_IN_UTF_8 = re.compile(rb"\xc3[\xa0-\xbf]")
END_OF_DOS_FILE = "\x1a"


class File:
    """A file that has been read into `content`. Its `account` collects the notes on how it is understood."""

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self.path = path
        self.content = read_bytes(path)
        self.account = Account(path.name)
        self._encoding = encoding
        self._notes_on_text: list[str] = []

    @property
    def ending(self) -> str:
        """In lower case and with its dot, as in ".csv"."""
        _, dot, letters = self.path.name.lower().rpartition(".")
        return dot + letters if dot else ""

    @cached_property
    def text(self) -> str:
        """With plain newlines. A file that is not text is refused."""
        return decode(self.content, self.path.name, self._encoding, self._notes_on_text)

    def peek(self, length: int) -> str:
        """The start of the text, or nothing if the file is not text."""
        try:
            return self.text[:length]
        except InputError:
            return ""

    def require_text(self) -> None:
        """Refuse a file that is not text, and put it on record if the encoding was a guess."""
        if self.text:
            self.account.notes += self._notes_on_text


def too_large(name: str, how: str = "") -> InputError:
    return InputError(
        f"{name}: the file is past the limit of {MAX_BYTES // MEGABYTE} MB{how}. Keep only the table of histories, or "
        "merge identical histories and give their counts."
    )


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file in it.")
        if path.stat().st_size > MAX_BYTES:
            raise too_large(path.name)
        with open(path, "rb") as stream:
            content = stream.read(MAX_BYTES + 1)  # a pipe does not tell its size
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. Check its name and folder.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(content) > MAX_BYTES:
        raise too_large(path.name)
    return content


def decode(content: bytes, name: str, encoding: str | None, notes: list[str]) -> str:
    """Text with plain newlines. If the encoding has to be guessed, a remark is added to `notes`."""
    encoding = encoding or _evident_encoding(content)
    text = _decode_as(encoding, content, name) if encoding else _decode_by_trial(content, name, notes)
    if "\0" in text:
        raise InputError(
            f"{name}: this is not a text file, nor of another format that epclab reads. Save the table as CSV."
        )
    text = text.replace("\ufeff", "")
    for line_break in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_break, "\n")
    return text.rstrip(END_OF_DOS_FILE)


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:BYTES_TO_LOOK_AT]
    for encoding, high_bytes in {"utf-16-le": head[1::2], "utf-16-be": head[::2]}.items():
        if high_bytes.count(0) > SHARE_OF_ZEROS_IN_UTF_16 * len(high_bytes):
            return encoding
    return None


def _undecodable(name: str, read_as: str) -> InputError:
    return Account(name).refuse(
        f"cannot be read as {read_as}. Save it as UTF-8, or give encoding=.", questions.ENCODING
    )


def _decode_as(encoding: str, content: bytes, name: str) -> str:
    try:
        return content.decode(encoding)
    except LookupError:
        raise InputError(f"'{encoding}' is not an encoding. Common ones: utf-8, cp1252, utf-16.") from None
    except UnicodeError:
        raise _undecodable(name, encoding) from None


def _decode_by_trial(content: bytes, name: str, notes: list[str]) -> str:
    """As UTF-8, or else as Windows-1252."""
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError as error:
        # Windows-1252 text hardly ever holds a valid UTF-8 letter, so a file with both is damaged.
        if ACCENTED_LETTER_IN_UTF_8.search(content):
            line = content.count(b"\n", 0, error.start) + 1
            fault = f"line {line}: the file is UTF-8 except for a character here. Retype it, or give encoding=."
            ask(questions.ENCODING, fault)
            raise InputError(f"{name}, {fault}") from None
    try:
        text = content.decode("cp1252")
    except UnicodeDecodeError:
        raise _undecodable(name, "text") from None
    offer(questions.ENCODING)
    notes.append("The text is not UTF-8, so it was read as Windows-1252. If accents look wrong, give encoding=.")
    return text
