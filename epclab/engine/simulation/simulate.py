"""`simulate`: a study that never happened."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from epclab._errors import DataWarning, InputError, checked_seed, listing, warn, whole_number
from epclab.data.covariates import Values
from epclab.data.histories import Histories
from epclab.data.limits import MAX_OCCASIONS, check_size
from epclab.data.names import Labels
from epclab.engine.check.ambiguous_names import announce_ambiguous_names
from epclab.engine.simulation.simulator import Lives, Simulator
from epclab.language.model import Model, require_model, resolved_of, statement_of
from epclab.language.statement import require_known

# A covariate's values, or a function that draws them from (rng, animals, occasions).
Covariate: TypeAlias = Values | Callable[[np.random.Generator, int, int], Values]


def simulate(
    model: Model,
    values: Mapping[str, float],
    *,
    occasions: int | Labels = 15,
    releases: int | Sequence[int] | np.ndarray = 80,
    seed: int | None = None,
    covariates: Mapping[str, Covariate] | None = None,
    initial: Mapping[str, float] | None = None,
    unsurveyed: Labels = (),
    intervals: float | Sequence[float] | np.ndarray | None = None,
    min_captures: int = 1,
) -> Histories:
    """Simulate a capture-recapture study in which the truth is known.

    New animals are marked on each occasion. From then on, each draws its next state from the model's transition
    matrix, and its event from the observation matrix: the same matrices that `fit` and `sample` use.

    Parameters
    ----------
    model : Model
        The life cycle and the way it is observed.
    values : mapping of str to float
        The true parameters by name, such as `model.example`. Random effects that are not given are drawn.
    occasions : int or sequence
        Their number, or their labels.
    releases : int or sequence of int
        New animals on every occasion (the last too), or one number for each. No animal is marked without a survey.
    seed : int, optional
        The same seed gives the same data. Without one, a seed is drawn and noted in the result's `source`.
    covariates : mapping, optional
        By name: an array as `Histories` takes it, or a function ``(rng, animals, occasions)`` that draws one for
        those numbers of animals and occasions. Covariates that the model describes, such as the bears' capture day,
        are drawn unless given.
    initial : mapping of str to float, optional
        Each state's share at first capture. The default is the model's own, or else equal shares of first events.
    unsurveyed : sequence
        The labels of occasions without a survey.
    intervals : float or sequence of float, optional
        Time from each occasion to the next, or one time for all. The default is 1 throughout, whatever the labels are.
    min_captures : {1, 2}
        With 2, animals that were never seen again are dropped, as some field data sets do.

    Returns
    -------
    Histories
        The simulated histories, in order of first capture, with the true states in `.states`.

    Examples
    --------
    Mark 20 birds a year for five years.

    >>> model = epc.models.cjs()
    >>> birds = epc.simulate(model, {"phi": 0.8, "p": 0.6}, occasions=5, releases=20, seed=1)
    >>> birds.events.shape
    (100, 5)

    Unlike a field study, this one knows which of the birds that were not seen were still alive.

    >>> sorted(set(birds.states[5][birds.events[:, -1] == 0]))
    ['alive', 'dead']

    Follow a single cohort, in which heavy birds survive better.

    >>> birds = epc.simulate(
    ...     model.vary(phi="~ mass"),
    ...     {"phi:Intercept": 1.0, "phi:mass": 0.5, "p": 0.6},
    ...     occasions=[2021, 2022, 2023],
    ...     releases=[50, 0, 0],
    ...     covariates={"mass": lambda rng, animals, occasions: rng.normal(size=animals)},
    ...     seed=1,
    ... )
    >>> birds.covariates["mass"].shape
    (50,)
    """
    require_model(model)
    whole_number("min_captures", min_captures, least=1, most=2)
    seed = checked_seed(seed)
    rng = np.random.default_rng(seed)
    source = f"simulated from {model.name}, seed {seed}"

    labels = _occasion_labels(occasions)
    is_surveyed = _is_surveyed(labels, unsurveyed)
    first = _first_captures(releases, is_surveyed)
    if intervals is None:  # the simulated animals take one step per occasion, whatever the labels are
        intervals = [1] * (len(labels) - 1)
    # The plan is the study before any recapture: each history holds only its first capture.
    plan = Histories(
        events=np.arange(len(labels)) == first[:, None],
        covariates=_drawn_covariates(model, covariates or {}, rng, animals=len(first), occasions=len(labels)),
        occasions=labels,
        unsurveyed=unsurveyed,
        intervals=intervals,
        source=source,
    )

    simulator = Simulator(model, plan)
    announce_ambiguous_names(model, plan)
    warn(simulator.binding.idle_rules(), DataWarning)
    x = simulator.binding.vector(values, rng)
    lives = _lives(simulator, x, initial, rng)
    simulated = simulator.histories(lives.events, lives.states, noted=_noted_at_capture(simulator), source=source)
    if min_captures == 1:
        return simulated
    seen_again = simulated.captures > 1
    if not seen_again.any():
        raise InputError("No simulated animal was caught twice. Simulate more animals, or raise the capture rate.")
    return simulated.select(seen_again)


def _occasion_labels(occasions: int | Labels) -> list[Hashable]:
    if isinstance(occasions, int) or np.asarray(occasions).ndim == 0:
        count = whole_number("occasions", occasions, least=2, most=MAX_OCCASIONS)
        return list(range(1, count + 1))
    return list(occasions)


def _is_surveyed(labels: Sequence[Hashable], unsurveyed: Labels) -> np.ndarray:
    """For each occasion. Labels are compared as text, so 2020 and "2020" are the same occasion."""
    names = [str(label) for label in labels]
    skipped = [str(label) for label in unsurveyed]
    require_known("occasion", skipped, names)
    return ~np.isin(names, skipped)


def _first_captures(releases: int | Sequence[int] | np.ndarray, is_surveyed: np.ndarray) -> np.ndarray:
    """The position of the occasion on which each animal is marked."""
    width = len(is_surveyed)
    if isinstance(releases, int) or np.ndim(releases) == 0:
        numbers = [whole_number("releases", releases, least=0) for _ in range(width)]
    else:
        numbers = [whole_number("releases", number, least=0) for number in releases]
    if len(numbers) != width or sum(numbers) == 0:
        raise InputError(f"releases must be one positive number, or {width} numbers: the new animals on each occasion.")
    check_size(sum(numbers), width, "simulation")
    first = np.repeat(np.arange(width), numbers)
    return first[is_surveyed[first]]


def _drawn_covariates(
    model: Model, given: Mapping[str, Covariate], rng: np.random.Generator, animals: int, occasions: int
) -> dict[str, Values]:
    """The covariates given, and then the others that the model describes, drawn evenly from its options."""
    covariates: dict[str, Values] = {}
    for name, covariate in given.items():
        if callable(covariate):
            _require_three_arguments(name, covariate)
            covariates[name] = covariate(rng, animals, occasions)
        else:
            covariates[name] = covariate
    for name, options in statement_of(model).covariates.items():
        if name not in covariates:
            shape = (animals,) if name == "age_at_first" else (animals, occasions)
            covariates[name] = rng.choice(np.array(options), shape)
    return covariates


def _require_three_arguments(name: str, function: Callable[..., object]) -> None:
    """Checked before the call, so that a TypeError from inside the user's function keeps its own message."""
    try:
        inspect.signature(function).bind("rng", "animals", "occasions")
    except ValueError:  # some compiled functions do not tell their arguments
        return
    except TypeError:
        raise InputError(
            f"The function for the covariate '{name}' must take three arguments, as in "
            "lambda rng, animals, occasions: rng.normal(size=animals)."
        ) from None


