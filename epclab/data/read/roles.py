"""Working out what each column of a table is: id, count, occasion or covariate."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from epclab._errors import listing
from epclab.data.read.cells import is_missing, numbers, unshielded
from epclab.data.read.table import FIRST_YEAR, NUMBERED, Column, Table, plain_name

TOTALS = ("total", "totals", "sum")
ID_NAMES = ("id", "animal", "animal_id", "id_nr", "individual", "ind", "ring", "band", "tag", "", "unnamed:_0")
COUNT_NAMES = ("count", "freq", "frequency", "counts")
BRACKETED = re.compile(r"([^\[]*)\[(.*)\]", re.DOTALL)
EVENT_PREFIXES = {"", "x", "v", "y", "t", "h", "ch", "yr", "year", "occ", "occasion", "event", "time", "session"}
FORMAT_COLUMN = "epclab_format"
# Columns with a meaning of their own in the files that epclab writes.
RESERVED = ("id", "count", "lost", "simulated", FORMAT_COLUMN, "event", "interval", "true_state")


@dataclass
class Roles:
    """Positions of columns."""

    id: int | None = None
    count: int | None = None
    history: int | None = None
    occasions: dict[Any, int] = field(default_factory=dict)
    by_occasion: dict[str, dict[Any, int]] = field(default_factory=dict)
    others: dict[str, int] = field(default_factory=dict)


def occasion_label(text: str) -> Any:
    whole = re.fullmatch(r"(-?(?:0|[1-9]\d{0,14}))(\.0)?", text)
    return int(whole[1]) if whole else unshielded(text)


def named_roles(table: Table, id_column: Any, count_column: Any, occasion_columns: Any) -> Roles:
    header = table.header or []
    if repeated := sorted({name for name in header if header.count(name) > 1}):
        raise table.refuse(f"more than one column is called {listing(map(repr, repeated))}. Give each its own name.")
    roles = Roles(table.find(id_column, ID_NAMES), table.find(count_column, COUNT_NAMES), table.find(None, ["ch"]))
    ours = table.find(None, [FORMAT_COLUMN]) is not None
    families: dict[str, dict[Any, int]] = defaultdict(dict)
    for j, name in enumerate(header):
        if j not in (roles.id, roles.count, roles.history):
            if found := BRACKETED.fullmatch(name):
                families[found[1]][occasion_label(found[2])] = j
            elif (found := NUMBERED.fullmatch(name)) and (not ours or not found[1]):
                prefix = "" if found[1].lower() == "x" else found[1]
                if families[prefix].setdefault(int(found[2]), j) != j:
                    raise table.refuse(
                        f"the columns '{name}' and '{header[families[prefix][int(found[2])]]}' are one occasion."
                    )
    families = {prefix: family for prefix, family in families.items() if len(family) > 1}
    if occasion_columns is not None:
        chosen = [table.find(name) or 0 for name in occasion_columns]
        whole = next((f for f in families.values() if list(f.values()) == chosen), None)
        roles.occasions, roles.history = whole or {header[j]: j for j in chosen}, None
    elif roles.history is None:
        roles.occasions = _event_family(table, families, roles)
    labels = set(roles.occasions)
    roles.by_occasion = {
        prefix: family
        for prefix, family in families.items()
        if family is not roles.occasions and prefix and (set(family) == labels or _fits_history(table, roles, family))
    }
    taken = {roles.id, roles.count, roles.history, *roles.occasions.values()}
    taken |= {j for family in roles.by_occasion.values() for j in family.values()}
    roles.others = {name: j for j, name in enumerate(header) if j not in taken}
    if "" in roles.others:  # R's row numbers, beside a real id
        table.notes.append("The column without a name was taken for row numbers, and not kept.")
        del roles.others[""]
    if roles.id is None and (first := next(iter(roles.others), None)) and roles.others[first] == 0:
        column = table.columns[0]
        if (
            "id" in plain_name(first).split("_")
            or len(set(column.present)) == len(table.lines) > 2
            and not column.is_numeric
        ):
            roles.id = roles.others.pop(first)
    return roles


def _fits_history(table: Table, roles: Roles, family: dict[Any, int]) -> bool:
    if roles.history is None:
        return False
    example = table.columns[roles.history].texts[0]
    return len(family) == (example.count(",") + 1 if "," in example else len(example))


def _event_family(table: Table, families: dict[str, dict[Any, int]], roles: Roles) -> dict[Any, int]:
    header = table.header or []
    usual = [prefix for prefix in families if prefix.lower() in EVENT_PREFIXES]
    if len(candidates := usual or list(families)) == 1:
        family = families[candidates[0]]
        if not any(BRACKETED.fullmatch(header[j]) for j in family.values()) and list(family) != sorted(family):
            table.notes.append("The occasion columns were put in the order of their numbers.")
            return dict(sorted(family.items()))
        return family
    if candidates:
        raise table.refuse(
            f"several sets of columns could be the occasions ({listing(map(repr, candidates))}). Name them, with "
            "occasion_columns=[...]."
        )
    advice = (
        "If each row is one capture, use epc.family_histories. "
        if table.find(None, ["date", "year"]) is not None
        else ""
    )
    raise table.refuse(
        f"cannot tell which columns hold the histories among {listing(header, 12)}. {advice}Call them by year or "
        "number, use one column 'ch', or name them with occasion_columns=[...]."
    )


def _is_history(column: Column, alone: bool) -> bool:
    lengths = {len(text) for text in column.texts}
    if not all(re.fullmatch(r"[0-9A-Za-z.,]+", text) for text in column.texts) or max(lengths) < 2:
        return alone
    return (
        alone
        or any(text[0] == "0" for text in column.texts)
        and all(set(t) <= set("0123456789.ABCD") for t in column.texts)
    )


def _last_is_count(table: Table, columns: list[Column], last_column: str | None) -> bool:
    if last_column is not None:
        return last_column == "count"
    if not columns[-1].is_numeric or any(map(is_missing, columns[-1].texts)):
        return False
    last = numbers(table, columns[-1], "last")
    top = max((int(text) for column in columns[:-1] for text in column.texts if text.isdecimal()), default=1)
    beyond_codes = last.min() < 0 or last.max() > max(2 * top, 20)
    if (last == 0).any() != beyond_codes:
        table.notes.append(
            "The last column holds counts: its numbers cannot be events."
            if beyond_codes
            else "The last column is an occasion: it holds zeros, so it cannot be a count."
        )
        return bool(beyond_codes)
    raise table.refuse(
        "the last column could be an occasion or the number of animals with that history. Say which, with "
        "last_column='count' or last_column='occasion'."
    )


def bare_roles(table: Table, id_column: Any, count_column: Any, last_column: str | None) -> Roles:
    """For a table without a header: perhaps ids, the histories, perhaps counts, then any text covariates."""
    roles, rows = Roles(table.find(id_column), table.find(count_column)), len(table.lines)
    free = [j for j in range(len(table.columns)) if j not in (roles.id, roles.count)]

    def is_text(j: int) -> bool:
        return not table.columns[j].is_numeric and any(
            len(text) > 1 or text in "mfMF" for text in table.columns[j].present
        )

    first = table.columns[free[0]]
    narrow = len(free) <= 2 and min(map(len, first.texts)) >= 3 and first.is_numeric
    if _is_history(first, alone=len(free) == 1 or narrow) and (len(free) < 4 or len(first.texts) < rows):
        roles.history = free.pop(0)
    elif roles.id is None and is_text(free[0]):
        roles.id = free.pop(0)
    elif roles.id is None and len(first.texts) == rows > 12:
        raise table.refuse("the first column never repeats, so it may hold ids. If it does, give id_column=1.")
    while free and is_text(free[-1]):
        roles.others = {f"column{free[-1] + 1}": free.pop(), **roles.others}
    if roles.history is not None:
        if len(free) > 1:
            raise table.refuse(
                "cannot tell what the numbers after each history are. Add a header: ch, freq, and names."
            )
        roles.count = free[0] if free else roles.count
        return roles
    if roles.count is None and len(free) > 2 and _last_is_count(table, [table.columns[j] for j in free], last_column):
        roles.count = free.pop()
    roles.occasions = dict(zip(np.arange(1, len(free) + 1).tolist(), free))
    return roles


def are_years(labels: list[Any]) -> bool:
    return all(isinstance(label, int) and FIRST_YEAR <= label < 2200 for label in labels)
