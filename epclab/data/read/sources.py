"""Opening whatever the user has, a file or an object, as text or as a `Table`."""

from __future__ import annotations

import io
import itertools
import os
import warnings
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import InputError
from epclab.data.read.r_files import choose, is_r_file, r_objects
from epclab.data.read.table import Table, cell_text, check_cells, from_frame, from_rows, from_text
from epclab.data.read.text_files import MAX_BYTES, decode, read_bytes, too_large

OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def _sheet(content: bytes, name: str, wanted: str | None, header: bool | None) -> Table:
    import openpyxl

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MAX_BYTES:
            raise too_large(name, " once decompressed")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # the stated size is often wrong
            used = {s.title: s for s in book.worksheets if any(any(map(cell_text, row)) for row in s.values)}
            title, rows, width = choose(used, wanted, name, "sheet"), [], 0
            for line, row in enumerate(used[title].values, 1):
                check_cells(line * (width := max(width, len(row))), width, name)
                if row:
                    rows.append((line, row))
    except InputError:
        raise
    except Exception as error:  # zip, XML and openpyxl errors alike
        raise InputError(f"{name}: cannot be read as an xlsx workbook ({error}). Save it again, or as CSV.") from None
    padded = [(line, (*row, *itertools.repeat(None, width - len(row)))) for line, row in rows]
    return from_rows(padded, name, header, [f"Sheet '{title}' of an xlsx workbook."], "row")


def open_source(
    source: Any, table: str | None, header: bool | None, encoding: str | None
) -> Table | tuple[str, str, list[str]]:
    """A Table, or for a text file its text, its name and notes on the decoding."""
    if isinstance(source, pd.Series):
        return from_frame(source.to_frame("ch"), "table")
    if isinstance(source, pd.DataFrame):
        return from_frame(source, "table")
    if isinstance(source, np.ndarray | list):
        if np.ndim(array := np.array(source, object) if isinstance(source, list) else source) not in (1, 2):
            raise InputError(f"An array of histories needs a row per animal; its shape is {array.shape}.")
        return from_frame(pd.DataFrame(array if array.ndim == 2 else {"ch": list(map(cell_text, array))}), "array")
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Expected a file name, a DataFrame or an array, not {type(source).__name__}.")
    path = Path(source).expanduser()
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        return _sheet(content, path.name, table, header)
    if content.startswith(OLD_EXCEL):
        raise InputError(f"{path.name}: this is an old or password-protected Excel file. Save it as xlsx or CSV.")
    if is_r_file(content):
        objects = r_objects(path, content)
        name = choose(objects, table, path.name, "object")
        found = from_frame(objects[name], path.name)
        found.notes.append(f"R object '{name}'.")
        return found
    notes: list[str] = []
    return decode(content, path.name, encoding, notes), path.name, notes


def open_table(source: Any, table: str | None = None, header: bool | None = None, encoding: str | None = None) -> Table:
    opened = open_source(source, table, header, encoding)
    return opened if isinstance(opened, Table) else from_text(opened[0], opened[1], header, opened[2])
