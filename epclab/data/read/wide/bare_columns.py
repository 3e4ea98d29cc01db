"""Working out what the columns are where there is no header: ids, histories, counts and covariates, in that order.

`free` holds the positions of the columns without a role. Each `_take_...` removes those to which it gives one.
"""

from __future__ import annotations

import re

from epclab.data.inquiry import Choice
from epclab.data.read import cells, column_questions
from epclab.data.read.clues import holds_years_or_dates
from epclab.data.read.groups import columns_needed, count_group_columns, named_groups
from epclab.data.read.history_strings import has_shape_of_histories, holds_history_strings
from epclab.data.read.table import Column, Table, is_missing
from epclab.data.read.wide.roles import IS_IT_CAPTURES, USE_READ_CAPTURES, Hints, Roles, numbered
from epclab.data.read.wide.second_look import MOST_GROUPS

# With more rows than this, a column of events has to repeat itself.
MOST_EVENT_CODES = 12
# A last column is too large for events if it passes this, and also twice the largest event before it.
LARGEST_LIKELY_EVENT = 20
# A number with this many digits is no event.
DIGITS_OF_A_HISTORY = 3
# This many columns after the first are enough to be the occasions themselves.
ENOUGH_OCCASIONS = 3
FEWEST_OCCASIONS = 2


def bare_roles(table: Table, hints: Hints) -> Roles:
    roles = Roles(id=table.find(hints.id_column), count=table.find(hints.count_column))
    free = [position for position in range(len(table.columns)) if position not in (roles.id, roles.count)]
    chosen = [table.position(number) for number in hints.occasion_columns or []]
    if not free:
        raise table.refuse("no column is left to hold the histories.")

    # From the right: covariates, and then the counts of groups.
    if hints.covariates:
        roles.declared.confirmed = list(hints.covariates)
        roles.others = dict(zip(hints.covariates, _take_last(table, free, len(hints.covariates), "covariates=")))
    elif not chosen:
        _refuse_captures(table, free)
    if not chosen:
        _take_text_covariates(table, roles, free)
    if hints.groups is not None:
        roles.groups = named_groups(hints.groups)
        roles.group_counts = _take_last(table, free, columns_needed(roles.groups), "groups=")
    if chosen:
        _take_chosen_occasions(roles, free, chosen, hints.last_column)
        return roles

    # From the left: an id, and then a history string or a column for each occasion.
    _take_id_or_history(table, roles, free)
    if roles.history is not None:
        _take_numbers_after_history(table, roles, free, table.columns[roles.history], hints)
        return roles
    could_spare_one = len(free) > FEWEST_OCCASIONS and not roles.has_counts
    if could_spare_one and _last_is_count(table, table.columns_at(free), hints.last_column):
        roles.count = free.pop()
    roles.occasions = numbered(free)
    return roles


def _is_text(column: Column) -> bool:
    """Single letters are events, unless they are those of the sexes."""
    return not column.is_numeric and any(len(text) > 1 or text in "mfMF" for text in column.present)


def _holds_names(column: Column) -> bool:
    return _is_text(column) and not holds_history_strings(column)


def _name_by_number(positions: list[int]) -> dict[str, int]:
    return {f"column{position + 1}": position for position in positions}


def _refuse_captures(table: Table, free: list[int]) -> None:
    first = table.columns[0]
    # After history strings, the last column holds counts, which may be as large as years.
    positions = free[:-1] if holds_history_strings(first) else free
    for position in positions:
        if position > 0 and holds_years_or_dates(table.columns[position]) and first.repeats:
            raise table.refuse(
                f"column {position + 1} holds years or dates. If each row is one capture, {USE_READ_CAPTURES} If the "
                "column is a covariate, add a header.",
                IS_IT_CAPTURES,
            )


def _take_last(table: Table, free: list[int], count: int, argument: str) -> list[int]:
    if count >= len(free):
        raise table.refuse(f"{argument} needs {count} columns after the histories, but the table has too few.")
    taken = free[-count:]
    del free[-count:]
    return taken


def _take_text_covariates(table: Table, roles: Roles, free: list[int]) -> None:
    taken: list[int] = []
    while len(free) > 1 and _holds_names(table.columns[free[-1]]):
        taken.insert(0, free.pop())
    roles.others = _name_by_number(taken) | roles.others


def _take_chosen_occasions(roles: Roles, free: list[int], chosen: list[int], last_column: str | None) -> None:
    """The user has said where the histories are, so the other columns are covariates."""
    if len(chosen) == 1:
        roles.history = chosen[0]
    else:
        roles.occasions = numbered(chosen)
    others = [position for position in free if position not in chosen]
    if others and not roles.has_counts and last_column == "count":
        roles.count = others.pop()
    roles.others = _name_by_number(others) | roles.others


