"""Following animals through a model's matrices, by drawing each move and each sighting."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from epclab._errors import InputError
from epclab.data.histories import Histories, histories_of, parts_of
from epclab.data.parts import missing_in
from epclab.engine.hidden_states.decoding import state_table
from epclab.engine.hidden_states.passes import draw
from epclab.engine.parameters.binding import Binding
from epclab.engine.parameters.grid import Grid
from epclab.language.expressions import Choice
from epclab.language.model import Model, resolved_of
from epclab.language.step import choices_in


class Simulator:
    """Follows the animals of `plan`, whose first captures, covariates and survey dates are taken as given."""

    def __init__(self, model: Model, plan: Histories) -> None:
        self.model, self.plan, resolved = model, plan, resolved_of(model)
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
            cells = (occasion == first) & (choice in choices_in(resolved.start))
            if choice in choices_in(resolved.transition):
                cells |= (occasion >= first) & (occasion < width - 1)
            if choice in choices_in(resolved.observation):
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
        resolved, count, first = resolved_of(self.model), len(records), self.plan.first[records]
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
        parts = parts_of(
            self.plan, events=events, covariates=covariates, states=true_states, simulated=True, source=source, notes=()
        )
        return histories_of(parts)
