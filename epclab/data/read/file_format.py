"""`Format`: what each file in `formats/` provides, and the `Options` that it is given."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from epclab._errors import check_setting, listing, unknown
from epclab.data import questions
from epclab.data.account import Account
from epclab.data.read.files import File
from epclab.data.read.groups import GivenGroups
from epclab.data.read.table import Table


@dataclass(frozen=True, kw_only=True)
class Options:
    """The user's arguments that bear on opening a source. None is an argument that was left out."""

    table: str | None = None
    header: bool | None = None
    encoding: str | None = None
    decimal: str | None = None
    # For formats whose files do not say what the numbers after a history are.
    groups: GivenGroups | None = None
    covariates: Sequence[str] | None = None

    def __post_init__(self) -> None:
        check_setting("decimal", self.decimal, [None, ".", ","])


@dataclass(frozen=True, kw_only=True)
class Format:
    """A kind of file. The user is warned of any argument that, by these fields, has no effect on it.

    Attributes
    ----------
    name
        What messages call one such file, as in "workbook".
    recognises
        Whether a file is of this format.
    read
        From the file to a table.
    uses_table
        Whether a file can hold several tables, of which `table=` picks one.
    uses_encoding
        Whether the files are text, which `encoding=` helps to decode.
    has_header
        None if `read` passes `header=` on. True or False if the format leaves no choice.
    only_histories
        Whether the format can hold nothing but histories, so that it is not tried for captures or dates.
    """

    name: str
    recognises: Callable[[File], bool]
    read: Callable[[File, Options], Table]
    uses_table: bool
    uses_encoding: bool
    has_header: bool | None = None
    only_histories: bool = False


def choose_table(names: Collection[str], wanted: str | None, account: Account, kind: str) -> str:
    """The name of the one table to read. `kind` is what the format calls a table, as in "sheet"."""
    if wanted is not None:
        name = str(wanted)  # a sheet that is named after a year may be asked for by that number
        if name not in names:
            raise account.refuse(unknown(kind, name, names))
        return name
    if not names:
        raise account.refuse("the file holds no table.")
    if len(names) > 1:
        raise account.refuse(
            f"it holds several tables ({listing(names)}). Say which {kind} to read, with table=.",
            questions.which_table(names, kind),
        )
    return next(iter(names))
