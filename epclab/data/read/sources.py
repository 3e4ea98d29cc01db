"""Opening whatever the user has, a file or an object, as text or as a `Table`."""

from __future__ import annotations

import os
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epclab._errors import InputError
from epclab._files import user_path
from epclab.data.account import Account
from epclab.data.names import cell_text
from epclab.data.read.formats.delimited import from_text
from epclab.data.read.formats.frames import from_frame
from epclab.data.read.formats.r_files import choose, is_r_file, r_objects
from epclab.data.read.formats.text_files import decode, read_bytes
from epclab.data.read.formats.workbooks import from_workbook
from epclab.data.read.table import Table

XLSX, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Text(NamedTuple):
    """A text file, whose layout is still to be found."""

    content: str
    account: Account


def is_file_name(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def _as_frame(source: Any) -> pd.DataFrame:
    if isinstance(source, pd.Series):
        return source.to_frame("ch")
    if isinstance(source, pd.DataFrame):
        return source
    if not isinstance(source, np.ndarray | list):
        raise InputError(f"Expected a file name, a DataFrame or an array, not {type(source).__name__}.")
    array = np.array(source, object) if isinstance(source, list) else source
    if array.ndim not in (1, 2):
        raise InputError(f"An array of histories needs a row per animal; its shape is {array.shape}.")
    return pd.DataFrame(array if array.ndim == 2 else {"ch": [cell_text(history) for history in array]})


def open_source(source: Any, table: str | None, header: bool | None, encoding: str | None) -> Table | Text:
    if is_file_name(source):
        path = user_path(source)
        content, account = read_bytes(path), Account(path.name)
    else:
        content, account = b"", Account("array" if isinstance(source, np.ndarray | list) else "table")
    has_parts = content.startswith(XLSX) or is_r_file(content)
    if table is not None and not has_parts:
        account.unused("table", "only workbooks and R files hold several tables")
    if encoding is not None and (has_parts or not is_file_name(source)):
        account.unused("encoding", "this is not a text file")

    if not is_file_name(source):
        return from_frame(_as_frame(source), header, account)
    if content.startswith(XLSX):
        return from_workbook(content, table, header, account)
    if content.startswith(OLD_EXCEL):
        raise account.refuse("this is an old or password-protected Excel file. Save it as xlsx or CSV.")
    if is_r_file(content):
        objects = r_objects(path, content)
        name = choose(objects, table, path.name, "object")
        account.note(f"R object '{name}'.")
        return from_frame(objects[name], header, account)
    return Text(decode(content, path.name, encoding, account.notes), account)


def open_table(source: Any, table: str | None = None, header: bool | None = None, encoding: str | None = None) -> Table:
    opened = open_source(source, table, header, encoding)
    return opened if isinstance(opened, Table) else from_text(opened.content, header, opened.account)
