"""E-SURGE's headed files, in which each heading says what kind of column it stands above.

H:2001 H:2002 S: RC: COV:mass $COV:site
1      0      2  0   23.5     north

H is an occasion, S the number of animals, RC a loss on capture, COV a covariate of numbers and $COV one of labels.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from epclab._errors import InputError
from epclab.data.account import Account
from epclab.data.read.file_format import Format, Options
from epclab.data.read.files import File
from epclab.data.read.groups import GivenGroups, Groups, columns_needed, named_groups
from epclab.data.read.table import Column, Table, check_cells
from epclab.data.read.to_table import commented
from epclab.data.read.to_table.rows import from_rows

HEADER_LINE = re.compile(r"^[ \t]*H:", re.IGNORECASE | re.MULTILINE)
CHARACTERS_TO_LOOK_AT = 100_000
KINDS = ("H", "S", "RC", "COV", "$COV")
LETTER_BEFORE_YEAR = re.compile(r"^[A-Za-z](?=\d{4}$)")


class _Field(NamedTuple):
    """A column, and the two parts of its heading."""

    kind: str
    name: str
    column: Column


def _recognises(file: File) -> bool:
    return bool(HEADER_LINE.search(file.peek(CHARACTERS_TO_LOOK_AT)))


def _read(file: File, options: Options) -> Table:
    account = file.account
    text, comments = commented.without_comments(file.text, account.source)
    bare, fields = _fields(text, account)
    description = commented.find_description(comments, account.source)
    if description is None:
        table = _named_by_header(bare, fields, comments, options.groups)
    else:
        events = [field.column for field in fields if field.kind == "H"]
        commented.doubt_needless(bare, "groups", options.groups)
        table = commented.as_described(bare, description, comments, events=events, numbers=bare.columns[len(events) :])
    return replace(table, used_arguments=("groups",))


def _fields(text: str, account: Account) -> tuple[Table, list[_Field]]:
    """The lines below the header as a table, and its columns with their headings."""
    check_cells(cells=text.count(" "), columns=0, source=account.source)
    lines = [line.replace(";", " ").split() for line in text.split("\n")]
    header_line = _header_line(lines, account)
    kinds, names = [], []
    for heading in lines[header_line - 1]:
        kind, _, name = heading.partition(":")
        if kind.upper() not in KINDS:
            raise InputError(
                f"{account.source}, line {header_line}: '{kind.upper()}' is not one of H:, S:, RC:, COV: and $COV:."
            )
        kinds.append(kind.upper())
        names.append(name)
    account.note("An E-SURGE headed file.")
    # The true headings may repeat, which would look like half of a header of two rows.
    stand_ins = [f"c{position}" for position in range(len(kinds))]
    rows = [(header_line, stand_ins), *enumerate(lines[header_line:], header_line + 1)]
    bare = from_rows(rows, header=True, account=account)
    if len(bare.columns) != len(kinds):
        raise account.refuse(f"the header names {len(kinds)} columns, but the lines have {len(bare.columns)}.")
    return bare, [_Field(kind, name, column) for kind, name, column in zip(kinds, names, bare.columns)]


def _header_line(lines: Sequence[list[str]], account: Account) -> int:
    """Counted from 1."""
    for number, words in enumerate(lines, 1):
        if words and words[0].upper().startswith("H:"):
            return number
    raise account.refuse("the header line, which starts with H:, is inside a comment.")


def _named_by_header(
    bare: Table, fields: list[_Field], comments: commented.Comments, given_groups: GivenGroups | None
) -> Table:
    """The columns under the headings that they would have in one of epclab's CSV files."""
    named = _named_occasions([field for field in fields if field.kind == "H"])
    losses = [field.column for field in fields if field.kind == "RC"]
    if losses:
        named["lost"] = losses[0]
    for number, field in enumerate(fields, 1):
        name = field.name or f"cov{number}"
        if field.kind == "COV":
            named[name] = field.column
        elif field.kind == "$COV":
            named[f"text:{name}"] = field.column
    sizes = [field for field in fields if field.kind == "S"]
    counts = [field.column for field in sizes] or [Column.constant("1", len(bare.lines))]
    groups = _groups(bare, sizes, given_groups)
    return commented.with_header(
        bare, named, counts=counts, groups=groups, ids=commented.ids_in_comments(bare, comments)
    )


def _named_occasions(occasions: list[_Field]) -> dict[str, Column]:
    if len(occasions) == 1:
        return {"ch": occasions[0].column}
    labels = [LETTER_BEFORE_YEAR.sub("", field.name) for field in occasions]
    if not all(labels) or len(set(labels)) < len(labels):
        labels = [str(number) for number in range(1, len(labels) + 1)]
    return {f"event[{label}]": field.column for label, field in zip(labels, occasions)}


def _groups(bare: Table, sizes: list[_Field], given: GivenGroups | None) -> Groups:
    if len(sizes) <= 1:
        if given not in (None, 1):
            bare.unused("groups", "the file has one S: column")
        return {}
    own_labels = [field.name or str(number) for number, field in enumerate(sizes, 1)]
    groups = named_groups(given or own_labels)
    if columns_needed(groups) != len(sizes):
        raise bare.refuse(f"there are {len(sizes)} S: columns, so groups needs {len(sizes)} names.")
    return groups


E_SURGE = Format(
    name="E-SURGE file",
    recognises=_recognises,
    read=_read,
    uses_table=False,
    uses_encoding=True,
    has_header=True,
    only_histories=True,
)
