"""Bayesian fitting."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import InputError, checked_seed, whole_number
from epclab._version import __version__
from epclab.data.histories import Histories
from epclab.engine.checks.ambiguous_names import ambiguous_names
from epclab.engine.likelihood import likelihood_of
from epclab.engine.simulation.replicates import Replicator
from epclab.inference.results.posterior import Posterior
from epclab.inference.results.result import announce, selection_warning
from epclab.inference.sample_histories import sample_histories
from epclab.inference.sample_path_model import sample_path_model
from epclab.inference.sampling.nuts import Settings, chain_lengths, diagnostics, sampling_warnings
from epclab.inference.space.prior_choice import PriorChoice
from epclab.language.model import Model, require_model
from epclab.language.paths import PathModel
from epclab.language.priors import Prior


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
    """Draw from the posterior with the No-U-Turn sampler, and return a `Posterior` (or a `PathPosterior`).

    Probabilities are uniform and simplexes flat unless the model or `priors` says otherwise. The draws depend on
    the seed and not on `cores`. An interrupt keeps every draw made so far, with a warning; a path
    model, whose parts are sampled in turn, just stops.
    """
    settings, seed = Settings(draws, tune, chains, cores, target_accept, progress), checked_seed(seed)
    if isinstance(model, PathModel):
        if priors or min_captures != 1:
            raise InputError("A path model takes its priors from its parts, and every animal however often caught.")
        return sample_path_model(model, data, settings, seed)
    if priors:
        model = require_model(model).with_priors(priors)
        PriorChoice(likelihood_of(model, data, min_captures).layout).check_used(priors)
    samples, run = sample_histories(model, data, min_captures, settings, seed)
    table = diagnostics(samples)
    messages = sampling_warnings(table, run.diverging, chain_lengths(samples), run.interrupted)
    likelihood = likelihood_of(model, data, min_captures)
    messages += PriorChoice(likelihood.layout).warnings() + likelihood.binding.unknown_groups()
    messages += selection_warning(data, min_captures) + ambiguous_names(model, data)
    announce(messages)
    return Posterior(model, data, min_captures, seed, tuple(messages), __version__, samples, table, run.diverging)


def prior_predictive(
    model: Model,
    like: Histories,
    *,
    draws: int = 100,
    seed: int | None = None,
    priors: Mapping[str, Prior] | None = None,
) -> tuple[pd.DataFrame, list[Histories]]:
    """Values drawn from the priors, and for each a simulated data set with the first captures of `like`."""
    whole_number("draws", draws, 1, 100_000)
    model, rng = require_model(model).with_priors(priors or {}), np.random.default_rng(checked_seed(seed))
    replicate = Replicator(model, like, 1, rng)
    layout = replicate.simulator.binding.layout
    layout.check_fixed()
    choice = PriorChoice(layout)
    choice.check_used(priors or {})
    announce(choice.warnings())
    values = pd.DataFrame(layout.values(choice.draw(draws, rng)))
    return values, [replicate(row, rng) for row in values.to_dict("records")]
