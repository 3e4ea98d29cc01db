"""Simulating histories from the same statement that is fitted."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import InputError, checked_seed, listing, whole_number
from epclab.data.histories import Histories, histories_of
from epclab.data.limits import MAX_OCCASIONS, check_size
from epclab.data.parts import missing_in
from epclab.engine.checks.ambiguous_names import announce_ambiguous_names
from epclab.engine.hidden_states.decoding import state_table
from epclab.engine.hidden_states.passes import draw
from epclab.engine.parameters.binding import Binding
from epclab.engine.parameters.grid import Grid
from epclab.language.expressions import Choice
from epclab.language.model import Model, require_model
from epclab.language.statement import require_known

# How many times a replicate may redraw animals that were never seen again.
MOST_REDRAWS = 2_000


class Simulator:
    """Follows the animals of `plan`, whose first captures, covariates and survey dates are taken as given."""

    def __init__(self, model: Model, plan: Histories) -> None:
        self.model, self.plan, resolved = model, plan, model._resolved
        count, width = plan.events.shape
        # Whether an animal was caught last time is known only as it is simulated, so both cases are laid out.
        self.copies = 2 if any("caught_last" in f.variables for f in resolved.formulas.values()) else 1
        first, occasion = np.tile(plan.first, self.copies)[:, None], np.arange(width)
        seen = np.broadcast_to((np.arange(len(first)) >= count)[:, None], (len(first), width))
        grid = Grid(
            first[:, 0], seen, plan.occasions, plan.intervals, plan.covariates, plan.occasion_covariates, plan.source
        )
        if self.copies == 2:
            grid = replace(grid, animal=np.tile(np.arange(count), 2))
        possible = ~((seen == (occasion <= first)) & (occasion <= first + 1)) if self.copies == 2 else True

        def needed(choice: Choice) -> np.ndarray:
            cells = (occasion == first) & (choice in resolved.start._choices())
            if choice in resolved.transition._choices():
                cells |= (occasion >= first) & (occasion < width - 1)
            if choice in resolved.observation._choices():
                cells |= (occasion > first) & ~np.tile(plan.unsurveyed, (self.copies, 1))
            return cells & possible

        self.binding = Binding(model, grid, needed)
        for design in self.binding.designs.values():
            for name, holes in design.patterns.missing.items():
                if holes.any():
                    raise InputError(
                        f"To simulate, the covariate '{name}' needs a value for every animal and occasion."
                    )

    def run(
        self, x: np.ndarray, rng: np.random.Generator, records: np.ndarray, first_events: np.ndarray | None,
        first_states: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:  # fmt: skip
        """Events and states of these records; first events or states that are not given come from the model."""
        parts = [
            self._follow(x, rng, records[at], *(None if a is None else a[at] for a in (first_events, first_states)))
            for at in self.binding.chunks(np.arange(len(records)))
        ]
        return np.concatenate([events for events, _ in parts]), np.concatenate([states for _, states in parts])

    def _follow(
        self, x: np.ndarray, rng: np.random.Generator, records: np.ndarray, first_events: Any, first_states: Any
    ) -> tuple[np.ndarray, np.ndarray]:
        resolved, count, first = self.model._resolved, len(records), self.plan.first[records]
        rows = np.concatenate([records + copy * len(self.plan.events) for copy in range(self.copies)])
        moves, move_at = self.binding.matrices(resolved.transition, x, rows)
        sightings, sighting_at = self.binding.matrices(resolved.observation, x, rows)
        starts, start_at = self.binding.matrices(resolved.start, x, rows)
        animals = np.arange(count)
        start_at = start_at[animals, first]
        if first_events is None:
            if first_states is None:
                first_states = draw(starts.sum(axis=2)[start_at], rng)
            first_events = draw(starts[start_at, first_states], rng)
        else:
            first_states = draw(starts[start_at, :, first_events], rng)

        events = np.zeros((count, len(self.plan.occasions)), np.int16)
        states = np.full(events.shape, -1, np.int16)
        events[animals, first], states[animals, first] = first_events, first_states
        for t in range(1, events.shape[1]):
            marked = np.flatnonzero(first < t)
            # The rows for "caught last time", as seen from the start and from the end of the interval.
            before, now = (marked + (self.copies - 1) * count * (events[marked, u] > 0) for u in (t - 2, t - 1))
            states[marked, t] = draw(moves[move_at[before, t - 1], states[marked, t - 1]], rng)
            recorded = draw(sightings[sighting_at[now, t], states[marked, t]], rng)
            events[marked, t] = recorded * ~self.plan.unsurveyed[records[marked], t]
        return events, states

    def histories(self, events: np.ndarray, states: np.ndarray | None, noted: Sequence[str], source: str) -> Histories:
        """`noted` covariates are known only where the animal was seen."""
        covariates = dict(self.plan.covariates)
        for name in noted:
            missing = missing_in(covariates[name])
            covariates[name] = np.where(events > 0, covariates[name], missing)
        true_states = None if states is None else state_table(self.model, states)
        parts = self.plan._parts(
            events=events, covariates=covariates, states=true_states, simulated=True, source=source, notes=()
        )
        return histories_of(parts)


def _first_captures(releases: Any, width: int) -> np.ndarray:
    listed = [releases] * width if np.ndim(releases) == 0 else list(releases)
    numbers = [whole_number("releases", number, 0) for number in listed]
    if len(numbers) != width or sum(numbers) == 0:
        raise InputError(f"releases must be one positive number, or {width} numbers: the new animals on each occasion.")
    check_size(sum(numbers), width, "simulation")
    return np.repeat(np.arange(width), numbers)


def _starts(model: Model, initial: Mapping[str, float] | None, count: int, rng: np.random.Generator) -> tuple[Any, Any]:
    """First events, first states, or neither where the model's own initial shares decide."""
    entry = model._resolved.entry
    if initial is None:
        return (rng.choice([model.events.index(e) for e in entry.rows], count) if entry else None), None
    require_known("state at first capture", initial, [s for s, row in model._resolved.start._cells.items() if row])
    weights = np.array(list(initial.values()), float)
    if not (np.isfinite(weights).all() and (weights >= 0).all() and weights.sum() > 0):
        raise InputError(f"The shares of {listing(initial)} must be numbers, none negative and not all zero.")
    return None, rng.choice([model.states.index(state) for state in initial], count, p=weights / weights.sum())


