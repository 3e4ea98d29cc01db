"""Sampling a path model, part by part."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from epclab._errors import InputError
from epclab.data.litters import LitterData
from epclab.engine.check.ambiguous_names import ambiguous_names
from epclab.inference.path_posterior import PathPosterior, path_posterior_of
from epclab.inference.results.caveats import announce
from epclab.inference.sample_histories import sample_histories
from epclab.inference.sampling.diagnostics import chain_lengths, diagnostics, sampling_warnings
from epclab.inference.sampling.nuts import Chains, Settings
from epclab.inference.sampling.regression import RegressionDensity
from epclab.inference.stages import prepare
from epclab.language.paths import PathModel
from epclab.language.statement import require_known


def sample_path_model(model: PathModel, data: object, settings: Settings, seed: int) -> PathPosterior:
    """The parts share no parameter, so each is sampled apart: small posteriors mix faster than one large one."""
    if not isinstance(data, LitterData):
        raise InputError(f"A path model needs data such as epc.datasets.litter_size(), not {type(data).__name__}.")

    # Every part meets its data before any is sampled, so that a mistake shows at once.
    require_known("table", [regression.table for regression in model.regressions.values()], data.tables)
    densities = [
        RegressionDensity(response, regression, data.tables[regression.table])
        for response, regression in model.regressions.items()
    ]
    survival = prepare(model.survival, data.histories, min_captures=1)

    samples: dict[str, np.ndarray] = {}
    diverging = np.zeros((settings.chains, settings.draws), bool)

    def keep(part_samples: dict[str, np.ndarray], chains: Chains) -> None:
        if chains.interrupted:
            raise KeyboardInterrupt  # a posterior without its later parts is of no use
        samples.update(part_samples)
        diverging[chains.diverging] = True

    *regression_seeds, survival_seed = np.random.SeedSequence(seed).generate_state(len(densities) + 1).tolist()
    # A regression's gradient takes microseconds, so two threads would mostly wait for the interpreter's lock.
    on_one_core = replace(settings, cores=1)
    for density, regression_seed in zip(densities, regression_seeds):
        keep(*density.sample(on_one_core, regression_seed))
    # The intercept of recapture trades off against the years' effects. A sampler that knows this mixes twice as well.
    correlated = replace(settings, learn_correlations=True)
    keep(*sample_histories(survival, correlated, survival_seed))

    table = diagnostics(samples)
    messages = sampling_warnings(table, diverging, chain_lengths(samples), interrupted=False)
    messages += ambiguous_names(model.survival, data.histories)
    announce(messages)
    return path_posterior_of(
        model=model, data=data, seed=seed, warnings=messages, samples=samples, diagnostics=table, diverging=diverging
    )
