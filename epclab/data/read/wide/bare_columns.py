"""Working out what the columns are where there is no header: ids, histories, counts and covariates, in that order."""

from __future__ import annotations

import re

from epclab.data.read import cells
from epclab.data.read.captures.columns import holds_years_or_dates
from epclab.data.read.event_codes import has_shape_of_histories, holds_history_strings
from epclab.data.read.table import Column, Table, is_missing
from epclab.data.read.wide.groups import columns_needed, evident_group_count, named_groups, question_about_numbers
from epclab.data.read.wide.roles import USE_READ_CAPTURES, Hints, Roles

# With more rows than this, a column of events has to repeat itself.
MOST_EVENT_CODES = 12


def _is_text(column: Column) -> bool:
    return not column.is_numeric and any(len(text) > 1 or text in "mfMF" for text in column.present)


def _is_history(first: Column, after: list[Column], is_alone: bool) -> bool:
    """`is_alone` says that no other column is left to be an occasion."""
    if is_alone:
        return True
    if first.is_numeric and len(after) == 1 and min(map(len, first.texts)) >= 3:
        return True
    of_digits = all(re.fullmatch(r"[0-9.ABCD]+", text) for text in first.texts) and max(map(len, first.texts)) >= 2
    if of_digits and any(text[0] == "0" for text in first.texts) and (len(after) < 3 or first.repeats):
        return True
    if len(after) == 1:
        return has_shape_of_histories(first) and not holds_history_strings(after[0])
    # Ids do not repeat, and long event codes would turn up in the next column too.
    next_is_as_long = any(len(text) == len(first.texts[0]) for text in after[0].texts) and "0" in after[0].texts
    return has_shape_of_histories(first) and first.repeats > 0 and not next_is_as_long


def _take_id_or_history(table: Table, roles: Roles, free: list[int], hints: Hints) -> None:
    """Take from the front of the `free` columns."""
    first, after = table.columns[free[0]], [table.columns[position] for position in free[1:]]
    is_alone = all(map(_is_text, after)) and (not after or has_shape_of_histories(first))
    is_name = _is_text(first) and not holds_history_strings(first)
    stands_before_history = bool(after) and holds_history_strings(after[0]) and not first.repeats
    if roles.id is None and stands_before_history and (is_name or not has_shape_of_histories(first)):
        roles.id, roles.history = free.pop(0), free.pop(0)
    elif _is_history(first, after, is_alone):
        roles.history = free.pop(0)
    elif roles.id is None and (is_name or (_is_text(first) and not all(column.is_whole_numbers for column in after))):
        roles.id = free.pop(0)
    elif has_shape_of_histories(first) and not first.repeats and roles.id is None:
        raise table.refuse(
            f"the first column, with values such as {first.texts[0]}, could hold ids or whole histories. For ids, give "
            "id_column=1. For histories, say what the numbers after them are, with groups=['males', 'females'] (or "
            "their number) or covariates=['mass']."
        )
    elif roles.id is None and not first.repeats and len(table.lines) > MOST_EVENT_CODES:
        raise table.refuse("the first column never repeats, so it may hold ids. If it does, give id_column=1.")


def _take_last(table: Table, free: list[int], count: int, argument: str) -> list[int]:
    if count >= len(free):
        raise table.refuse(f"{argument} needs {count} columns after the histories, but the table has too few.")
    taken = free[len(free) - count :]
    del free[len(free) - count :]
    return taken


def _take_text_covariates(table: Table, roles: Roles, free: list[int]) -> None:
    while len(free) > 1 and _is_text(table.columns[free[-1]]) and not holds_history_strings(table.columns[free[-1]]):
        position = free.pop()
        roles.others = {f"column{position + 1}": position, **roles.others}


def _take_numbers_after_history(table: Table, roles: Roles, free: list[int], hints: Hints) -> None:
    if not free:
        return
    after = [table.columns[position] for position in free]
    if roles.count is not None or roles.group_counts:
        counts: int | None = 0
    elif len(free) == 1 or hints.covariates is not None:
        counts = len(free)
    else:
        counts = evident_group_count(table, table.columns[roles.history or 0], after)
    if counts is None:
        raise table.refuse(question_about_numbers(len(free)))
    if counts == 1:
        roles.count = free[0]
    elif counts > 1:
        roles.group_counts, roles.groups = free[:counts], named_groups(counts)
    roles.others = {f"cov{k}": position for k, position in enumerate(free[counts:], 1)} | roles.others


def _last_is_count(table: Table, columns: list[Column], last_column: str | None) -> bool:
    if last_column is not None:
        return last_column == "count"
    if not columns[-1].is_numeric or any(map(is_missing, columns[-1].texts)):
        return False
    last = cells.numbers(table, columns[-1], "last")
    top = max((int(text) for column in columns[:-1] for text in column.texts if text.isdecimal()), default=1)
    is_beyond_codes = bool(last.min() < 0 or last.max() > max(2 * top, 20))
    if (last == 0).any() == is_beyond_codes:
        raise table.refuse(
            "the last column could be an occasion or the number of animals with that history. Say which, with "
            "last_column='count' or last_column='occasion'. For a column of counts for each group, give groups=[...]."
        )
    if is_beyond_codes:
        table.note("The last column holds counts: its numbers cannot be events.")
    else:
        table.note("The last column is an occasion: it holds zeros.")
    return is_beyond_codes


def _refuse_captures(table: Table, positions: list[int]) -> None:
    for position in positions:
        if position > 0 and holds_years_or_dates(table.columns[position]) and table.columns[0].repeats:
            raise table.refuse(
                f"column {position + 1} holds years or dates. If each row is one capture, {USE_READ_CAPTURES} If the "
                "column is a covariate, add a header."
            )


def bare_roles(table: Table, hints: Hints) -> Roles:
    roles = Roles(id=table.find(hints.id_column), count=table.find(hints.count_column))
    free = [position for position in range(len(table.columns)) if position not in (roles.id, roles.count)]
    chosen = [table.position(number) for number in hints.occasion_columns or []]
    if not free:
        raise table.refuse("no column is left to hold the histories.")
    if hints.covariates:
        roles.confirmed = list(hints.covariates)
        roles.others = dict(zip(hints.covariates, _take_last(table, free, len(hints.covariates), "covariates=")))
    elif not chosen:
        _refuse_captures(table, free[:-1] if holds_history_strings(table.columns[0]) else free)
    if not chosen:
        _take_text_covariates(table, roles, free)
    if hints.groups is not None:
        roles.groups = named_groups(hints.groups)
        roles.group_counts = _take_last(table, free, columns_needed(roles.groups), "groups=")
    has_counts = roles.count is not None or bool(roles.group_counts)

    if chosen:
        free = [position for position in free if position not in chosen]
        if free and not has_counts and hints.last_column == "count":
            roles.count = free.pop()
        roles.others = {f"column{position + 1}": position for position in free} | roles.others
        roles.history, roles.occasions = (chosen[0], {}) if len(chosen) == 1 else (None, dict(enumerate(chosen, 1)))
        return roles
    _take_id_or_history(table, roles, free, hints)
    if roles.history is not None:
        _take_numbers_after_history(table, roles, free, hints)
        return roles
    columns = [table.columns[position] for position in free]
    if not has_counts and len(free) > 2 and _last_is_count(table, columns, hints.last_column):
        roles.count = free.pop()
    roles.occasions = dict(enumerate(free, 1))
    return roles
