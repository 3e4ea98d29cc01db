"""R's .RData and .rds files. They are parsed as data; nothing in them is run."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import InputError
from epclab.data.read.file_format import Format, Options, choose_table
from epclab.data.read.files import MAX_BYTES, File, read_bytes, too_large
from epclab.data.read.table import Table
from epclab.data.read.to_table.frames import from_frame

# The first bytes of each kind of file, and what opens those that are compressed.
COMPRESSED: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}
UNCOMPRESSED = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0\0\0")
# R stores 1:n as two numbers, which must not be allowed to expand without bound.
LONGEST_SEQUENCES = 20_000_000

# One of rdata's functions that turn a stored object into its values.
Expander = Callable[[Any], Any]


def _recognises(file: File) -> bool:
    return file.content.startswith((*COMPRESSED, *UNCOMPRESSED))


def _read(file: File, options: Options) -> Table:
    frames = r_objects(file.path, file.content)
    name = choose_table(frames, options.table, file.account, kind="object")
    file.account.note(f"R object '{name}'.")
    return from_frame(frames[name], options.header, file.account)


def r_objects(path: Path, content: bytes | None = None) -> dict[str, pd.DataFrame]:
    """The tables and matrices in the file, by name."""
    if content is None:
        content = read_bytes(path)
    try:
        found = _parsed(_decompressed(content, path.name), path.name)
    except InputError:
        raise
    except Exception as error:  # the parser raises many kinds on a damaged file
        raise InputError(f"{path.name}: cannot be read as R data ({error}). Save it again from R, or as CSV.") from None
    # An .rds file holds one object, without a name.
    objects = found if isinstance(found, dict) else {path.stem: found}
    frames = {str(name): _as_frame(value) for name, value in objects.items()}
    return {name: frame for name, frame in frames.items() if frame is not None}


def _decompressed(content: bytes, source: str) -> bytes:
    for first_bytes, opener in COMPRESSED.items():
        if content.startswith(first_bytes):
            content = opener(io.BytesIO(content)).read(MAX_BYTES + 1)
            break
    if len(content) > MAX_BYTES:
        raise too_large(source, " once decompressed")
    if content.startswith(tuple(COMPRESSED)):  # rdata would unpack it without any limit
        raise ValueError("compressed twice")
    return content


def _parsed(content: bytes, source: str) -> object:
    import rdata

    def as_dates(days: np.ndarray, attributes: object) -> pd.DatetimeIndex:
        return pd.to_datetime(np.asarray(days, float), unit="D")

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about R classes that it has no Python type for
        stored = rdata.parser.parse_data(content, altrep_constructor_dict=_bounded_expanders(source))
        return rdata.conversion.convert(stored, {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": as_dates})


def _bounded_expanders(source: str) -> dict[bytes, Expander]:
    """rdata's own expanders, with one limit on all the sequences of a file."""
    from rdata.parser import DEFAULT_ALTREP_MAP

    total_length = 0

    def bounded(expand: Expander) -> Expander:
        def expand_within_limit(sequence: Any) -> Any:
            nonlocal total_length
            total_length += abs(sequence.value[0])  # stored as its length, start and step
            if total_length > LONGEST_SEQUENCES:
                raise too_large(source, " once expanded")
            return expand(sequence)

        return expand_within_limit

    expanders = dict(DEFAULT_ALTREP_MAP)
    for kind, expand in DEFAULT_ALTREP_MAP.items():
        if kind.startswith(b"compact"):
            expanders[kind] = bounded(expand)
    return expanders


def _as_frame(value: Any) -> pd.DataFrame | None:
    """None for an R object that is no table."""
    if hasattr(value, "to_pandas") and value.ndim == 2:  # a matrix with names for its rows or columns
        return value.to_pandas().rename_axis(index=None, columns=None)
    if isinstance(value, np.ndarray) and value.ndim == 2:
        return pd.DataFrame(value)
    if isinstance(value, np.ndarray) and value.dtype.kind in "UO" and len(value) > 1:  # a vector of text
        return pd.DataFrame({"ch": value})
    if isinstance(value, pd.DataFrame):
        return value
    return None


R_DATA = Format(name="R file", recognises=_recognises, read=_read, uses_table=True, uses_encoding=False)
