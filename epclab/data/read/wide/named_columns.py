"""Working out from a header what each column is: id, count, occasion or covariate.

`free` holds the positions of the columns that have no role yet.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping

from epclab._errors import listing
from epclab.data.dates import names_a_period
from epclab.data.inquiry import Choice, report_row_per_capture
from epclab.data.names import COUNT_NAMES, HISTORY_NAMES, ID_NAMES, UNNAMED, plain_name
from epclab.data.read import column_questions
from epclab.data.read.clues import looks_like_captures, occasion_candidates
from epclab.data.read.event_codes import could_be_events
from epclab.data.read.groups import GivenGroups, named_groups
from epclab.data.read.history_strings import holds_history_strings
from epclab.data.read.own_files import is_our_own
from epclab.data.read.table import ColumnName, Table, check_distinct_headings
from epclab.data.read.wide.column_families import families_by_suffix, find_families, in_time_order
from epclab.data.read.wide.roles import IS_IT_CAPTURES, USE_READ_CAPTURES, Family, Hints, Roles

EVENT_PREFIXES = {"", "x", "v", "y", "t", "h", "ch", "yr", "year", "occ", "occasion", "event", "time", "session"}
# These name an animal in some studies, and a kind of mark in others.
MARK_NAMES = ("ring", "band", "tag")
# One repeat in this many rings is a slip, which is reported as a repeated id.
ROWS_PER_SLIP = 10
# In a table with enough rows, a column in which this share of the cells repeat is plainly a kind of mark.
ENOUGH_ROWS = 10
MOSTLY_REPEATS = 0.8
# One or two cells differ from each other by chance.
ENOUGH_IDS = 3


def named_roles(table: Table, hints: Hints, day_first: bool | None = None) -> Roles:
    check_distinct_headings(table)
    header = table.header or []
    roles = _given_roles(table, hints)
    spoken_for = {roles.id, roles.count, *roles.group_counts}
    free = [
        position for position, name in enumerate(header) if position not in spoken_for and name not in roles.declared
    ]
    if roles.id is None:
        roles.id = _usual_id(table, free)
        free = [position for position in free if position != roles.id]

    roles.families = find_families(table, free)
    called_ch = table.first_called(["ch"])
    if hints.occasion_columns is not None:
        _take_named_occasions(table, roles, hints.occasion_columns)
    elif called_ch in free:
        roles.history = called_ch
    else:
        _find_histories(table, roles, free)
        roles.occasions = in_time_order(table, roles.occasions, day_first)

    taken = {*spoken_for, roles.id, roles.history, *roles.occasions.values()}
    roles.others = {name: position for position, name in enumerate(header) if position not in taken}
    roles.families = {prefix: family for prefix, family in roles.families.items() if taken.isdisjoint(family.values())}
    roles.families |= families_by_suffix(roles)
    if "" in roles.others:  # R's row numbers, beside a real id
        del roles.others[""]
        table.note("The column without a name was taken for row numbers, and not kept.")
    if roles.id is None and _first_column_holds_ids(table, roles):
        roles.id = roles.others.pop(table.heading(0))
    return roles


def _given_roles(table: Table, hints: Hints) -> Roles:
    """What the user's arguments settle, and the counts."""
    header = table.header or []
    roles = Roles(id=table.find(hints.id_column), count=table.find(hints.count_column))
    confirmed = [table.position(name) for name in hints.covariates or []]
    roles.declared.confirmed = [header[position] for position in confirmed]
    if roles.count is None:
        usual = [position for position in table.called(COUNT_NAMES) if position not in confirmed]
        if usual:
            roles.count = usual[0]
        elif hints.last_column == "count":
            roles.count = len(header) - 1
    if hints.groups is not None:
        _take_groups(table, roles, hints.groups)
    return roles


def _take_groups(table: Table, roles: Roles, given: GivenGroups) -> None:
    """`given` names columns of counts, one for each group, or columns whose values are the groups."""
    groups = named_groups(given)
    labels = next(iter(groups.values()), [])
    are_headings = all(table.called([plain_name(label)]) for label in labels)
    if isinstance(given, int) or not are_headings:
        table.unused("groups", "for a table with a header it must list the names of columns")
        return
    positions = [table.position(label) for label in labels]
    could_count = len(positions) > 1 and all(column.could_be_counts for column in table.columns_at(positions))
    are_counts = isinstance(given, Mapping) or (could_count and roles.count is None)
    if not are_counts:
        roles.declared.groups = table.headings(positions)
    elif roles.count is None:
        roles.group_counts = positions
        roles.groups = groups
    else:
        raise table.refuse(f"both '{table.heading(roles.count)}' and groups= give counts. Keep one of the two.")


