"""Families of columns, whose headings differ only in a label: 2001, 2002, or mass1, mass2, or event[a], event[b]."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

from epclab.data.dates import are_years, numbers_in
from epclab.data.names import NUMBERED
from epclab.data.occasions import time_order
from epclab.data.read.cells import label
from epclab.data.read.own_files import is_our_own
from epclab.data.read.table import Table
from epclab.data.read.wide.roles import Family, Roles

BRACKETED = re.compile(r"(?P<prefix>[^\[]*)\[(?P<label>.*)\]", re.DOTALL)
# A longer number would not fit NumPy's integers.
MOST_DIGITS = 18


def find_families(table: Table, free: Iterable[int]) -> dict[str, Family]:
    """By their prefix."""
    header = table.header or []
    is_ours = is_our_own(table)
    families: dict[str, Family] = {}
    for position in free:
        if bracketed := BRACKETED.fullmatch(header[position]):
            family = families.setdefault(bracketed["prefix"], {})
            family[label(bracketed["label"])] = position
        elif numbered := NUMBERED.fullmatch(header[position]):
            prefix, digits = numbered.groups()
            # epclab writes its own families with brackets, so there mass1 is a covariate by itself.
            if len(digits) > MOST_DIGITS or (is_ours and prefix):
                continue
            number = int(digits)
            family = families.setdefault(_family_prefix(prefix, number, families), {})
            if number in family:
                raise table.refuse(
                    f"the columns '{header[position]}' and '{table.heading(family[number])}' are one occasion."
                )
            family[number] = position
    return {prefix: _in_full_years(table, family) for prefix, family in families.items() if len(family) > 1}


def _family_prefix(prefix: str, number: int, families: Mapping[str, Family]) -> str:
    if prefix in ("x", "X") and are_years([number]):  # R turns the heading 1981 into X1981
        prefix = ""
    # Y1, y2 and y3 belong together, unless there is a y1 too.
    for other_prefix, family in families.items():
        if other_prefix.lower() == prefix.lower() and number not in family:
            return other_prefix
    return prefix


def _has_brackets(table: Table, family: Family) -> bool:
    """Labels in brackets, as in event[98], are kept as they are and in their order."""
    return any(BRACKETED.fullmatch(heading) for heading in table.headings(family.values()))


def _in_full_years(table: Table, family: Family) -> Family:
    """y98, y99 and y00 are 1998, 1999 and 2000."""
    if _has_brackets(table, family):
        return family
    numbers = numbers_in(table.headings(family.values()))
    return dict(zip(numbers, family.values())) if numbers else family


def in_time_order(table: Table, family: Family, day_first: bool | None) -> Family:
    if not family or _has_brackets(table, family):
        return family
    labels = list(family)
    order = time_order(labels, table, "occasion_columns", day_first, table.headings(family.values()))
    return {labels[place]: family[labels[place]] for place in order}


def families_by_suffix(roles: Roles) -> dict[str, Family]:
    """Beside the occasions May2011 and Aug2011, columns such as mass_May2011 and mass_Aug2011."""
    occasions = [occasion for occasion in roles.occasions if isinstance(occasion, str)]
    families: dict[str, Family] = {}
    for heading, position in roles.others.items():
        suffixes = [occasion for occasion in occasions if occasion and heading.endswith(occasion)]
        if suffixes:
            occasion = max(suffixes, key=len)
            prefix = heading.removesuffix(occasion).rstrip(" _.-")
            families.setdefault(prefix, {})[occasion] = position
    return {prefix: family for prefix, family in families.items() if prefix and len(family) > 1}
