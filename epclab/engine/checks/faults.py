"""Finding, before any fit, each record that a model cannot take, and saying why."""

from __future__ import annotations

import numpy as np

from epclab._errors import whole_number
from epclab.data.histories import Histories, occasion_name, where
from epclab.engine.hidden_states.passes import Passes
from epclab.engine.plan.records import Records
from epclab.language.model import Model, resolved_of


def unreadable(model: Model, data: Histories, min_captures: int) -> tuple[list[str], np.ndarray]:
    """Unknown codes and animals caught too seldom; also which records have neither fault."""
    whole_number("min_captures", min_captures, 1, 2)
    strange, rare = data.events >= len(model.events), data.captures < min_captures
    problems = [
        f"{where(data, i, t)}: the model '{model.name}' has no event {data.events[i, t]}. Its codes run from 0 to "
        f"{len(model.events) - 1}; correct the record or choose another model."
        for i, t in (np.argwhere(strange) if strange.any() else [])
    ]
    problems += [
        f"{where(data, i)}: caught only once, but min_captures=2 is for data from which such animals were removed."
        for i in np.flatnonzero(rare)
    ]
    return problems, ~(strange.any(axis=1) | rare)


def missing_covariates(records: Records, x: np.ndarray, impossible: np.ndarray) -> list[str]:
    data, problems = records.data, []
    for design in records.binding.designs.values():
        for name, holes in design.patterns.missing.items():
            advice = f"the covariate '{name}' is missing, and '{design.choice.name}' depends on it. Fill it in."
            if len(holes) == 1 and name in data.occasion_covariates:
                problems += [f"{data.source}, {occasion_name(data, t)}: {advice}" for t in np.flatnonzero(holes[0])]
                continue
            per_animal = name not in data.covariates or data.covariates[name].ndim == 1
            holes = holes & records.needed(design.choice)
            if not per_animal and (holes[: len(data.events)] & (data.events == 0)).any():
                advice += (
                    " If it is known only at captures, use one value for each animal instead, such as the first; add "
                    "that with data.with_covariates."
                )
            if design.choice not in records.in_transition:
                # A value does not matter if the history rules out every state that would use it.
                uses = records.states_using(design.choice)
                doubtful = np.flatnonzero(holes[: len(data.events)].any(axis=1))
                for chosen in records.binding.chunks(np.setdiff1d(doubtful, impossible)):
                    possible = Passes(records, x, chosen).smoothed() > 0
                    holes[chosen] &= (possible & uses[records.kinds[chosen]]).any(axis=2)
            problems += [
                f"{where(data, records.animal[i], None if per_animal else t)}: {advice}" for i, t in np.argwhere(holes)
            ]
    return list(dict.fromkeys(problems))


def conflicts(records: Records, x: np.ndarray, impossible: np.ndarray) -> list[str]:
    """For histories that no parameter values allow, the records that contradict each other."""
    problems = []
    for chosen in records.binding.chunks(impossible):
        stuck = Passes(records, x, chosen).forward(restart=True)[1]
        problems += [_conflict(records, chosen[i], t) for i, t in np.argwhere(stuck)]
        problems += [
            f"{where(records.data, record)}: this history is impossible under the model. Check it."
            for record in chosen[~stuck.any(axis=1)]
        ]
    return list(dict.fromkeys(problems))


def _conflict(records: Records, record: int, t: int) -> str:
    data, events = records.data, records.data.events[record]

    def named(occasion: int) -> str:
        return f"'{records.model.events[events[occasion]]}' ({events[occasion]})"

    if t == data.first[record]:
        return (
            f"{where(data, record, t)}: the model allows no history to start with {named(t)}. Check this record, or "
            "let the model start there (entry= or initial=)."
        )
    before, later = int(np.flatnonzero(events[:t])[-1]), np.flatnonzero(events[t:]) + t
    # After an event such as "found dead", the fault lies with the next sighting and not with the gap before it.
    if len(later) and not resolved_of(records.model).can_be_seen_later[_givers(records, events[before])].any():
        t = int(later[0])
    return (
        f"{where(data, record, t)}: {named(t)} cannot follow {named(before)} in {occasion_name(data, before)}. "
        "Check these two records."
    )


def _givers(records: Records, code: int) -> list[int]:
    """The states that can give an event."""
    resolved, event = resolved_of(records.model), records.model.events[code]
    rows = zip(resolved.observation.cells.values(), resolved.start.cells.values())
    return [i for i, (later, first) in enumerate(rows) if event in later or event in first]
