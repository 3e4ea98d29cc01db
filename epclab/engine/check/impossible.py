"""Histories that no parameter values allow, and the two records in each that contradict each other."""

from __future__ import annotations

import numpy as np

from epclab._errors import listing
from epclab.data.histories import Histories, occasion_name, where
from epclab.data.young_seen import advice_on_ages
from epclab.engine.bind.binding import Binding
from epclab.engine.bind.records import Records
from epclab.engine.hidden_states.passes import Passes
from epclab.language.model import Model, constraints_of, resolved_of

# With this many impossible histories, and this share of all, slips of the pen are an unlikely cause.
MANY, MANY_AMONG_ALL = 10, 0.1


def impossible_histories(records: Records, binding: Binding, x: np.ndarray, impossible: np.ndarray) -> list[str]:
    """`x` is a neutral parameter vector, and `impossible` lists the records that have probability 0 there."""
    problems = []
    for chosen in binding.chunks(impossible):
        stuck = Passes(records, binding, x, chosen).forward(restart=True).stuck
        for row, t in np.argwhere(stuck):
            record = chosen[row]
            earlier_sightings = np.flatnonzero(records.grid.seen[record, :t])
            since_last_seen = slice(max(earlier_sightings, default=t), t + 1)
            conflict = _conflict(records.model, records.data, record, t)
            problems.append(conflict + _fixed_at_an_end(binding, record, since_last_seen))
        for record in chosen[~stuck.any(axis=1)]:
            problems.append(f"{where(records.data, record)}: this history is impossible under the model. Check it.")
    problems = list(dict.fromkeys(problems))
    if len(impossible) >= max(MANY, MANY_AMONG_ALL * len(records.data.events)):
        problems[0] = f"{_about_so_many(records.model, len(impossible))} For example: {problems[0]}"
    return problems


def _about_so_many(model: Model, count: int) -> str:
    at_an_end = [f"{name} = {value:g}" for name, value in constraints_of(model).fixed.items() if value in (0, 1)]
    or_fixed = f" Or is it wrong to fix {listing(at_an_end)}?" if at_an_end else ""
    return (
        f"With {count:,} histories impossible, the fault may not be theirs. Were they coded for another model, or "
        f"for other settings? Then read them again for this one.{or_fixed}"
    )


def _fixed_at_an_end(binding: Binding, record: int, occasions: slice) -> str:
    """A sentence on any probability that `fix_where` holds at 0 or 1 in this part of a history."""
    rules = []
    for design in binding.designs.values():
        for rule in design.rules:
            if rule.where and rule.value in (0, 1):
                patterns = binding.patterns_in(design, np.array([record]))[0, occasions]
                if rule.applies(design.patterns.covariates, design.patterns.count)[patterns].any():
                    rules.append(str(rule))
    return f" The model has {' and '.join(rules)}; if the records are right, that cannot be." if rules else ""


def _conflict(model: Model, data: Histories, record: int, t: int) -> str:
    """Why the history cannot go on at occasion t."""
    codes = data.events[record]

    def event_on(occasion: int) -> str:
        return f"'{model.events[codes[occasion]]}' ({codes[occasion]})"

    if t == data.first[record]:
        return (
            f"{where(data, record, t)}: the model allows no history to start with {event_on(t)}. Check this record, or "
            "let the model start there (entry= or initial=)."
        )
    sightings = np.flatnonzero(codes)
    before, later = int(sightings[sightings < t][-1]), sightings[sightings >= t]
    # After an event such as "found dead", the fault lies with the next sighting and not with the gap before it.
    if len(later) and _is_always_the_last(model, model.events[codes[before]]):
        t = int(later[0])
    conflict = (
        f"{where(data, record, t)}: {event_on(t)} cannot follow {event_on(before)} in {occasion_name(data, before)}. "
        "Check these two records."
    )
    both_events = [model.events[codes[before]], model.events[codes[t]]]
    return " ".join([conflict, *advice_on_ages(model, both_events)])


def _is_always_the_last(model: Model, event: str) -> bool:
    resolved = resolved_of(model)
    for state, can_be_seen_later in zip(model.states, resolved.can_be_seen_later):
        gives_event = event in resolved.observation.cells[state] or event in resolved.start.cells[state]
        if gives_event and can_be_seen_later:
            return False
    return True