def _lives(simulator: Simulator, x: np.ndarray, initial: Mapping[str, float] | None, rng: np.random.Generator) -> Lives:
    """Animals start from the shares of states given, or equal shares of first events, or the model's own shares."""
    model = simulator.model
    everyone = np.arange(len(simulator.plan.events))
    if initial is not None:
        first_states = _first_states(model, initial, len(everyone), rng)
        return simulator.run(x, rng, everyone, first_states=first_states)
    entry = resolved_of(model).entry
    if entry:
        code_of = {event: code for code, event in enumerate(model.events)}
        first_events = rng.choice([code_of[event] for event in entry.rows], len(everyone))
        return simulator.run(x, rng, everyone, first_events=first_events)
    return simulator.run(x, rng, everyone)


def _first_states(model: Model, initial: Mapping[str, float], animals: int, rng: np.random.Generator) -> np.ndarray:
    can_be_first = [state for state, first_events in resolved_of(model).start.cells.items() if first_events]
    require_known("state at first capture", initial, can_be_first)
    weights = np.array(list(initial.values()), float)
    if not (np.isfinite(weights).all() and (weights >= 0).all() and weights.sum() > 0):
        raise InputError(f"The shares of {listing(initial)} must be numbers, none negative and not all zero.")
    states = [resolved_of(model).position_of[state] for state in initial]
    return rng.choice(states, animals, p=weights / weights.sum())


def _noted_at_capture(simulator: Simulator) -> list[str]:
    """The model's covariates that change by occasion, such as the capture day, which only a capture would reveal.

    Those on which a transition depends are not among them, since a fit needs them between captures too.
    """
    in_transition: set[str] = set()
    for design in simulator.binding.varying_in(resolved_of(simulator.model).transition_choices):
        in_transition.update(design.patterns.covariates)
    by_occasion = {name for name, values in simulator.plan.covariates.items() if values.ndim == 2}
    described = statement_of(simulator.model).covariates
    return [name for name in described if name in by_occasion and name not in in_transition]
