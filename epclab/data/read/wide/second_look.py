"""A second look, once the events are known, for signs that a column means something else."""

from __future__ import annotations

import numpy as np

from epclab._errors import listing
from epclab.data.dates import names_a_period
from epclab.data.inquiry import Choice, Question
from epclab.data.names import NUMBERED, plain_name
from epclab.data.read.column_questions import as_covariates, as_histories, first_column, history_columns, last_column
from epclab.data.read.event_codes import LARGEST_USUAL_CODE, could_be_events, plain_code
from epclab.data.read.table import Table
from epclab.data.read.wide.roles import Hints, Roles

PERHAPS_COUNTS = (
    *("n", "nb", "num", "number", "numbers", "total", "freqs", "frq", "cnt", "animals", "individuals", "n_animals"),
    *("n_individuals", "n_ind", "number_of_animals", "number_of_individuals", "effectif", "eff"),
)
# With a number behind them, as in freq1 and freq2, these count the animals of each group.
PERHAPS_GROUP_COUNTS = ("n", "freq", "count", "group")
SEXES = ("m", "f", "male", "female", "males", "females")

# A rare pattern is worth a doubt from this many records on, and a common one from that many.
FEWEST_RECORDS = 3
ENOUGH_RECORDS = 8
RECORDS_TO_LOOK_AT = 10_000
# If there are this many records for each possible history, some of them would be alike.
CROWDED = 0.25
MOST_GROUPS = 8
# A number is too large for an event if it is at least twice the largest event, plus this.
MARGIN_ABOVE_EVENTS = 3
MOST_NAMES_TO_SUGGEST = 6


def doubt_columns(table: Table, roles: Roles, hints: Hints, events: np.ndarray, counts: np.ndarray) -> None:
    if roles.count is None:
        _doubt_covariates_that_count(table, roles, events)
    elif roles.group_counts:
        _doubt_groups_that_may_not_count(table, roles, hints)
    elif hints.count_column is None and hints.last_column is None:
        _doubt_counts_that_measure(table, roles, roles.count, events, counts)

    if not roles.occasions or hints.occasion_columns is not None:
        return
    if _occasions_lack_headings(table, roles):
        if hints.last_column is None and hints.groups is None:
            _doubt_occasions_that_count(table, roles, events)
        if roles.id is None:
            _doubt_occasion_that_names(table, roles, events)
    if table.header:
        _doubt_covariates_that_are_occasions(table, roles, events)
        _doubt_occasions_that_measure(table, roles, events)


def _occasions_lack_headings(table: Table, roles: Roles) -> bool:
    if table.header is None:
        return True
    # R calls the columns of a table without a header V1, V2, ...
    return all(table.heading(position).lower() == f"v{position + 1}" for position in roles.occasions.values())


def _histories_repeat(events: np.ndarray) -> bool:
    head = events[:RECORDS_TO_LOOK_AT]
    return len({history.tobytes() for history in head}) < len(head)


def _captures(events: np.ndarray) -> np.ndarray:
    return (events > 0).sum(axis=1)


def _unexplained(roles: Roles) -> dict[str, int]:
    """The other columns that neither the user nor the file has declared to be covariates."""
    return {
        name: position
        for name, position in roles.others.items()
        if name not in roles.declared and not name.startswith("text:")
    }


def _doubt_covariates_that_count(table: Table, roles: Roles, events: np.ndarray) -> None:
    whole = [name for name, position in _unexplained(roles).items() if table.columns[position].could_be_counts]
    by_sex = [name for name in whole if plain_name(name).removeprefix("n_") in SEXES]
    by_number = [name for name in whole if plain_name(name).rstrip("_0123456789") in PERHAPS_GROUP_COUNTS]
    by_group = max(by_sex, by_number, key=len)
    if len(by_group) > 1:
        table.doubt(
            f"each row was read as one animal, with the covariates {listing(map(repr, by_group))}. If they count the "
            f"animals of each group, give groups={by_group}. If not, confirm it with covariates={by_group}.",
            _do_they_count(by_group, as_covariates("No, each row is one animal", *by_group)),
        )
    elif (name := _likely_count(table, roles, whole, events)) is not None:
        table.doubt(
            f"each row was read as one animal, with the covariate '{name}'. If that is the number of animals with the "
            f"history, give count_column='{name}'. If not, confirm it with covariates=['{name}'].",
            _does_it_count(name),
        )


