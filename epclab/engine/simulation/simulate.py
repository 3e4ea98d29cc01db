"""`simulate`: a study that never happened."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from epclab._errors import InputError, checked_seed, listing, whole_number
from epclab.data.histories import Histories
from epclab.data.limits import MAX_OCCASIONS, check_size
from epclab.engine.checks.ambiguous_names import announce_ambiguous_names
from epclab.engine.simulation.simulator import Simulator
from epclab.language.model import Model, require_model, resolved_of, statement_of
from epclab.language.statement import require_known
from epclab.language.step import choices_in


def _first_captures(releases: Any, width: int) -> np.ndarray:
    listed = [releases] * width if np.ndim(releases) == 0 else list(releases)
    numbers = [whole_number("releases", number, 0) for number in listed]
    if len(numbers) != width or sum(numbers) == 0:
        raise InputError(f"releases must be one positive number, or {width} numbers: the new animals on each occasion.")
    check_size(sum(numbers), width, "simulation")
    return np.repeat(np.arange(width), numbers)


def _starts(model: Model, initial: Mapping[str, float] | None, count: int, rng: np.random.Generator) -> tuple[Any, Any]:
    """First events, first states, or neither where the model's own initial shares decide."""
    entry = resolved_of(model).entry
    if initial is None:
        return (rng.choice([model.events.index(e) for e in entry.rows], count) if entry else None), None
    require_known("state at first capture", initial, [s for s, row in resolved_of(model).start.cells.items() if row])
    weights = np.array(list(initial.values()), float)
    if not (np.isfinite(weights).all() and (weights >= 0).all() and weights.sum() > 0):
        raise InputError(f"The shares of {listing(initial)} must be numbers, none negative and not all zero.")
    return None, rng.choice([model.states.index(state) for state in initial], count, p=weights / weights.sum())


def simulate(
    model: Model,
    values: Mapping[str, float],
    *,
    occasions: int | Sequence[Any] = 15,
    releases: int | Sequence[int] = 80,
    seed: int | None = None,
    covariates: Mapping[str, Any] | None = None,
    initial: Mapping[str, float] | None = None,
    unsurveyed: Sequence[Any] = (),
    intervals: Sequence[float] | None = None,
    min_captures: int = 1,
) -> Histories:
    """Simulated histories, with the true states in `.states`.

    Parameters
    ----------
    occasions
        Their number, or their labels.
    releases
        New animals on every occasion (the last too), or one number for each. None is marked without a survey.
    covariates
        By name: an array as `Histories` takes it, or a function `(rng, animals, occasions)` that draws one.
        Covariates that the model describes, such as the bears' capture day, are drawn unless given.
    initial
        Each state's share at first capture. The default is the model's own, or else equal shares of first events.
    min_captures
        With 2, animals that were never seen again are dropped, as some field data sets do.
    """
    require_model(model), whole_number("min_captures", min_captures, 1, 2)
    seed = checked_seed(seed)
    rng = np.random.default_rng(seed)
    labels: Any = occasions
    if np.ndim(occasions) == 0:
        labels = range(1, whole_number("occasions", occasions, 2, MAX_OCCASIONS) + 1)
    labels = list(labels)
    require_known("occasion", map(str, unsurveyed), map(str, labels))
    first = _first_captures(releases, len(labels))
    first = first[~np.isin([str(label) for label in labels], [str(label) for label in unsurveyed])[first]]
    shape = len(first), len(labels)
    given = {name: made(rng, *shape) if callable(made) else made for name, made in (covariates or {}).items()}
    for name, options in statement_of(model).covariates.items():
        if name not in given:
            given[name] = rng.choice(np.array(options), len(first) if name == "age_at_first" else shape)
    source = f"simulated from {model.name}, seed {seed}"
    if intervals is None:  # the simulated animals take one step per occasion, whatever the labels are
        intervals = [1] * (len(labels) - 1)
    plan = Histories(
        np.arange(len(labels)) == first[:, None], given, occasions=labels, unsurveyed=unsurveyed, intervals=intervals,
        source=source,
    )  # fmt: skip
    simulator = Simulator(model, plan)
    announce_ambiguous_names(model, plan)
    x = simulator.binding.vector(values, rng)
    events, states = simulator.run(x, rng, np.arange(len(first)), *_starts(model, initial, len(first), rng))
    in_transition = choices_in(resolved_of(model).transition)
    ongoing = {name for d in simulator.binding.varying_in(in_transition) for name in d.patterns.covariates}
    noted = [n for n in statement_of(model).covariates if n in plan.covariates and plan.covariates[n].ndim == 2]
    simulated = simulator.histories(events, states, [name for name in noted if name not in ongoing], source)
    if min_captures == 2 and not (simulated.captures > 1).any():
        raise InputError("No simulated animal was caught twice. Simulate more animals, or raise the capture rate.")
    return simulated.select(simulated.captures > 1) if min_captures == 2 else simulated
