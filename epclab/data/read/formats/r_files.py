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

from epclab._errors import InputError, listing, unknown
from epclab.data.read.formats.text_files import MAX_BYTES, read_bytes, too_large

OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\0": lzma.open}
UNCOMPRESSED = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0\0\0")
# R stores 1:n as two numbers, which must not be allowed to expand without bound.
LONGEST_SEQUENCES = 20_000_000


def is_r_file(content: bytes) -> bool:
    return content.startswith((*OPENERS, *UNCOMPRESSED))


def _bounded_sequences(name: str) -> dict[bytes, Callable[[Any], Any]]:
    from rdata.parser import DEFAULT_ALTREP_MAP

    lengths: list[float] = []

    def bounded(expand: Callable[[Any], Any]) -> Callable[[Any], Any]:
        def checked(state: Any) -> Any:
            lengths.append(abs(state.value[0]))
            if sum(lengths) > LONGEST_SEQUENCES:
                raise too_large(name, " once expanded")
            return expand(state)

        return checked

    return {kind: bounded(f) if kind.startswith(b"compact") else f for kind, f in DEFAULT_ALTREP_MAP.items()}


def _as_frame(value: Any) -> pd.DataFrame | None:
    if hasattr(value, "to_pandas") and value.ndim == 2:
        return value.to_pandas().rename_axis(index=None, columns=None)
    if isinstance(value, np.ndarray) and value.ndim == 2:
        return pd.DataFrame(value)
    if isinstance(value, np.ndarray) and value.dtype.kind in "UO" and len(value) > 1:
        return pd.DataFrame({"ch": value})
    return value if isinstance(value, pd.DataFrame) else None


def r_objects(path: Path, content: bytes | None = None) -> dict[str, pd.DataFrame]:
    """The tables and matrices in the file, by name."""
    import rdata

    content = read_bytes(path) if content is None else content
    try:
        if opener := next((opener for mark, opener in OPENERS.items() if content.startswith(mark)), None):
            content = opener(io.BytesIO(content)).read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise too_large(path.name, " once decompressed")
        if content.startswith(tuple(OPENERS)):
            raise ValueError("compressed twice")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about R classes that it has no Python type for
            parsed = rdata.parser.parse_data(content, altrep_constructor_dict=_bounded_sequences(path.name))
            dates = {"Date": lambda days, _: pd.to_datetime(np.asarray(days, float), unit="D")}
            found = rdata.conversion.convert(parsed, {**rdata.conversion.DEFAULT_CLASS_MAP, **dates})
    except InputError:
        raise
    except Exception as error:  # the parser raises many kinds on a damaged file
        raise InputError(f"{path.name}: cannot be read as R data ({error}). Save it again from R, or as CSV.") from None
    named = found if isinstance(found, dict) else {path.stem: found}
    return {str(name): frame for name, value in named.items() if (frame := _as_frame(value)) is not None}


def choose(tables: dict[str, Any], wanted: str | None, source: str, kind: str) -> str:
    """The one sheet or object to read."""
    if wanted is not None and wanted not in tables:
        raise InputError(f"{source}: {unknown(kind, wanted, tables)}")
    if not tables:
        raise InputError(f"{source}: the file holds no table.")
    if wanted is None and len(tables) > 1:
        raise InputError(
            f"{source}: it holds several tables ({listing(tables)}). Say which {kind} to read, with table=."
        )
    return wanted or next(iter(tables))
