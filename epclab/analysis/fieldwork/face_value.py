"""Taking records at face value: which state each one seems to show, and the naive counts of survival that follow."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from epclab.data.parts import NOT_SEEN
from epclab.language.model import Model, resolved_of, statement_of
from epclab.language.step import possible_cells


class Reading(NamedTuple):
    """How a reader who knows no statistics would understand each event."""

    shows: np.ndarray  # (states, events): whether the event is a true picture of the state
    seems: np.ndarray  # (events,): the state for which the event is taken; of no use for "not seen"
    clearest_first: list[int]  # the sightings, starting with those that the fewest states can give


class Count(NamedTuple):
    """How to count survival between two occasions. Each array has an element for each state, or for each event."""

    at_risk: np.ndarray  # how many there are to follow, on the earlier occasion
    followed: np.ndarray  # 1 if their fate can be judged on the later one, else 0
    survivors: np.ndarray  # how many are left on the later one


class Comparison(NamedTuple):
    """One kind of survival, counted from the true states and from the records."""

    truth: Count
    records: Count
    age: int | None = None  # that of the young at risk; None if the marked animals themselves are counted


def reading_of(model: Model, values: Mapping[str, float]) -> Reading:
    """A state's true picture is the sighting that it shares with the fewest other states.

    A mother with twins can be recorded with two young, one or none, but only "two" rules out the other mothers. If
    several are equally telling, we keep those that can be its first record, and of which it is the likeliest source.
    """
    # The steps as they were written, so that fixing a parameter at 0 or 1 does not change what a record means.
    can_give = functools.reduce(np.matmul, map(possible_cells, statement_of(model).observations))
    can_give[:, NOT_SEEN] = False
    sources = can_give.sum(axis=0)
    if_seen = chances_if_seen(model.observation(values).to_numpy())
    is_likeliest_source = np.isclose(if_seen, if_seen.max(axis=0))
    can_start = possible_cells(resolved_of(model).start)

    shows = can_start.copy()  # this stands for a state that is seen only when it is marked
    for state in np.flatnonzero(can_give.any(axis=1)):
        most_telling = can_give[state] & (sources == sources[can_give[state]].min())
        shows[state] = _narrowed(_narrowed(most_telling, can_start[state]), is_likeliest_source[state])

    # A sighting that is no state's true picture, such as "age unknown", is taken for its likeliest source.
    seems = np.where(shows.any(axis=0), shows.argmax(axis=0), if_seen.argmax(axis=0))
    sightings = range(1, len(model.events))
    return Reading(shows, seems, clearest_first=sorted(sightings, key=lambda event: sources[event]))


def _narrowed(events: np.ndarray, preferred: np.ndarray) -> np.ndarray:
    """The preferred ones among these events, or all of them if none is."""
    both = events & preferred
    return both if both.any() else events


def chances_if_seen(observation: np.ndarray) -> np.ndarray:
    """The chance of each event (the last axis), given that there is a sighting. It is 0 where none is possible."""
    sightings = observation.copy()
    sightings[..., NOT_SEEN] = 0
    seen = sightings.sum(axis=-1, keepdims=True)
    return np.divide(sightings, seen, out=np.zeros_like(sightings), where=seen > 0)


def is_alive(model: Model) -> np.ndarray:
    """For each state."""
    living = resolved_of(model).living
    return np.array([state in living for state in model.states])


def _can_be_seen(model: Model) -> np.ndarray:
    """For each state, whether it can give any record but "not seen"."""
    sightings = np.delete(possible_cells(resolved_of(model).observation), NOT_SEEN, axis=1)
    return sightings.sum(axis=1) > 0


def only_the_dead_are_found(model: Model) -> bool:
    """Whether no living animal is ever seen after its marking, as when birds are ringed and later shot."""
    can_be_seen = _can_be_seen(model)
    return bool(can_be_seen.any() and not can_be_seen[is_alive(model)].any())


def can_be_missed(model: Model) -> np.ndarray:
    """For each state, whether "not seen" misleads: it is alive, or else it is the death that a recovery would show."""
    if only_the_dead_are_found(model):
        return _can_be_seen(model)
    return is_alive(model)


def own_survival(model: Model, reading: Reading) -> Comparison:
    """The survival of the marked animals, against the return rate: whoever is not seen again is taken for dead."""
    alive = is_alive(model).astype(float)
    seen_alive = _by_event(alive, reading)
    taken_for_alive = seen_alive.copy()
    if only_the_dead_are_found(model):  # nobody returns, so here no news is good news
        taken_for_alive[NOT_SEEN] = 1
    return Comparison(
        truth=Count(at_risk=alive, followed=np.ones_like(alive), survivors=alive),
        records=Count(at_risk=seen_alive, followed=np.ones_like(seen_alive), survivors=taken_for_alive),
    )


def survival_of_young(model: Model, reading: Reading) -> Comparison | None:
    """The survival of young whose mother lives on, against the share of them that are recorded with her again.

    It follows them through their last year of care if the model says who raises how many, and else through their
    first. It is None if the model has no young that stay for a year.
    """
    life = statement_of(model).reproduction
    if life is None or not life.births:
        return None
    alive = is_alive(model)
    leads_to = possible_cells(resolved_of(model).transition) & alive
    has_newborn = np.array([state in life.births for state in model.states])

    if life.young:
        numbers = [life.young.get(state, 0) for state in model.states]
        if not all(isinstance(number, int) for number in numbers):
            return None  # an average or a formula, and no count of young that could be seen
        survivors = np.array(numbers, float)
        # A litter is as large as the most that can be raised from it.
        at_risk = (leads_to * survivors).max(axis=1)
    else:
        follows_only_births = leads_to[has_newborn].any(axis=0) & ~leads_to[~has_newborn].any(axis=0)
        survivors = follows_only_births.astype(float)
        at_risk = has_newborn.astype(float)

    age = _age_of_young(at_risk > 0, has_newborn, leads_to)
    are_two_stages = survivors.any() and not (survivors * (at_risk + has_newborn)).any()
    if age is None or not are_two_stages:
        return None
    truth = Count(at_risk=at_risk, followed=alive.astype(float), survivors=survivors)
    # A sighting that the model never equates with any state, such as a widowed father alone, is left out.
    is_readable = reading.shows.any(axis=0) | possible_cells(resolved_of(model).start).any(axis=0)
    records = Count(*(_by_event(by_state, reading) * is_readable for by_state in truth))
    return Comparison(truth, records, age)


def _age_of_young(has_young: np.ndarray, has_newborn: np.ndarray, leads_to: np.ndarray) -> int | None:
    """The fewest steps from a birth to one of these states."""
    reached = has_newborn
    for age in range(len(leads_to)):
        if (reached & has_young).any():
            return age
        reached = leads_to[reached].any(axis=0)
    return None


def _by_event(by_state: np.ndarray, reading: Reading) -> np.ndarray:
    """What each event seems to say. An animal that is not seen counts for nothing."""
    by_event = by_state[reading.seems]
    by_event[NOT_SEEN] = 0
    return by_event
