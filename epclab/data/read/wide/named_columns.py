"""Working out from a header what each column is: id, count, occasion or covariate."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Mapping

from epclab._errors import listing
from epclab.data.dates import are_years, names_a_period, numbers_in
from epclab.data.names import (
    COUNT_NAMES,
    HISTORY_NAMES,
    ID_NAMES,
    NUMBERED,
    UNNAMED,
    as_list,
    plain_name,
)
from epclab.data.occasions import time_order
from epclab.data.read.captures.columns import looks_like_captures, occasion_candidates
from epclab.data.read.cells import label
from epclab.data.read.event_codes import could_be_events, holds_history_strings
from epclab.data.read.table import LEVELS, Table
from epclab.data.read.wide.groups import named_groups
from epclab.data.read.wide.roles import FORMAT_COLUMN, USE_READ_CAPTURES, Family, Hints, Roles

BRACKETED = re.compile(r"([^\[]*)\[(.*)\]", re.DOTALL)
EVENT_PREFIXES = {"", "x", "v", "y", "t", "h", "ch", "yr", "year", "occ", "occasion", "event", "time", "session"}
# These name an animal in some studies, and a kind of mark in others.
MARK_NAMES = ("ring", "band", "tag")


def check_distinct_headings(table: Table) -> None:
    if repeated := sorted(name for name, count in Counter(table.header or []).items() if count > 1):
        raise table.refuse(f"more than one column is called {listing(map(repr, repeated))}. Give each its own name.")


def _usual_id(table: Table, free: Collection[int]) -> int | None:
    for position in table.called([*ID_NAMES, *UNNAMED]):
        name, column, rows = table.heading(position), table.columns[position], len(table.lines)
        if position not in free:
            continue
        # A few repeats among many rings are slips, which are reported as repeated ids.
        if plain_name(name) not in MARK_NAMES or column.repeats <= rows // 10:
            return position
        if rows < 10 or column.repeats < 0.8 * rows:
            table.doubt(
                f"values of '{name}' repeat, so it was kept as a covariate and each row is another animal. If it "
                f"names the animals, merge the rows of each. If not, confirm it with covariates=['{name}']."
            )
    return None


def _first_column_as_id(table: Table, roles: Roles) -> None:
    name, column = table.heading(0), table.columns[0]
    if roles.id is None and roles.others.get(name) == 0 and not roles.is_declared(name):
        never_repeats = len(set(column.present)) == len(table.lines) > 2
        if "id" in plain_name(name).split("_") or (never_repeats and not column.is_numeric):
            roles.id = roles.others.pop(name)


def _families(table: Table, free: Collection[int]) -> dict[str, Family]:
    """Columns whose headings differ only in a number or in what their brackets hold."""
    is_ours = bool(table.called([FORMAT_COLUMN]))
    families: dict[str, Family] = {}
    for position in free:
        name = (table.header or [])[position]
        if found := BRACKETED.fullmatch(name):
            families.setdefault(found[1], {})[label(found[2])] = position
        elif (found := NUMBERED.fullmatch(name)) and len(found[2]) < 19 and not (is_ours and found[1]):
            number = int(found[2])
            prefix = "" if found[1] in ("x", "X") and are_years([number]) else found[1]
            # Y1, y2 and y3 belong together, unless there is a y1 too.
            alike = (other for other, family in families.items() if other.lower() == prefix.lower())
            prefix = next((other for other in alike if number not in families[other]), prefix)
            if (twin := families.setdefault(prefix, {}).setdefault(number, position)) != position:
                raise table.refuse(f"the columns '{name}' and '{table.heading(twin)}' are one occasion.")
    return {prefix: _in_full_years(table, family) for prefix, family in families.items() if len(family) > 1}


def _has_brackets(table: Table, family: Family) -> bool:
    """Labels in brackets, as in event[98], are kept as they are and in their order."""
    return any(BRACKETED.fullmatch(table.heading(position)) for position in family.values())


def _in_full_years(table: Table, family: Family) -> Family:
    """y98, y99 and y00 are 1998, 1999 and 2000."""
    if _has_brackets(table, family):
        return family
    numbers = numbers_in([table.heading(position) for position in family.values()])
    return dict(zip(numbers, family.values())) if numbers else family


def _in_time_order(table: Table, family: Family, day_first: bool | None) -> Family:
    if _has_brackets(table, family):
        return family
    pairs = list(family.items())
    return dict(pairs[k] for k in time_order(list(family), table, "occasion_columns", day_first))


def _holds_events(table: Table, family: Family) -> bool:
    return could_be_events([table.columns[position] for position in family.values()])


def _only_one(table: Table, candidates: Mapping[str, Family]) -> Family:
    plausible = {prefix: family for prefix, family in candidates.items() if _holds_events(table, family)}
    if len(plausible or candidates) > 1:
        raise table.refuse(
            f"several sets of columns could be the occasions ({listing(map(repr, plausible or candidates))}). Name "
            "them, with occasion_columns=[...]."
        )
    return next(iter((plausible or candidates).values()))


def _find_histories(table: Table, roles: Roles, free: Collection[int]) -> None:
    """For a table without a column "ch". The surest signs come first."""
    usual = {prefix: family for prefix, family in roles.families.items() if prefix.lower() in EVENT_PREFIXES}
    aliases = [position for position in table.called(HISTORY_NAMES) if position in free]
    dated = {table.heading(position): position for position in free if names_a_period(table.heading(position))}
    dated = {heading: position for heading, position in dated.items() if could_be_events([table.columns[position]])}
    strings = [position for position in free if holds_history_strings(table.columns[position])]
    as_we_write = roles.families.get("") or roles.families.get("event")
    if as_we_write and table.called([FORMAT_COLUMN]):
        roles.occasions = as_we_write
    elif any(_holds_events(table, family) for family in usual.values()) and not set(aliases) & set(strings):
        roles.occasions = _only_one(table, usual)
    elif aliases:
        roles.history = aliases[0]
    elif looks_like_captures(table):
        raise table.refuse(f"this table seems to have one row per capture, so {USE_READ_CAPTURES}")
    elif len(dated) > 1:
        as_family = (family for family in roles.families.values() if set(family.values()) == set(dated.values()))
        roles.occasions = next(as_family, dated)
    elif len(strings) == 1 and not usual and not any(_holds_events(table, other) for other in roles.families.values()):
        roles.history, name = strings[0], table.heading(strings[0])
        table.doubt(f"'{name}' was taken for the histories. Confirm that with occasion_columns=['{name}'].")
    elif roles.families:
        roles.occasions = _only_one(table, usual or roles.families)
    else:
        for_captures = f"If each row is one capture, {USE_READ_CAPTURES} Otherwise call"
        raise table.refuse(
            f"cannot tell which columns hold the histories among {listing(table.header or [], 12)}. "
            f"{for_captures if occasion_candidates(table) else 'Call'} them by year or number, use one column 'ch', or "
            "name them with occasion_columns=[...]."
        )


def _take_named_occasions(table: Table, roles: Roles, names: list[str]) -> None:
    chosen = [table.position(name) for name in names]
    if len(set(chosen)) < len(chosen):
        raise table.refuse("occasion_columns names a column twice. Name each occasion once.")
    if len(chosen) == 1:
        roles.history = chosen[0]
        return
    as_family = (family for family in roles.families.values() if list(family.values()) == chosen)
    roles.occasions = next(as_family, {table.heading(position): position for position in chosen})


def _take_groups(table: Table, roles: Roles, groups: object) -> None:
    """`groups` names columns of counts, one for each group, or columns whose values are the groups."""
    named = named_groups(groups)
    labels = next(iter(named.values()), [])
    if isinstance(groups, int) or len(table.called(map(plain_name, labels))) < len(labels):
        table.unused("groups", "for a table with a header it must list the names of columns")
        return
    positions = [table.position(name) for name in labels]
    columns = [table.columns[position] for position in positions]
    could_count = all(column.is_whole_numbers and column.stored_as != LEVELS for column in columns)
    if isinstance(groups, Mapping) or (len(columns) > 1 and could_count and roles.count is None):
        if roles.count is not None:
            raise table.refuse(f"both '{table.heading(roles.count)}' and groups= give counts. Keep one of the two.")
        roles.group_counts, roles.groups = positions, named
    else:
        roles.declared_groups = [table.heading(position) for position in positions]


def _families_by_suffix(table: Table, roles: Roles) -> dict[str, Family]:
    """Beside the occasions May2011 and Aug2011, columns such as mass_May2011 and mass_Aug2011."""
    labels = [name for name in roles.occasions if isinstance(name, str)]
    found: dict[str, Family] = {}
    for name, position in roles.others.items():
        if occasion := max((text for text in labels if name.endswith(text)), key=len, default=None):
            found.setdefault(name.removesuffix(occasion).rstrip(" _.-"), {})[occasion] = position
    return {prefix: family for prefix, family in found.items() if prefix and len(family) > 1}


def named_roles(table: Table, hints: Hints, day_first: bool | None = None) -> Roles:
    check_distinct_headings(table)
    header = table.header or []
    roles = Roles(id=table.find(hints.id_column), count=table.find(hints.count_column))
    confirmed = [table.position(name) for name in as_list(hints.covariates)]
    roles.confirmed = [header[position] for position in confirmed]
    if roles.count is None:
        roles.count = next((position for position in table.called(COUNT_NAMES) if position not in confirmed), None)
    if roles.count is None and hints.last_column == "count":
        roles.count = len(header) - 1
    if hints.groups is not None:
        _take_groups(table, roles, hints.groups)
    spoken_for = {roles.id, roles.count, *roles.group_counts}
    set_aside = {*confirmed, *map(header.index, roles.declared_groups)}
    free = [position for position in range(len(header)) if position not in spoken_for | set_aside]
    if roles.id is None:
        roles.id = _usual_id(table, free)
    free = [position for position in free if position != roles.id]

    roles.families = _families(table, free)
    if hints.occasion_columns is not None:
        _take_named_occasions(table, roles, hints.occasion_columns)
    elif found := [position for position in table.called(["ch"]) if position in free]:
        roles.history = found[0]
    else:
        _find_histories(table, roles, free)
        roles.occasions = _in_time_order(table, roles.occasions, day_first) if roles.occasions else {}

    taken = {*spoken_for, roles.id, roles.history, *roles.occasions.values()}
    roles.others = {name: position for position, name in enumerate(header) if position not in taken}
    roles.families = {prefix: family for prefix, family in roles.families.items() if taken.isdisjoint(family.values())}
    roles.families |= _families_by_suffix(table, roles)
    if roles.others.pop("", None) is not None:  # R's row numbers, beside a real id
        table.note("The column without a name was taken for row numbers, and not kept.")
    _first_column_as_id(table, roles)
    return roles
