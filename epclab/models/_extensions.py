"""Changes that apply to any model. Each takes a model and returns a new one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from epclab._errors import InputError
from epclab.language.classes import classes_term
from epclab.language.expressions import Choice, Replacements
from epclab.language.model import Model, constraints_of, model_of, require_model, resolved_of, statement_of
from epclab.language.statement import Statement, require_known
from epclab.language.step import Step, entries_of, unchecked_step
from epclab.models._copies import Copies, substituted_young


def trap_dependence(model: Model, *parameters: str) -> Model:
    """Let capture differ for animals that were caught on the occasion before: they may be trap-happy or trap-shy.

    Parameters
    ----------
    model : Model
        Any capture-recapture model.
    *parameters : str
        The parameters that differ. The default is every free capture probability.

    Returns
    -------
    Model
        With `caught_last` added to their formulas. A constant p becomes p[caught_last=no] and p[caught_last=yes].

    Examples
    --------
    >>> model = epc.models.trap_dependence(epc.models.cjs())
    >>> model.parameters.at["p", "treatment"]
    '~ caught_last'
    """
    return _with_term(model, parameters or capture_rates(model), "caught_last")


def age_classes(
    model: Model, *parameters: str, limits: Sequence[float] | np.ndarray, age: str = "since_first"
) -> Model:
    """Let parameters differ between classes of age, or of time since first capture.

    Parameters
    ----------
    model : Model
        Any capture-recapture model.
    *parameters : str
        The parameters that differ. At least one is needed.
    limits : list of float
        Increasing ages, at each of which a new class starts. `[1, 5]` makes the classes <1, 1-5 and 5+, where
        5 itself is in the last.
    age : str, optional
        The variable to cut into classes. The default is the time since first capture. Use "age" where the data have
        the covariate "age_at_first".

    Returns
    -------
    Model
        With the classes added to those parameters' formulas. An order among these parameters alone is dropped;
        `Model.vary` keeps it within each class.

    Examples
    --------
    Survival is lower in the first year after marking:

    >>> model = epc.models.age_classes(epc.models.cjs(), "phi", limits=[1])
    >>> values = {"phi[since_first=<1]": 0.4, "phi[since_first=1+]": 0.8, "p": 0.5}
    >>> [model.rates(values, at={"since_first": years})["phi"] for years in (0, 1, 2)]
    [0.4, 0.8, 0.8]
    """
    if not parameters:
        raise InputError("Name the parameters that differ by age, as in age_classes(model, 'phi', limits=[1]).")
    return _with_term(model, parameters, classes_term(age, limits, "limits"))


def random_effect(model: Model, *parameters: str, by: str = "time") -> Model:
    """Let parameters deviate at random for each occasion or group, normally on the logit scale.

    Fit the model with `epc.sample`, which estimates the deviations and their standard deviation.

    Parameters
    ----------
    model : Model
        Any capture-recapture model.
    *parameters : str
        The parameters that deviate. The default is every free capture probability.
    by : str, optional
        The variable whose groups get a deviation each, such as "time", "cohort" or a covariate.

    Returns
    -------
    Model
        With a random intercept added to those parameters' formulas.

    Examples
    --------
    Good and bad years, around a trend in survival:

    >>> trending = epc.models.cjs().vary(phi="~ trend")
    >>> epc.models.random_effect(trending, "phi").parameters.at["phi", "treatment"]
    '~ trend + (1 | time)'
    """
    return _with_term(model, parameters or capture_rates(model), f"(1 | {by})")


def by_state(model: Model, parameter: str, groups: Mapping[str, Sequence[str]]) -> Model:
    """Give groups of states a parameter of their own, where the model has one for all.

    Parameters
    ----------
    model : Model
        Any capture-recapture model.
    parameter : str
        The probability or simplex to split.
    groups : dict
        For each label, the rows that get a copy of the parameter. They must be rows of a step that uses it.

    Returns
    -------
    Model
        With a parameter such as phi_mothers for each label; the other rows keep phi. A copy inherits the original's
        fixed value, ties, orders and formula. Derived quantities that used the original are dropped.

    Examples
    --------
    Does it cost a mother bear to have cubs?

    >>> model = epc.models.by_state(epc.models.polar_bear(), "phi", {"mothers": ["A01", "A02"]})
    >>> model.transition().loc[["A01", "A"], "D"].tolist()
    ['1−φ(mothers)', '1−φ']
    """
    copies = Copies(require_model(model), [parameter], labels=list(groups))
    statement = statement_of(model)
    grouped_rows = [row for rows in groups.values() for row in rows]
    require_known(f"row that uses {parameter}", grouped_rows, _rows_using(statement, copies.choices))

    changes: dict[str, Replacements] = {}
    for label, rows in groups.items():
        changes |= dict.fromkeys(rows, copies.replacements(label))

    life = statement.reproduction
    if life:
        young = {state: substituted_young(number, changes.get(state, {})) for state, number in life.young.items()}
        life = replace(life, young=young)
    split = replace(
        statement,
        transitions=tuple(_changed_by_row(step, changes) for step in statement.transitions),
        observations=tuple(_changed_by_row(step, changes) for step in statement.observations),
        reproduction=life,
    )
    return copies.model(split)


def capture_rates(model: Model) -> list[str]:
    """The parameters that an extension changes if none is named."""
    names = resolved_of(require_model(model)).capture_rates
    if not names:
        raise InputError(f"The model '{model.name}' has no free capture probability. Name the parameter to change.")
    return names


def _with_term(model: Model, parameters: Sequence[str], term: str) -> Model:
    """The model with a term added to the formula of each of these parameters."""
    constraints = constraints_of(require_model(model))
    formulas = {}
    for name in parameters:
        if name in constraints.together:
            formulas[name] = f"{constraints.together[name].formula} + {term}"
        elif shared := _shared_formula_of(model, name):
            if not set(constraints.together[shared].members) <= set(parameters):
                raise InputError(
                    f"'{name}' varies together with others. Name '{shared}' to add {term} to the formula of them all."
                )
            formulas[shared] = f"{constraints.together[shared].formula} + {term}"
        elif name in constraints.formulas:
            formulas[name] = f"{constraints.formulas[name]} + {term}"
        else:
            formulas[name] = f"~ {term}"
    # An order among these parameters alone, such as the one that names a mixture's classes, is dropped.
    other_orders = tuple(chain for chain in constraints.orders if not set(chain) <= set(parameters))
    unordered = model_of(statement_of(model), replace(constraints, orders=other_orders))
    return unordered.vary(**formulas)


def _shared_formula_of(model: Model, name: str) -> str | None:
    choice = statement_of(model).choices.get(name)
    for member in choice.members if choice else ():
        if shared := constraints_of(model).together_with(member):
            return shared
    return None


def _rows_using(statement: Statement, choices: Sequence[Choice]) -> list[str]:
    rows = []
    for step in (*statement.transitions, *statement.observations):
        entries = entries_of(step)
        uses_any = np.any([entries.depend_on(choice) for choice in choices], axis=0)
        rows += [step.rows[row] for row in np.unique(entries.rows[uses_any])]
    return list(dict.fromkeys(rows))


def _changed_by_row(step: Step, changes: Mapping[str, Replacements]) -> Step:
    rows = {}
    for row, cells in step.cells.items():
        replacements = changes.get(row, {})
        rows[row] = {column: cell.substitute(replacements) for column, cell in cells.items()}
    return unchecked_step(step.name, step.symbol, rows, step.columns)
