"""Maximum likelihood."""

from __future__ import annotations

import itertools
from collections.abc import Mapping

import numpy as np

from epclab._errors import InputError, checked_seed, listing, whole_number
from epclab._version import __version__
from epclab.data.histories import Histories
from epclab.engine.checks.ambiguous_names import ambiguous_names
from epclab.engine.likelihood import likelihood_of
from epclab.inference.maximum.climb import Summit, maximise, one_blas_thread
from epclab.inference.maximum.information import Information, information
from epclab.inference.maximum.maxima import SAME_HEIGHT, maxima
from epclab.inference.results.fit import Fit, confounded_groups
from epclab.inference.results.result import announce, selection_warning
from epclab.inference.space.space import Space
from epclab.language.model import Model

# The information matrix has a row and a column for each, and several copies of it must fit in memory.
MOST_PARAMETERS = 10_000


def _warnings(names: list[str], best: Summit, summits: list[Summit], found: Information) -> list[str]:
    messages = []
    if not best.converged:
        messages.append(
            "The fit did not converge, so these are not the maximum likelihood estimates. Raise max_iterations or "
            "starts, or simplify the model."
        )
    if found.boundary:
        messages.append(
            f"The estimate is on a boundary ({'; '.join(dict.fromkeys(found.boundary.values()))}), where standard "
            "errors are a poor guide. For probabilities there, summary and predict give profile likelihood intervals."
        )
    for group in confounded_groups(names, found):
        fault = (
            f"cannot tell {listing(group[:-1])} and {group[-1]} apart" if group[1:] else f"say nothing about {group[0]}"
        )
        messages.append(f"Not identifiable: the data {fault}. Such estimates are arbitrary; fix or tie a parameter.")
    if len(summits) > 2 and sum(best.loglik - summit.loglik < SAME_HEIGHT for summit in summits) == 1:
        messages.append(
            f"Only one of {len(summits)} starts reached this maximum, so a higher one may exist. Raise starts."
        )
    return messages


def fit(
    model: Model,
    data: Histories,
    *,
    starts: int = 6,
    start: Mapping[str, float] | None = None,
    seed: int | None = 0,
    min_captures: int = 1,
    max_iterations: int = 2_000,
) -> Fit:
    """Maximise the likelihood from several starts: `start` (or the middle of every range), then random ones.

    `min_captures=2` is for data that hold only animals caught at least twice. Whatever should make you doubt the
    result is issued as a `FitWarning` and kept in `.warnings`.
    """
    whole_number("starts", starts, 1, 10_000), whole_number("max_iterations", max_iterations, 1)
    likelihood, seed = likelihood_of(model, data, min_captures), checked_seed(seed)
    layout = likelihood.layout
    layout.check_fixed()
    if layout.effects:
        raise InputError(
            f"'{layout.effects[0].names[0]}' belongs to a random effect. Fit such a model with epc.sample."
        )
    if (count := len(layout.names)) > MOST_PARAMETERS:
        raise InputError(f"The model has {count:,} parameters, past the limit of {MOST_PARAMETERS:,}. Simplify it.")
    if (data.first == len(data.occasions) - 1).all():
        raise InputError(
            f"{data.source}: every animal was first caught on the last occasion, so nothing can be fitted."
        )
    space, rng = Space(layout), np.random.default_rng(seed)
    points = [space.central_point() if start is None else space.point(likelihood.binding.vector(start))]
    points += [space.random_point(rng) for _ in range(starts - 1)]
    summits = [maximise(likelihood, space, point, max_iterations) for point in points]
    summits = [summit for summit in summits if np.isfinite(summit.loglik)]
    if not summits:
        raise InputError(
            f"{data.source}: the fixed values give some history probability 0. Check them with epc.loglik."
        )
    best = max(summits, key=lambda summit: summit.loglik)
    with one_blas_thread():
        found = information(likelihood, best.x)
    reached = maxima(likelihood, summits, set(itertools.compress(layout.names, found.confounded)))
    messages = _warnings(layout.names, best, summits, found) + reached.warnings + selection_warning(data, min_captures)
    messages += ambiguous_names(model, data) + likelihood.binding.unknown_groups()
    announce(messages)
    estimates = layout.values(best.x)
    estimates |= {name: min(estimates[name], 1.0) for s in layout.shares for name in s.names if name in estimates}
    return Fit(
        model, data, min_captures, seed, tuple(messages), __version__, best.loglik, best.converged, estimates, found,
        tuple(summit.loglik for summit in summits), reached.table, reached.rival,
    )  # fmt: skip
