"""Bayesian fitting."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import InputError, checked_seed, whole_number
from epclab._version import __version__
from epclab.data.histories import Histories
from epclab.data.litters import LitterData
from epclab.engine.checks.ambiguous_names import ambiguous_names
from epclab.engine.likelihood import available_threads, likelihood_of
from epclab.engine.simulation.replicates import Replicator
from epclab.inference.path_posterior import PathPosterior
from epclab.inference.results.posterior import Posterior
from epclab.inference.results.result import announce, selection_warning
from epclab.inference.sampling.nuts import Chains, Settings, chain_lengths, diagnostics, run_nuts, sampling_warnings
from epclab.inference.sampling.regression import RegressionDensity
from epclab.inference.space.prior_choice import PriorChoice
from epclab.inference.space.space import Space
from epclab.language.model import Model, require_model
from epclab.language.paths import PathModel
from epclab.language.priors import Prior
from epclab.language.statement import require_known


def sample_histories(
    model: Model, data: Histories, min_captures: int, settings: Settings, seed: int
) -> tuple[dict[str, np.ndarray], Chains]:
    likelihood = likelihood_of(model, data, min_captures)
    likelihood.layout.check_fixed()
    space = Space(likelihood.layout, PriorChoice(likelihood.layout))
    if not space.size:
        raise InputError("Every parameter is fixed, so there is nothing to sample. Use epc.loglik.")
    spare = max(1, (settings.cores or available_threads()) // settings.chains)
    density = likelihood.objective(space.program, threads=spare)
    if not np.isfinite(density(space.central_point())[0]):
        raise InputError(
            f"{data.source}: the fixed values give some history probability 0. Check them with epc.loglik."
        )
    chains = run_nuts(density, space.size, space.random_point, settings, seed)
    x = np.array([[space.parameters(point) for point in chain] for chain in np.array(chains.points, order="C")])
    x[np.isnan(chains.points[:, :, 0])] = np.nan
    return likelihood.layout.values(x), chains


def _sample_paths(model: PathModel, data: Any, settings: Settings, seed: int) -> PathPosterior:
    """The parts share no parameter, so each is sampled apart: small posteriors mix faster than one large one."""
    if not isinstance(data, LitterData):
        raise InputError(f"A path model needs data such as epc.datasets.litter_size(), not {type(data).__name__}.")
    require_known("table", [part.table for part in model.regressions.values()], data.tables)
    densities = [RegressionDensity(name, part, data.tables[part.table]) for name, part in model.regressions.items()]
    likelihood_of(model.survival, data.histories)
    # NumPy holds the interpreter's lock, so the regressions gain nothing from a second core.
    parts = [functools.partial(density.sample, replace(settings, cores=1)) for density in densities]
    parts.append(functools.partial(sample_histories, model.survival, data.histories, 1, settings))
    samples: dict[str, np.ndarray] = {}
    diverging = np.zeros((settings.chains, settings.draws), bool)
    for part, part_seed in zip(parts, np.random.SeedSequence(seed).generate_state(len(parts)).tolist()):
        found, chains = part(part_seed)
        if chains.interrupted:
            raise KeyboardInterrupt
        samples |= found
        diverging |= chains.diverging
    table = diagnostics(samples)
    messages = sampling_warnings(table, diverging, chain_lengths(samples), False)
    messages += ambiguous_names(model.survival, data.histories)
    announce(messages)
    return PathPosterior(model, data, seed, tuple(messages), __version__, samples, table, diverging)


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
        return _sample_paths(model, data, settings, seed)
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
