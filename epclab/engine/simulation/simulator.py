"""Following animals through a model's matrices, by drawing each move and each sighting."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from epclab._errors import InputError
from epclab.data.histories import Histories, histories_of, parts_of
from epclab.data.parts import missing_in
from epclab.engine.bind.binding import bind
from epclab.engine.bind.grid import Grid
from epclab.engine.bind.matrices import draw
from epclab.engine.hidden_states.decoding import state_table
from epclab.engine.hidden_states.passes import NO_STATE
from epclab.language.expressions import Choice
from epclab.language.model import Model, resolved_of
from epclab.language.step import choices_in


class Lives(NamedTuple):
    """Simulated animals. Both arrays are (animals, occasions)."""

    events: np.ndarray  # 0 is "not seen"
    states: np.ndarray  # NO_STATE before first capture


class Simulator:
    """Follows the animals of `plan`, whose first captures, covariates and survey dates are taken as given.

    Whether an animal was caught last time is known only as it is simulated. So if a formula uses `caught_last`, the
    grid holds every animal twice: first all of them as if never caught, and then all of them as if always caught.
    """

    def __init__(self, model: Model, plan: Histories) -> None:
        self.model = model
        self.plan = plan
        self.resolved = resolved_of(model)
        self.uses_caught_last = any("caught_last" in formula.variables for formula in self.resolved.formulas.values())

        # For each row of the grid: its animal, and whether it is laid out as always caught.
        count = len(plan.events)
        if self.uses_caught_last:
            self.animal = np.tile(np.arange(count), 2)
            self.always_caught = np.repeat([False, True], count)
        else:
            self.animal = np.arange(count)
            self.always_caught = np.zeros(count, bool)
        grid = Grid(
            first=plan.first[self.animal],
            seen=np.broadcast_to(self.always_caught[:, None], (len(self.animal), len(plan.occasions))),
            occasions=plan.occasions,
            intervals=plan.intervals,
            covariates=plan.covariates,
            occasion_covariates=plan.occasion_covariates,
            source=plan.source,
            ids=plan.ids,
            counts=plan.counts,
            animal=self.animal if self.uses_caught_last else None,
        )
        self.binding = bind(model, grid, self._cells_needing)
        self._require_complete_covariates()

    def _cells_needing(self, choice: Choice) -> np.ndarray:
        """The cells of the grid (rows, occasions) in which a simulated animal might face this choice."""
        first = self.plan.first[self.animal, None]
        occasion = np.arange(len(self.plan.occasions))
        cells = np.zeros((len(self.animal), len(occasion)), bool)
        if choice in choices_in(self.resolved.start):
            cells |= occasion == first
        if choice in self.resolved.transition_choices:
            cells |= (first <= occasion) & (occasion < occasion[-1])
        if choice in choices_in(self.resolved.observation):
            cells |= (first < occasion) & ~self.plan.unsurveyed[self.animal]
        if self.uses_caught_last:
            # Up to its first capture no animal was caught last time, and just after it every animal was.
            cells &= np.where(self.always_caught[:, None], occasion > first, occasion != first + 1)
        return cells

    def _require_complete_covariates(self) -> None:
        for design in self.binding.designs.values():
            for name, holes in design.patterns.missing.items():
                if holes.any():
                    raise InputError(
                        f"To simulate, the covariate '{name}' needs a value for every animal and occasion."
                    )

    def run(
        self,
        x: np.ndarray,
        rng: np.random.Generator,
        records: np.ndarray,
        first_events: np.ndarray | None = None,
        first_states: np.ndarray | None = None,
    ) -> Lives:
        """A life for each of these records of the plan, at the parameter vector `x`. A record may be repeated.

        Give their first events or their first states, or neither: what is not given is drawn from the model.
        """
        chunks = []
        for chunk in self.binding.chunks(np.arange(len(records))):
            chunk_events = None if first_events is None else first_events[chunk]
            chunk_states = None if first_states is None else first_states[chunk]
            lives = self._mark(x, rng, records[chunk], first_events=chunk_events, first_states=chunk_states)
            self._follow(x, rng, records[chunk], lives)
            chunks.append(lives)
        return Lives(
            events=np.concatenate([lives.events for lives in chunks]),
            states=np.concatenate([lives.states for lives in chunks]),
        )

    def _mark(
        self,
        x: np.ndarray,
        rng: np.random.Generator,
        records: np.ndarray,
        first_events: np.ndarray | None,
        first_states: np.ndarray | None,
    ) -> Lives:
        """Lives that hold only their first capture."""
        animals = np.arange(len(records))
        first = self.plan.first[records]
        # Each matrix is (states, events): the weight of being first caught in that state, with that event.
        starts, which = self.binding.matrices(self.resolved.start, x, records)
        start_of = which[animals, first]
        if first_events is None:
            if first_states is None:
                first_states = draw(starts.row_sums(start_of), rng)
            first_events = draw(starts.row(start_of, first_states), rng)
        else:
            first_states = draw(starts.column(start_of, first_events), rng)

        shape = (len(records), len(self.plan.occasions))
        lives = Lives(events=np.zeros(shape, np.int16), states=np.full(shape, NO_STATE, np.int16))
        lives.events[animals, first] = first_events
        lives.states[animals, first] = first_states
        return lives

    def _follow(self, x: np.ndarray, rng: np.random.Generator, records: np.ndarray, lives: Lives) -> None:
        """Fill in the rest of these lives. On each occasion an animal moves to a state, and that gives an event."""
        events, states = lives
        first = self.plan.first[records]
        grid_rows = records
        if self.uses_caught_last:
            grid_rows = np.concatenate([records, records + len(self.plan.events)])
        transitions, which_transition = self.binding.matrices(self.resolved.transition, x, grid_rows)
        observations, which_observation = self.binding.matrices(self.resolved.observation, x, grid_rows)

        for t in range(1, len(self.plan.occasions)):
            marked = np.flatnonzero(first < t)
            transition = which_transition[self._rows_in_force(marked, events, t - 1), t - 1]
            states[marked, t] = transitions.draw_from(transition, states[marked, t - 1], rng)
            observation = which_observation[self._rows_in_force(marked, events, t), t]
            drawn_events = observations.draw_from(observation, states[marked, t], rng)
            events[marked, t] = np.where(self.plan.unsurveyed[records[marked], t], 0, drawn_events)

    def _rows_in_force(self, animals: np.ndarray, events: np.ndarray, t: int) -> np.ndarray:
        """Which of its rows each animal uses on occasion t. The "always caught" rows come after all the others."""
        if not self.uses_caught_last or t == 0:
            return animals
        caught_last = events[animals, t - 1] > 0
        return np.where(caught_last, animals + len(events), animals)

    def histories(self, events: np.ndarray, states: np.ndarray | None, noted: Sequence[str], source: str) -> Histories:
        """The plan with these events and true states. `noted` covariates are kept only where the animal was seen."""
        covariates = dict(self.plan.covariates)
        for name in noted:
            covariates[name] = np.where(events > 0, covariates[name], missing_in(covariates[name]))
        true_states = None if states is None else state_table(self.model, states)
        parts = parts_of(
            self.plan, events=events, covariates=covariates, states=true_states, simulated=True, source=source, notes=()
        )
        return histories_of(parts)
