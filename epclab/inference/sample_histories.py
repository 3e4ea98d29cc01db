"""Sampling the parameters of a capture-recapture model."""

from __future__ import annotations

import numpy as np

from epclab._errors import InputError
from epclab.data.histories import Histories
from epclab.engine.likelihood import available_threads, likelihood_of
from epclab.inference.sampling.nuts import Chains, Settings, run_nuts
from epclab.inference.space.prior_choice import PriorChoice
from epclab.inference.space.space import Space
from epclab.language.model import Model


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
