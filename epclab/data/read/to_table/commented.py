"""From records with /* comments */, as MARK and E-SURGE read them, to a `Table`.

Both programs ignore comments, so people keep ids in them, and epclab a description of the columns that it wrote.
"""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from epclab._errors import InputError
from epclab.data.read.groups import Groups, columns_needed, split_by_group
from epclab.data.read.own_files import DESCRIPTION, FORMAT_COLUMN, MISSING_NUMBER
from epclab.data.read.table import Column, Table

# The first comment that ends on each line, by the number of the line.
Comments = Mapping[int, str]
# The description stands at the top, though someone may have added a remark above it.
COMMENTS_TO_LOOK_AT = 3


class Description(NamedTuple):
    """What epclab says about a file that it wrote. The names are the keys in the file."""

    format: int
    events: list[str]  # the heading of each occasion
    columns: list[str]  # the headings of the columns after the frequencies
    groups: Groups
    constant: dict[str, str]  # columns that are the same for every record
    ids: bool


def without_comments(text: str, source: str) -> tuple[str, Comments]:
    """The text, with every line in its place, and its comments."""
    comments: dict[int, str] = {}
    kept = []
    line = 1
    position = 0
    while (start := text.find("/*", position)) >= 0:
        line += text.count("\n", position, start)
        end = text.find("*/", start + len("/*"))
        if end < 0:
            raise InputError(f"{source}, line {line}: a comment opens with /* and is never closed with */.")
        comment = text[start + len("/*") : end]
        line_breaks = comment.count("\n")
        line += line_breaks
        comments.setdefault(line, comment.strip())
        kept.append(text[position:start])
        kept.append("\n" * line_breaks if line_breaks else " ")
        position = end + len("*/")
    kept.append(text[position:])
    return "".join(kept), comments


def find_description(comments: Comments, source: str) -> Description | None:
    for comment in list(comments.values())[:COMMENTS_TO_LOOK_AT]:
        if comment.startswith(DESCRIPTION):
            try:
                found = json.loads(comment.removeprefix(DESCRIPTION))
                return Description(**{key: found[key] for key in Description._fields})
            except (ValueError, KeyError, TypeError):
                raise InputError(f"{source}: the comment that describes the columns is damaged. Remove it.") from None
    return None


def ids_in_comments(table: Table, comments: Comments) -> list[str] | None:
    found = [comments.get(line, "") for line in table.lines.tolist()]
    if all(found) and len(set(found)) == len(found):
        table.note("The comment on each line is the animal's id.")
        return found
    if any(found):
        table.note("The comments were not used as ids, because some lines lack one or share one.")
    return None


def with_header(
    table: Table, named: Mapping[str, Column], *, counts: Sequence[Column], groups: Groups, ids: list[str] | None
) -> Table:
    """A table of the `named` columns, with one record for each line and group."""
    columns = dict(named)
    id_position = None
    if ids is not None:
        columns["id"] = Column(np.arange(len(ids)), ids)
        id_position = list(columns).index("id")
    headed = replace(table, header=list(columns), columns=list(columns.values()))
    return split_by_group(headed, counts, groups, id_position)


def as_described(
    table: Table, description: Description, comments: Comments, *, events: Sequence[Column], numbers: Sequence[Column]
) -> Table:
    """For a file that epclab wrote. `numbers` are the columns after the events: frequencies, and then covariates."""
    group_count = columns_needed(description.groups)
    if len(numbers) != group_count + len(description.columns) or len(events) != len(description.events):
        raise table.refuse("the columns no longer match the comment that describes them. Remove that comment.")
    named = dict(zip(description.events, events))
    for name, column in zip(description.columns, numbers[group_count:]):
        named[name] = column.respelled(lambda text: "" if text == MISSING_NUMBER else unquote(text))
    for name, value in {**description.constant, FORMAT_COLUMN: description.format}.items():
        named[name] = Column.constant(str(value), len(table.lines))
    ids = ids_in_comments(table, comments) if description.ids else None
    if ids is not None:
        ids = [unquote(text) for text in ids]
    return with_header(table, named, counts=numbers[:group_count], groups=description.groups, ids=ids)


def doubt_needless(table: Table, argument: str, value: object) -> None:
    """A file with a description needs no help."""
    if value is not None:
        table.unused(argument, "the file names its own columns")
