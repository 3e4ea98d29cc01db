"""`Model`: the one statement from which the graph, the matrices, the simulator and the likelihood are derived."""

from __future__ import annotations

import html
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import InputError, unknown
from epclab.language import record
from epclab.language.constraints import Constraints, Trials, choice_named
from epclab.language.expressions import Choice, Ratio, as_expression
from epclab.language.formula import base_name
from epclab.language.priors import Between, Prior
from epclab.language.resolved import Resolved
from epclab.language.statement import (
    Reproduction,
    Statement,
    as_steps,
    chained,
    entry_by_event,
    event_names,
    product,
    require_known,
)
from epclab.language.step import Step

Values = Mapping[str, Any]


def _names(one_or_more: Sequence[str]) -> tuple[str, ...]:
    return (one_or_more,) if isinstance(one_or_more, str) else tuple(one_or_more)


class Model:
    """A capture-recapture model. It never changes: each method that alters it returns a new one.

    Parameters
    ----------
    transitions, observations
        The steps from one occasion to the next, and from states to events, in order.
    states
        Names, or names with descriptions. The default is the rows of the first step.
    events
        Names in the order of their codes, "not seen" first. The default is the columns of the last step.
    entry
        The state, or the probabilities of states, given each first event. The likelihood is then conditional on
        first events. Not needed for events that only one state can give.
    initial
        Instead of `entry`: each state's share at first capture. First events then count in the likelihood,
        through the observation steps with capture made certain.
    example
        Plausible values, from which sliders start.
    covariates
        For each covariate that is noted at capture, the values from which a simulation draws it (and those
        of "age_at_first", which is drawn once for each animal).
    per_time
        Probabilities per unit of time, which an unequal interval raises to its length.
    derived
        Named sums, products and quotients of parameters, reported by `epc.derive`.
    positions
        Where the life-cycle graph puts each state.
    dead
        The states in which an animal is dead, for the graph and for demography. Needed only if a state that is
        never followed by a sighting, such as a spawning salmon, is taken for the wrong kind.
    """

    def __init__(
        self,
        name: str,
        transitions: Step | Sequence[Step],
        observations: Step | Sequence[Step],
        *,
        states: Sequence[str] | Mapping[str, str] | None = None,
        events: Sequence[str] | None = None,
        entry: Mapping[str, Any] | None = None,
        initial: Mapping[str, Any] | None = None,
        example: Mapping[str, float] | None = None,
        covariates: Mapping[str, Sequence[Any]] | None = None,
        per_time: Sequence[str] = (),
        derived: Mapping[str, Any] | None = None,
        reproduction: Reproduction | None = None,
        positions: Mapping[str, tuple[float, float]] | None = None,
        citation: str = "",
        dead: Sequence[str] | None = None,
    ) -> None:
        if entry is not None and initial is not None:
            raise InputError("Give a model either entry or initial, not both.")
        moves, sightings = as_steps(transitions, "transitions"), as_steps(observations, "observations")
        described = dict(states) if isinstance(states, Mapping) else dict.fromkeys(states or moves[0].rows, "")
        codes = event_names(events, sightings[-1])
        chain = chained(moves, list(described), list(described), "states")
        observed = chained(sightings, list(described), codes, "events")
        entry_step = None
        if initial is None:
            entry_step = entry_by_event(product(observed)) if entry is None else Step("first capture", entry)
        self._statement = Statement(
            name=name,
            states=described,
            events=codes,
            transitions=chain,
            observations=observed,
            entry=entry_step,
            initial=None if initial is None else Step("initial state", {"first capture": initial}, symbol="Π"),
            example=dict(example or {}),
            covariates={key: tuple(np.asarray(values).tolist()) for key, values in (covariates or {}).items()},
            per_time=_names(per_time),
            derived={k: q if isinstance(q, Ratio) else as_expression(q) for k, q in (derived or {}).items()},
            reproduction=reproduction,
            positions=dict(positions or {}),
            citation=citation,
            dead=None if dead is None else _names(dead),
        )
        self._statement.check()
        self._constraints = Constraints()

    def _with(self, **changes: Any) -> Model:
        return model_of(self._statement, replace(self._constraints, **changes))

    def _changed(self, change: Any, settings: Mapping[str, Any]) -> Model:
        constraints = self._constraints
        for name, setting in settings.items():
            constraints = change(constraints, self._statement, name, setting)
        return model_of(self._statement, constraints)

    @cached_property
    def _resolved(self) -> Resolved:
        return Resolved(self._statement, self._constraints)

    @cached_property
    def _record(self) -> dict[str, Any]:
        return record.to_record(self._statement, self._constraints)

    @property
    def name(self) -> str:
        return self._statement.name

    @property
    def citation(self) -> str:
        return self._statement.citation

    @property
    def states(self) -> tuple[str, ...]:
        return tuple(self._statement.states)

    @property
    def events(self) -> tuple[str, ...]:
        """Event names; an event's position is its code."""
        return self._statement.events

    @property
    def steps(self) -> dict[str, Step]:
        """Each component matrix by name, transitions first, with ties and fixed values applied."""
        return {step.name: step for step in (*self._resolved.transitions, *self._resolved.observations)}

    @property
    def example(self) -> dict[str, float]:
        """Plausible values for the free parameters."""
        return self._resolved.example()

    @property
    def parameters(self) -> pd.DataFrame:
        """Each parameter's symbol, meaning and treatment."""
        rows = {
            member: (choice.symbols[k], choice.descriptions[k], self._treatment(choice, member))
            for choice in self._statement.choices.values()
            for k, member in enumerate(choice.members)
        }
        return pd.DataFrame(list(rows.values()), index=list(rows), columns=["symbol", "description", "treatment"])

    def _treatment(self, choice: Choice, member: str) -> str:
        constraints = self._constraints
        if choice.name in constraints.tied:
            return f"tied to {constraints.tied[choice.name]}"
        if member in constraints.fixed:
            return f"fixed at {constraints.fixed[member]:g}"
        held = [f"{name} = {value:g}" for name, value in constraints.fixed.items() if base_name(name) == member]
        orders = [" ≤ ".join(chain) for chain in constraints.orders if member in chain]
        return "; ".join([constraints.formulas.get(choice.name, "free"), *held, *orders])

    def fix(self, values: Mapping[str, float] | None = None, /, **named: float) -> Model:
        """Hold parameters at known values. Levels and coefficients go in a dict: `{"p[time=2020]": 0}`."""
        return self._changed(Constraints.fix, {**(values or {}), **named})

    def unfix(self, *names: str) -> Model:
        """Estimate these parameters again, with any of their levels and coefficients."""
        fixed = self._constraints.fixed
        require_known("fixed parameter", names, dict.fromkeys([*fixed, *map(base_name, fixed)]))
        return self._with(fixed={k: v for k, v in fixed.items() if k not in names and base_name(k) not in names})

    def tie(self, **leaders: str) -> Model:
        """`tie(s2="s1")` makes s2 equal s1."""
        return self._changed(Constraints.tie, leaders)

    def untie(self, *names: str) -> Model:
        """Give tied parameters values of their own."""
        require_known("tied parameter", names, self._constraints.tied)
        return self._with(tied={name: leader for name, leader in self._constraints.tied.items() if name not in names})

    def order(self, *names: str) -> Model:
        """`order("a", "b", "c")` keeps a ≤ b ≤ c when fitting."""
        if len(set(names)) < max(len(names), 2):
            raise InputError("order takes two or more different parameters, the smallest first.")
        return self._with(orders=(*self._constraints.orders, names))

    def unorder(self) -> Model:
        """Drop every order constraint, and the `Between` priors that stand in for them."""
        priors = {name: prior for name, prior in self._constraints.priors.items() if not isinstance(prior, Between)}
        return self._with(orders=(), priors=priors)

    def vary(self, /, **formulas: str) -> Model:
        """Let parameters depend on covariates through a logit (for a simplex, multinomial logit) link.

        Besides the data's covariates, a formula may use `time`, `trend`, `cohort`, `since_first`, `age` and
        `caught_last`, and random intercepts written `(1 | time)`. `"~ 1"` makes a parameter constant again.
        """
        return self._changed(Constraints.vary, formulas)

    def with_priors(self, priors: Mapping[str, Prior]) -> Model:
        """The model with these priors in place of the defaults."""
        return self._with(priors={**self._constraints.priors, **priors})

    def with_trials(self, parameter: str, table: pd.DataFrame, outcome: str) -> Model:
        """Fit a table of direct observations of one probability together with the histories.

        The column `outcome` holds 0 or 1; the other columns hold the covariates of the parameter's formula.
        """
        if choice_named(self._statement, parameter).is_simplex:
            raise InputError(f"Trials inform a single probability, and '{parameter}' is a simplex.")
        if outcome not in table:
            raise InputError(unknown("column", outcome, table.columns))
        if len(bad := table.index[~table[outcome].isin([0, 1])]):
            raise InputError([f"The table of trials, row {row}: '{outcome}' must be 0 or 1." for row in bad])
        columns = {
            str(name): tuple(
                None if pd.isna(v) else v if isinstance(v, int | float) else str(v) for v in column.tolist()
            )
            for name, column in table.drop(columns=outcome).items()
        }
        trials = Trials(tuple(table[outcome].astype(float)), columns)
        return self._with(trials={**self._constraints.trials, parameter: trials})

    def rates(self, values: Values, at: Values | None = None) -> dict[str, Any]:
        """The value of every parameter, tied and fixed ones too, at the covariates `at`."""
        return self._resolved.rates_asked_for(values, at)

    def product(self, through: str) -> Step:
        """The running product of the transition steps, or of the observation steps, up to the named one."""
        for chain in (self._resolved.transitions, self._resolved.observations):
            names = [step.name for step in chain]
            if through in names:
                return product(chain[: names.index(through) + 1])
        raise InputError(unknown("step", through, self.steps))

    def transition(self, values: Values | None = None, at: Values | None = None) -> pd.DataFrame:
        """From states to states at the next occasion, in symbols or, given values, in numbers."""
        return self._resolved.transition.matrix(values, at)

    def observation(self, values: Values | None = None, at: Values | None = None) -> pd.DataFrame:
        """From states to events, in symbols or, given values, in numbers."""
        return self._resolved.observation.matrix(values, at)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._record == other._record

    def __hash__(self) -> int:
        return hash((self.name, self.states, self.events))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked, (json.dumps(self._record),)

    def _headline(self) -> str:
        return f"{self.name}: {len(self.states)} states, {len(self.events)} events; steps: {', '.join(self.steps)}"

    def __repr__(self) -> str:
        return f"{self._headline()}\n{self.parameters.to_string()}"

    def _repr_html_(self) -> str:
        return f"<p><b>{html.escape(self._headline())}</b></p>{self.parameters.to_html(border=0)}"


