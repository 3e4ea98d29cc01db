"""A second look, once the events are known, for signs that a column or the histories mean something else."""

from __future__ import annotations

import numpy as np

from epclab._errors import listing
from epclab.data.dates import names_a_period
from epclab.data.names import NUMBERED, plain_name
from epclab.data.parts import first_captures
from epclab.data.read.event_codes import could_be_events, looks_like_recoveries, plain_code
from epclab.data.read.table import LEVELS, Table
from epclab.data.read.wide.roles import Hints, Roles

PERHAPS_COUNTS = (
    *("n", "nb", "num", "number", "numbers", "total", "freqs", "frq", "cnt", "animals", "individuals", "n_animals"),
    *("n_individuals", "n_ind", "number_of_animals", "number_of_individuals", "effectif", "eff"),
)
SEXES = ("m", "f", "male", "female", "males", "females")
# Fewer records than this can show a pattern by chance.
ENOUGH_RECORDS = 8
MOST_GROUPS = 8


def _histories_repeat(events: np.ndarray) -> bool:
    return len({history.tobytes() for history in events[:10_000]}) < min(len(events), 10_000)


def _doubt_covariates_that_count(table: Table, roles: Roles, events: np.ndarray) -> None:
    whole = [
        name
        for name, position in roles.others.items()
        if not roles.is_declared(name)
        and not name.startswith("text:")
        and table.columns[position].is_whole_numbers
        and table.columns[position].stored_as != LEVELS
    ]
    by_sex = [name for name in whole if plain_name(name).removeprefix("n_") in SEXES]
    by_number = [name for name in whole if plain_name(name).rstrip("_0123456789") in ("n", "freq", "count", "group")]
    if roles.id is not None:  # a total of each named animal's captures does not count animals
        captures = (events > 0).sum(axis=1)
        whole = [name for name in whole if (table.columns[roles.others[name]].map(plain_code) != captures).any()]
    suspects = [name for name in whole if plain_name(name) in PERHAPS_COUNTS]
    # So many single animals would not all have different histories.
    is_crowded = len(events) >= max(ENOUGH_RECORDS, 2 ** min(events.shape[1], 60) / 4)
    if not suspects and roles.id is None and is_crowded and not _histories_repeat(events):
        suspects = whole[:1]
    if len(columns := max(by_sex, by_number, key=len)) > 1:
        table.doubt(
            f"each row was read as one animal, with the covariates {listing(map(repr, columns))}. If they count the "
            f"animals of each group, give groups={columns}. If not, confirm it with covariates={columns}."
        )
    elif suspects:
        name = suspects[0]
        table.doubt(
            f"each row was read as one animal, with the covariate '{name}'. If that is the number of animals with the "
            f"history, give count_column='{name}'. If not, confirm it with covariates=['{name}']."
        )


def _doubt_counts_that_measure(table: Table, position: int, events: np.ndarray, counts: np.ndarray) -> None:
    name = table.heading(position)
    if table.header and len(events) >= 3 and counts.max() > 1 and (counts == (events > 0).sum(axis=1)).all():
        table.doubt(
            f"'{name}' was read as the number of animals with each history, but it equals the number of captures in "
            f"every row. If each row is one animal, give covariates=['{name}']. If not, give count_column='{name}'."
        )
    elif not table.header and counts.min() > 1 and _histories_repeat(events):
        table.doubt(
            f"{name} was read as the number of animals with each history, though histories repeat. Confirm that with "
            "last_column='count'. If it is a measurement, name it, as in covariates=['mass']."
        )


def _doubt_occasions_that_count(table: Table, events: np.ndarray) -> None:
    """The last few "occasions" may be the counts of groups, if every animal was seen before them."""
    for groups in range(min(MOST_GROUPS, events.shape[1] - 2), 0, -1):
        histories, last = events[:, :-groups], events[:, -groups:]
        if not (histories > 0).any(axis=1).all() or not last.any(axis=1).all():
            continue
        are_large = bool((last.max(axis=0) > histories.max()).all() and last.max() >= 2 * histories.max() + 3)
        one_each = groups > 1 and len(events) >= ENOUGH_RECORDS and bool((last.sum(axis=1) == 1).all())
        if are_large or (one_each and last.any(axis=0).all()):
            how = "groups=[...], a label for each" if table.header is None else "groups=[...] with their headings"
            table.doubt(
                f"the last {groups} columns were read as occasions, but look like numbers of animals. If they are, "
                f"give {how}. If not, confirm it with last_column='occasion'."
                if groups > 1
                else "the last column was read as an occasion, but looks like numbers of animals. Say which, with "
                "last_column='count' or last_column='occasion'."
            )
            return


