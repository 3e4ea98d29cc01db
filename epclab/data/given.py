"""Making sense of the arrays, Series and DataFrames that are handed to `Histories`, by the rules of the readers."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import listing
from epclab.data.account import Account
from epclab.data.covariates import as_covariate, by_name
from epclab.data.dates import are_years
from epclab.data.limits import check_size
from epclab.data.matching import has_headings, is_row_numbers, occasion_positions_in, positions_in, taken
from epclab.data.names import COUNT_NAMES, ID_NAMES, UNNAMED, plain_name
from epclab.data.occasions import mark_unsurveyed, settle_spacing, time_order
from epclab.data.parts import Parts, with_occasions, with_records


def _event_array(events: Any, account: Account) -> np.ndarray:
    try:
        table = np.asarray(events)
    except ValueError:
        raise account.refuse("the histories differ in length. Give each one a code for every occasion.") from None
    if table.ndim != 2 or table.shape[0] == 0 or table.shape[1] < 2:
        advice = " For histories such as '101', use epc.read_histories." if table.dtype.kind in "OU" else ""
        raise account.refuse(
            "events must be a table with a row per animal and at least two occasions; its shape is "
            f"{table.shape}.{advice}"
        )
    check_size(table.shape[0], table.shape[1], account.source)
    return table.astype(object) if table.dtype.kind in "US" else table


def _check_headings(frame: pd.DataFrame, account: Account) -> None:
    advice = "Pass only the occasions, or give the whole table to epc.read_histories."
    headings = [str(heading) for heading in frame.columns]
    for heading in filter(None, headings):
        if plain_name(heading) in (*ID_NAMES, *UNNAMED, *COUNT_NAMES, "ch"):
            raise account.refuse(f"the column '{heading}' is not an occasion. {advice}")
    unnumbered = [heading for heading in headings if not any(letter.isdigit() for letter in heading)]
    if unnumbered and len(headings) - len(unnumbered) >= 2:
        account.doubt(f"every column counts as an occasion, even {listing(unnumbered, 5)}. {advice}")


@dataclass
class _Matcher:
    """Puts values in the order of the records and occasions: by label where they have labels, else as they stand."""

    account: Account
    records: int
    frame: pd.DataFrame | None
    ids: Any
    given_occasions: list[Any]
    occasions: list[Any]

    def by_record(self, name: str, values: Any) -> Any:
        if not isinstance(values, pd.Series | pd.DataFrame) or not values.index.is_unique:
            return values
        if self.frame is not None and len(values) == self.records and self.frame.index.isin(values.index).all():
            return values.reindex(self.frame.index)
        shares_rows_with_ids = isinstance(self.ids, pd.Series) and self.ids.index.equals(values.index)
        if self.ids is None or shares_rows_with_ids or is_row_numbers(values.index):
            return values
        positions = positions_in(values.index, self.ids)
        if (positions >= 0).all():
            return values.take(positions)
        if len(values) == self.records:
            self._doubt_partial_match(name, values.index, pd.Index(self.ids), positions)
        return values

    def fits_occasions(self, values: Any) -> bool:
        if isinstance(values, pd.Series) and self._labelled_positions(values.index) is not None:
            return True
        return np.ndim(values) == 1 and self._plain_positions(len(values)) is not None

    def by_occasion(self, name: str, values: Any, array: np.ndarray) -> np.ndarray:
        """`array` holds the `values`, with occasions along its last axis."""
        index = values.axes[-1] if isinstance(values, pd.Series | pd.DataFrame) else None
        positions = None if index is None else self._labelled_positions(index)
        if positions is None and array.ndim:
            positions = self._plain_positions(array.shape[-1])
            if index is not None and positions is not None and not is_row_numbers(index):
                found = positions_in(index, self.given_occasions)
                self._doubt_partial_match(name, index, pd.Index(self.given_occasions), found)
        return array if positions is None else taken(array, positions, axis=-1)

    def _labelled_positions(self, index: pd.Index) -> np.ndarray | None:
        """The labels must name all the occasions, or name nothing else and miss at most one."""
        if not index.is_unique or is_row_numbers(index) and not index.equals(pd.Index(self.given_occasions)):
            return None
        found = (occasion_positions_in(index, self.given_occasions) >= 0).sum()
        positions = occasion_positions_in(index, self.occasions)
        names_nothing_else = (positions >= 0).sum() == len(index)
        if found == len(self.given_occasions) or (names_nothing_else and found == len(self.given_occasions) - 1):
            return positions
        return None

    def _plain_positions(self, length: int) -> np.ndarray | None:
        """One value for each occasion, or for each interval: that belongs to the occasion that starts it."""
        as_given = occasion_positions_in(self.given_occasions, self.occasions)
        if length == len(self.given_occasions):
            return as_given
        if length == len(self.occasions):
            return np.arange(length)
        if length == len(self.occasions) - 1:
            return np.append(np.arange(length), -1)
        if length == len(self.given_occasions) - 1:
            return np.where(as_given < length, as_given, -1)
        return None

    def _doubt_partial_match(self, name: str, index: pd.Index, labels: pd.Index, positions: np.ndarray) -> None:
        may_be_rows_of_a_subset = index.name is None and index.dtype.kind in "iu" and not are_years(index.tolist())
        if (positions >= 0).any() and (positions < 0).any() and not may_be_rows_of_a_subset:
            self.account.doubt(
                f"'{name}' has no label {listing(labels[positions < 0], 5)}, so its values were taken in the order "
                "given. To match them by label, use data.with_covariates(...). To keep the order, pass an array."
            )


def _labels(given: Parts, frame: pd.DataFrame | None, width: int) -> list[Any]:
    if given.occasions is not None:
        labels = pd.Index(given.occasions).tolist()
    elif frame is not None and has_headings(frame):
        labels = frame.columns.tolist()
    else:
        labels = list(range(1, width + 1))
    if len(labels) != width or len(set(labels)) != width:
        raise given.account.refuse(f"give {width} different occasion labels, not {listing(labels)}.")
    return labels


def _settle_occasions(parts: Parts, from_headings: bool) -> Parts:
    if from_headings:
        order = time_order(parts.occasions, parts.account, "occasions")
        if order != sorted(order):
            parts = with_occasions(parts, [parts.occasions[k] for k in order], np.argsort(order).tolist())
    return parts if parts.intervals is not None else settle_spacing(parts, parts.occasions)


def _take_covariates(parts: Parts, given: Parts, matcher: _Matcher, settled: Collection[str]) -> None:
    def converted(name: str, values: Any) -> np.ndarray:
        return values if name in settled else as_covariate(values, name, parts.account)

    for name, values in by_name(given.occasion_covariates, "occasion_covariates", parts.account).items():
        parts.occasion_covariates[name] = matcher.by_occasion(name, values, converted(name, values))
    for name, values in by_name(given.covariates, "covariates", parts.account).items():
        if name in parts.occasion_covariates:
            raise parts.account.refuse(f"the occasion covariate '{name}' needs a name of its own.")
        values = matcher.by_record(name, values)
        array = converted(name, values)
        if array.ndim == 2:
            parts.covariates[name] = matcher.by_occasion(name, values, array)
        elif array.ndim == 1 and len(array) != matcher.records and matcher.fits_occasions(values):
            parts.occasion_covariates[name] = matcher.by_occasion(name, values, array)
        else:
            parts.covariates[name] = array


def _without_empty_records(parts: Parts) -> Parts:
    records = len(parts.events)
    if parts.counts is None or parts.counts.shape != (records,):
        return parts
    empty = pd.to_numeric(parts.counts, errors="coerce") == 0
    if not empty.any() or empty.all():
        return parts
    ids = np.arange(1, records + 1) if parts.ids is None else parts.ids
    if ids.shape == (records,):
        parts.account.note(f"Records with a count of 0 hold no animal: {listing(ids[empty])}.")
    return with_records(replace(parts, ids=ids), np.flatnonzero(~empty))


def interpreted(given: Parts, settled: Collection[str] = ()) -> Parts:
    """The arguments as plain arrays, in step with each other. The `settled` covariates have been here before."""
    account = given.account
    frame = given.events if isinstance(given.events, pd.DataFrame) else None
    from_headings = frame is not None and given.occasions is None
    if frame is not None and from_headings:
        _check_headings(frame, account)
    events = _event_array(given.events, account)
    labels, ids = _labels(given, frame, events.shape[1]), given.ids
    if ids is None and frame is not None and not (isinstance(frame.index, pd.RangeIndex) and frame.index.name is None):
        ids = frame.index
    parts = replace(given, events=events, occasions=labels, covariates={}, occasion_covariates={}, unsurveyed=None)
    matcher = _Matcher(account, len(events), frame, ids, labels, labels)

    is_table = given.unsurveyed is not None and np.ndim(given.unsurveyed) == 2
    if is_table:
        parts.unsurveyed = np.array(matcher.by_record("unsurveyed", given.unsurveyed), bool)
        if parts.unsurveyed.shape != events.shape:
            raise account.refuse(f"an unsurveyed table must have the shape of the events, {events.shape}.")
    parts = _settle_occasions(parts, from_headings)
    if given.unsurveyed is not None and not is_table:
        mark_unsurveyed(parts, given.unsurveyed)

    matcher.occasions = parts.occasions
    _take_covariates(parts, given, matcher, settled)
    if ids is not None:
        parts.ids = np.asarray(ids, object if isinstance(ids, list) else None)
    if given.counts is not None:
        parts.counts = np.asarray(matcher.by_record("counts", given.counts))
    if given.lost is not None:
        parts.lost = np.asarray(matcher.by_record("lost", given.lost))
    return _without_empty_records(parts)