def _usual_id(table: Table, free: Collection[int]) -> int | None:
    rows = len(table.lines)
    for position in table.called([*ID_NAMES, *UNNAMED]):
        if position not in free:
            continue
        name = table.heading(position)
        if plain_name(name) not in MARK_NAMES:
            return position
        repeats = table.columns[position].repeats
        if repeats <= rows // ROWS_PER_SLIP:
            return position
        is_plainly_a_kind = rows >= ENOUGH_ROWS and repeats >= MOSTLY_REPEATS * rows
        if not is_plainly_a_kind:
            table.doubt(
                f"values of '{name}' repeat, so it was kept as a covariate and each row is another animal. If it "
                f"names the animals, merge the rows of each. If not, confirm it with covariates=['{name}'].",
                column_questions.about_column(
                    table, name, f"Is each row another animal, though '{name}' repeats?", as_typed="Yes"
                ),
            )
    return None


def _first_column_holds_ids(table: Table, roles: Roles) -> bool:
    name = table.heading(0)
    if roles.others.get(name) != 0 or name in roles.declared:
        return False
    if "id" in plain_name(name).split("_"):
        return True
    column = table.columns[0]
    rows = len(table.lines)
    never_repeats = rows >= ENOUGH_IDS and len(set(column.present)) == rows
    return never_repeats and not column.is_numeric


def _take_named_occasions(table: Table, roles: Roles, names: list[ColumnName]) -> None:
    chosen = [table.position(name) for name in names]
    if len(set(chosen)) < len(chosen):
        raise table.refuse("occasion_columns names a column twice. Name each occasion once.")
    if len(chosen) == 1:
        roles.history = chosen[0]
        return
    same_columns = [family for family in roles.families.values() if list(family.values()) == chosen]
    roles.occasions = same_columns[0] if same_columns else _labelled_by_heading(table, chosen)


def _labelled_by_heading(table: Table, positions: list[int]) -> Family:
    return {table.heading(position): position for position in positions}


def _holds_events(table: Table, family: Family) -> bool:
    return could_be_events(table.columns_at(family.values()))


def _any_holds_events(table: Table, families: Mapping[str, Family]) -> bool:
    return any(_holds_events(table, family) for family in families.values())


def _only_one(table: Table, families: Mapping[str, Family]) -> Family:
    plausible = {prefix: family for prefix, family in families.items() if _holds_events(table, family)}
    candidates = plausible or families
    if len(candidates) > 1:
        choices = []
        for family in candidates.values():
            choices.append(
                column_questions.as_histories(table, listing(table.headings(family.values()), 2), family.values())
            )
        raise table.refuse(
            f"several sets of columns could be the occasions ({listing(map(repr, candidates))}). Name them, with "
            "occasion_columns=[...].",
            column_questions.history_columns(table, choices=choices),
        )
    [family] = candidates.values()
    return family


def _find_histories(table: Table, roles: Roles, free: Collection[int]) -> None:
    """For a table without a column "ch". The surest signs come first."""
    as_we_write = roles.families.get("") or roles.families.get("event")
    if as_we_write and is_our_own(table):
        roles.occasions = as_we_write
        return
    usual = {prefix: family for prefix, family in roles.families.items() if prefix.lower() in EVENT_PREFIXES}
    called_history = [position for position in table.called(HISTORY_NAMES) if position in free]
    with_strings = [position for position in free if holds_history_strings(table.columns[position])]
    dated = [
        position
        for position in free
        if names_a_period(table.heading(position)) and could_be_events([table.columns[position]])
    ]

    if _any_holds_events(table, usual) and set(called_history).isdisjoint(with_strings):
        roles.occasions = _only_one(table, usual)
    elif called_history:
        roles.history = called_history[0]
    elif looks_like_captures(table):
        report_row_per_capture()
        raise table.refuse(f"this table seems to have one row per capture, so {USE_READ_CAPTURES}", IS_IT_CAPTURES)
    elif len(dated) > 1:
        same_columns = [family for family in roles.families.values() if set(family.values()) == set(dated)]
        roles.occasions = same_columns[0] if same_columns else _labelled_by_heading(table, dated)
    elif len(with_strings) == 1 and not usual and not _any_holds_events(table, roles.families):
        roles.history = with_strings[0]
        name = table.heading(roles.history)
        table.doubt(
            f"'{name}' was taken for the histories. Confirm that with occasion_columns=['{name}'].",
            column_questions.history_columns(table, with_strings),
        )
    elif roles.families:
        roles.occasions = _only_one(table, usual or roles.families)
    else:
        could_be_captures = bool(occasion_candidates(table))
        advice = f"If each row is one capture, {USE_READ_CAPTURES} Otherwise call" if could_be_captures else "Call"
        choices = IS_IT_CAPTURES.choices if could_be_captures else []
        as_captures = [Choice(f"None: each row is {choice.words.lower()}", choice.arguments) for choice in choices]
        raise table.refuse(
            f"cannot tell which columns hold the histories among {listing(table.header or [], 12)}. {advice} them by "
            "year or number, use one column 'ch', or name them with occasion_columns=[...].",
            column_questions.history_columns(table, choices=as_captures),
        )
