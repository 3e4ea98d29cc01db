"""Bayesian fitting."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import InputError, checked_seed, whole_number
from epclab._version import __version__
from epclab.data.histories import Histories
from epclab.engine.likelihood import available_threads, likelihood_of
from epclab.engine.simulation import Replicator
from epclab.inference.nuts import Chains, Settings, diagnostics, run_nuts, sampling_warnings
from epclab.inference.posterior import Posterior
from epclab.inference.prior_choice import PriorChoice
from epclab.inference.result import announce, selection_warning
from epclab.inference.space import Space
from epclab.language.model import Model, require_model
from epclab.language.priors import Prior


def sample_histories(
    model: Model, data: Histories, min_captures: int, settings: Settings, seed: int
) -> tuple[dict[str, np.ndarray], Chains]:
    likelihood = likelihood_of(model, data, min_captures)
    space = Space(likelihood.layout, PriorChoice(likelihood.layout))
    if not space.size:
        raise InputError("Every parameter is fixed, so there is nothing to sample. Use epc.loglik.")
    spare = max(1, (settings.cores or available_threads()) // settings.chains)
    density = likelihood.objective(space.program, threads=spare)
    if not np.isfinite(density(space.central_point())[0]):
        raise InputError(f"{data.source}: the fixed values give some history probability 0. Check them with epc.loglik.")
    chains = run_nuts(density, space.size, space.random_point, settings, seed)
    x = np.array([[space.parameters(point) for point in chain] for chain in np.array(chains.points, order="C")])
    return likelihood.layout.values(x), chains


def sample(
    model: Any,
    data: Any,
    *,
    draws: int = 1_000,
    tune: int = 500,
    chains: int = 4,
    seed: int | None = None,
    priors: Mapping[str, Prior] | None = None,
    min_captures: int = 1,
    target_accept: float = 0.9,
    cores: int | None = None,
    progress: bool = True,
) -> Any:
    """Draw from the posterior with the No-U-Turn sampler, and return a `Posterior`.

    Probabilities are uniform and simplexes flat unless the model or `priors` says otherwise. The draws depend on
    the seed and not on `cores`. An interrupt keeps the draws made so far, with a warning.
    """
    settings, seed = Settings(draws, tune, chains, cores, target_accept, progress), checked_seed(seed)
    if priors:
        model = require_model(model).with_priors(priors)
        PriorChoice(likelihood_of(model, data, min_captures).layout).check_used(priors)
    samples, run = sample_histories(model, data, min_captures, settings, seed)
    table = diagnostics(samples)
    messages = sampling_warnings(table, run.diverging, run.interrupted) + selection_warning(data, min_captures)
    announce(messages)
    return Posterior(model, data, min_captures, seed, tuple(messages), __version__, samples, table, run.diverging)


def prior_predictive(
    model: Model, like: Histories, *, draws: int = 100, seed: int | None = None, priors: Mapping[str, Prior] | None = None
) -> tuple[pd.DataFrame, list[Histories]]:
    """Values drawn from the priors, and for each a simulated data set with the first captures of `like`."""
    whole_number("draws", draws, 1, 100_000)
    model, rng = require_model(model).with_priors(priors or {}), np.random.default_rng(checked_seed(seed))
    replicate = Replicator(model, like, 1, rng)
    layout = replicate.simulator.binding.layout
    choice = PriorChoice(layout)
    choice.check_used(priors or {})
    values = pd.DataFrame(layout.values(choice.draw(draws, rng)))
    return values, [replicate(row, rng) for row in values.to_dict("records")]
