"""`Histories`: what was recorded for each animal on each occasion."""

from __future__ import annotations

import hashlib
import html
from collections.abc import Mapping, Sequence
from dataclasses import fields
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import MOST_PROBLEMS, InputError, listing, unknown
from epclab.data.account import DOUBT, announce, doubts_in
from epclab.data.covariates import covariate_array
from epclab.data.given import interpreted
from epclab.data.joining import add_covariates
from epclab.data.limits import MAX_EVENT, check_size
from epclab.data.parts import Parts, first_captures, last_captures, with_records


def _frozen(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array


class Histories:
    """Capture histories: a row per record and a column per occasion, with 0 for "not seen".

    Parameters
    ----------
    events
        Whole numbers, as an array or a DataFrame (whose index and columns then give ids and occasions).
    covariates
        By name: one value per record, or a table with a column per occasion or per interval. Text and categoricals
        make groups; numbers make slopes. A Series or DataFrame with labels is matched by label.
    counts
        How many animals share each record.
    occasions
        Their labels. Years that are skipped are added without a survey, unless `intervals` is given.
    occasion_covariates
        By name: one value per occasion, or per interval.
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
        occasion_covariates: Mapping[str, Any] | pd.DataFrame | None = None,
        intervals: Any = None,
        unsurveyed: Any = None,
        lost: Any = None,
        states: Any = None,
        simulated: bool = False,
        source: str = "histories",
        notes: Sequence[str] = (),
        left_out: pd.DataFrame | None = None,
    ) -> None:
        given = Parts(
            events=events,
            covariates=covariates,
            counts=counts,
            ids=ids,
            occasions=occasions,
            occasion_covariates=occasion_covariates,
            intervals=intervals,
            unsurveyed=unsurveyed,
            lost=lost,
            states=states,
            simulated=simulated,
            source=source,
            notes=list(notes),
            left_out=left_out,
        )
        self._keep(interpreted(given))
        announce(self.notes[len(notes) :])

    def _keep(self, parts: Parts) -> None:
        """Check the parts, and keep them read-only."""
        self.source, self.simulated, self.notes = parts.source, bool(parts.simulated), tuple(parts.notes)
        self.left_out = parts.left_out
        records, width = parts.events.shape
        check_size(records, width, self.source)
        if records == 0:
            raise self._refuse("no record is left. Histories need at least one animal.")
        ids = np.arange(1, records + 1) if parts.ids is None else self._per_record("ids", parts.ids, records)
        self.ids = pd.Index(ids).infer_objects()
        self.occasions = tuple(pd.Index(parts.occasions).tolist())
        self._check_labels(width)
        self.events = _frozen(self._codes(parts.events))
        self.counts = _frozen(self._counts(parts.counts))
        self.lost = _frozen(self._lost(parts.lost))
        self.intervals = _frozen(self._intervals(parts.intervals))
        self.unsurveyed = self._unsurveyed(parts.unsurveyed)
        self._set_covariates(parts.covariates, parts.occasion_covariates)
        self.states = None if parts.states is None else self._states(parts.states)
        self._cache: dict[Any, Any] = {}

    def _refuse(self, message: str) -> InputError:
        return InputError(f"{self.source}: {message}")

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
            f"{where(self, i, t)}: '{table[i, t]}' is not an event code. Use 0 for not seen, and whole numbers "
            f"up to {MAX_EVENT} for sightings."
            for i, t in np.argwhere(~good)[:MOST_PROBLEMS]
        ]
        problems += [
            f"{where(self, i)}: never seen. A history starts with a capture; correct or remove this record."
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
            raise InputError([f"{where(self, i)}: the count {given[i]} must be a positive whole number." for i in bad])
        return numbers.astype(np.int64)

    def _lost(self, lost: Any) -> np.ndarray:
        if lost is None:
            return np.zeros(len(self.events), bool)
        given = self._per_record("lost", lost, len(self.events))
        numbers = np.asarray(pd.to_numeric(given, errors="coerce"), float)
        if len(bad := np.flatnonzero(np.isnan(numbers))):
            raise InputError([f"{where(self, i)}: lost must be True or False, not '{given[i]}'." for i in bad])
        return numbers != 0

    def _intervals(self, intervals: Any) -> np.ndarray:
        needed = len(self.occasions) - 1
        lengths = np.ones(needed) if intervals is None else np.array(intervals, float)
        if lengths.ndim == 0:
            lengths = np.full(needed, lengths)
        if lengths.shape != (needed,) or not (np.isfinite(lengths) & (lengths > 0)).all():
            raise self._refuse(f"intervals needs {needed} positive numbers, one from each occasion to the next.")
        return lengths

    def _unsurveyed(self, table: np.ndarray | None) -> np.ndarray:
        mask = np.zeros(len(self.occasions), bool) if table is None else np.array(table, bool)
        if mask.any() and len(clashes := np.argwhere(mask & (self.events > 0))):
            raise InputError(
                [f"{where(self, i, t)}: seen, though there was no survey. Correct one of the two." for i, t in clashes]
            )
        return np.broadcast_to(mask, self.events.shape)

    def _set_covariates(self, covariates: Mapping[str, Any], occasion_covariates: Mapping[str, Any]) -> None:
        records, width = self.events.shape
        by_record = {name: _frozen(covariate_array(values)) for name, values in covariates.items()}
        by_occasion = {name: _frozen(covariate_array(values)) for name, values in occasion_covariates.items()}
        for name, array in by_record.items():
            if array.shape not in ((records,), (records, width)):
                raise self._refuse(
                    f"the covariate '{name}' has shape {array.shape}. Give one value per record ({records}), one per "
                    f"occasion ({width}) or interval ({width - 1}), or a table with a row per record and a column "
                    "per occasion or interval."
                )
        for name, array in by_occasion.items():
            if name in by_record:
                raise self._refuse(f"the occasion covariate '{name}' needs a name of its own.")
            if array.shape != (width,):
                raise self._refuse(
                    f"the occasion covariate '{name}' has shape {array.shape}. Give one value per occasion ({width}) "
                    f"or per interval ({width - 1})."
                )
        self.covariates = MappingProxyType(by_record)
        self.occasion_covariates = MappingProxyType(by_occasion)

    def _states(self, states: Any) -> pd.DataFrame:
        table = states if isinstance(states, pd.DataFrame) else pd.DataFrame(states)
        if table.shape != self.events.shape:
            raise self._refuse(f"the true states must have the shape of the events, {self.events.shape}.")
        return table.set_axis(self.ids, axis=0).set_axis(list(self.occasions), axis=1)

    def __len__(self) -> int:
        return int(self.counts.sum())

    @property
    def warnings(self) -> tuple[str, ...]:
        """The guesses made in reading these data that could change the numbers. They are among the `notes` too."""
        return tuple(doubts_in(self.notes))

    @cached_property
    def first(self) -> np.ndarray:
        """Position of each record's first capture."""
        return _frozen(first_captures(self.events))

    @cached_property
    def last(self) -> np.ndarray:
        """Position of each record's last sighting."""
        return _frozen(last_captures(self.events))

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

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (arguments_of(self),)

    def replace(self, **changes: Any) -> Histories:
        """A copy with some of the constructor's arguments changed, such as `unsurveyed=[2020]`.

        New `covariates` take the place of all the old ones. To add some, use `with_covariates`.
        """
        known = arguments_of(self)
        if strangers := [name for name in changes if name not in known]:
            raise InputError(unknown("argument", strangers[0], known))
        given = parts_of(self, **changes)
        if "occasions" in changes and "intervals" not in changes and (self.intervals == 1).all():
            given.intervals = None  # the new labels may skip years
        for argument in changes.keys() & {"intervals", "unsurveyed"}:
            given.notes = [note for note in given.notes if not (note.startswith(DOUBT) and f"{argument}=" in note)]
        settled = [
            name
            for argument in ("covariates", "occasion_covariates")
            for name, values in known[argument].items()
            if isinstance(kept := getattr(given, argument), Mapping) and kept.get(name) is values
        ]
        earlier = len(given.notes)
        changed = histories_of(interpreted(given, settled))
        announce(changed.notes[earlier:])
        return changed

    def with_covariates(
        self, by_animal: pd.DataFrame | None = None, by_occasion: pd.DataFrame | None = None
    ) -> Histories:
        """A copy with more covariates. Those that the data already have are kept.

        Parameters
        ----------
        by_animal
            A row per animal and a column per covariate. The ids are its index, or a column such as "id" or "ring".
        by_occasion
            A row per occasion. The labels are its index, or a column such as "year" or "occasion". For survival, an
            occasion's value applies to the interval that starts there.

        Examples
        --------
        >>> data = epc.Histories([[1, 0, 1], [1, 1, 0]], ids=["a", "b"], occasions=[2001, 2002, 2003])
        >>> weather = pd.DataFrame({"year": [2003, 2002, 2001], "snow": [0.1, 0.7, 0.4]})
        >>> data.with_covariates(by_occasion=weather).occasion_covariates["snow"].tolist()
        [0.4, 0.7, 0.1]
        """
        parts = parts_of(self)
        add_covariates(parts, by_animal, by_occasion)
        joined = histories_of(parts)
        announce(joined.notes[len(self.notes) :])
        return joined

    def select(self, records: Any) -> Histories:
        """The records picked by a true/false array or by position."""
        picked = np.atleast_1d(np.arange(len(self.events))[np.asarray(records)])
        return histories_of(with_records(parts_of(self), picked))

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


def where(data: Histories, record: int | np.integer, occasion: int | np.integer | None = None) -> str:
    """The start of a message about one record: 'bears.csv, animal 7753, 2004'."""
    place = f"{data.source}, animal {data.ids[record]}"
    return place if occasion is None else f"{place}, {occasion_name(data, occasion)}"


def occasion_name(data: Histories, occasion: int | np.integer) -> str:
    """'2004' for a year, and 'occasion 3' for a plain number."""
    label = data.occasions[occasion]
    return f"occasion {label}" if isinstance(label, int) and label < 1800 else str(label)


def cache_of(data: Histories) -> dict[Any, Any]:
    """Room for work that was done on these data, which lives as long as they do."""
    return data._cache


def arguments_of(data: Histories) -> dict[str, Any]:
    """The constructor's arguments that make these data again."""
    arguments = {field.name: getattr(data, field.name) for field in fields(Parts)}
    return arguments | {"covariates": dict(data.covariates), "occasion_covariates": dict(data.occasion_covariates)}


def parts_of(data: Histories, **changes: Any) -> Parts:
    """The data taken apart, to be changed and put together again by `histories_of`."""
    parts = Parts(**(arguments_of(data) | changes))
    parts.notes = list(parts.notes)
    return parts


def histories_of(parts: Parts) -> Histories:
    """For parts that are already in step with each other. They are checked, but nothing is guessed or announced."""
    data = Histories.__new__(Histories)
    data._keep(parts)
    return data


def _rebuild(arguments: dict[str, Any]) -> Histories:
    return histories_of(Parts(**arguments))


def require_histories(data: Any) -> Histories:
    if not isinstance(data, Histories):
        raise InputError(
            f"The data must be Histories, not {type(data).__name__}. Use epc.read_histories(...) for a file or a "
            "table, or epc.Histories(events) for an array."
        )
    return data
