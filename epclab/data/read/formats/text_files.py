"""From bytes to text, however the file was saved."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from epclab._errors import InputError

MAX_BYTES = 256 * 2**20
MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
]  # fmt: skip


def too_large(name: object, how: str = "") -> InputError:
    return InputError(
        f"{name}: the file is past the limit of {MAX_BYTES // 2**20} MB{how}. Keep only the table of histories, or "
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


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros):
            return encoding
    return None


def decode(content: bytes, name: str, encoding: str | None, notes: list[str]) -> str:
    """Text with plain newlines."""
    stated = encoding or _evident_encoding(content)
    for candidate in [stated] if stated else ["utf-8", "cp1252"]:
        try:
            text = content.decode(candidate)
            break
        except LookupError:
            raise InputError(f"'{candidate}' is not an encoding. Common ones: utf-8, cp1252, utf-16.") from None
        except UnicodeDecodeError as error:
            # Windows-1252 text hardly ever holds a valid UTF-8 letter, so a file with both is damaged.
            if not stated and candidate == "utf-8" and re.search(rb"\xc3[\xa0-\xbf]", content):
                line = content.count(b"\n", 0, error.start) + 1
                raise InputError(
                    f"{name}, line {line}: the file is UTF-8 except for a character here. Retype it, or give encoding=."
                ) from None
        except UnicodeError:
            continue
    else:
        raise InputError(f"{name}: cannot be read as {stated or 'text'}. Save it as UTF-8, or give encoding=.")
    if "\0" in text:
        raise InputError(f"{name}: this is not a text file, nor xlsx or R data. Save the table as CSV.")
    if not stated and candidate == "cp1252":
        notes.append("The text is not UTF-8, so it was read as Windows-1252. If accents look wrong, give encoding=.")
    return text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
