"""Reading a column as a covariate: numbers, which make a slope, or labels, which make groups."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from epclab._errors import listing
from epclab.data.covariates import doubt_measurements_as_groups
from epclab.data.names import as_list
from epclab.data.read import cells
from epclab.data.read.column_questions import about_column
from epclab.data.read.table import Column, ColumnName, StoredAs, Table, is_missing, is_number
from epclab.data.spellings import case_is_irrelevant, commonest_spellings, doubt_look_alikes, note_merged

# A column with this share of numbers is numeric, so that a typing slip is reported and does not turn it into groups.
MOSTLY = 0.6
# With only two values, a slope and groups are the same model.
SEVERAL_VALUES = 3
NUMBER_WITH_UNIT = re.compile(r"[-+]?\d+([.,]\d+)?\s*([mk]?g|[mck]?m|lbs?|%|°C)")
CODES_FOR_MISSING = (-9, -99, -999, -9999, -99999)


@dataclass
class Declared:
    """The headings that the user has declared to be covariates: as `groups`, or `confirmed` just as they are typed."""

    groups: Collection[str] = ()
    confirmed: Collection[str] = ()

    @classmethod
    def of(cls, table: Table, groups: Sequence[ColumnName] | None, covariates: Sequence[ColumnName] | None) -> Declared:
        """From the arguments of a reader of captures."""
        return cls(
            groups=table.headings(table.position(name) for name in as_list(groups)),
            confirmed=table.headings(table.position(name) for name in as_list(covariates)),
        )

    def __contains__(self, heading: str) -> bool:
        return heading in self.groups or heading in self.confirmed

    def not_among(self, table: Table, positions: Iterable[int]) -> list[int]:
        """Those of the columns about which the user has said nothing."""
        return [position for position in positions if table.heading(position) not in self]


def read_covariate(table: Table, column: Column, name: str, declared: Declared) -> np.ndarray:
    """Floats with NaN for missing, or labels with None."""
    if name in declared.groups or column.stored_as == StoredAs.LEVELS or not _is_mostly_numbers(column):
        return _labels(table, column, name, declared)
    values = cells.numbers(table, column, name)
    if name not in declared.confirmed:
        _doubt_numbers_that_name_groups(table, column, name)
        _doubt_code_for_missing(table, name, values)
    return values


def exact_labels(column: Column) -> np.ndarray:
    return column.map(lambda text: None if is_missing(text) else cells.unshielded(text))


def _is_mostly_numbers(column: Column) -> bool:
    numbers = column.map(is_number, bool).sum()
    filled_cells = (~column.map(is_missing, bool)).sum()
    return bool(numbers >= MOSTLY * filled_cells)


def _labels(table: Table, column: Column, name: str, declared: Declared) -> np.ndarray:
    if name not in declared.confirmed:
        column = _in_one_spelling(table, column, name)
        labels = list(dict.fromkeys(text for text in column.texts if not is_missing(text)))
        question = about_column(table, name, f"Do the like labels in '{name}' differ?", as_typed="Yes, keep them apart")
        doubt_look_alikes(table, name, labels, f"confirm them with covariates=['{name}']", question)
        if name not in declared.groups:
            doubt_measurements_as_groups(table, name, labels)
            _doubt_units(table, name, labels)
    return column.map(lambda text: None if is_missing(text) else text)


def _in_one_spelling(table: Table, column: Column, name: str) -> Column:
    """Labels that differ only in letter case take their commonest spelling."""
    counts = np.bincount(column.codes, minlength=len(column.texts)).tolist()
    commonest = commonest_spellings(column.texts, counts)
    usual = {text: spelling for text, spelling in commonest.items() if not is_missing(text)}
    if column.stored_as == StoredAs.LEVELS:  # someone chose these levels, so AA and Aa stay apart
        usual = {text: spelling for text, spelling in usual.items() if case_is_irrelevant(text)}
    unsure = [f"'{text}' and '{spelling}'" for text, spelling in usual.items() if not case_is_irrelevant(text)]
    if unsure:
        table.doubt(
            f"in '{name}', {listing(unsure, 4)} count as one group. If the letter case matters, keep them apart with "
            f"covariates=['{name}']. If not, spell them alike.",
            about_column(table, name, f"Does letter case matter in '{name}'?", as_typed="Yes", as_read="No"),
        )
    elif usual:
        note_merged(table, name, usual)
    return column.respelled(lambda text: usual.get(text, text))


def _doubt_units(table: Table, name: str, labels: list[str]) -> None:
    with_units = [text for text in labels if NUMBER_WITH_UNIT.fullmatch(text)]
    if len(with_units) >= SEVERAL_VALUES and len(with_units) > len(labels) / 2:
        table.doubt(
            f"'{name}' holds numbers with units, such as '{with_units[0]}', so each value is a group. For a slope, "
            f"remove the units. For groups, confirm them with groups=['{name}'].",
            about_column(table, name, f"Does '{name}' name groups?", as_groups="Yes"),
        )


def _doubt_numbers_that_name_groups(table: Table, column: Column, name: str) -> None:
    texts = {text for text in column.texts if not is_missing(text)}
    if len(texts) < SEVERAL_VALUES:
        return
    question = about_column(
        table, name, f"What do the numbers in '{name}' stand for?", as_groups="Groups", as_typed="Amounts"
    )
    has_leading_zeros = any(len(text) > 1 and text.startswith("0") for text in texts)
    is_kept_as_text = column.stored_as == StoredAs.TEXT or has_leading_zeros
    if is_kept_as_text and all(text.isdecimal() for text in texts):
        table.doubt(
            f"'{name}' holds {listing(sorted(texts), 4)} as text. They were read as numbers, which make a slope. If "
            f"they name groups, give groups=['{name}']. If not, confirm it with covariates=['{name}'].",
            question,
        )
    elif name.lower() == "sex":
        table.doubt(
            f"'{name}' holds {listing(sorted(texts), 4)}. They were read as numbers, which make a slope. For a group "
            f"each, give groups=['{name}'].",
            question,
        )


def _doubt_code_for_missing(table: Table, name: str, values: np.ndarray) -> None:
    negative = np.unique(values[values < 0])
    if len(negative) == 1 and negative[0] in CODES_FOR_MISSING:
        table.doubt(
            f"in '{name}', {negative[0]:.0f} was read as a number. If it means missing, leave those cells empty. If "
            f"not, confirm it with covariates=['{name}'].",
            about_column(table, name, f"Is {negative[0]:.0f} a real value of '{name}'?", as_typed="Yes"),
        )
