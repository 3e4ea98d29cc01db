"""The checks that each part of `Histories` passes. Each function returns its part in the form in which it is kept."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import numpy.typing as npt
import pandas as pd

from epclab._errors import MOST_PROBLEMS, InputError, listing
from epclab.data.covariates import covariate_array
from epclab.data.limits import MAX_COUNT, MAX_EVENT, check_size
from epclab.data.names import as_id_array
from epclab.data.parts import Parts
from epclab.data.places import Places


def places(parts: Parts) -> Places:
    """The ids and the occasions, by which all later messages point at a fault."""
    account = parts.account
    records, width = parts.events.shape
    check_size(records, width, parts.source)
    if records == 0:
        raise account.refuse("no record is left. Histories need at least one animal.")

    given_ids = np.arange(1, records + 1) if parts.ids is None else as_id_array(parts.ids)
    _check_one_per_record("ids", given_ids, records, parts.source)
    ids = pd.Index(given_ids).infer_objects()

    occasions = tuple(pd.Index(parts.occasions).tolist())
    if len(occasions) != width or len(set(occasions)) != width:
        raise account.refuse(f"give {width} different occasion labels, not {listing(occasions)}.")
    if ids.has_duplicates:
        repeated = listing(ids[ids.duplicated()].unique())
        raise account.refuse(f"these ids are used more than once: {repeated}. Give each record its own id.")
    return Places(parts.source, ids, occasions)


def _check_one_per_record(name: str, values: np.ndarray, records: int, source: str) -> None:
    if values.shape != (records,):
        raise InputError(
            f"{source}: {name} needs one value for each of the {records} records; its shape is {values.shape}."
        )


def _as_numbers(values: np.ndarray) -> np.ndarray:
    """Floats, with NaN for whatever is not a number."""
    return np.asarray(pd.to_numeric(values, errors="coerce"), float)


def events(table: np.ndarray, places: Places) -> np.ndarray:
    codes = table
    if table.dtype.kind not in "biuf":
        codes = pd.to_numeric(pd.Series(table.ravel()), errors="coerce").to_numpy(float).reshape(table.shape)
    is_code = (codes >= 0) & (codes <= MAX_EVENT)
    if codes.dtype.kind == "f":
        is_code &= codes == np.floor(codes)
    never_seen = (codes == 0).all(axis=1)

    problems = []
    for record, occasion in np.argwhere(~is_code)[:MOST_PROBLEMS]:
        problems.append(
            f"{places.where(record, occasion)}: '{table[record, occasion]}' is not an event code. Use 0 for not seen, "
            f"and whole numbers up to {MAX_EVENT} for sightings."
        )
    for record in np.flatnonzero(never_seen)[:MOST_PROBLEMS]:
        problems.append(
            f"{places.where(record)}: never seen. A history starts with a capture; correct or remove this record."
        )
    if problems:
        raise InputError(problems)
    return np.array(codes, dtype=np.int16, order="C")


def counts(values: npt.ArrayLike | None, places: Places) -> np.ndarray:
    records = len(places.ids)
    if values is None:
        return np.ones(records, np.int64)
    given = np.asarray(values)
    _check_one_per_record("counts", given, records, places.source)
    numbers = _as_numbers(given)
    is_count = (numbers >= 1) & (numbers <= MAX_COUNT) & (numbers == np.floor(numbers))
    problems = [
        f"{places.where(record)}: the count {given[record]} must be a positive whole number."
        for record in np.flatnonzero(~is_count)
    ]
    if problems:
        raise InputError(problems)
    return numbers.astype(np.int64)


def lost(values: npt.ArrayLike | None, places: Places) -> np.ndarray:
    records = len(places.ids)
    if values is None:
        return np.zeros(records, bool)
    given = np.asarray(values)
    _check_one_per_record("lost", given, records, places.source)
    numbers = _as_numbers(given)
    problems = [
        f"{places.where(record)}: lost must be True or False, not '{given[record]}'."
        for record in np.flatnonzero(np.isnan(numbers))
    ]
    if problems:
        raise InputError(problems)
    return numbers != 0


def intervals(values: npt.ArrayLike | None, places: Places) -> np.ndarray:
    needed = len(places.occasions) - 1
    if values is None:
        return np.ones(needed)
    lengths = np.array(values, float)
    if lengths.ndim == 0:  # one length for all
        lengths = np.full(needed, lengths)
    are_positive = (np.isfinite(lengths) & (lengths > 0)).all()
    if lengths.shape != (needed,) or not are_positive:
        raise places.refuse(f"intervals needs {needed} positive numbers, one from each occasion to the next.")
    return lengths


def unsurveyed(values: np.ndarray | None, events: np.ndarray, places: Places) -> np.ndarray:
    """A read-only table shaped like the events. It takes no room if it is made from a single row."""
    no_survey = np.zeros(len(places.occasions), bool) if values is None else np.array(values, bool)
    if no_survey.any():
        problems = [
            f"{places.where(record, occasion)}: seen, though there was no survey. Correct one of the two."
            for record, occasion in np.argwhere(no_survey & (events > 0))
        ]
        if problems:
            raise InputError(problems)
    return np.broadcast_to(no_survey, events.shape)


def covariates(given: Mapping[str, np.ndarray], places: Places) -> dict[str, np.ndarray]:
    records = len(places.ids)
    width = len(places.occasions)
    arrays = {name: covariate_array(values) for name, values in given.items()}
    for name, array in arrays.items():
        if array.shape not in ((records,), (records, width)):
            raise places.refuse(
                f"the covariate '{name}' has shape {array.shape}. Give one value per record ({records}), one per "
                f"occasion ({width}) or interval ({width - 1}), or a table with a row per record and a column "
                "per occasion or interval."
            )
    return arrays


def occasion_covariates(
    given: Mapping[str, np.ndarray], by_record: Mapping[str, np.ndarray], places: Places
) -> dict[str, np.ndarray]:
    width = len(places.occasions)
    arrays = {name: covariate_array(values) for name, values in given.items()}
    for name, array in arrays.items():
        if name in by_record:
            raise places.refuse(f"the occasion covariate '{name}' needs a name of its own.")
        if array.shape != (width,):
            raise places.refuse(
                f"the occasion covariate '{name}' has shape {array.shape}. Give one value per occasion ({width}) "
                f"or per interval ({width - 1})."
            )
    return arrays


def states(values: pd.DataFrame | npt.ArrayLike | None, places: Places) -> pd.DataFrame | None:
    if values is None:
        return None
    table = values if isinstance(values, pd.DataFrame) else pd.DataFrame(values)
    shape = (len(places.ids), len(places.occasions))
    if table.shape != shape:
        raise places.refuse(f"the true states must have the shape of the events, {shape}.")
    return table.set_axis(places.ids, axis=0).set_axis(list(places.occasions), axis=1)