def _take_id_or_history(table: Table, roles: Roles, free: list[int]) -> None:
    first, *after = table.columns_at(free)
    if roles.id is None and _is_id_before_history(first, after):
        roles.id = free.pop(0)
        roles.history = free.pop(0)
    elif _is_history(first, after):
        roles.history = free.pop(0)
    elif roles.id is None and _is_id(first, after):
        roles.id = free.pop(0)
    elif roles.id is None and not first.repeats:
        _refuse_possible_ids(table, first, roles, free)


def _is_id_before_history(first: Column, after: list[Column]) -> bool:
    if not after or not holds_history_strings(after[0]) or first.repeats:
        return False
    return _holds_names(first) or not has_shape_of_histories(first)


def _is_id(first: Column, after: list[Column]) -> bool:
    """Text that looks like histories can only be that if all that follows could be counts."""
    are_counts = all(column.is_whole_numbers for column in after)
    return _holds_names(first) or (_is_text(first) and not are_counts)


def _is_history(first: Column, after: list[Column]) -> bool:
    if not after:
        return True
    has_shape = has_shape_of_histories(first)
    if has_shape and all(_is_text(column) for column in after):  # no other column could be an occasion
        return True
    lengths = [len(text) for text in first.texts]
    if first.is_numeric and len(after) == 1 and min(lengths) >= DIGITS_OF_A_HISTORY:
        return True
    are_strings_of_codes = max(lengths) > 1 and all(re.fullmatch(r"[0-9.ABCD]+", text) for text in first.texts)
    has_leading_zeros = are_strings_of_codes and any(text.startswith("0") for text in first.texts)
    # Ids such as 007 have leading zeros too, but they do not repeat, and the occasions follow them.
    if has_leading_zeros and (len(after) < ENOUGH_OCCASIONS or first.repeats):
        return True
    following = after[0]
    if len(after) == 1:
        return has_shape and not holds_history_strings(following)
    # Long event codes would turn up in the next column too, beside plain zeros.
    next_has_long_codes = "0" in following.texts and any(len(text) == lengths[0] for text in following.texts)
    return has_shape and first.repeats > 0 and not next_has_long_codes


def _refuse_possible_ids(table: Table, first: Column, roles: Roles, free: list[int]) -> None:
    """For a first column that never repeats."""
    if has_shape_of_histories(first):
        numbers = len(free) - 1
        ways = column_questions.counts_then_covariates(numbers, range(1, numbers + 1), roles.others)
        as_histories = [Choice(f"Whole histories. {way.words}", way.arguments) for way in ways]
        raise table.refuse(
            f"the first column, with values such as {first.texts[0]}, could hold ids or whole histories. For ids, give "
            "id_column=1. For histories, say what the numbers after them are, with groups=['males', 'females'] (or "
            "their number) or covariates=['mass'].",
            column_questions.first_column(*as_histories),
        )
    if len(table.lines) > MOST_EVENT_CODES:
        as_occasion = column_questions.as_histories(table, "An occasion", free)
        raise table.refuse(
            "the first column never repeats, so it may hold ids. If it does, give id_column=1.",
            column_questions.first_column(as_occasion),
        )


def _take_numbers_after_history(table: Table, roles: Roles, free: list[int], history: Column, hints: Hints) -> None:
    """Counts, and then covariates."""
    if roles.has_counts:
        counts = 0
    elif len(free) <= 1 or hints.covariates is not None:
        counts = len(free)
    else:
        counts = count_group_columns(table, history, table.columns_at(free), later=roles.others)
    if counts == 1:
        roles.count = free[0]
    elif counts > 1:
        roles.group_counts = free[:counts]
        roles.groups = named_groups(counts)
    covariates = {f"cov{number}": position for number, position in enumerate(free[counts:], 1)}
    roles.others = covariates | roles.others


def _last_is_count(table: Table, columns: list[Column], last_column: str | None) -> bool:
    if last_column is not None:
        return last_column == "count"
    *occasions, last = columns
    if not last.is_numeric or any(is_missing(text) for text in last.texts):
        return False
    values = cells.numbers(table, last, "last")
    top_event = 1
    for column in occasions:
        top_event = max([top_event, *(int(text) for text in column.texts if text.isdecimal())])
    is_beyond_events = values.min() < 0 or values.max() > max(2 * top_event, LARGEST_LIKELY_EVENT)
    has_zeros = (values == 0).any()
    if is_beyond_events and not has_zeros:
        table.note("The last column holds counts: its numbers cannot be events.")
        return True
    if has_zeros and not is_beyond_events:
        table.note("The last column is an occasion: it holds zeros.")
        return False
    group_numbers = range(2, min(MOST_GROUPS, len(columns) - FEWEST_OCCASIONS) + 1)
    by_group = [
        Choice(f"The last {groups} count the animals of {groups} groups", {"groups": groups})
        for groups in group_numbers
    ]
    clue = "" if has_zeros else " It holds no 0: if it is an occasion, every animal was seen then."
    raise table.refuse(
        f"the last column could be an occasion or the number of animals with that history.{clue} Say which, with "
        "last_column='count' or last_column='occasion'. For a column of counts for each group, give groups=[...].",
        column_questions.last_column(by_group),
    )
