"""Sampling the parameters of a capture-recapture model: what `sample` does where `fit` optimises."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epclab._errors import InputError
from epclab.engine.kernel.threads import available_threads
from epclab.inference.sampling.nuts import Chains, Settings, run_nuts
from epclab.inference.space.for_sampling import space_for_sampling
from epclab.inference.space.prior_choice import PriorChoice
from epclab.inference.stages import Problem, ruled_out_by_fixed_values


class Sampled(NamedTuple):
    samples: dict[str, np.ndarray]  # (chains, draws) for each estimated quantity
    chains: Chains


def sample_histories(problem: Problem, settings: Settings, seed: int) -> Sampled:
    likelihood, layout = problem.likelihood, problem.likelihood.layout
    space = space_for_sampling(layout, PriorChoice(layout))
    if space.size == 0:
        raise InputError("Every parameter is fixed, so there is nothing to sample. Use epc.loglik.")
    threads_per_chain = max(1, (settings.cores or available_threads()) // settings.chains)
    density = likelihood.objective(space.tables, threads_per_chain)
    value, _ = density(space.central_point())
    if not np.isfinite(value):
        raise ruled_out_by_fixed_values(likelihood.data)

    chains = run_nuts(density, space.size, space.random_point, settings, seed)
    points = chains.points
    x = np.full((*points.shape[:2], layout.size), np.nan)
    was_drawn = ~np.isnan(points[:, :, 0])  # after an interrupt, not all were
    x[was_drawn] = [space.parameters(point) for point in points[was_drawn]]
    return Sampled(layout.values(x), chains)
