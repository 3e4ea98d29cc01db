"""New data like the observed ones, for checking a model and its priors."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from epclab._errors import InputError
from epclab.data.histories import Histories, histories_of, parts_of
from epclab.data.limits import check_size
from epclab.engine.simulation.simulator import Simulator
from epclab.language.model import Model

# How many times a replicate may redraw animals that were never seen again.
MOST_REDRAWS = 2_000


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
        plan = parts_of(data,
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
        return histories_of(parts_of(plan, events=events, lost=lost, simulated=True, source="replicate", notes=()))
