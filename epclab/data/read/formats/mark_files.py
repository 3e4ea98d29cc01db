"""MARK's .inp files and E-SURGE's headed files, turned into the same `Table` as any other source."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any
from urllib.parse import unquote

import numpy as np

from epclab._errors import InputError, listing
from epclab.data.account import Account
from epclab.data.read.event_codes import split_histories
from epclab.data.read.formats.rows import from_rows
from epclab.data.read.table import NUMBER, Column, Table, check_cells
from epclab.data.read.wide.groups import (
    Groups,
    columns_needed,
    evident_group_count,
    named_groups,
    question_about_numbers,
    split_by_group,
)
from epclab.data.read.wide.roles import FORMAT_COLUMN

DESCRIPTION = "epclab histories "
MISSING_NUMBER = "-99999"
HEADED = re.compile(r"(?im)^[ \t]*H:")


def without_comments(text: str, source: str) -> tuple[str, dict[int, str]]:
    """The text with every line in its place, and the first comment that ends on each line."""
    comments: dict[int, str] = {}
    kept, line, position = [], 1, 0
    while (start := text.find("/*", position)) >= 0:
        line += text.count("\n", position, start)
        if (end := text.find("*/", start + 2)) < 0:
            raise InputError(f"{source}, line {line}: a comment opens with /* and is never closed with */.")
        breaks = text.count("\n", start, end)
        line += breaks
        comments.setdefault(line, text[start + 2 : end].strip())
        kept += [text[position:start], "\n" * breaks or " "]
        position = end + 2
    return "".join([*kept, text[position:]]), comments


def is_headed(text: str) -> bool:
    return bool(HEADED.search(text[:100_000]))


def is_inp(text: str, source: str) -> bool:
    sample = re.sub(r"(?s)/\*.*?(\*/|$)", " ", text[:200_000])
    statements = [statement for statement in sample.split(";")[:-1][:200] if len(statement) < 50_000]
    records = sum(bool(re.fullmatch(r"\s*[\w.]+[ \t]+[-+\d.][-+\d.,eE\s]*", statement)) for statement in statements)
    return source.lower().endswith(".inp") or 2 * records > len(statements) or f"/* {DESCRIPTION}" in text[:200]


def _description(comments: Mapping[int, str], source: str) -> dict[str, Any] | None:
    """What epclab wrote about the columns, if it wrote the file."""
    for comment in list(comments.values())[:3]:
        if comment.startswith(DESCRIPTION):
            try:
                found = json.loads(comment.removeprefix(DESCRIPTION))
                return {key: found[key] for key in ("format", "events", "columns", "groups", "constant", "ids")}
            except (ValueError, KeyError, TypeError):
                raise InputError(f"{source}: the comment that describes the columns is damaged. Remove it.") from None
    return None


def _assembled(
    table: Table, named: dict[str, Column], counts: Sequence[Column], groups: Groups, ids: list[str] | None
) -> Table:
    if ids is not None:
        named = {**named, "id": Column(np.arange(len(ids)), ids)}
    lines = replace(table, header=list(named), columns=list(named.values()))
    return split_by_group(lines, counts, groups, None if ids is None else list(named).index("id"))


def _ids(table: Table, comments: Mapping[int, str]) -> list[str] | None:
    found = [comments.get(line, "") for line in table.lines.tolist()]
    if all(found) and len(set(found)) == len(found):
        table.note("The comment on each line is the animal's id.")
        return found
    if any(found):
        table.note("The comments were not used as ids, because some lines lack one or share one.")
    return None


def _as_written(table: Table, about: dict[str, Any], comments: Mapping[int, str], events: list[Column]) -> Table:
    """`table` holds the frequencies and then the columns that epclab described."""
    width = columns_needed(about["groups"])
    if len(table.columns) != width + len(about["columns"]) or len(events) != len(about["events"]):
        raise table.refuse("the columns no longer match the comment that describes them. Remove that comment.")
    named = dict(zip(about["events"], events))
    for name, column in zip(about["columns"], table.columns[width:]):
        named[name] = column._replace(texts=["" if text == MISSING_NUMBER else unquote(text) for text in column.texts])
    constant = {**about["constant"], FORMAT_COLUMN: about["format"]}
    named |= {name: Column.constant(str(text), len(table.lines)) for name, text in constant.items()}
    ids = _ids(table, comments) if about["ids"] else None
    return _assembled(table, named, table.columns[:width], about["groups"], ids and [unquote(text) for text in ids])


def inp_table(text: str, account: Account, groups: Any, covariates: Sequence[str] | None) -> Table:
    source = account.source
    text, comments = without_comments(text, source)
    check_cells(text.count(";"), 0, source)
    rows, line, problems = [], 1, []
    *statements, unfinished = text.split(";")
    for statement in [*statements, unfinished]:
        body = statement.lstrip()
        start, line = line + statement.count("\n", 0, len(statement) - len(body)), line + statement.count("\n")
        if body:
            rows.append((start, body.split()))
            if statement is unfinished and len(rows) > len([s for s in statements if s.strip()]) or _runs_on(body):
                problems.append(
                    f"{source}, line {start}: the record does not end with a semicolon. Add one, or put text in /* */."
                )
    if problems:
        raise InputError(problems)
    account.note("A MARK input file.")
    table = from_rows(rows, False, account)
    history = table.columns.pop(0)
    if not table.columns:
        raise table.refuse("each history must be followed by its frequency, as in '10110 1;'.")
    if about := _description(comments, source):
        events = split_histories(table, history)
        as_numbers = [
            c._replace(texts=[str(int(t, 36)) if t.isalpha() and t.isascii() else t for t in c.texts]) for c in events
        ]
        _note_unused(table, groups=groups, covariates=covariates)
        return _as_written(table, about, comments, as_numbers)
    if groups is None and covariates is not None:
        groups = len(table.columns) - len(covariates)
    elif groups is None and (groups := evident_group_count(table, history, table.columns)) is None:
        raise table.refuse(question_about_numbers(len(table.columns)))
    labels = named_groups(groups)
    width = columns_needed(labels)
    names = [f"cov{k + 1}" for k in range(len(table.columns) - width)] if covariates is None else list(covariates)
    if width + len(names) != len(table.columns):
        raise table.refuse(
            f"{len(table.columns)} numbers follow each history, not {width} groups and {len(names)} covariates."
        )
    account.note(f"Frequency columns: {width}. Covariates: {listing(names) or 'none'}.")
    named = {"ch": history, **dict(zip(names, table.columns[width:]))}
    return _assembled(table, named, table.columns[:width], labels, _ids(table, comments))


def _note_unused(table: Table, **arguments: Any) -> None:
    for name, value in arguments.items():
        if value is not None:
            table.unused(name, "the file names its own columns")


def _runs_on(body: str) -> bool:
    """A record may span lines, but a later line that starts like the first is a new history."""
    starts = [line.split()[0] for line in body.split("\n") if line.strip()]
    return any(
        len(start) == len(starts[0]) > 2 and "." not in start or not NUMBER.fullmatch(start) for start in starts[1:]
    )


def headed_table(text: str, account: Account, groups: Any) -> Table:
    source = account.source
    text, comments = without_comments(text, source)
    check_cells(text.count(" "), 0, source)
    lines = [(number, line.replace(";", " ").split()) for number, line in enumerate(text.split("\n"), 1)]
    start = next((k for k, (_, words) in enumerate(lines) if words and words[0].upper().startswith("H:")), None)
    if start is None:
        raise InputError(f"{source}: the header line, which starts with H:, is inside a comment.")
    fields = [(kind.upper(), name) for kind, _, name in (word.partition(":") for word in lines[start][1])]
    if strangers := [kind for kind, _ in fields if kind not in ("H", "S", "RC", "COV", "$COV")]:
        raise InputError(f"{source}, line {start + 1}: '{strangers[0]}' is not one of H:, S:, RC:, COV: and $COV:.")
    account.note("An E-SURGE headed file.")
    table = from_rows([(0, [f"c{k}" for k in range(len(fields))]), *lines[start + 1 :]], True, account)
    if len(table.columns) != len(fields):
        raise table.refuse(f"the header names {len(fields)} columns, but the lines have {len(table.columns)}.")
    of_kind = {kind: [(n, c) for (k, n), c in zip(fields, table.columns) if k == kind] for kind in ("H", "S", "RC")}
    events = [column for _, column in of_kind["H"]]
    counts = [column for _, column in of_kind["S"]] or [Column.constant("1", len(table.lines))]
    if about := _description(comments, source):
        table.columns = table.columns[len(events) :]
        _note_unused(table, groups=groups)
        return _as_written(table, about, comments, events)
    labels = [re.sub(r"^[A-Za-z](?=\d{4}$)", "", name) for name, _ in of_kind["H"]]
    if not all(labels) or len(set(labels)) < len(labels):
        labels = [str(t) for t in range(1, len(labels) + 1)]
    named = {"ch": events[0]} if len(events) == 1 else {f"event[{t}]": column for t, column in zip(labels, events)}
    if of_kind["RC"]:
        named["lost"] = of_kind["RC"][0][1]
    for position, ((kind, name), column) in enumerate(zip(fields, table.columns), 1):
        if kind.endswith("COV"):
            named[("text:" if kind == "$COV" else "") + (name or f"cov{position}")] = column
    sizes = [name or str(k) for k, (name, _) in enumerate(of_kind["S"], 1)]
    by_group = named_groups(groups or sizes) if len(counts) > 1 else {}
    if len(counts) == 1 and groups not in (None, 1):
        table.unused("groups", "the file has one S: column")
    if columns_needed(by_group) != len(counts):
        raise table.refuse(f"there are {len(counts)} S: columns, so groups needs {len(counts)} names.")
    return _assembled(table, named, counts, by_group, _ids(table, comments))
