"""Sampling a path model, part by part."""

from __future__ import annotations

import functools
from dataclasses import replace
from typing import Any

import numpy as np

from epclab._errors import InputError
from epclab._version import __version__
from epclab.data.litters import LitterData
from epclab.engine.checks.ambiguous_names import ambiguous_names
from epclab.engine.likelihood import likelihood_of
from epclab.inference.path_posterior import PathPosterior
from epclab.inference.results.result import announce
from epclab.inference.sample_histories import sample_histories
from epclab.inference.sampling.nuts import Settings, chain_lengths, diagnostics, sampling_warnings
from epclab.inference.sampling.regression import RegressionDensity
from epclab.language.paths import PathModel
from epclab.language.statement import require_known


def sample_path_model(model: PathModel, data: Any, settings: Settings, seed: int) -> PathPosterior:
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
