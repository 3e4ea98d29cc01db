"""Clues, in headings and cells, to the columns that say which animal was caught and when.

A table with a row per capture is read by them. A table with a row per animal is checked against them, in case it is
of the other kind.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable

from epclab.data.dates import are_years, date_in_either_order, is_year
from epclab.data.names import ID_NAMES, OCCASION_NAMES
from epclab.data.read.table import Column, Table, is_missing, is_number

ID_WORDS = {*ID_NAMES, "pit", "mark", "indiv", "bird", "bear", "fish", "name"}
# These turn the id of an animal into the id of something else: plot_id, mother_ring, tag_colour.
OTHER_THINGS = {
    *("plot", "site", "species", "sp", "nest", "box", "trap", "grid", "colony", "location", "station", "study"),
    *("record", "row", "capture", "sample", "event", "observer", "obs", "date", "type", "color", "colour", "size"),
    *("mother", "father", "mat", "pat", "mate", "partner", "dam", "sire", "litter", "group", "status"),
    *OCCASION_NAMES,
}
YEAR_WORDS = ("year", "yr")
PERIOD_WORDS = ("occasion", "occ", "session", "period", "survey", "season", "visit", "winter", "week")
# These turn the time of a capture into another time: birth_year, date_of_death.
OTHER_TIMES = {"birth", "born", "hatch", "hatching", "death", "first", "last", "age", "ringing", "day", "of", "lay"}
VAGUE_TIME_NAMES = ("time", "month", "day", "t")
TEXTS_TO_LOOK_AT = 50
COLUMNS_TO_LOOK_AT = 100


def words_of(heading: str) -> set[str]:
    """The words of bird_id, BirdID or Bird.Id."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)
    return set(re.findall(r"[^\W\d_]+", spaced.lower()))


def _first_texts(column: Column) -> list[str]:
    return [text for text in column.texts[:TEXTS_TO_LOOK_AT] if not is_missing(text)]


def holds_years(column: Column) -> bool:
    texts = _first_texts(column)
    return bool(texts) and all(is_year(text) for text in texts)


def holds_dates(column: Column, *, is_called_date: bool = False) -> bool:
    """Whether most cells are dates. A number of five digits, as spreadsheets keep dates, needs a heading to say so."""

    def is_date(text: str) -> bool:
        if is_number(text) and len(text) != len("20010427") and not is_called_date:
            return False
        date = date_in_either_order(text)
        return date is not None and are_years([date.year])

    texts = _first_texts(column)
    dates = [text for text in texts if is_date(text)]
    return len(dates) > len(texts) / 2


def holds_years_or_dates(column: Column) -> bool:
    return holds_years(column) or holds_dates(column)


def _candidates(table: Table, names: Iterable[str], words: Collection[str], unless: Collection[str]) -> list[int]:
    """The columns that have one of the `names`, and then those with one of the `words` in a longer heading."""
    positions = table.called(names)
    for position, heading in enumerate(table.header or []):
        found = words_of(heading)
        if not found.isdisjoint(words) and found.isdisjoint(unless) and position not in positions:
            positions.append(position)
    return positions


def id_candidates(table: Table) -> list[int]:
    return _candidates(table, names=ID_NAMES, words=ID_WORDS, unless=OTHER_THINGS)


def year_candidates(table: Table) -> list[int]:
    return _candidates(table, names=YEAR_WORDS, words=YEAR_WORDS, unless=OTHER_TIMES)


def period_candidates(table: Table) -> list[int]:
    return _candidates(table, names=PERIOD_WORDS, words=PERIOD_WORDS, unless=OTHER_TIMES)


def date_candidates(table: Table) -> list[int]:
    named = _candidates(table, names=["date", "date_of_capture"], words=["date", "datetime"], unless=OTHER_TIMES)
    return [position for position in named if holds_dates(table.columns[position], is_called_date=True)]


def occasion_candidates(table: Table) -> list[int]:
    """Columns that could say when each capture was: by their heading, or else by what they hold."""
    by_heading = dict.fromkeys([*period_candidates(table), *year_candidates(table), *date_candidates(table)])
    # Headings such as year1 and year2 belong to a table with a row per animal.
    unnumbered = [position for position in by_heading if not re.search(r"\d", table.heading(position))]
    if unnumbered:
        return unnumbered
    ids = id_candidates(table)
    by_content = []
    for position, column in enumerate(table.columns[:COLUMNS_TO_LOOK_AT]):
        is_something_else = position in ids or words_of(table.heading(position)) & OTHER_TIMES
        if not is_something_else and holds_years_or_dates(column):
            by_content.append(position)
    return by_content or table.called(VAGUE_TIME_NAMES)


def looks_like_captures(table: Table) -> bool:
    """Whether an animal has several rows, and a column says when."""
    ids_repeat = any(column.repeats for column in table.columns_at(id_candidates(table)))
    return ids_repeat and bool(occasion_candidates(table))
