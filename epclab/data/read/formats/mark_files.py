"""MARK's .inp files: a history, a frequency for each group, any covariates, and a semicolon.

/* ring A17 */ 10110 1 0 23.5;
"""

from __future__ import annotations

import re
from dataclasses import replace

from epclab._errors import InputError, listing
from epclab.data.read.file_format import Format, Options
from epclab.data.read.files import File
from epclab.data.read.groups import Groups, columns_needed, count_group_columns, named_groups
from epclab.data.read.history_strings import split_histories
from epclab.data.read.own_files import DESCRIPTION
from epclab.data.read.table import NUMBER, Table, check_cells
from epclab.data.read.to_table import commented
from epclab.data.read.to_table.rows import NumberedRow, from_rows

COMMENT = re.compile(r"/\*.*?(\*/|$)", re.DOTALL)
RECORD = re.compile(r"\s*[\w.]+[ \t]+[-+\d.][-+\d.,eE\s]*")
# The top of the file is enough to recognise it.
CHARACTERS_TO_LOOK_AT = 200_000
RECORDS_TO_LOOK_AT = 200
LONGEST_RECORD = 50_000
CHARACTERS_BEFORE_DESCRIPTION = 200
# Shorter words that start a line are more likely frequencies.
SHORTEST_HISTORY = 3
# epclab writes the events from 10 on as the letters A to Z.
DIGITS_AND_LETTERS = 36


def _recognises(file: File) -> bool:
    if file.ending == ".inp" or f"/* {DESCRIPTION}" in file.peek(CHARACTERS_BEFORE_DESCRIPTION):
        return True
    *statements, _ = COMMENT.sub(" ", file.peek(CHARACTERS_TO_LOOK_AT)).split(";")
    statements = [statement for statement in statements[:RECORDS_TO_LOOK_AT] if len(statement) < LONGEST_RECORD]
    records = [statement for statement in statements if RECORD.fullmatch(statement)]
    return len(records) > len(statements) / 2


def _read(file: File, options: Options) -> Table:
    account = file.account
    text, comments = commented.without_comments(file.text, account.source)
    records = _records(text, account.source)
    account.note("A MARK input file.")
    bare = from_rows(records, header=False, account=account)
    if len(bare.columns) == 1:
        raise account.refuse("each history must be followed by its frequency, as in '10110 1;'.")
    description = commented.find_description(comments, account.source)
    if description is None:
        table = _named_by_user(bare, comments, options)
    else:
        history, *numbers = bare.columns
        events = [column.respelled(_letter_as_number) for column in split_histories(bare, history)]
        commented.doubt_needless(bare, "groups", options.groups)
        commented.doubt_needless(bare, "covariates", options.covariates)
        table = commented.as_described(bare, description, comments, events=events, numbers=numbers)
    return replace(table, used_arguments=("groups", "covariates"), has_sure_layout=True, often_has_recoveries=True)


def _records(text: str, source: str) -> list[NumberedRow]:
    """The words of each record, with the line on which it starts."""
    semicolons = text.count(";")
    check_cells(cells=semicolons, columns=0, source=source)
    records: list[NumberedRow] = []
    problems = []
    line = 1
    for position, statement in enumerate(text.split(";")):
        body = statement.lstrip()
        line += statement.count("\n")
        if not body:
            continue
        first_line = line - body.count("\n")
        records.append((first_line, body.split()))
        is_after_last_semicolon = position == semicolons
        if is_after_last_semicolon or _runs_on(body):
            problems.append(
                f"{source}, line {first_line}: the record does not end with a semicolon. Add one, or put text in /* */."
            )
    if problems:
        raise InputError(problems)
    return records


def _runs_on(body: str) -> bool:
    """A record may span lines, but a later line that starts like the first is a new history."""
    history, *later_starts = [line.split()[0] for line in body.split("\n") if line.strip()]
    for start in later_starts:
        is_like_history = len(start) == len(history) and len(start) >= SHORTEST_HISTORY and "." not in start
        if is_like_history or not NUMBER.fullmatch(start):
            return True
    return False


def _letter_as_number(mark: str) -> str:
    if mark.isalpha() and mark.isascii():
        return str(int(mark, DIGITS_AND_LETTERS))
    return mark


def _groups(bare: Table, options: Options) -> Groups:
    history, *numbers = bare.columns
    if options.groups is not None:
        return named_groups(options.groups)
    if options.covariates is not None:
        return named_groups(len(numbers) - len(options.covariates))
    return named_groups(count_group_columns(bare, history, numbers))


def _named_by_user(bare: Table, comments: commented.Comments, options: Options) -> Table:
    """The file does not say where the frequencies end and the covariates begin."""
    history, *numbers = bare.columns
    groups = _groups(bare, options)
    group_count = columns_needed(groups)
    if options.covariates is None:
        names = [f"cov{number}" for number in range(1, len(numbers) - group_count + 1)]
    else:
        names = list(options.covariates)
    if group_count + len(names) != len(numbers):
        raise bare.refuse(
            f"{len(numbers)} numbers follow each history, not {group_count} groups and {len(names)} covariates."
        )
    covariates = listing(names) or "none"
    if groups:
        reading = f"read as one count and the covariate {listing(list(groups))}"
        bare.note(f"Frequency columns: {group_count}, {reading}. Other covariates: {covariates}.")
    else:
        bare.note(f"Frequency columns: {group_count}. Covariates: {covariates}.")
    named = {"ch": history} | dict(zip(names, numbers[group_count:]))
    ids = commented.ids_in_comments(bare, comments)
    return commented.with_header(bare, named, counts=numbers[:group_count], groups=groups, ids=ids)


MARK = Format(
    name="MARK file",
    recognises=_recognises,
    read=_read,
    uses_table=False,
    uses_encoding=True,
    has_header=False,
    only_histories=True,
)
