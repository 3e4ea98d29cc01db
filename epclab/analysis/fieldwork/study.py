"""The study: which animals are marked, and the model's matrices under a given capture rate and dates."""

from __future__ import annotations

import itertools
import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from epclab._errors import InputError, listing, whole_number
from epclab.analysis.fieldwork.face_value import is_alive, own_survival, reading_of, survival_of_young
from epclab.analysis.steady import steady
from epclab.language.model import Model, resolved_of, statement_of
from epclab.language.step import evaluated
from epclab.language.values import outcome_lookup

# Every occasion is a column to draw.
MOST_OCCASIONS = 200
# The rates are worked out in advance for every combination of the covariates' values, so there must be few.
MOST_SETTINGS = 400
# Stands in for a capture rate of 0: nobody is caught, but what would be seen if they were is still defined.
LEAST_CAPTURE = 1e-12


class Covariate(NamedTuple):
    """Something that is noted at capture, such as the day, and on which a rate depends."""

    name: str
    values: list[Any]  # all that it can take here: numbers in rising order, or text
    usual: tuple[float, float] | None  # the model's own lowest and highest number; None for text


class Fieldwork(NamedTuple):
    """What the biologist decides."""

    capture: float | None  # for every state alike; None if the model has no capture rate to set
    windows: Mapping[str, tuple[float, float]]  # by covariate: its lowest and highest value
    every: int = 1  # the number of occasions from one survey to the next

    def is_surveyed(self, occasions: int) -> np.ndarray:
        return np.arange(occasions) % self.every == 0


class Matrices(NamedTuple):
    """Each array has a matrix for every setting of the covariates that the windows allow. All are equally likely."""

    transition: np.ndarray  # (settings, states, states)
    start: np.ndarray  # (settings, states, events): the weight of each first record
    observation: np.ndarray  # (settings, states, events)


class Study:
    """Animals that are all marked on the first occasion, and followed under constant rates.

    Attributes
    ----------
    model, values
        As `steady` gives them.
    reading, comparisons
        What the records seem to say, and the kinds of survival to count: the animals' own, then any of their young.
    first_states
        The position of each animal's state when it is marked.
    covariates, settings
        Those in use, and every combination of their values.
    rates, rates_by_setting
        The value of every parameter; and for those that depend on a covariate, their value in each setting.
    capture_rates
        The parameters that `Fieldwork.capture` sets.
    """

    def __init__(self, model: Model, values: Mapping[str, float] | None, *, animals: int, occasions: int) -> None:
        self.model, self.values = steady(model, values)
        self.occasions = whole_number("occasions", occasions, least=2, most=MOST_OCCASIONS)
        self.rates = self.model.rates(self.values)
        self.capture_rates = [name for name in resolved_of(self.model).capture_rates if name in self.values]
        try:
            self._tabulate(widened=True)
        except InputError:  # a formula may hold only for the model's own values, as log(day) fails at day 0
            self._tabulate(widened=False)
        self.reading = reading_of(self.model, self.values)
        self.young = survival_of_young(self.model, self.reading)
        self.comparisons = [own_survival(self.model, self.reading)]
        if self.young:
            self.comparisons.append(self.young)
        self.first_states = np.resize(self._states_to_mark(), animals)

    def _tabulate(self, widened: bool) -> None:
        resolved = resolved_of(self.model)
        self.covariates = _covariates_in_use(self.model, widened)
        names = [covariate.name for covariate in self.covariates]
        combinations = itertools.product(*(covariate.values for covariate in self.covariates))
        self.settings = [dict(zip(names, combination)) for combination in combinations]
        varying = [resolved.free[name] for name in resolved.formulas]
        rates = [resolved.rates(self.values, setting, needed=varying) for setting in self.settings]
        self.rates_by_setting = {name: np.array([float(row[name]) for row in rates]) for name in rates[0]}

    def _states_to_mark(self) -> np.ndarray:
        """Mothers whose young are about to be counted, so that a few animals are enough; or else every kind."""
        start = resolved_of(self.model).start.cells
        can_be_marked = np.array([bool(start[state]) for state in self.model.states])
        wanted = is_alive(self.model)
        if self.young and (can_be_marked & (self.young.truth.at_risk > 0)).any():
            wanted = self.young.truth.at_risk > 0
        if not (can_be_marked & wanted).any():
            raise InputError(f"The model '{self.model.name}' has no living state in which an animal can be marked.")
        return np.flatnonzero(can_be_marked & wanted)

    def usual_fieldwork(self) -> Fieldwork:
        """The model's own dates and its first capture rate, with a survey on every occasion."""
        capture = self.values[self.capture_rates[0]] if self.capture_rates else None
        return Fieldwork(capture, {one.name: one.usual for one in self.covariates if one.usual})

    def settings_within(self, windows: Mapping[str, tuple[float, float]]) -> list[int]:
        """The positions of the settings that the windows allow. Each end goes to the covariate's nearest value."""
        allowed = list(range(len(self.settings)))
        for covariate in self.covariates:
            if covariate.name in windows:
                low, high = (_nearest(covariate.values, end) for end in windows[covariate.name])
                allowed = [k for k in allowed if low <= self.settings[k][covariate.name] <= high]
        return allowed

    def matrices(self, fieldwork: Fieldwork) -> Matrices:
        allowed = self.settings_within(fieldwork.windows)
        rates: dict[str, Any] = dict(self.rates)
        rates |= {name: table[allowed] for name, table in self.rates_by_setting.items()}
        if fieldwork.capture is not None:
            rates |= dict.fromkeys(self.capture_rates, max(fieldwork.capture, LEAST_CAPTURE))
        resolved = resolved_of(self.model)
        steps = (resolved.transition, resolved.start, resolved.observation)
        return Matrices(*(evaluated(step, outcome_lookup(rates), (len(allowed),)) for step in steps))


def _nearest(values: Sequence[float], wanted: float) -> float:
    return min(values, key=lambda value: abs(value - wanted))


def _covariates_in_use(model: Model, widened: bool) -> list[Covariate]:
    in_use = {name for formula in resolved_of(model).formulas.values() for name in formula.variables}
    described = {name: options for name, options in statement_of(model).covariates.items() if name in in_use}
    most_each = max(2, int(MOST_SETTINGS ** (1 / max(1, len(described)))))
    covariates = []
    for name, options in described.items():
        if all(isinstance(option, numbers.Real) for option in options):
            values = _widened(options, most_each) if widened else _thinned(sorted(set(options)), most_each)
            covariates.append(Covariate(name, values, usual=(min(options), max(options))))
        else:
            covariates.append(Covariate(name, list(dict.fromkeys(options)), usual=None))
    if math.prod(len(covariate.values) for covariate in covariates) > 10 * MOST_SETTINGS:
        raise InputError(
            f"The covariates {listing(described)} have too many combinations to show. Give some of the rates that "
            "depend on them one value, with model.fix."
        )
    return covariates


def _widened(options: Sequence[float], most: int) -> list[float]:
    """Evenly spaced values that reach beyond the options by their own span on each side, but not across 0."""
    low, high = min(options), max(options)
    span = high - low
    lowest = max(low - span, 0) if low >= 0 else low - span
    if all(option == int(option) for option in options):
        return _thinned(range(int(lowest), int(high + span) + 1), most)
    return sorted(set(np.linspace(lowest, high + span, most).tolist()))


def _thinned(values: Sequence[float], most: int) -> list[float]:
    """About `most` of them at even steps, with both ends."""
    return sorted({*values[:: math.ceil(len(values) / most)], values[-1]})