def _does_it_count(name: str) -> Question:
    choices = [Choice("Yes", {"count_column": name}), as_covariates("No, each row is one animal", name)]
    return Question(f"Is '{name}' the number of animals with that history?", choices)


def _do_they_count(names: list[str], *otherwise: Choice) -> Question:
    choices = [Choice("Yes", {"groups": {"group": names}}), *otherwise]
    return Question(f"Do {listing(map(repr, names))} count the animals of each group?", choices)


def _likely_count(table: Table, roles: Roles, whole: list[str], events: np.ndarray) -> str | None:
    """Of the columns of whole numbers, one that may be the number of animals with each history."""
    for name in whole:
        if plain_name(name) not in PERHAPS_COUNTS:
            continue
        # A total of each named animal's captures does not count animals.
        values = table.columns[roles.others[name]].map(plain_code)
        if roles.id is None or (values != _captures(events)).any():
            return name
    # So many single animals would not all have different histories.
    records, occasions = events.shape
    possible_histories = 2**occasions
    is_crowded = records >= ENOUGH_RECORDS and records / CROWDED >= possible_histories
    if whole and roles.id is None and is_crowded and not _histories_repeat(events):
        return whole[0]
    return None


def _doubt_groups_that_may_not_count(table: Table, roles: Roles, hints: Hints) -> None:
    if not table.header or isinstance(hints.groups, dict):
        return
    names = table.headings(roles.group_counts)
    has_zeros = any("0" in column.texts for column in table.columns_at(roles.group_counts))
    are_sexes = all(plain_name(name) in SEXES for name in names)
    if not has_zeros and not are_sexes:
        table.doubt(
            f"{listing(map(repr, names))} were read as the numbers of animals in each group. Confirm that with "
            f"groups={{'group': {names}}}. If their values name groups, leave groups= out and write C({names[0]}) in "
            "the formula.",
            _do_they_count(names),
        )


def _doubt_counts_that_measure(
    table: Table, roles: Roles, position: int, events: np.ndarray, counts: np.ndarray
) -> None:
    name = table.heading(position)
    if table.header:
        if len(events) >= FEWEST_RECORDS and counts.max() > 1 and (counts == _captures(events)).all():
            table.doubt(
                f"'{name}' was read as the number of animals with each history, but it equals the number of captures "
                f"in every row. If each row is one animal, give covariates=['{name}']. If not, give "
                f"count_column='{name}'.",
                _does_it_count(name),
            )
    elif counts.min() > 1 and _histories_repeat(events):
        choices = [
            Choice("Yes", {"last_column": "count"}),
            as_covariates("No, it is a measurement", "measurement", *roles.others),
        ]
        table.doubt(
            f"{name} was read as the number of animals with each history, though histories repeat. Confirm that with "
            "last_column='count'. If it is a measurement, name it, as in covariates=['mass'].",
            Question(f"Is {name} the number of animals with that history?", choices),
        )


def _could_count_groups(last: np.ndarray, histories: np.ndarray) -> bool:
    """Whether the `last` columns of the events could be numbers of animals, with the `histories` before them."""
    # Every row would need a capture and an animal.
    if not (histories > 0).any(axis=1).all() or not last.any(axis=1).all():
        return False
    top_event = histories.max()
    if (last.max(axis=0) > top_event).all() and last.max() >= 2 * top_event + MARGIN_ABOVE_EVENTS:
        return True
    records, groups = last.shape
    is_one_animal_a_row = (last.sum(axis=1) == 1).all()
    every_group_has_animals = last.any(axis=0).all()
    return bool(groups > 1 and records >= ENOUGH_RECORDS and is_one_animal_a_row and every_group_has_animals)


