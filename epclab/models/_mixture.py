"""Hidden, lifelong classes of animals, for any model."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from epclab._errors import InputError, whole_number
from epclab.language.chains import MAX_STATES
from epclab.language.expressions import ONE, Expression, Outcome, outcome_of
from epclab.language.model import Model, constraints_of, model_of, require_model, resolved_of, statement_of
from epclab.language.parameters import probability, simplex
from epclab.language.resolved import CLASSES
from epclab.language.statement import Reproduction, Statement, recruits_of
from epclab.language.step import Step, unchecked_step
from epclab.models._extensions import Copies, capture_rates, substituted

# For each class, what stands in for the outcomes of the parameters that differ.
Changes = Mapping[str, Mapping[Outcome, Expression]]


def _in_classes(
    steps: Sequence[Step], common: set[str], changes: Changes, last: Sequence[str] | None
) -> tuple[Step, ...]:
    """Each row once for each class, except the `common` ones. `last` are final columns that no class divides."""
    divided = []
    for step in steps:
        onward = {column for row in common for column in step.cells[row]}
        if last is not None and step is steps[-1]:
            onward = set(last)
        rows = {
            _class_state(row, label, common): {
                _class_state(column, label, onward): cell.substitute(change) for column, cell in cells.items()
            }
            for row, cells in step.cells.items()
            for label, change in changes.items()
        }
        columns = [_class_state(column, label, onward) for column in step.columns for label in changes]
        divided.append(unchecked_step(step.name, step.symbol, rows, columns))
        common = onward
    return tuple(divided)


def _class_state(state: str, label: str, common: set[str]) -> str:
    return state if state in common else f"{state}/{label}"


def _plain_dead(model: Model) -> set[str]:
    """The dead states that no parameter touches on the way through a year, which all classes can share."""
    statement, dead = statement_of(model), set()
    for state in set(model.states) - set(resolved_of(model).living):
        ends = []
        for steps in (statement.transitions, statement.observations):
            place: str | None = state
            for step in steps:
                place = next(iter(step.cells[place])) if place and len(step.cells[place]) == 1 else None
            ends.append(place)
        if ends == [state, model.events[0]]:
            dead.add(state)
    return dead


def _divided(model: Model, changes: Changes) -> Statement:
    """The statement with every living state once for each class."""
    old, dead, labels = statement_of(model), _plain_dead(model), list(changes)
    stem = "share" + "s" * sum(name.rstrip("s") == "share" for name in old.choices)
    members = {f"{stem}_{label}": f"share of class {label}" for label in labels}
    shares = dict(zip(labels, simplex(stem, members, topic=CLASSES)))

    def spread(cells: Mapping[str, Expression]) -> dict[str, Expression]:
        return {
            f"{s}/{k}": cell.substitute(changes[k]) * share for s, cell in cells.items() for k, share in shares.items()
        }

    def started(step: Step | None) -> Step | None:
        return step and unchecked_step(
            step.name, step.symbol, {r: spread(cells) for r, cells in step.cells.items()}, ()
        )

    def each(states: Sequence[str]) -> list[str]:
        return list(dict.fromkeys(_class_state(state, label, dead) for state in states for label in labels))

    def reproduction(life: Reproduction) -> Reproduction:
        young = {
            _class_state(state, label, dead): substituted(number, changes[label])
            for state, number in life.young.items()
            for label in labels
        }
        return Reproduction(young, spread(recruits_of(life)), each(life.births))

    height = 1.3 + np.ptp([y for _, y in old.positions.values()] or [0])
    return replace(
        old,
        name=f"{old.name}, {len(labels)} classes",
        states={
            _class_state(s, k, dead): text if s in dead else f"{text or s}, class {k}"
            for s, text in old.states.items()
            for k in labels
        },
        transitions=_in_classes(old.transitions, dead, changes, None),
        observations=_in_classes(old.observations, dead, changes, old.events),
        entry=started(old.entry),
        initial=started(old.initial),
        reproduction=old.reproduction and reproduction(old.reproduction),
        dead=old.dead and tuple(each(old.dead)),
        positions={
            _class_state(state, label, dead): (x, y - (state not in dead) * k * float(height))
            for state, (x, y) in old.positions.items()
            for k, label in enumerate(labels)
        },
    )


def _proportional(model: Model, copies: Copies) -> Model:
    """The first class keeps each parameter, with its formula. Every later class has a fraction of the one before."""
    old, root = statement_of(model), constraints_of(model).root
    changes: dict[str, dict[Outcome, Expression]] = {label: {} for label in copies.labels}
    ratios: dict[str, str] = {}
    for choice in copies.choices:
        if choice.is_simplex:
            raise InputError(f"proportional=True scales single probabilities, and '{choice.name}' is a simplex.")
        leader, fraction = root(choice.name), ONE
        for before, label in itertools.pairwise(copies.labels):
            name = f"{leader}_ratio_{label}"
            ratios[name] = leader
            meaning = f"{leader} of class {label}, as a fraction of that of class {before}"
            fraction = fraction * probability(name, meaning, topic=CLASSES)
            own = outcome_of(choice, 0) * fraction
            changes[label] |= {(choice, 0): own, (choice, 1): 1 - own}
    statement = replace(
        _divided(model, changes),
        example={**old.example, **dict.fromkeys(ratios, 0.5)},
        per_time=(*old.per_time, *(name for name, leader in ratios.items() if leader in old.per_time)),
        derived={name: q for name, q in old.derived.items() if not set(q.choices()) & set(copies.choices)},
    )
    statement.check()
    return model_of(statement, constraints_of(model))


def mixture(model: Model, *parameters: str, classes: int = 2, proportional: bool = False) -> Model:
    """Hidden, lifelong classes of animals that differ in capture, or in the named parameters.

    p becomes p_1, p_2, ... from high to low, and share_1, share_2, ... are the classes' shares at first capture.

    Parameters
    ----------
    classes
        How many there are.
    proportional
        Let the classes share p and any formula on it, such as a year effect. Class 1 is then caught with p, class 2
        with p times p_ratio_2, class 3 with that times p_ratio_3, and so on.

    Examples
    --------
    >>> by_year = epc.models.cjs().vary(p="~ time")
    >>> list(epc.models.mixture(by_year, proportional=True).example)
    ['phi', 'p', 'p_ratio_2', 'share_1', 'share_2']
    """
    whole_number("classes", classes, 2, max(2, MAX_STATES // len(require_model(model).states)))
    parameters, labels = parameters or tuple(capture_rates(model)), [str(k) for k in range(1, classes + 1)]
    copies, old = Copies(model, parameters, labels), statement_of(model)
    if proportional:
        return _proportional(model, copies)
    statement = _divided(model, {label: copies.replacements(label) for label in labels})
    first = constraints_of(model).root(parameters[0])
    if old.choices[first].is_simplex:
        return copies.model(statement)
    middle = logit(np.clip(old.example.get(first, 0.5), 0.05, 0.95))
    rates = expit(middle + np.linspace(1, -1, classes)).round(2).tolist()
    mixed = copies.model(statement, {f"{first}_{label}": rate for label, rate in zip(labels, rates)})
    if first in constraints_of(model).formulas or any(first in chain for chain in constraints_of(model).orders):
        return mixed
    # Without an order the classes could swap names, and every maximum would have a twin.
    return mixed.order(*(f"{first}_{label}" for label in reversed(labels)))
