"""Signs that the rows of a table of captures are not all live captures of known animals."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from epclab._errors import listing
from epclab.data.dates import are_years, date_in_either_order
from epclab.data.names import WORD_OR_NUMBER
from epclab.data.parts import Parts, first_captures
from epclab.data.read import cells
from epclab.data.read.captures.columns import ID_WORDS, holds_years_or_dates, words_of
from epclab.data.read.captures.covariates import Places
from epclab.data.read.event_codes import plain_code
from epclab.data.read.table import ROUNDED, Table, is_missing

NO_MARK = re.compile(r"(un|no|not|non)[\s_-]*(ring|band|mark|tag|id|read|known)(g?ed|able)?|none|unk|[-?]+|#.*[!?]")
DEATH_WORDS = {"dead", "died", "death", "killed", "roadkill", "shot", "harvested", "recovered", "recovery"}
MARKING_WORDS = {"ringed", "ringing", "banded", "banding", "marked", "marking", "tagged", "tagging", "released"}
FORMER_WORDS = {"old", "new", "previous", "former", "replaced", "replacement"}
# A longer pause than this, with a few captures beyond it, is more likely a slip of the pen.
LONG_PAUSE, A_FEW = 10, 3


def _bare_id(id: Any) -> tuple[str, ...]:
    text = unicodedata.normalize("NFKC", str(id)).lower().rstrip(".,;")
    if not re.fullmatch(r"[^\W\d_]*[\s_-]*\d+", text):
        return (text,)
    return tuple(piece.lstrip("0") for piece in WORD_OR_NUMBER.findall(text))


def doubt_ids(table: Table, ids: Sequence[Any]) -> None:
    """A12, a12 and A-012 are probably one animal, and "unringed" is probably many."""
    spellings: dict[tuple[str, ...], list[Any]] = {}
    for id in ids:
        spellings.setdefault(_bare_id(id), []).append(id)
    if alike := [" and ".join(f"'{id}'" for id in found) for found in spellings.values() if len(found) > 1]:
        table.doubt(
            f"the ids {listing(alike, 4)} look alike but count as different animals. If they are one, spell them alike."
        )
    texts = [id for id in ids if isinstance(id, str)]
    if unmarked := [f"'{id}'" for id in texts if NO_MARK.fullmatch(id.lower())]:
        table.doubt(
            f"all the rows with the id {listing(unmarked, 4)} count as one animal. If they are of unmarked or "
            "unidentified animals, remove them."
        )
    if rounded := [id for id in texts if ROUNDED.fullmatch(id)]:
        table.doubt(
            f"a spreadsheet seems to have rounded ids, such as {rounded[0]}, which may make several animals one. "
            "Format the column as text and enter them again."
        )


def doubt_dead_animals(table: Table, positions: Iterable[int], advice: str) -> None:
    """A dead animal that counts as a live capture would raise survival. `advice` may hold {name}."""
    for position in positions:
        column, name = table.columns[position], table.heading(position)
        if name.lower() in DEATH_WORDS:
            is_dead = column.map(lambda text: plain_code(text) == 1 or text.upper() in ("Y", "T"), bool)
        else:
            is_dead = column.map(lambda text: not DEATH_WORDS.isdisjoint(text.lower().split()), bool)
        if is_dead.any():
            table.doubt(
                f"by '{name}', the animal on {table.unit} {listing(table.lines[is_dead], 5)} was dead, but that counts "
                f"as a live capture. {advice.format(name=name)} To go on as it is, give covariates=['{name}']."
            )


def doubt_stray_years(parts: Parts) -> None:
    """As when 2081 is typed for 2018."""
    if not are_years(parts.occasions):
        return
    seen = parts.events > 0
    for before, after in pairwise(np.flatnonzero(seen.any(axis=0))):
        if after - before <= LONG_PAUSE:
            continue
        captures_before, captures_after = seen[:, :after].sum(), seen[:, after:].sum()
        stray = before if captures_before <= captures_after else after
        if min(captures_before, captures_after) <= A_FEW:
            parts.account.doubt(
                f"{listing(parts.ids[seen[:, stray]])} was caught in {parts.occasions[stray]}, {after - before} years "
                "from the other captures. If that year is a slip, correct it."
            )


def _year_in(text: str) -> int:
    """0 where there is none."""
    if text.isdecimal() and len(text) == 4:
        return int(text)
    date = date_in_either_order(text)
    return date.year if date else 0


def _doubt_markings_without_a_row(table: Table, position: int, places: Places, parts: Parts) -> None:
    marked_in = table.columns[position].map(_year_in, int)[places.row]
    first_caught = np.array(parts.occasions)[first_captures(parts.events)][places.animal]
    if len(rows := np.sort(places.row[(marked_in > 0) & (marked_in < first_caught)])):
        name = table.heading(position)
        table.doubt(
            f"by '{name}', some animals were marked before their first row, as on {table.unit} {table.lines[rows[0]]}. "
            "Their histories start at that row. For the marking to count as a capture, give it a row of its own. To go "
            f"on as it is, give covariates=['{name}']."
        )


def _doubt_replaced_marks(table: Table, position: int, places: Places, parts: Parts) -> None:
    others = table.columns[position].map(lambda text: "" if is_missing(text) else str(cells.label(text)))[places.row]
    ids = parts.ids.astype(str)
    known = set(ids)
    pairs = [f"{own} and {other}" for own, other in zip(ids[places.animal], others) if other in known and other != own]
    if pairs:
        name = table.heading(position)
        table.doubt(
            f"by '{name}', {listing(dict.fromkeys(pairs), 4)} may be one animal with a new mark, but they count as "
            f"two. If so, give its rows one id. If not, confirm it with covariates=['{name}']."
        )


def _doubt_rows_without_a_capture(table: Table, position: int) -> None:
    column, name = table.columns[position], table.heading(position)
    if {plain_code(text) for text in column.present} == {0, 1}:
        table.doubt(
            f"every row counts as a capture, so no animal was ever missed. If '{name}' says whether it was seen, give "
            f"event_column='{name}'. If not, confirm it with covariates=['{name}']."
        )


def doubt_other_columns(table: Table, positions: Iterable[int], places: Places, parts: Parts, has_events: bool) -> None:
    """Columns that are about to become covariates, but may say something about the captures themselves."""
    seen = parts.events[:, (parts.events > 0).any(axis=0)] > 0
    is_never_missed = bool((seen == (seen.cumsum(axis=1) > 0)).all())
    for position in positions:
        words = words_of(table.heading(position))
        if words & MARKING_WORDS and are_years(parts.occasions) and holds_years_or_dates(table.columns[position]):
            _doubt_markings_without_a_row(table, position, places, parts)
        elif words & FORMER_WORDS and words & ID_WORDS:
            _doubt_replaced_marks(table, position, places, parts)
        elif is_never_missed and not has_events and "sex" not in words:
            _doubt_rows_without_a_capture(table, position)