def model_of(statement: Statement, constraints: Constraints) -> Model:
    """A model from its two halves, for code that builds one model out of another."""
    constraints.check(statement)
    model = Model.__new__(Model)
    model._statement, model._constraints = statement, constraints
    return model


def statement_of(model: Model) -> Statement:
    """The biology: states, events and steps, as they were written."""
    return model._statement


def constraints_of(model: Model) -> Constraints:
    """The statistics: what is fixed, tied, ordered or varying, and the priors."""
    return model._constraints


def resolved_of(model: Model) -> Resolved:
    """The statement with the constraints applied: the matrices that are shown, simulated and fitted."""
    return model._resolved


def record_of(model: Model) -> dict[str, Any]:
    """The model as plain lists, dicts, text and numbers."""
    return model._record


def model_from_record(saved: Mapping[str, Any]) -> Model:
    return model_of(*record.from_record(saved))


@lru_cache(maxsize=16)
def _unpacked(text: str) -> Model:
    """A worker gets the same model with every task, and need multiply its steps only once."""
    return model_from_record(json.loads(text))


def require_model(model: Any) -> Model:
    if not isinstance(model, Model):
        if hasattr(model, "regressions"):
            raise InputError("A path model is fitted with epc.sample. Its capture-recapture part is model.survival.")
        hint = "Call it first, as in epc.models.cjs()." if callable(model) else "Take one from epc.models."
        raise InputError(f"Expected a capture-recapture Model, not {type(model).__name__}. {hint}")
    return model
