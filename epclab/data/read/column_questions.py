"""The wording of the readers' questions about columns, and the top of a table as they understood it."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import islice

from epclab.data.inquiry import Choice, Item, Question, ShownColumn, Ticks, listener
from epclab.data.questions import KEEP
from epclab.data.read.table import Table

ROWS_SHOWN = 3
MOST_WAYS = 50
ONE_COLUMN = {
    "id_column": "Which column names the animals?",
    "count_column": "Which column counts the animals that share a history?",
    "occasion_column": "Which column says when each capture was?",
    "event_column": "Which column says what was seen?",
}


def show_columns(table: Table, roles: Mapping[int, str] | None = None) -> None:
    """Tell a listener what the table holds. `roles` says what each column is, once that is known."""
    if inquiry := listener():
        inquiry.columns = []
        for position, column in enumerate(table.columns):
            cells = [column.texts[code] for code in column.codes[:ROWS_SHOWN]]
            role = "" if roles is None else roles.get(position, "not used")
            inquiry.columns.append(ShownColumn(table.heading(position), cells, role))


def one_column(table: Table, argument: str, likely: Sequence[int] = ()) -> Question:
    choices = [Choice(item.words, {argument: item.value}) for item in column_items(table)]
    others = [choice for position, choice in enumerate(choices) if position not in likely]
    return Question(ONE_COLUMN[argument], [choices[position] for position in likely], others)


def column_items(table: Table) -> list[Item]:
    return [Item(table.heading(position), table.name_of(position)) for position in range(len(table.columns))]


def history_columns(table: Table, ticked: Iterable[int] = (), choices: Sequence[Choice] = ()) -> Question:
    form = Ticks("occasion_columns", column_items(table), start=sorted(ticked))
    return Question("Which columns hold the histories?", choices, form=form)


def as_histories(table: Table, words: str, positions: Iterable[int]) -> Choice:
    return Choice(words, {"occasion_columns": [table.name_of(position) for position in positions]})


def as_covariates(words: str, *names: str) -> Choice:
    return Choice(words, {"covariates": list(names)})


def is_it_the_event(name: str) -> Question:
    choices = [Choice("Yes", {"event_column": name}), as_covariates("No, it is a covariate", name)]
    return Question(f"Does '{name}' say what was seen?", choices)


def about_column(
    table: Table, name: str, words: str, *, as_typed: str = "", as_groups: str = "", as_read: str = ""
) -> Question:
    """How to take a covariate: as typed, as groups, or as it was read. Give the words of each that makes sense."""
    choices = []
    # Without a header, or in a MARK file, the two arguments mean something else.
    has_heading = name in (table.header or [])
    if as_groups and has_heading and "groups" not in table.used_arguments:
        choices.append(Choice(as_groups, {"groups": [name]}))
    if as_typed and has_heading and "covariates" not in table.used_arguments:
        choices.append(as_covariates(as_typed, name))
    if as_read:
        choices.append(Choice(as_read, {}))
    return Question(words, choices or [KEEP])


def counts_then_covariates(numbers: int, counts: Iterable[int], later: Collection[str] = ()) -> list[Choice]:
    """For each way to part the `numbers` columns after a history. The covariates in `later` stand behind them."""
    choices = []
    for groups in islice(counts, MOST_WAYS):
        names = [f"cov{number}" for number in range(1, numbers - groups + 1)]
        words = "One count of animals" if groups == 1 else f"Counts for {groups} groups"
        if names:
            words += ", then one measurement" if len(names) == 1 else f", then {len(names)} measurements"
        covariates = {"covariates": [*names, *later]} if names or later else {}
        choices.append(Choice(words, {"groups": groups, **covariates}))
    return choices


def first_column(*if_not_ids: Choice) -> Question:
    as_ids = Choice("The names of the animals", {"id_column": 1})
    return Question("What does the first column hold?", [as_ids, *if_not_ids])


def last_column(more: Sequence[Choice] = ()) -> Question:
    choices = [
        Choice("An occasion", {"last_column": "occasion"}),
        Choice("The number of animals with that history", {"last_column": "count"}),
    ]
    return Question("What is the last column?", choices, more)
