"""Changes that apply to any model. Each takes a model and returns a new one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from epclab._errors import InputError
from epclab.language.constraints import Constraints, choice_named
from epclab.language.expressions import Choice, Expression, Outcome, outcome_of
from epclab.language.formula import base_name
from epclab.language.model import Model, constraints_of, model_of, require_model, resolved_of, statement_of
from epclab.language.parameters import check_name
from epclab.language.priors import Between
from epclab.language.statement import Statement, require_known
from epclab.language.step import Step, unchecked_step


def _with_term(model: Model, parameters: Sequence[str], term: str) -> Model:
    formulas, orders = constraints_of(require_model(model)).formulas, constraints_of(model).orders
    # An order among these parameters alone, such as the one that names a mixture's classes, cannot outlast them.
    kept = tuple(chain for chain in orders if not set(chain) <= set(parameters))
    model = model_of(statement_of(model), replace(constraints_of(model), orders=kept))
    return model.vary(
        **{name: f"{formulas[name]} + {term}" if name in formulas else f"~ {term}" for name in parameters}
    )


def capture_rates(model: Model) -> list[str]:
    if not (free := resolved_of(require_model(model)).capture_rates):
        raise InputError(f"The model '{model.name}' has no free capture probability. Name the parameter to change.")
    return free


def trap_dependence(model: Model, *parameters: str) -> Model:
    """Capture (or the named parameters) differs for animals that were caught on the occasion before."""
    return _with_term(model, parameters or capture_rates(model), "caught_last")


def age_classes(model: Model, *parameters: str, limits: Sequence[float], age: str = "since_first") -> Model:
    """A new class starts at each limit. Use `age="age"` where the data have the covariate "age_at_first"."""
    if not parameters:
        raise InputError("Name the parameters that differ by age, as in age_classes(model, 'phi', limits=[1]).")
    return _with_term(model, parameters, f"classes({age}, {', '.join(f'{limit:g}' for limit in limits)})")


def random_effect(model: Model, *parameters: str, by: str = "time") -> Model:
    """Normal deviations on the logit scale for each occasion or group; capture by default. Fit it with `sample`."""
    return _with_term(model, parameters or capture_rates(model), f"(1 | {by})")


class Copies:
    """Copies of some parameters, one for each label, which inherit the constraints of the originals."""

    def __init__(self, model: Model, parameters: Sequence[str], labels: Sequence[str]) -> None:
        self.statement, self.constraints, self.labels = statement_of(model), constraints_of(model), labels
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
        return model_of(statement, constraints)


def substituted(young: Any, replacements: Mapping[Outcome, Expression]) -> Any:
    return young.substitute(replacements) if isinstance(young, Expression) else young


def by_state(model: Model, parameter: str, groups: Mapping[str, Sequence[str]]) -> Model:
    """Give groups of rows a parameter of their own: `by_state(model, "phi", {"mothers": ["A01", "A02"]})`.

    The new parameter is named phi_mothers; the other rows keep phi.
    """
    copies, statement = Copies(require_model(model), [parameter], list(groups)), statement_of(model)
    steps = (*statement.transitions, *statement.observations)
    users = [row for step in steps for row, cells in step.cells.items() if _uses(cells, copies.choices)]
    require_known(f"row that uses {parameter}", [row for rows in groups.values() for row in rows], dict.fromkeys(users))
    changes = {row: copies.replacements(label) for label, rows in groups.items() for row in rows}

    def split(step: Step) -> Step:
        rows = {r: {c: cell.substitute(changes.get(r, {})) for c, cell in row.items()} for r, row in step.cells.items()}
        return unchecked_step(step.name, step.symbol, rows, step.columns)

    life = statement.reproduction
    if life:
        life = replace(life, young={s: substituted(number, changes.get(s, {})) for s, number in life.young.items()})
    return copies.model(
        replace(
            statement,
            reproduction=life,
            transitions=tuple(map(split, statement.transitions)),
            observations=tuple(map(split, statement.observations)),
        )
    )


def _uses(cells: Mapping[str, Expression], choices: Sequence[Choice]) -> bool:
    return any(choice in choices for cell in cells.values() for choice in cell.choices())
