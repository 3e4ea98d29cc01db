"""Making sense of the arrays, Series and DataFrames that are handed to `Histories`, by the rules of the readers."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import numpy.typing as npt
import pandas as pd

from epclab._errors import listing
from epclab.data.account import Account
from epclab.data.construct.alignment import Occasions, Records
from epclab.data.covariates import Covariates, Values, as_covariate, by_name
from epclab.data.limits import check_size
from epclab.data.matching import has_headings
from epclab.data.names import COUNT_NAMES, ID_NAMES, UNNAMED, Labels, as_id_array, plain_name
from epclab.data.occasions import mark_unsurveyed, settle_spacing, time_order
from epclab.data.parts import Parts, with_occasions, with_records

NOT_OCCASIONS = (*ID_NAMES, *UNNAMED, *COUNT_NAMES, "ch")


@dataclass
class Arguments:
    """The arguments of `Histories`, just as the user gave them."""

    events: npt.ArrayLike | pd.DataFrame
    covariates: Covariates | None
    counts: Values | None
    ids: Labels | None
    occasions: Labels | None
    occasion_covariates: Covariates | None
    intervals: npt.ArrayLike | None
    unsurveyed: Values | None
    lost: Values | None
    states: pd.DataFrame | npt.ArrayLike | None
    simulated: bool
    source: str
    notes: Sequence[str]
    left_out: pd.DataFrame | None


def interpreted(given: Arguments, settled: Collection[str] = ()) -> Parts:
    """The arguments as plain arrays, in step with each other. The `settled` covariates have been here before."""
    account = Account(given.source, list(given.notes))
    frame = given.events if isinstance(given.events, pd.DataFrame) else None
    uses_headings = frame is not None and given.occasions is None
    if uses_headings:
        _check_headings(frame, account)
    events = _event_array(given.events, account)
    labels = _occasion_labels(given.occasions, frame, events.shape[1], account)
    ids = _ids(given.ids, frame)
    records = Records(account, count=len(events), frame_index=None if frame is None else frame.index, ids=ids)
    parts = Parts(
        events,
        occasions=labels,
        intervals=given.intervals,
        states=given.states,
        simulated=given.simulated,
        source=given.source,
        notes=account.notes,
        left_out=given.left_out,
    )

    # A table of surveys has to move with the columns, whereas a list of labels may name a year that is yet to be added.
    has_survey_table = np.asarray(given.unsurveyed).ndim == 2
    if has_survey_table:
        parts.unsurveyed = np.array(records.aligned("unsurveyed", given.unsurveyed), bool)
        if parts.unsurveyed.shape != events.shape:
            raise account.refuse(f"an unsurveyed table must have the shape of the events, {events.shape}.")
    if uses_headings:
        parts = _in_order_of_time(parts)
    if parts.intervals is None:
        parts = settle_spacing(parts, parts.occasions)
    if given.unsurveyed is not None and not has_survey_table:
        mark_unsurveyed(parts, given.unsurveyed)

    occasions = Occasions(account, given=labels, settled=parts.occasions)
    _take_covariates(parts, given, records, occasions, settled)
    if ids is not None:
        parts.ids = as_id_array(ids)
    if given.counts is not None:
        parts.counts = np.asarray(records.aligned("counts", given.counts))
    if given.lost is not None:
        parts.lost = np.asarray(records.aligned("lost", given.lost))
    return _without_empty_records(parts)


def _check_headings(frame: pd.DataFrame, account: Account) -> None:
    """Every column is taken for an occasion, so look for those that seem to be something else."""
    advice = "Pass only the occasions, or give the whole table to epc.read_histories."
    headings = [str(heading) for heading in frame.columns]
    for heading in headings:
        if heading and plain_name(heading) in NOT_OCCASIONS:
            raise account.refuse(f"the column '{heading}' is not an occasion. {advice}")
    unnumbered = [heading for heading in headings if not any(letter.isdigit() for letter in heading)]
    numbered = len(headings) - len(unnumbered)
    if unnumbered and numbered >= 2:
        account.doubt(f"every column counts as an occasion, even {listing(unnumbered, 5)}. {advice}")


def _event_array(events: npt.ArrayLike | pd.DataFrame, account: Account) -> np.ndarray:
    try:
        table = np.asarray(events)
    except ValueError:
        raise account.refuse("the histories differ in length. Give each one a code for every occasion.") from None
    if table.ndim != 2 or table.shape[0] == 0 or table.shape[1] < 2:
        may_be_text = table.dtype.kind in "OU"
        advice = " For histories such as '101', use epc.read_histories." if may_be_text else ""
        raise account.refuse(
            "events must be a table with a row per animal and at least two occasions; its shape is "
            f"{table.shape}.{advice}"
        )
    records, width = table.shape
    check_size(records, width, account.source)
    is_text = table.dtype.kind in "US"
    return table.astype(object) if is_text else table


def _occasion_labels(given: Labels | None, frame: pd.DataFrame | None, width: int, account: Account) -> list[Hashable]:
    if given is not None:
        labels = pd.Index(given).tolist()
    elif frame is not None and has_headings(frame):
        labels = frame.columns.tolist()
    else:
        labels = list(range(1, width + 1))
    if len(labels) != width or len(set(labels)) != width:
        raise account.refuse(f"give {width} different occasion labels, not {listing(labels)}.")
    return labels


def _ids(given: Labels | None, frame: pd.DataFrame | None) -> Labels | None:
    """The ids that were given, or else the index of the events, unless that is just pandas' own numbering."""
    if given is not None or frame is None:
        return given
    if isinstance(frame.index, pd.RangeIndex) and frame.index.name is None:
        return None
    return frame.index


