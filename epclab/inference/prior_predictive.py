"""`prior_predictive`: what the priors expect, before any data."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from epclab._errors import InputError, checked_seed, whole_number
from epclab.data.histories import Histories, require_histories
from epclab.engine.check.unreadable import unreadable_records
from epclab.engine.simulation.replicates import Replicator
from epclab.inference.results.caveats import announce
from epclab.inference.space.prior_choice import PriorChoice
from epclab.inference.space.prior_draws import draw_from_priors
from epclab.language.model import Model, require_model
from epclab.language.priors import Prior


def prior_predictive(
    model: Model,
    like: Histories,
    *,
    draws: int = 100,
    seed: int | None = None,
    priors: Mapping[str, Prior] | None = None,
) -> tuple[pd.DataFrame, list[Histories]]:
    """Simulate the studies that the priors believe in, to see whether they are plausible.

    Parameters
    ----------
    model : Model
        The model.
    like : Histories
        The study to imitate. Its first captures, surveys and covariates are kept.
    draws : int
        How many sets of values to draw from the priors.
    seed : int, optional
        Makes the draws repeatable.
    priors : dict, optional
        Priors from `epc.priors`, by parameter name, in place of the model's.

    Returns
    -------
    values : pandas.DataFrame
        A row for each draw, and a column for each parameter.
    studies : list of Histories
        The data that were simulated from each row.

    Examples
    --------
    >>> model = epc.models.cjs()
    >>> design = epc.simulate(model, model.example, occasions=5, releases=20, seed=1)
    >>> long_lived = {"phi": epc.priors.Uniform(0.9, 1)}
    >>> values, studies = epc.prior_predictive(model, design, draws=10, priors=long_lived, seed=1)
    >>> bool(values["phi"].min() >= 0.9), len(studies), len(studies[0])
    (True, 10, 100)
    """
    whole_number("draws", draws, 1, 100_000)
    model = require_model(model).with_priors(priors or {})
    rng = np.random.default_rng(checked_seed(seed))
    if problems := unreadable_records(model, require_histories(like), min_captures=1).problems:
        raise InputError(problems)
    replicate = Replicator(model, like, 1, rng)
    layout = replicate.simulator.binding.layout
    layout.check_fixed()
    chosen = PriorChoice(layout)
    chosen.check_used(priors or {})
    announce(chosen.warnings())
    values = pd.DataFrame(layout.values(draw_from_priors(chosen, draws, rng)))
    return values, [replicate(row, rng) for row in values.to_dict("records")]
