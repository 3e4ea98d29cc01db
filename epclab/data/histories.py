"""`Histories`: what was recorded for each animal on each occasion."""

from __future__ import annotations

import hashlib
import html
from collections.abc import Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import MOST_PROBLEMS, InputError, listing, unknown

MAX_CELLS = 100_000_000
MAX_OCCASIONS = 5_000
MAX_EVENT = 9_999


def check_size(records: int, occasions: int, source: str) -> None:
    if occasions > MAX_OCCASIONS or records * occasions > MAX_CELLS:
        raise InputError(
            f"{source}: {records:,} records of {occasions:,} occasions are past the limit of {MAX_OCCASIONS:,} "
            f"occasions and {MAX_CELLS:,} cells. Merge identical histories and give their counts, or split the data."
        )


def _frozen(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array


def _covariate_array(values: Any) -> np.ndarray:
    """Floats with NaN for missing, or text with None for missing."""
    array = np.asarray(values, dtype=None if hasattr(values, "shape") else object)
    if array.dtype.kind in "biuf":
        return array.astype(float)
    array = array.astype(object)
    missing = pd.isna(array)
    if pd.api.types.infer_dtype(array[~missing]) in ("integer", "floating", "mixed-integer-float", "boolean", "empty"):
        return np.where(missing, np.nan, array).astype(float)
    text = array.astype(str).astype(object)
    text[missing] = None
    return text


class Histories:
    """Capture histories: a row per record and a column per occasion, with 0 for "not seen".

    Parameters
    ----------
    events
        Whole numbers, as an array or a DataFrame (whose index and columns then give ids and occasions).
    covariates
        By name: one value per record, or a table shaped like `events`. Text makes groups; numbers make slopes.
    counts
        How many animals share each record.
    occasion_covariates
        By name: one value per occasion.
    intervals
        Time from each occasion to the next. The default is 1 throughout.
    unsurveyed
        The occasions without a survey, or a true/false table shaped like `events`.
    lost
        True for animals removed at their last capture.
    source
        The name that messages use for these data.
    states, simulated, notes, left_out
        Set by the simulator and the readers: the true states, and an account of where the data came from.
    """

    def __init__(
        self,
        events: Any,
        covariates: Mapping[str, Any] | pd.DataFrame | None = None,
        *,
        counts: Any = None,
        ids: Any = None,
        occasions: Sequence[Any] | None = None,
        occasion_covariates: Mapping[str, Any] | None = None,
        intervals: Any = None,
        unsurveyed: Any = None,
        lost: Any = None,
        states: Any = None,
        simulated: bool = False,
        source: str = "histories",
        notes: Sequence[str] = (),
        left_out: pd.DataFrame | None = None,
    ) -> None:
        self.source, self.simulated, self.notes = source, bool(simulated), tuple(notes)
        self.left_out = left_out
        self._frame = events if isinstance(events, pd.DataFrame) else None
        if self._frame is not None:
            if ids is None and not isinstance(events.index, pd.RangeIndex):
                ids = events.index
            if occasions is None and not isinstance(events.columns, pd.RangeIndex):
                occasions = events.columns
        table = self._as_table(events)
        records, width = table.shape
        self.ids = pd.Index(np.arange(1, records + 1) if ids is None else self._per_record("ids", ids, records))
        self.ids = self.ids.infer_objects()
        self.occasions = tuple(range(1, width + 1) if occasions is None else pd.Index(occasions).tolist())
        self._check_labels(width)
        self.events = _frozen(self._codes(table))
        self.counts = _frozen(self._counts(counts))
        self.lost = _frozen(np.zeros(records, bool) if lost is None else self._per_record("lost", lost, records) != 0)
        self.intervals = _frozen(self._intervals(intervals))
        self.unsurveyed = self._unsurveyed(unsurveyed)
        self._set_covariates({} if covariates is None else covariates, occasion_covariates or {})
        self.states = None if states is None else self._states(states)
        self._frame = None
        self._compiled: dict[Any, Any] = {}

    def _refuse(self, message: str) -> InputError:
        return InputError(f"{self.source}: {message}")

    def _where(self, record: int | np.integer, occasion: int | np.integer | None = None) -> str:
        place = f"{self.source}, animal {self.ids[record]}"
        return place if occasion is None else f"{place}, {self._occasion_name(occasion)}"

    def _occasion_name(self, occasion: int | np.integer) -> str:
        label = self.occasions[occasion]
        return f"occasion {label}" if isinstance(label, int) and label < 1800 else str(label)

    def _as_table(self, events: Any) -> np.ndarray:
        try:
            table = np.asarray(events)
        except ValueError:
            raise self._refuse("the histories differ in length. Give each one a code for every occasion.") from None
        if table.ndim != 2 or table.shape[0] == 0 or table.shape[1] < 2:
            raise self._refuse(
                f"events must be a table with a row per animal and at least two occasions; its shape is {table.shape}."
            )
        check_size(table.shape[0], table.shape[1], self.source)
        return table

    def _per_record(self, name: str, values: Any, records: int) -> np.ndarray:
        array = np.asarray(values, object if name == "ids" and isinstance(values, list) else None)
        if array.shape != (records,):
            raise self._refuse(f"{name} needs one value for each of the {records} records; its shape is {array.shape}.")
        return array

    def _check_labels(self, width: int) -> None:
        if len(self.occasions) != width or len(set(self.occasions)) != width:
            raise self._refuse(f"give {width} different occasion labels, not {listing(self.occasions)}.")
        if self.ids.has_duplicates:
            repeated = listing(self.ids[self.ids.duplicated()].unique())
            raise self._refuse(f"these ids are used more than once: {repeated}. Give each record its own id.")

    def _codes(self, table: np.ndarray) -> np.ndarray:
        numbers = table
        if table.dtype.kind not in "biuf":
            numbers = pd.to_numeric(pd.Series(table.ravel()), errors="coerce").to_numpy(float).reshape(table.shape)
        good = (numbers >= 0) & (numbers <= MAX_EVENT)
        if numbers.dtype.kind == "f":
            good &= numbers == np.floor(numbers)
        problems = [
            f"{self._where(i, t)}: '{table[i, t]}' is not an event code. Use 0 for not seen, and whole numbers "
            f"up to {MAX_EVENT} for sightings."
            for i, t in np.argwhere(~good)[:MOST_PROBLEMS]
        ]
        problems += [
            f"{self._where(i)}: never seen. A history starts with a capture; correct or remove this record."
            for i in np.flatnonzero((numbers == 0).all(axis=1))[:MOST_PROBLEMS]
        ]
        if problems:
            raise InputError(problems)
        return np.array(numbers, dtype=np.int16, order="C")

    def _counts(self, counts: Any) -> np.ndarray:
        if counts is None:
            return np.ones(len(self.events), np.int64)
        given = self._per_record("counts", counts, len(self.events))
        numbers = np.asarray(pd.to_numeric(given, errors="coerce"), float)
        bad = np.flatnonzero(~((numbers >= 1) & (numbers <= 1e12) & (numbers == np.floor(numbers))))
        if len(bad):
            raise InputError([f"{self._where(i)}: the count {given[i]} must be a positive whole number." for i in bad])
        return numbers.astype(np.int64)

    def _intervals(self, intervals: Any) -> np.ndarray:
        needed = len(self.occasions) - 1
        lengths = np.ones(needed) if intervals is None else np.array(intervals, float)
        if lengths.shape != (needed,) or not (np.isfinite(lengths) & (lengths > 0)).all():
            raise self._refuse(f"intervals needs {needed} positive numbers, one from each occasion to the next.")
        return lengths

    def _unsurveyed(self, unsurveyed: Any) -> np.ndarray:
        if unsurveyed is not None and np.ndim(unsurveyed) == 2:
            mask = np.array(unsurveyed, bool)
            if mask.shape != self.events.shape:
                raise self._refuse(f"an unsurveyed table must have the shape of the events, {self.events.shape}.")
        else:
            mask = np.zeros(len(self.occasions), bool)
            labels = [str(label) for label in self.occasions]
            for label in [] if unsurveyed is None else np.atleast_1d(unsurveyed):
                if str(label) not in labels:
                    raise self._refuse(unknown("occasion", label, labels))
                mask[labels.index(str(label))] = True
        if mask.any() and len(clashes := np.argwhere(mask & (self.events > 0))):
            raise InputError(
                [f"{self._where(i, t)}: seen, though there was no survey. Correct one of the two." for i, t in clashes]
            )
        return np.broadcast_to(mask, self.events.shape)

    def _aligned(self, values: Any) -> Any:
        """Pandas objects with the labels of the events, in another order, are matched by label."""
        frame = self._frame
        if frame is None or not isinstance(values, pd.Series | pd.DataFrame):
            return values
        for axis, (ours, theirs) in enumerate(zip(frame.axes, values.axes)):
            if len(ours) == len(theirs) and theirs.is_unique and ours.isin(theirs).all():
                values = values.reindex(ours, axis=axis)
        return values

    def _set_covariates(self, covariates: Any, occasion_covariates: Mapping[str, Any]) -> None:
        records, width = self.events.shape
        by_record, by_occasion = {}, {str(name): _covariate_array(v) for name, v in occasion_covariates.items()}
        for name, values in covariates.items():
            array = _covariate_array(self._aligned(values))
            if array.shape in ((records,), (records, width)):
                by_record[str(name)] = _frozen(array)
            elif array.shape == (width,):
                by_occasion[str(name)] = array
            else:
                raise self._refuse(
                    f"the covariate '{name}' has shape {array.shape}. Give one value per record ({records}), one per "
                    f"occasion ({width}), or a table of {records} by {width}."
                )
        for name, array in by_occasion.items():
            if _frozen(array).shape != (width,) or name in by_record:
                raise self._refuse(f"the occasion covariate '{name}' needs a name of its own and {width} values.")
        self.covariates = MappingProxyType(by_record)
        self.occasion_covariates = MappingProxyType(by_occasion)

    def _states(self, states: Any) -> pd.DataFrame:
        table = states if isinstance(states, pd.DataFrame) else pd.DataFrame(states)
        if table.shape != self.events.shape:
            raise self._refuse(f"the true states must have the shape of the events, {self.events.shape}.")
        return table.set_axis(self.ids, axis=0).set_axis(list(self.occasions), axis=1)

    def __len__(self) -> int:
        return int(self.counts.sum())

    @cached_property
    def first(self) -> np.ndarray:
        """Position of each record's first capture."""
        return _frozen((self.events > 0).argmax(axis=1))

    @cached_property
    def last(self) -> np.ndarray:
        """Position of each record's last sighting."""
        return _frozen(self.events.shape[1] - 1 - (self.events[:, ::-1] > 0).argmax(axis=1))

    @cached_property
    def captures(self) -> np.ndarray:
        """How often each record was seen."""
        return _frozen(np.count_nonzero(self.events, axis=1))

    @cached_property
    def checksum(self) -> str:
        """SHA-256 of everything that a likelihood can depend on."""
        digest = hashlib.sha256(repr((self.events.shape, [str(label) for label in self.occasions])).encode())
        for array in (self.events, self.counts, self.lost, self.intervals, self.unsurveyed):
            digest.update(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).tobytes())
        for name, array in sorted({**self.covariates, **self.occasion_covariates}.items()):
            digest.update(name.encode())
            if array.dtype == object:
                digest.update(repr(array.tolist()).encode())
            else:
                digest.update(np.where(np.isnan(array), np.nan, array + 0.0).astype("<f8").tobytes())
        return digest.hexdigest()

    def _arguments(self) -> dict[str, Any]:
        names = "events counts ids occasions intervals unsurveyed lost states simulated source notes left_out"
        return {name: getattr(self, name) for name in names.split()} | {
            "covariates": dict(self.covariates),
            "occasion_covariates": dict(self.occasion_covariates),
        }

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (self._arguments(),)

    def replace(self, **changes: Any) -> Histories:
        """A copy with some of the constructor's arguments changed, such as `unsurveyed=[2020]`."""
        arguments = self._arguments()
        if strangers := [name for name in changes if name not in arguments]:
            raise InputError(unknown("argument", strangers[0], arguments))
        return Histories(**(arguments | changes))

    def select(self, records: Any) -> Histories:
        """The records picked by a true/false array or by position."""
        picked = np.atleast_1d(np.arange(len(self.events))[np.asarray(records)])
        return self.replace(
            **{name: getattr(self, name)[picked] for name in ("events", "counts", "ids", "lost", "unsurveyed")},
            covariates={name: values[picked] for name, values in self.covariates.items()},
            states=None if self.states is None else self.states.iloc[picked],
        )

    def to_frame(self) -> pd.DataFrame:
        """The events, labelled by animal and occasion."""
        return pd.DataFrame(self.events.copy(), index=self.ids.rename("animal"), columns=list(self.occasions))

    def summary(self) -> pd.Series:
        """The figures to look at before any model."""
        no_survey = [self.occasions[t] for t in np.flatnonzero(self.unsurveyed.all(axis=0))]
        figures = {
            "source": self.source,
            "simulated": self.simulated,
            "animals": len(self),
            "occasions": f"{len(self.occasions)} ({self.occasions[0]} to {self.occasions[-1]})",
            "captures": int(self.captures @ self.counts),
            "animals seen once": int(self.counts[self.captures == 1].sum()),
            "lost on capture": int(self.counts[self.lost].sum()),
            "event codes": listing(np.flatnonzero(np.bincount(self.events.ravel()))),
            "no survey": listing(no_survey) or "none",
            "covariates": listing([*self.covariates, *self.occasion_covariates]) or "none",
        }
        return pd.Series(figures, name="data")

    def m_array(self) -> pd.DataFrame:
        """Animals released on each occasion (rows), by the occasion when they were next seen (columns)."""
        width = len(self.occasions)
        record, occasion = np.nonzero(self.events)
        is_last = occasion == self.last[record]
        following = np.where(is_last, width, np.roll(occasion, -1))
        weights = self.counts[record] * ~(is_last & self.lost[record])
        cells = np.bincount(occasion * (width + 1) + following, weights, width * (width + 1)).astype(np.int64)
        table = pd.DataFrame(
            cells.reshape(width, width + 1)[:-1, 1:],
            index=pd.Index(self.occasions[:-1], name="released on"),
            columns=[*self.occasions[1:], "never"],
        )
        table.insert(0, "released", table.sum(axis=1))
        return table

    def _headline(self) -> str:
        kind = "Simulated histories" if self.simulated else "Histories"
        return f"{kind}: {len(self):,} animals, {len(self.occasions)} occasions ({self.source})"

    def __repr__(self) -> str:
        return "\n".join([self._headline(), *self.notes])

    def _repr_html_(self) -> str:
        notes = "".join(f"<li>{html.escape(note)}</li>" for note in self.notes)
        head = pd.DataFrame(self.events[:6], index=self.ids[:6], columns=list(self.occasions))
        return f"<p><b>{html.escape(self._headline())}</b></p><ul>{notes}</ul>{head.to_html(max_cols=32, border=0)}"


def _rebuild(arguments: dict[str, Any]) -> Histories:
    return Histories(**arguments)


def require_histories(data: Any) -> Histories:
    if not isinstance(data, Histories):
        raise InputError(
            f"The data must be Histories, not {type(data).__name__}. Use epc.read_histories(...) for a file or a "
            "table, or epc.Histories(events) for an array."
        )
    return data
