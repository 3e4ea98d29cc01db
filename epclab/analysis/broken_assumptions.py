"""Simulated studies in which the field does not behave as the model assumes.

The animals first live and are seen just as the model says. Each fault then changes the records, in the order in which
it would in the field, so that it works for any model and needs no parameter of it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epclab._errors import InputError
from epclab.analysis.known_truth import Truth
from epclab.data.histories import Histories, histories_of, parts_of
from epclab.data.parts import NOT_SEEN, first_captures, with_records
from epclab.engine.bind.matrices import draw
from epclab.engine.hidden_states.passes import NO_STATE
from epclab.engine.simulation.simulate import simulate
from epclab.engine.simulation.simulator import Simulator
from epclab.language.model import Model, resolved_of, statement_of
from epclab.language.step import possible_cells

MOST_SEEDS = 2**32


class Faults(NamedTuple):
    """Each is a probability, and 0 leaves the assumption true."""

    emigration: float = 0.0  # in each interval, an animal leaves for good
    tag_loss: float = 0.0  # in each interval, a tag falls off
    trap_happiness: float = 0.0  # an animal that was caught last time, and would be missed, walks into a trap
    dropped: float = 0.0  # an animal that was caught only once is left out of the file


class Tagged(NamedTuple):
    """A record for each tag that was put on."""

    events: np.ndarray  # (tags, occasions)
    animals: np.ndarray  # which animal wore it


def simulate_with_faults(
    truth: Truth, faults: Faults, occasions: int, releases: int | list[int], rng: np.random.Generator
) -> Histories:
    """The file that the field team would hand in. It holds no true states."""
    study = _faultless_study(truth, occasions, releases, rng)
    states = _state_numbers(truth.model, study)
    events = study.events
    if faults.trap_happiness:
        events = _with_returns_to_traps(truth, study, states, faults.trap_happiness, rng)
    events = _without_emigrants(events, faults.emigration, rng)
    # A tag goes on only where the model lets a history begin. An untagged carcass, say, starts none.
    can_be_tagged = possible_cells(resolved_of(truth.model).start)[states, events]
    tagged = _by_tag(events, can_be_tagged, faults.tag_loss, rng)

    caught_once = np.count_nonzero(tagged.events, axis=1) == 1
    kept = ~(caught_once & (rng.random(len(caught_once)) < faults.dropped))
    if not kept.any():
        raise InputError("No animal was caught twice, so none was left in the file.")
    parts = with_records(parts_of(study, states=None), tagged.animals[kept])
    parts.events = tagged.events[kept]
    parts.ids = np.arange(1, kept.sum() + 1)
    return histories_of(parts)


def can_be_caught_again(model: Model) -> bool:
    """Whether a living animal can be either seen or missed. If not, it cannot become trap-happy."""
    resolved = resolved_of(model)
    rows = [resolved.observation.cells[state] for state in resolved.living]
    return any(model.events[NOT_SEEN] in row and len(row) > 1 for row in rows)


def _faultless_study(truth: Truth, occasions: int, releases: int | list[int], rng: np.random.Generator) -> Histories:
    """Covariates, such as the capture day, are kept for every occasion, because a fault can add a capture."""
    animals = int(np.broadcast_to(releases, occasions).sum())
    covariates = {
        name: rng.choice(np.array(options), animals if name == "age_at_first" else (animals, occasions))
        for name, options in statement_of(truth.model).covariates.items()
    }
    seed = int(rng.integers(MOST_SEEDS))
    study = simulate(
        truth.model, truth.values, occasions=occasions, releases=releases, covariates=covariates, seed=seed
    )
    return study.replace(covariates=covariates) if covariates else study


def _state_numbers(model: Model, study: Histories) -> np.ndarray:
    """(animals, occasions): each true state's position in the model."""
    names = study.states.to_numpy()
    numbers = np.full(names.shape, NO_STATE)
    for number, state in enumerate(model.states):
        numbers[names == state] = number
    return numbers


def _with_returns_to_traps(
    truth: Truth, study: Histories, states: np.ndarray, chance: float, rng: np.random.Generator
) -> np.ndarray:
    """Just after a capture, a living animal's chance of being seen rises from p to p + chance × (1 − p)."""
    resolved = resolved_of(truth.model)
    binding = Simulator(truth.model, study).binding
    everyone = np.arange(len(states))
    observations, which = binding.matrices(resolved.observation, binding.vector(truth.values), everyone)
    is_living = np.isin(truth.model.states, resolved.living)

    events = study.events.copy()
    for t in range(1, events.shape[1]):
        just_missed = (events[:, t - 1] != NOT_SEEN) & (events[:, t] == NOT_SEEN) & is_living[states[:, t]]
        returning = np.flatnonzero(just_missed & (rng.random(len(events)) < chance))
        sightings = observations.row(which[returning, t], states[returning, t])
        sightings[:, NOT_SEEN] = 0.0
        is_visible = sightings.any(axis=1)
        events[returning[is_visible], t] = draw(sightings[is_visible], rng)
    return events


def _times_so_far(events: np.ndarray, chance: float, rng: np.random.Generator) -> np.ndarray:
    """(animals, occasions): how often something with this chance in each interval has happened since first capture."""
    after_first = np.arange(events.shape[1]) > first_captures(events)[:, None]
    return np.cumsum(after_first & (rng.random(events.shape) < chance), axis=1)


def _without_emigrants(events: np.ndarray, chance: float, rng: np.random.Generator) -> np.ndarray:
    """An animal that has left is never recorded again, alive or dead."""
    return np.where(_times_so_far(events, chance, rng) > 0, NOT_SEEN, events)


def _by_tag(events: np.ndarray, can_be_tagged: np.ndarray, chance: float, rng: np.random.Generator) -> Tagged:
    """An animal that has lost its tag is taken for a new one when it is next caught, and gets a new tag."""
    losses = _times_so_far(events, chance, rng)
    records, animals = [], []
    for lost in range(losses.max() + 1):
        between_losses = (losses == lost) & (events != NOT_SEEN)
        has_a_tag = np.cumsum(between_losses & can_be_tagged, axis=1) > 0
        recorded = between_losses & has_a_tag
        wearers = np.flatnonzero(recorded.any(axis=1))
        records.append(np.where(recorded, events, NOT_SEEN)[wearers])
        animals.append(wearers)
    return Tagged(np.concatenate(records), np.concatenate(animals))
