"""Opening whatever the user has, a file or an object, as a `Table`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TypeAlias, TypeGuard

import numpy as np
import pandas as pd

from epclab._errors import InputError
from epclab._files import PathLike, user_path
from epclab.data.account import Account
from epclab.data.names import cell_text
from epclab.data.read import column_questions
from epclab.data.read.file_format import Format, Options
from epclab.data.read.files import File
from epclab.data.read.formats import FORMATS
from epclab.data.read.table import Table
from epclab.data.read.to_table.frames import from_frame

Source: TypeAlias = PathLike | pd.DataFrame | pd.Series | np.ndarray | Sequence[object]


def is_file_name(source: object) -> TypeGuard[PathLike]:
    return isinstance(source, str | os.PathLike)


def open_table(source: Source, options: Options, *, holds_histories: bool = False) -> Table:
    """`holds_histories` lets in the formats that can hold nothing else."""
    table = _open_file(source, options, holds_histories) if is_file_name(source) else _open_object(source, options)
    table.decimal = options.decimal
    column_questions.show_columns(table)
    return table


def _open_file(path: PathLike, options: Options, holds_histories: bool) -> Table:
    file = File(user_path(path), options.encoding)
    candidates = [candidate for candidate in FORMATS if holds_histories or not candidate.only_histories]
    found = next(candidate for candidate in candidates if candidate.recognises(file))
    if not found.uses_table:
        _doubt_table(options, file.account)
    if found.uses_encoding:
        file.require_text()
    else:
        _doubt_encoding(options, file.account)
    _doubt_header(options, found, file.account)
    return found.read(file, options)


def _open_object(source: object, options: Options) -> Table:
    account = Account("array" if isinstance(source, np.ndarray | list) else "table")
    _doubt_table(options, account)
    _doubt_encoding(options, account)
    return from_frame(_as_frame(source), options.header, account)


def _as_frame(source: object) -> pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        return source
    if isinstance(source, pd.Series):
        return source.to_frame("ch")
    if isinstance(source, list):
        source = np.array(source, object)
    if not isinstance(source, np.ndarray):
        raise InputError(f"Expected a file name, a DataFrame or an array, not {type(source).__name__}.")
    if source.ndim == 1:
        return pd.DataFrame({"ch": [cell_text(history) for history in source]})
    if source.ndim == 2:
        return pd.DataFrame(source)
    raise InputError(f"An array of histories needs a row per animal; its shape is {source.shape}.")


def _doubt_table(options: Options, account: Account) -> None:
    if options.table is not None:
        holders = " and ".join(f"{candidate.name}s" for candidate in FORMATS if candidate.uses_table)
        account.unused("table", f"only {holders} hold several tables")


def _doubt_encoding(options: Options, account: Account) -> None:
    if options.encoding is not None:
        account.unused("encoding", "this is not a text file")


def _doubt_header(options: Options, found: Format, account: Account) -> None:
    article = "an" if found.name[0] in "AEIOU" else "a"
    if found.has_header is True and options.header is False:
        account.unused("header", f"{article} {found.name} has one")
    elif found.has_header is False and options.header:
        account.unused("header", f"{article} {found.name} has none")