def _doubt_occasion_that_names(table: Table, events: np.ndarray) -> None:
    first = events[:, 0]
    never_repeats = len(first) >= 3 and len(set(first.tolist())) == len(first)
    if never_repeats and first.min() > 0 and first.max() > events[:, 1:].max() + 1:
        table.doubt(
            "the first column was read as an occasion, but it never repeats. If it holds ids, give id_column=1. "
            "If not, list the occasions in occasion_columns=[...]."
        )


def _doubt_covariates_that_are_occasions(table: Table, roles: Roles, events: np.ndarray) -> None:
    in_families = {
        j for family in roles.families.values() if family.keys() <= roles.occasions.keys() for j in family.values()
    }
    first, last = min(roles.occasions.values()), max(roles.occasions.values())
    left_over, top_code = [], int(events.max())
    for name, position in roles.others.items():
        column = table.columns[position]
        if position in in_families or roles.is_declared(name) or name.startswith("text:"):
            continue
        is_dated = names_a_period(name) or (bool(NUMBERED.match(name)) and first - 1 <= position <= last + 1)
        are_small = all(not text.isdecimal() or int(text) <= top_code for text in column.texts)
        if (is_dated or first < position < last) and are_small and column.is_numeric and could_be_events([column]):
            left_over.append(name)
    if left_over:
        table.doubt(
            f"{listing(map(repr, left_over), 6)} could be occasions, but became covariates. If they are occasions, "
            f"list them all in occasion_columns=[...]. If not, confirm it with covariates={left_over[:6]}."
        )


def _doubt_groups_that_may_not_count(table: Table, roles: Roles, hints: Hints) -> None:
    names = [table.heading(position) for position in roles.group_counts]
    never_zero = not any("0" in table.columns[position].texts for position in roles.group_counts)
    if never_zero and not isinstance(hints.groups, dict) and not all(plain_name(name) in SEXES for name in names):
        table.doubt(
            f"{listing(map(repr, names))} were read as the numbers of animals in each group. Confirm that with "
            f"groups={{'group': {names}}}. If their values name groups, leave groups= out and write C({names[0]}) in "
            "the formula."
        )


def doubt_columns(table: Table, roles: Roles, hints: Hints, events: np.ndarray, counts: np.ndarray) -> None:
    if roles.count is None:
        _doubt_covariates_that_count(table, roles, events)
    elif roles.group_counts:
        if table.header:
            _doubt_groups_that_may_not_count(table, roles, hints)
    elif hints.count_column is None and hints.last_column is None:
        _doubt_counts_that_measure(table, roles.count, events, counts)
    if not roles.occasions or hints.occasion_columns is not None:
        return
    # R calls the columns of a table without a header V1, V2, ...
    is_bare = table.header is None or all(table.heading(j).lower() == f"v{j + 1}" for j in roles.occasions.values())
    if is_bare and hints.last_column is None and hints.groups is None:
        _doubt_occasions_that_count(table, events)
    if is_bare and roles.id is None:
        _doubt_occasion_that_names(table, events)
    if table.header:
        _doubt_covariates_that_are_occasions(table, roles, events)
        if not could_be_events([table.columns[position] for position in roles.occasions.values()]) and events.min() > 9:
            table.doubt(
                f"{listing(map(table.heading, roles.occasions.values()), 4)} were read as occasions, but look like "
                "measurements. Name the occasions, with occasion_columns=[...]."
            )


def doubt_live_dead_pairs(table: Table, roles: Roles, events: np.ndarray, is_mark: bool) -> None:
    """Columns with headings are occasions. Elsewhere two codes may belong to each: seen alive, and found dead."""
    is_string = roles.history is not None
    if not (is_string or (table.header is None and len(events) >= 3)) or not looks_like_recoveries(events):
        return
    question = "the histories could be live-dead pairs. Say whether they are, with recoveries=True or False."
    # Animals that were all marked on the first occasion fit the pattern more easily.
    has_several_cohorts = len(set(first_captures(events).tolist())) > 1
    if len(events) >= ENOUGH_RECORDS and (is_mark or (is_string and has_several_cohorts)):
        raise table.refuse(question)
    table.doubt(f"read as live encounters, though {question}")
