"""Changes that apply to any model. Each takes a model and returns a new one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import expit, logit

from epclab._errors import InputError, whole_number
from epclab.language.constraints import Constraints, choice_named
from epclab.language.expressions import Choice, Expression, Outcome, outcome_of
from epclab.language.formula import base_name
from epclab.language.model import Model, require_model
from epclab.language.parameters import check_name, simplex
from epclab.language.priors import Between
from epclab.language.statement import MAX_STATES, Reproduction, Statement, require_known
from epclab.language.step import Step


def _with_term(model: Model, parameters: Sequence[str], term: str) -> Model:
    formulas, orders = require_model(model)._constraints.formulas, model._constraints.orders
    # An order among these parameters alone, such as the one that names a mixture's classes, cannot outlast them.
    model = model._with(orders=tuple(chain for chain in orders if not set(chain) <= set(parameters)))
    return model.vary(
        **{name: f"{formulas[name]} + {term}" if name in formulas else f"~ {term}" for name in parameters}
    )


def _detection(model: Model) -> list[str]:
    roots = (model._constraints.root(choice.name) for choice in require_model(model)._resolved.detection)
    if not (free := [name for name in dict.fromkeys(roots) if name in model._resolved.free]):
        raise InputError(f"The model '{model.name}' has no free capture probability. Name the parameter to change.")
    return free


def trap_dependence(model: Model, *parameters: str) -> Model:
    """Capture (or the named parameters) differs for animals that were caught on the occasion before."""
    return _with_term(model, parameters or _detection(model), "caught_last")


def age_classes(model: Model, *parameters: str, limits: Sequence[float], age: str = "since_first") -> Model:
    """A new class starts at each limit. Use `age="age"` where the data have the covariate "age_at_first"."""
    if not parameters:
        raise InputError("Name the parameters that differ by age, as in age_classes(model, 'phi', limits=[1]).")
    return _with_term(model, parameters, f"classes({age}, {', '.join(f'{limit:g}' for limit in limits)})")


def random_effect(model: Model, *parameters: str, by: str = "time") -> Model:
    """Normal deviations on the logit scale for each occasion or group; capture by default. Fit it with `sample`."""
    return _with_term(model, parameters or _detection(model), f"(1 | {by})")


class _Copies:
    """Copies of some parameters, one for each label, which inherit the constraints of the originals."""

    def __init__(self, model: Model, parameters: Sequence[str], labels: Sequence[str]) -> None:
        self.statement, self.constraints, self.labels = model._statement, model._constraints, labels
        roots = {self.constraints.root(choice_named(self.statement, name).name) for name in parameters}
        self.choices = [c for c in self.statement.choices.values() if self.constraints.root(c.name) in roots]
        self.names = {name for choice in self.choices for name in (choice.name, *choice.members)}

    def replacements(self, label: str) -> dict[Outcome, Expression]:
        found: dict[Outcome, Expression] = {}
        for choice in self.choices:
            copy = Choice(
                check_name(f"{choice.name}_{label}"),
                tuple(f"{member}_{label}" for member in choice.members),
                tuple(f"{symbol}({label})" for symbol in choice.symbols),
                tuple(f"{text} ({label})".strip() for text in choice.descriptions),
                choice.topic,
            )
            found |= {(choice, k): outcome_of(copy, k) for k in range(choice.size)}
        return found

    def _renamed(self, name: str, label: str) -> str:
        base = base_name(name)
        return f"{base}_{label}{name[len(base) :]}" if base in self.names and label else name

    def model(self, statement: Statement, example: Mapping[str, float] = {}) -> Model:
        old, labels = self.constraints, ["", *self.labels]
        known = {*statement.choices, *statement.members}

        def copied(mapping: Mapping[str, Any], rename_values: bool = False) -> dict[str, Any]:
            return {
                self._renamed(name, label): self._renamed(value, label) if rename_values else value
                for name, value in mapping.items()
                for label in labels
                if base_name(self._renamed(name, label)) in known
            }

        chains = [tuple(self._renamed(name, label) for name in chain) for chain in old.orders for label in labels]
        priors = {
            name: prior
            for name, prior in old.priors.items()
            if not isinstance(prior, Between) or not {name, prior.one, prior.other} & self.names
        }
        constraints = Constraints(
            fixed=copied(old.fixed),
            tied={name: leader for name, leader in copied(old.tied, True).items() if leader in known},
            orders=tuple(dict.fromkeys(chain for chain in chains if set(chain) <= known)),
            formulas=copied(old.formulas),
            priors=copied(priors),
            trials=copied(old.trials) if not self.names & set(old.trials) else {},
        )
        statement = replace(
            statement,
            example={**copied(self.statement.example), **example},
            per_time=tuple(copied(dict.fromkeys(self.statement.per_time))),
            derived={k: q for k, q in statement.derived.items() if not set(q.choices()) & set(self.choices)},
        )
        statement.check()
        return Model._of(statement, constraints)


def by_state(model: Model, parameter: str, groups: Mapping[str, Sequence[str]]) -> Model:
    """Give groups of rows a parameter of their own: `by_state(model, "phi", {"mothers": ["A01", "A02"]})`.

    The new parameter is named phi_mothers; the other rows keep phi.
    """
    copies, statement = _Copies(require_model(model), [parameter], list(groups)), model._statement
    steps = (*statement.transitions, *statement.observations)
    users = [row for step in steps for row, cells in step._cells.items() if _uses(cells, copies.choices)]
    require_known(f"row that uses {parameter}", [row for rows in groups.values() for row in rows], dict.fromkeys(users))
    changes = {row: copies.replacements(label) for label, rows in groups.items() for row in rows}

    def split(step: Step) -> Step:
        rows = {
            r: {c: cell.substitute(changes.get(r, {})) for c, cell in row.items()} for r, row in step._cells.items()
        }
        return Step._unchecked(step.name, step.symbol, rows, step.columns)

    return copies.model(
        replace(
            statement,
            transitions=tuple(map(split, statement.transitions)),
            observations=tuple(map(split, statement.observations)),
        )
    )


def _uses(cells: Mapping[str, Expression], choices: Sequence[Choice]) -> bool:
    return any(choice in choices for cell in cells.values() for choice in cell.choices())


def _in_classes(
    steps: Sequence[Step], common: set[str], changes: Mapping[str, Any], last: Sequence[str] | None
) -> tuple[Step, ...]:
    """Each row once for each class, except the `common` ones. `last` are final columns that no class divides."""
    divided = []
    for step in steps:
        onward = {column for row in common for column in step._cells[row]}
        if last is not None and step is steps[-1]:
            onward = set(last)
        rows = {
            _class_state(row, label, common): {
                _class_state(column, label, onward): cell.substitute(change) for column, cell in cells.items()
            }
            for row, cells in step._cells.items()
            for label, change in changes.items()
        }
        columns = [_class_state(column, label, onward) for column in step.columns for label in changes]
        divided.append(Step._unchecked(step.name, step.symbol, rows, columns))
        common = onward
    return tuple(divided)


def _class_state(state: str, label: str, common: set[str]) -> str:
    return state if state in common else f"{state}/{label}"


def _plain_dead(model: Model) -> set[str]:
    """The dead states that no parameter touches on the way through a year, which all classes can share."""
    statement, dead = model._statement, set()
    for state in set(model.states) - set(model._resolved.living):
        ends = []
        for steps in (statement.transitions, statement.observations):
            place: str | None = state
            for step in steps:
                place = next(iter(step._cells[place])) if place and len(step._cells[place]) == 1 else None
            ends.append(place)
        if ends == [state, model.events[0]]:
            dead.add(state)
    return dead


def mixture(model: Model, *parameters: str, classes: int = 2) -> Model:
    """Hidden, lifelong classes of animals that differ in capture, or in the named parameters.

    p becomes p_1, p_2, ... from high to low, and share_1, share_2, ... are the classes' shares at first capture.
    """
    whole_number("classes", classes, 2, max(2, MAX_STATES // len(require_model(model).states)))
    parameters, labels = parameters or tuple(_detection(model)), [str(k) for k in range(1, classes + 1)]
    copies, old, dead = _Copies(model, parameters, labels), model._statement, _plain_dead(model)
    changes = {label: copies.replacements(label) for label in labels}
    stem = "share" + "s" * sum(name.rstrip("s") == "share" for name in old.choices)
    members = {f"{stem}_{label}": f"share of class {label}" for label in labels}
    shares = dict(zip(labels, simplex(stem, members, topic="classes")))

    def spread(cells: Mapping[str, Expression]) -> dict[str, Expression]:
        return {
            f"{s}/{k}": cell.substitute(changes[k]) * share for s, cell in cells.items() for k, share in shares.items()
        }

    def started(step: Step | None) -> Step | None:
        return step and Step._unchecked(
            step.name, step.symbol, {r: spread(cells) for r, cells in step._cells.items()}, ()
        )

    def each(by_state: Mapping[str, Any]) -> dict[str, Any]:
        return {_class_state(state, label, dead): value for state, value in by_state.items() for label in labels}

    height = 1.3 + np.ptp([y for _, y in old.positions.values()] or [0])
    life = old.reproduction
    statement = replace(
        old,
        name=f"{old.name}, {classes} classes",
        states={
            _class_state(s, k, dead): text if s in dead else f"{text or s}, class {k}"
            for s, text in old.states.items()
            for k in labels
        },
        transitions=_in_classes(old.transitions, dead, changes, None),
        observations=_in_classes(old.observations, dead, changes, old.events),
        entry=started(old.entry),
        initial=started(old.initial),
        reproduction=life
        and Reproduction(each(life.young), spread(life._recruits), list(each(dict.fromkeys(life.births)))),
        positions={
            _class_state(state, label, dead): (x, y - (state not in dead) * k * float(height))
            for state, (x, y) in old.positions.items()
            for k, label in enumerate(labels)
        },
    )
    first = model._constraints.root(parameters[0])
    if old.choices[first].is_simplex:
        return copies.model(statement)
    middle = logit(np.clip(old.example.get(first, 0.5), 0.05, 0.95))
    rates = expit(middle + np.linspace(1, -1, classes)).round(2).tolist()
    mixed = copies.model(statement, {f"{first}_{label}": rate for label, rate in zip(labels, rates)})
    if first in model._constraints.formulas or any(first in chain for chain in model._constraints.orders):
        return mixed
    # Without an order the classes could swap names, and every maximum would have a twin.
    return mixed.order(*(f"{first}_{label}" for label in reversed(labels)))
