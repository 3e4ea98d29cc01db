"""`Posterior`: the draws of a Bayesian fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from epclab._errors import InputError, checked_seed, whole_number
from epclab.inference.results.result import Result, draw_summary
from epclab.inference.sampling.nuts import Settings, about_chains, chain_lengths, even_part, inference_data, run_nuts
from epclab.inference.space.prior_choice import PriorChoice
from epclab.language.expressions import Choice
from epclab.language.model import resolved_of

# Numbers in the table of each animal's log-likelihood for each draw: 800 MB.
MOST_POINTWISE = 100_000_000


class Draws:
    """Draws (chains, draws) by name, with their diagnostics. After an interrupt, shorter chains end in NaN."""

    _samples: Mapping[str, np.ndarray]
    _diagnostics: pd.DataFrame
    _diverging: np.ndarray

    @property
    def draws(self) -> pd.DataFrame:
        """A row per chain and draw, and a column per parameter."""
        index = pd.MultiIndex.from_product(map(range, self._diverging.shape), names=["chain", "draw"])
        return pd.DataFrame(self._draws(), index=index[self._is_drawn.ravel()])

    @property
    def values(self) -> dict[str, float]:
        """The posterior means by name."""
        return {name: float(draws.mean()) for name, draws in self._draws().items()}

    @property
    def divergences(self) -> int:
        return int(self._diverging.sum())

    @property
    def _is_drawn(self) -> np.ndarray:
        return np.isfinite(next(iter(self._samples.values())))

    def _draws(self) -> dict[str, np.ndarray]:
        is_drawn = self._is_drawn
        return {name: draws[is_drawn] for name, draws in self._samples.items()}

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Mean, sd, equal-tailed credible interval, bulk effective sample size and R-hat."""
        return draw_summary(self.draws.to_numpy(), list(self._samples), level).join(self._diagnostics)

    def _groups(self) -> dict[str, Mapping[str, np.ndarray]]:
        even = even_part(chain_lengths(self._samples))
        return {
            "posterior": {name: draws[even] for name, draws in self._samples.items()},
            "sample_stats": {"diverging": self._diverging[even]},
        }

    def _about_draws(self) -> str:
        return about_chains(chain_lengths(self._samples))


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Draws, Result):
    _samples: Mapping[str, np.ndarray]
    _diagnostics: pd.DataFrame
    _diverging: np.ndarray

    def _summarised(
        self, quantities: Any, level: float, most_draws: int | None = None, at: Mapping[str, Any] | None = None
    ) -> pd.DataFrame:
        count = int(self._is_drawn.sum())
        picked = np.linspace(0, count - 1, min(most_draws or count, count)).astype(int)
        found = quantities({name: draws[picked] for name, draws in self._draws().items()})
        columns = np.column_stack([np.broadcast_to(values, len(picked)) for values in found.values()])
        return draw_summary(columns, pd.Index(list(found)), level)

    def _predicted(self, choice: Choice, places: Sequence[Mapping[str, Any]], level: float) -> pd.DataFrame:
        def rates(values: Mapping[str, Any]) -> dict[int, Any]:
            found = [resolved_of(self.model).rates(values, place, [choice]) for place in places]
            return dict(enumerate(rate for members in found for rate in members.values()))

        return self._summarised(rates, level)

    def prior_draws(self, draws: int = 4_000, seed: int | None = 0) -> pd.DataFrame:
        """Draws from the joint prior of the same parameters."""
        layout, rng = self._likelihood.layout, np.random.default_rng(checked_seed(seed))
        return pd.DataFrame(layout.values(PriorChoice(layout).draw(whole_number("draws", draws, 1, 1_000_000), rng)))

    def prior_overlap(self) -> pd.Series:
        """The area shared by each prior and its posterior. Above about 0.35, the data have added little."""
        prior, shared = self.prior_draws(20_000), {}
        for name, draws in self._draws().items():
            edges = np.histogram_bin_edges(draws, 30)
            shares = [np.histogram(sample, edges)[0] / len(sample) for sample in (draws, prior[name])]
            shared[name] = np.minimum(*shares).sum()
        return pd.Series(shared, name="overlap")

    def initial_states(self, level: float = 0.95) -> pd.DataFrame:
        """Each state's share at first capture: a multinomial logit with N(0, 1) priors and the last as reference."""
        counts = self._first_events()
        tallies = counts.to_numpy()

        def density(logits: np.ndarray) -> tuple[float, np.ndarray]:
            whole = np.logaddexp.reduce(logits, initial=0.0)
            value = tallies[:-1] @ logits - tallies.sum() * whole - logits @ logits / 2
            return value, tallies[:-1] - tallies.sum() * np.exp(logits - whole) - logits

        size, logits = len(counts) - 1, np.zeros((2, 1))
        if size:
            chains = run_nuts(density, size, lambda rng: rng.normal(size=size), Settings(cores=1), self.seed)
            if chains.interrupted:
                raise KeyboardInterrupt
            logits = np.pad(chains.points.reshape(-1, size), ((0, 0), (0, 1)))
        return draw_summary(np.exp(logits - logsumexp(logits, axis=1, keepdims=True)), counts.index, level)

    @cached_property
    def _pointwise(self) -> np.ndarray:
        """The log-likelihood (draws, records), for the draws that ArviZ gets."""
        likelihood, layout, groups = self._likelihood, self._likelihood.layout, self._groups()
        x = np.tile(layout.vector(self.values), (groups["sample_stats"]["diverging"].size, 1))
        for name, values in groups["posterior"].items():
            x[:, layout.slots[name]] = values.ravel()
        for shares in layout.shares:
            if not shares.choice.is_simplex:
                x[:, shares.start + 1] = 1 - x[:, shares.start]
        return np.array([likelihood.per_record(row) for row in x])

    def to_arviz(self, log_likelihood: bool = True) -> Any:
        """The draws for ArviZ, with each animal's log-likelihood for LOO."""
        groups, data = self._groups(), self.data
        if not log_likelihood:
            return inference_data(groups)
        if len(data) * self._diverging.size > MOST_POINTWISE:
            raise InputError(
                f"{len(data):,} animals by {self._diverging.size:,} draws is past the limit of {MOST_POINTWISE:,} "
                "log-likelihoods. Take fewer draws, or pass log_likelihood=False."
            )
        shape = groups["sample_stats"]["diverging"].shape
        animals = np.repeat(self._pointwise, data.counts, axis=1).reshape(*shape, -1)
        ids = data.ids.tolist() if len(data) == len(data.ids) else list(range(1, len(data) + 1))
        groups["log_likelihood"] = {"history": animals}
        return inference_data(groups, coords={"animal": ids}, dims={"history": ["animal"]})

    def _headline(self) -> str:
        return f"{self.model.name}, posterior from {self._about_data()}: {self._about_draws()}, seed {self.seed}"