def simulate(
    model: Model,
    values: Mapping[str, float],
    *,
    occasions: int | Sequence[Any] = 15,
    releases: int | Sequence[int] = 80,
    seed: int | None = None,
    covariates: Mapping[str, Any] | None = None,
    initial: Mapping[str, float] | None = None,
    unsurveyed: Sequence[Any] = (),
    intervals: Sequence[float] | None = None,
    min_captures: int = 1,
) -> Histories:
    """Simulated histories, with the true states in `.states`.

    Parameters
    ----------
    occasions
        Their number, or their labels.
    releases
        New animals on every occasion (the last too), or one number for each. None is marked without a survey.
    covariates
        By name: an array as `Histories` takes it, or a function `(rng, animals, occasions)` that draws one.
        Covariates that the model describes, such as the bears' capture day, are drawn unless given.
    initial
        Each state's share at first capture. The default is the model's own, or else equal shares of first events.
    min_captures
        With 2, animals that were never seen again are dropped, as some field data sets do.
    """
    require_model(model), whole_number("min_captures", min_captures, 1, 2)
    seed = checked_seed(seed)
    rng = np.random.default_rng(seed)
    labels: Any = occasions
    if np.ndim(occasions) == 0:
        labels = range(1, whole_number("occasions", occasions, 2, MAX_OCCASIONS) + 1)
    labels = list(labels)
    require_known("occasion", map(str, unsurveyed), map(str, labels))
    first = _first_captures(releases, len(labels))
    first = first[~np.isin([str(label) for label in labels], [str(label) for label in unsurveyed])[first]]
    shape = len(first), len(labels)
    given = {name: made(rng, *shape) if callable(made) else made for name, made in (covariates or {}).items()}
    for name, options in model._statement.covariates.items():
        if name not in given:
            given[name] = rng.choice(np.array(options), len(first) if name == "age_at_first" else shape)
    source = f"simulated from {model.name}, seed {seed}"
    if intervals is None:  # the simulated animals take one step per occasion, whatever the labels are
        intervals = [1] * (len(labels) - 1)
    plan = Histories(
        np.arange(len(labels)) == first[:, None], given, occasions=labels, unsurveyed=unsurveyed, intervals=intervals,
        source=source,
    )  # fmt: skip
    simulator = Simulator(model, plan)
    announce_ambiguous_names(model, plan)
    x = simulator.binding.vector(values, rng)
    events, states = simulator.run(x, rng, np.arange(len(first)), *_starts(model, initial, len(first), rng))
    in_transition = model._resolved.transition._choices()
    ongoing = {name for d in simulator.binding.varying_in(in_transition) for name in d.patterns.covariates}
    noted = [n for n in model._statement.covariates if n in plan.covariates and plan.covariates[n].ndim == 2]
    simulated = simulator.histories(events, states, [name for name in noted if name not in ongoing], source)
    if min_captures == 2 and not (simulated.captures > 1).any():
        raise InputError("No simulated animal was caught twice. Simulate more animals, or raise the capture rate.")
    return simulated.select(simulated.captures > 1) if min_captures == 2 else simulated


