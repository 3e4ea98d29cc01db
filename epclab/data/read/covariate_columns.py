"""Reading a column as a covariate: numbers, which make a slope, or labels, which make groups."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from epclab._errors import listing
from epclab.data.covariates import doubt_measurements_as_groups
from epclab.data.names import as_list
from epclab.data.read import cells
from epclab.data.read.table import LEVELS, TEXT, Column, Table, is_missing, is_number
from epclab.data.spellings import case_is_irrelevant, commonest_spellings, doubt_look_alikes, note_merged

# A column with this share of numbers is numeric, so that a typing slip is reported and does not turn it into groups.
MOSTLY = 0.6
NUMBER_WITH_UNIT = re.compile(r"[-+]?\d+([.,]\d+)?\s*([mk]?g|[mck]?m|lbs?|%|°C)")
CODES_FOR_MISSING = (-9, -99, -999, -9999, -99999)


def is_mostly_numbers(column: Column) -> bool:
    return bool(column.map(is_number, bool).sum() >= MOSTLY * (~column.map(is_missing, bool)).sum())


def exact_labels(column: Column) -> np.ndarray:
    return column.map(lambda text: None if is_missing(text) else cells.unshielded(text))


@dataclass
class CovariateReader:
    """`groups` names the columns that the user declared to be groups, and `confirmed` those to be taken as typed."""

    groups: Collection[str] = ()
    confirmed: Collection[str] = ()

    def is_declared(self, name: str) -> bool:
        """Whether the user has said that this column is a covariate."""
        return name in self.groups or name in self.confirmed

    def undeclared(self, table: Table, positions: list[int]) -> list[int]:
        return [position for position in positions if not self.is_declared(table.heading(position))]

    def read(self, table: Table, column: Column, name: str) -> np.ndarray:
        if name in self.groups or column.stored_as == LEVELS or not is_mostly_numbers(column):
            return self._labels(table, column, name)
        values = cells.numbers(table, column, name)
        if name not in self.confirmed:
            _doubt_numbers(table, column, name, values)
        return values

    def _labels(self, table: Table, column: Column, name: str) -> np.ndarray:
        usual: dict[str, str] = {}
        if name not in self.confirmed:
            usual = _merged_spellings(table, column, name)
            labels = list(dict.fromkeys(usual.get(text, text) for text in column.texts if not is_missing(text)))
            doubt_look_alikes(table, name, labels, f"confirm them with covariates=['{name}']")
            if name not in self.groups:
                _doubt_labels(table, name, labels)
        return column.map(lambda text: None if is_missing(text) else usual.get(text, text))


def reader_for(table: Table, groups: Any, covariates: Any) -> CovariateReader:
    """From the arguments of a reader of captures."""

    def headings(given: Any) -> list[str]:
        return [table.heading(table.position(name)) for name in as_list(given)]

    return CovariateReader(groups=headings(groups), confirmed=headings(covariates))


def _merged_spellings(table: Table, column: Column, name: str) -> dict[str, str]:
    counts = np.bincount(column.codes, minlength=len(column.texts)).tolist()
    usual = {text: other for text, other in commonest_spellings(column.texts, counts).items() if not is_missing(text)}
    if column.stored_as == LEVELS:
        usual = {text: other for text, other in usual.items() if case_is_irrelevant(text)}
    if unsure := [f"'{text}' and '{other}'" for text, other in usual.items() if not case_is_irrelevant(text)]:
        table.doubt(
            f"in '{name}', {listing(unsure, 4)} count as one group. If the letter case matters, keep them apart with "
            f"covariates=['{name}']. If not, spell them alike."
        )
    elif usual:
        note_merged(table, name, usual)
    return usual


def _doubt_labels(table: Table, name: str, labels: list[str]) -> None:
    doubt_measurements_as_groups(table, name, labels)
    with_units = [text for text in labels if NUMBER_WITH_UNIT.fullmatch(text)]
    if len(with_units) >= 3 and 2 * len(with_units) > len(labels):
        table.doubt(
            f"'{name}' holds numbers with units, such as '{with_units[0]}', so each value is a group. For a slope, "
            f"remove the units. For groups, confirm them with groups=['{name}']."
        )


def _doubt_numbers(table: Table, column: Column, name: str, values: np.ndarray) -> None:
    texts = {text for text in column.texts if not is_missing(text)}
    has_leading_zeros = any(len(text) > 1 and text[0] == "0" for text in texts)
    if len(texts) >= 3 and all(map(str.isdecimal, texts)) and (column.stored_as == TEXT or has_leading_zeros):
        table.doubt(
            f"'{name}' holds {listing(sorted(texts), 4)} as text. They were read as numbers, which make a slope. If "
            f"they name groups, give groups=['{name}']. If not, confirm it with covariates=['{name}']."
        )
    elif name.lower() == "sex" and len(texts) >= 3:
        table.doubt(
            f"'{name}' holds {listing(sorted(texts), 4)}. They were read as numbers, which make a slope. For a group "
            f"each, give groups=['{name}']."
        )
    negative = np.unique(values[values < 0])
    if len(negative) == 1 and negative[0] in CODES_FOR_MISSING:
        table.doubt(
            f"in '{name}', {negative[0]:.0f} was read as a number. If it means missing, leave those cells empty. If "
            f"not, confirm it with covariates=['{name}']."
        )
