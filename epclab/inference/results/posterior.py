"""`Posterior`: the result of a Bayesian fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from epclab._errors import InputError, checked_seed, whole_number
from epclab._version import __version__
from epclab.data.histories import Histories
from epclab.inference.results.draws import Sampled, draw_summary, draws_of
from epclab.inference.results.posterior_workings import PosteriorWorkings
from epclab.inference.results.result import Result
from epclab.inference.sampling.nuts import Settings, inference_data, run_nuts
from epclab.inference.space.prior_choice import PriorChoice
from epclab.language.model import Model

# Numbers in the table of each animal's log-likelihood for each draw: 800 MB.
MOST_POINTWISE = 100_000_000
MOST_PRIOR_DRAWS = 1_000_000
# A prior and its posterior are compared as histograms.
OVERLAP_BINS = 30
OVERLAP_PRIOR_DRAWS = 20_000


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Sampled, Result):
    _samples: Mapping[str, np.ndarray]
    _diagnostics: pd.DataFrame
    _diverging: np.ndarray

    @cached_property
    def _workings(self) -> PosteriorWorkings:
        return PosteriorWorkings(
            model=self.model, data=self.data, min_captures=self.min_captures, seed=self.seed, chains=draws_of(self)
        )

    def prior_draws(self, draws: int = 4_000, seed: int | None = 0) -> pd.DataFrame:
        """Draws from the joint prior of the same parameters."""
        layout = self._workings.likelihood.layout
        rng = np.random.default_rng(checked_seed(seed))
        count = whole_number("draws", draws, 1, MOST_PRIOR_DRAWS)
        return pd.DataFrame(layout.values(PriorChoice(layout).draw(count, rng)))

    def prior_overlap(self) -> pd.Series:
        """The area shared by each prior and its posterior. Above about 0.35, the data have added little."""
        prior = self.prior_draws(OVERLAP_PRIOR_DRAWS)
        overlap = {}
        for name, draws in self._workings.draws().items():
            posterior_counts, edges = np.histogram(draws, OVERLAP_BINS)
            prior_counts, _ = np.histogram(prior[name], edges)
            overlap[name] = np.minimum(posterior_counts / len(draws), prior_counts / len(prior)).sum()
        return pd.Series(overlap, name="overlap")

    def initial_states(self, level: float = 0.95) -> pd.DataFrame:
        """Each state's share at first capture: a multinomial logit with N(0, 1) priors and the last as reference."""
        counts = self._workings.first_events()
        return draw_summary(_multinomial_shares(counts.to_numpy(), self.seed), counts.index, level)

    def to_arviz(self, log_likelihood: bool = True) -> Any:
        """The draws for ArviZ, with each animal's log-likelihood for LOO."""
        groups = self._workings.chains.arviz_groups()
        if not log_likelihood:
            return inference_data(groups)
        animals = len(self.data)
        draws = self._diverging.size
        if animals * draws > MOST_POINTWISE:
            raise InputError(
                f"{animals:,} animals by {draws:,} draws is past the limit of {MOST_POINTWISE:,} "
                "log-likelihoods. Take fewer draws, or pass log_likelihood=False."
            )
        chains, length = groups["sample_stats"]["diverging"].shape
        by_animal = np.repeat(self._workings.pointwise_loglik, self.data.counts, axis=1)
        groups["log_likelihood"] = {"history": by_animal.reshape(chains, length, -1)}
        # Animals that share a record have no ids of their own.
        ids = self.data.ids.tolist() if animals == len(self.data.ids) else list(range(1, animals + 1))
        return inference_data(groups, coords={"animal": ids}, dims={"history": ["animal"]})

    def _headline(self) -> str:
        workings = self._workings
        return (
            f"{self.model.name}, posterior from {workings.about_data()}: {workings.chains.about_chains()}, "
            f"seed {self.seed}"
        )


def posterior_of(
    *,
    model: Model,
    data: Histories,
    min_captures: int,
    seed: int,
    warnings: Sequence[str],
    samples: Mapping[str, np.ndarray],
    diagnostics: pd.DataFrame,
    diverging: np.ndarray,
) -> Posterior:
    """A new posterior, stamped with this version of epclab. The arrays are (chains, draws)."""
    return Posterior(
        model=model,
        data=data,
        min_captures=min_captures,
        seed=seed,
        warnings=tuple(warnings),
        version=__version__,
        _samples=samples,
        _diagnostics=diagnostics,
        _diverging=diverging,
    )


def _multinomial_shares(counts: np.ndarray, seed: int) -> np.ndarray:
    """Posterior draws (draws, classes) of the shares behind some counts, with N(0, 1) priors on their logits."""
    size = len(counts) - 1  # the last class is the reference, with a logit of 0
    if size == 0:
        return np.ones((2, 1))  # two draws, so that there is a standard deviation
    total = counts.sum()

    def log_density_and_gradient(logits: np.ndarray) -> tuple[float, np.ndarray]:
        log_sum = np.logaddexp.reduce(logits, initial=0.0)
        log_density = counts[:-1] @ logits - total * log_sum - logits @ logits / 2
        gradient = counts[:-1] - total * np.exp(logits - log_sum) - logits
        return log_density, gradient

    def random_start(rng: np.random.Generator) -> np.ndarray:
        return rng.normal(size=size)

    chains = run_nuts(log_density_and_gradient, size, random_start, Settings(cores=1), seed)
    if chains.interrupted:
        raise KeyboardInterrupt
    sampled = chains.points.reshape(-1, size)
    logits = np.pad(sampled, ((0, 0), (0, 1)))  # a column of zeros for the reference
    return np.exp(logits - logsumexp(logits, axis=1, keepdims=True))
