"""Finding the animal, the time and the event among the columns of a table with a row per capture."""

from __future__ import annotations

import re
from collections.abc import Collection

from epclab._errors import listing
from epclab.data.dates import are_years, date_in_either_order, is_year
from epclab.data.names import ID_NAMES, OCCASION_NAMES
from epclab.data.read.event_codes import could_be_events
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
EVENT_NAMES = ("event", "event_code", "seen", "detected", "detection", "observed", "captured", "caught")
PERHAPS_EVENT_NAMES = ("state", "obs", "observation", "capture", "y", "sighted", "resighted", "present", "presence")


def words_of(heading: str) -> set[str]:
    """The words of bird_id, BirdID or Bird.Id."""
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower()))


def _with_word(table: Table, wanted: Collection[str], unwanted: Collection[str]) -> list[int]:
    headings = [words_of(heading) for heading in table.header or []]
    return [j for j, words in enumerate(headings) if not words.isdisjoint(wanted) and words.isdisjoint(unwanted)]


def _first_texts(column: Column) -> list[str]:
    return [text for text in column.texts[:50] if not is_missing(text)]


def holds_years(column: Column) -> bool:
    texts = _first_texts(column)
    return bool(texts) and all(map(is_year, texts))


def holds_dates(column: Column, is_called_date: bool = False) -> bool:
    """Whether most cells are dates. A number of five digits, as spreadsheets keep dates, needs a heading to say so."""

    def is_date(text: str) -> bool:
        if is_number(text) and len(text) != len("20010427") and not is_called_date:
            return False
        date = date_in_either_order(text)
        return date is not None and are_years([date.year])

    texts = _first_texts(column)
    return 2 * sum(map(is_date, texts)) > len(texts)


def holds_years_or_dates(column: Column) -> bool:
    return holds_years(column) or holds_dates(column)


def id_candidates(table: Table) -> list[int]:
    """Those with a usual name come first."""
    return list(dict.fromkeys([*table.called(ID_NAMES), *_with_word(table, ID_WORDS, OTHER_THINGS)]))


def year_candidates(table: Table) -> list[int]:
    return list(dict.fromkeys([*table.called(YEAR_WORDS), *_with_word(table, YEAR_WORDS, OTHER_TIMES)]))


def date_candidates(table: Table) -> list[int]:
    named = [*table.called(["date", "date_of_capture"]), *_with_word(table, ["date", "datetime"], OTHER_TIMES)]
    return [position for position in dict.fromkeys(named) if holds_dates(table.columns[position], True)]


def period_candidates(table: Table) -> list[int]:
    return list(dict.fromkeys([*table.called(PERIOD_WORDS), *_with_word(table, PERIOD_WORDS, OTHER_TIMES)]))


def occasion_candidates(table: Table) -> list[int]:
    """Columns that could say when each capture was. Headings such as year1 and year2 belong to another layout."""
    named = [*period_candidates(table), *year_candidates(table), *date_candidates(table)]
    named = [position for position in dict.fromkeys(named) if not re.search(r"\d", table.heading(position))]
    if named:
        return named
    by_content = [j for j, column in enumerate(table.columns[:100]) if holds_years_or_dates(column)]
    ids = id_candidates(table)
    is_free = [j for j in by_content if j not in ids and words_of(table.heading(j)).isdisjoint(OTHER_TIMES)]
    return is_free or table.called(["time", "month", "day", "t"])


def looks_like_captures(table: Table) -> bool:
    """Whether an animal has several rows, and a column says when."""
    return any(table.columns[j].repeats for j in id_candidates(table)) and bool(occasion_candidates(table))


def find_id(table: Table, free: Collection[int]) -> int:
    named = [position for position in id_candidates(table) if position in free]
    # A column that never repeats numbers the rows, if another names the animals.
    candidates = [position for position in named if table.columns[position].repeats] or named
    if not candidates:
        times = occasion_candidates(table)
        others = [position for position in free if position not in times]
        candidates = [position for position in others if table.columns[position].repeats][:1] or others[:1]
        if not candidates:
            raise table.refuse("no column is left to name the animals. Give id_column= and occasion_column=.")
        if len(others) == 1:
            return others[0]
    elif len(candidates) == 1:
        return candidates[0]
    chosen, name = candidates[0], table.heading(candidates[0])
    if rivals := [table.heading(j) for j in candidates[1:] if not splits_alike(table, chosen, j)]:
        table.doubt(
            f"'{name}' was taken for the animal's id, and not {listing(map(repr, rivals), 4)}. Confirm or change that "
            f"with id_column={as_argument(table, chosen)}."
        )
    elif not named:
        table.doubt(
            f"{name} was taken for the animal's id. Confirm or change that with id_column={as_argument(table, chosen)}."
        )
    return chosen


def find_event(table: Table, free: Collection[int]) -> int | None:
    for position in table.called([*EVENT_NAMES, *PERHAPS_EVENT_NAMES]):
        if position not in free:
            continue
        name, is_usual = table.heading(position), position in table.called(EVENT_NAMES)
        are_codes = could_be_events([table.columns[position]])
        if is_usual and are_codes:
            return position
        if is_usual or are_codes or position in table.called(["state"]):
            taken = "was read as the event of each capture" if are_codes else "became a covariate, and every event is 1"
            table.doubt(f"'{name}' {taken}. Say which it is, with event_column='{name}' or covariates=['{name}'].")
            return position if are_codes else None
    return None


def splits_alike(table: Table, one: int, other: int) -> bool:
    """Whether two columns group the rows in the same way."""
    first, second = table.columns[one], table.columns[other]
    pairs = set(zip(first.codes.tolist(), second.codes.tolist()))
    return len(pairs) == len(first.texts) == len(second.texts)


def as_argument(table: Table, position: int) -> str:
    """How the user names a column in an argument."""
    return repr(table.header[position]) if table.header and table.header[position] else str(position + 1)