def _removal_rates(data: Histories, events: int) -> np.ndarray:
    """The share of recaptures that were lost on capture: (occasions, events).

    An event that was not seen on an occasion takes that occasion's overall share.
    """
    record, occasion = np.nonzero(data.events)
    counts = data.counts[record] * (occasion > data.first[record])
    cells = occasion, data.events[record, occasion]
    caught, removed = np.zeros((2, len(data.occasions), events))
    np.add.at(caught, cells, counts)
    np.add.at(removed, cells, counts * (data.lost[record] & (occasion == data.last[record])))
    overall = removed.sum(axis=1, keepdims=True) / np.maximum(caught.sum(axis=1, keepdims=True), 1)
    return np.where(caught > 0, removed / np.maximum(caught, 1), overall)


class Replicator:
    """New data like the observed: the same animals, first events, surveys and selection."""

    def __init__(self, model: Model, data: Histories, min_captures: int, rng: np.random.Generator) -> None:
        check_size(len(data), len(data.occasions), data.source)
        animals = np.repeat(np.arange(len(data.events)), data.counts)
        self.min_captures, self.first_events = min_captures, data.events[animals, data.first[animals]]
        # Removal is not modelled. One at first capture stays, and later ones recur at the rates that were seen.
        self.removed_at_once = (data.lost & (data.captures == 1))[animals]
        self.removal_rates = _removal_rates(data, len(model.events))
        covariates = {name: values[animals] for name, values in data.covariates.items()}
        for values in covariates.values():
            # Dates and the like are known only at captures. The other cells borrow from those.
            if values.ndim == 2 and (holes := pd.isna(values)).any() and not holes.all():
                values[holes] = rng.choice(values[~holes], holes.sum())
        plan = data._parts(
            events=data.events[animals], covariates=covariates, unsurveyed=data.unsurveyed[animals],
            counts=None, ids=None, lost=None, states=None,
        )  # fmt: skip
        self.simulator = Simulator(model, histories_of(plan))

    def __call__(self, values: Mapping[str, float], rng: np.random.Generator) -> Histories:
        simulator, plan = self.simulator, self.simulator.plan
        x = simulator.binding.vector(values, rng)
        events, waiting = np.zeros(plan.events.shape, np.int16), np.arange(len(plan.events))
        for attempt in range(MOST_REDRAWS):
            # Animals that are seldom seen again get more tries in each round.
            tries = np.repeat(waiting, min(4**attempt, max(1, 20_000 // len(waiting))))
            drawn = simulator.run(x, rng, tries, self.first_events[tries])[0]
            kept = np.count_nonzero(drawn, axis=1) >= self.min_captures
            events[tries[kept]] = drawn[kept]
            if not len(waiting := np.setdiff1d(waiting, tries[kept])):
                break
        else:
            raise InputError(f"{plan.source}: at these values some animals are almost never seen twice.")
        recaptures = (events > 0) & (np.arange(len(plan.occasions)) > plan.first[:, None])
        removed = recaptures & (rng.random(events.shape) < self.removal_rates[np.arange(len(plan.occasions)), events])
        removed[self.removed_at_once, plan.first[self.removed_at_once]] = True
        events[removed.cumsum(axis=1) - removed > 0] = 0
        lost = removed.any(axis=1)
        return histories_of(plan._parts(events=events, lost=lost, simulated=True, source="replicate", notes=()))
