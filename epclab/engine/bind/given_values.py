"""From the values that a user gives by name to a parameter vector."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from epclab._errors import DataWarning, InputError, listing, warn
from epclab.engine.bind.design import Design
from epclab.engine.bind.layout import Coefficients, Effects, Layout, Shares
from epclab.engine.bind.spare_values import SpareValues
from epclab.language.values import as_values, number, outcome_probabilities

Values = Mapping[str, float]

# A plain value of 0 or 1 must still give a finite intercept.
NEAREST_TO_AN_END = 1e-15


def vector_from_given(
    layout: Layout, designs: Iterable[Design], values: Values, rng: np.random.Generator | None
) -> np.ndarray:
    """The values may cover groups and occasions that these data do not have. `rng` is given for a simulation."""
    given = as_values(values)
    layout.resolved.check_names(given)
    known = {**given, **layout.resolved.constraints.fixed}
    unmatched, doubts = [], []
    for design in designs:
        if design.formula is None:
            continue
        spare = SpareValues(design, design.formula, layout, known)
        refusals = [layout.no_such(name) for name in spare.suspects()]
        if not refusals:
            doubts += spare.near_misses()
        elif rng is None:
            raise InputError(refusals)
        else:  # one set of values often serves simulations of several lengths
            doubts += [f"{refusal} Its value has no effect on this simulation." for refusal in refusals]
        unmatched += spare.unmatched()
        known |= spare.coefficients()
    try:
        x = vector_of(layout, known, rng)
    except InputError as error:
        raise InputError([*error.problems, *unmatched]) from None
    warn(doubts, DataWarning)
    return x


def vector_of(layout: Layout, values: Values, rng: np.random.Generator | None = None) -> np.ndarray:
    """From the layout's own names. With `rng`, random effects that are not given are drawn."""
    known = {**layout.fixed, **values}
    x, problems = np.zeros(layout.size), []
    parts: list[Shares | Coefficients | Effects] = [*layout.shares, *layout.coefficients, *layout.effects]
    for part in parts:
        try:
            if isinstance(part, Shares):
                numbers = _shares(part, known)
            elif isinstance(part, Coefficients):
                numbers = _coefficients(part, known)
            else:
                numbers = _effects(part, known, rng)
            x[part.start : part.start + len(numbers)] = numbers
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(list(dict.fromkeys(problems)))
    return x


def _shares(part: Shares, known: Values) -> list[float]:
    """A plain value stands for every level that has none of its own."""
    has_own = any(name in known for name in part.names)
    has_plain = any(member in known for member in part.choice.members)
    return outcome_probabilities(part.choice.members if has_plain and not has_own else part.names, known)


def _coefficients(part: Coefficients, known: Values) -> list[float]:
    """A plain value becomes the intercept, and then every slope is 0."""
    if part.member not in known:
        return _all_given(part.names, known)
    if part.intercept is None or any(name in known for name in part.names):
        raise InputError(
            f"'{part.member}' follows {listing(part.names)}, so it cannot also have a plain value. Leave it out, "
            f"or make it constant with model.vary({part.choice.name}='~ 1')."
        )
    shares = np.clip(outcome_probabilities(part.choice.members, known), NEAREST_TO_AN_END, 1 - NEAREST_TO_AN_END)
    own = shares[part.choice.members.index(part.member)]
    coefficients = [0.0] * len(part.names)
    coefficients[part.intercept] = float(
        np.log(own / shares[0]) if part.choice.is_simplex else part.link.predictor(own)
    )
    return coefficients


def _effects(part: Effects, known: Values, rng: np.random.Generator | None) -> list[float]:
    sd_name, *effect_names = part.names
    if rng is not None and sd_name in known:
        sd = number(sd_name, known[sd_name])
        if sd < 0:
            raise InputError(f"'{sd_name}' is a standard deviation, so it cannot be negative.")
        drawn = dict(zip(effect_names, rng.normal(0, sd, len(effect_names)).tolist()))
        known = {**drawn, **known}
    return _all_given(part.names, known)


def _all_given(names: tuple[str, ...], known: Values) -> list[float]:
    missing = [name for name in names if name not in known]
    if missing:
        raise InputError(f"No value was given for {listing(missing)}.")
    return [number(name, known[name]) for name in names]