def _in_order_of_time(parts: Parts) -> Parts:
    order = time_order(parts.occasions, parts.account, "occasions")
    if order == sorted(order):
        return parts
    labels = [parts.occasions[column] for column in order]
    return with_occasions(parts, labels, positions=np.argsort(order).tolist())


def _take_covariates(
    parts: Parts, given: Arguments, records: Records, occasions: Occasions, settled: Collection[str]
) -> None:
    account = parts.account

    def converted(name: str, values: Values) -> np.ndarray:
        if name in settled:
            return np.asarray(values)
        return as_covariate(values, name, account)

    for name, values in by_name(given.occasion_covariates, "occasion_covariates", account).items():
        parts.occasion_covariates[name] = occasions.aligned(name, values, converted(name, values))

    for name, values in by_name(given.covariates, "covariates", account).items():
        if name in parts.occasion_covariates:
            raise account.refuse(f"the occasion covariate '{name}' needs a name of its own.")
        values = records.aligned(name, values)
        array = converted(name, values)
        if array.ndim == 2:
            parts.covariates[name] = occasions.aligned(name, values, array)
        elif array.ndim == 1 and len(array) != records.count and occasions.are_described_by(values, len(array)):
            parts.occasion_covariates[name] = occasions.aligned(name, values, array)
        else:
            parts.covariates[name] = array


def _without_empty_records(parts: Parts) -> Parts:
    """Drop records with a count of 0. Counts or ids of the wrong length are left for the checks to report."""
    records = len(parts.events)
    if parts.counts is None or parts.counts.shape != (records,):
        return parts
    is_empty = pd.to_numeric(parts.counts, errors="coerce") == 0
    if not is_empty.any() or is_empty.all():
        return parts
    # The records that stay keep the numbers that they had.
    ids = np.arange(1, records + 1) if parts.ids is None else parts.ids
    if ids.shape == (records,):
        parts.account.note(f"Records with a count of 0 hold no animal: {listing(ids[is_empty])}.")
    return with_records(replace(parts, ids=ids), np.flatnonzero(~is_empty))