def _doubt_occasions_that_count(table: Table, roles: Roles, events: np.ndarray) -> None:
    most_groups = min(MOST_GROUPS, events.shape[1] - 2)  # two occasions must be left
    for groups in range(most_groups, 0, -1):
        if not _could_count_groups(last=events[:, -groups:], histories=events[:, :-groups]):
            continue
        if groups == 1:
            table.doubt(
                "the last column was read as an occasion, but looks like numbers of animals. Say which, with "
                "last_column='count' or last_column='occasion'.",
                last_column(),
            )
        else:
            how = "groups=[...], a label for each" if table.header is None else "groups=[...] with their headings"
            headings = table.headings(roles.history_columns[-groups:])
            choices = [
                Choice("Occasions", {"last_column": "occasion"}),
                Choice(
                    "The numbers of animals in each group", {"groups": {"group": headings} if table.header else groups}
                ),
            ]
            table.doubt(
                f"the last {groups} columns were read as occasions, but look like numbers of animals. If they are, "
                f"give {how}. If not, confirm it with last_column='occasion'.",
                Question(f"What are the last {groups} columns?", choices),
            )
        return


def _doubt_occasion_that_names(table: Table, roles: Roles, events: np.ndarray) -> None:
    first = events[:, 0]
    never_repeats = len(first) >= FEWEST_RECORDS and len(np.unique(first)) == len(first)
    next_event_code = events[:, 1:].max() + 1
    if never_repeats and first.min() > 0 and first.max() > next_event_code:
        table.doubt(
            "the first column was read as an occasion, but it never repeats. If it holds ids, give id_column=1. "
            "If not, list the occasions in occasion_columns=[...].",
            first_column(as_histories(table, "An occasion", roles.history_columns)),
        )


def _doubt_covariates_that_are_occasions(table: Table, roles: Roles, events: np.ndarray) -> None:
    # Columns such as mass2001, beside the occasion 2001, are covariates.
    by_occasion: set[int] = set()
    for family in roles.families.values():
        if family.keys() <= roles.occasions.keys():
            by_occasion.update(family.values())
    first = min(roles.occasions.values())
    last = max(roles.occasions.values())
    top_event = int(events.max())
    left_over = []
    for name, position in _unexplained(roles).items():
        stands_between = first < position < last
        is_numbered_neighbour = first - 1 <= position <= last + 1 and bool(NUMBERED.match(name))
        if position in by_occasion or not (stands_between or is_numbered_neighbour or names_a_period(name)):
            continue
        column = table.columns[position]
        are_small = all(int(text) <= top_event for text in column.texts if text.isdecimal())
        if are_small and column.is_numeric and could_be_events([column]):
            left_over.append(name)
    if left_over:
        with_them = sorted([*roles.history_columns, *(roles.others[name] for name in left_over)])
        choices = [as_histories(table, "Occasions", with_them), as_covariates("Covariates", *left_over)]
        table.doubt(
            f"{listing(map(repr, left_over), MOST_NAMES_TO_SUGGEST)} could be occasions, but became covariates. If "
            "they are occasions, list them all in occasion_columns=[...]. If not, confirm it with "
            f"covariates={left_over[:MOST_NAMES_TO_SUGGEST]}.",
            Question(f"What is in {listing(map(repr, left_over), MOST_NAMES_TO_SUGGEST)}?", choices),
        )


def _doubt_occasions_that_measure(table: Table, roles: Roles, events: np.ndarray) -> None:
    positions = roles.occasions.values()
    if events.min() > LARGEST_USUAL_CODE and not could_be_events(table.columns_at(positions)):
        table.doubt(
            f"{listing(table.headings(positions), 4)} were read as occasions, but look like measurements. Name the "
            "occasions, with occasion_columns=[...].",
            history_columns(table, positions),
        )
