"""`PathPosterior`: the draws of a path model, and what they say about its paths."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import InputError, listing
from epclab._version import __version__
from epclab.data.litters import LitterData
from epclab.inference.results.draws import Sampled, draw_summary, draws_of
from epclab.inference.results.result import Shown
from epclab.inference.sampling.nuts import inference_data
from epclab.language.formula import softmax
from epclab.language.paths import SURVIVAL, PathModel, covariates_of, formulas_by_response


def with_direction(draws: Mapping[str, np.ndarray], level: float) -> pd.DataFrame:
    """A summary with `pd`, the probability of direction: the share of draws on the commoner side of zero."""
    columns = np.column_stack(list(draws.values()))
    positive = (columns > 0).mean(axis=0)
    return draw_summary(columns, list(draws), level).assign(pd=np.maximum(positive, 1 - positive))


@dataclass(frozen=True, eq=False, repr=False)
class PathPosterior(Sampled, Shown):
    model: PathModel
    data: LitterData
    seed: int
    warnings: tuple[str, ...]
    version: str
    _samples: Mapping[str, np.ndarray]
    _diagnostics: pd.DataFrame
    _diverging: np.ndarray

    def coefficients(self, level: float = 0.95) -> pd.DataFrame:
        """Path coefficients and standard deviations, without the single years and cohorts."""
        return with_direction(
            {name: draws for name, draws in draws_of(self).pooled().items() if ":(" not in name}, level
        )

    def r_squared(self, level: float = 0.95) -> pd.DataFrame:
        """For each normal regression, one minus the residual variance over the variance of the response."""
        draws = draws_of(self).pooled()
        shares = {
            response: 1 - draws[f"{response}:sd"] ** 2 / self.data.tables[part.table][response].var()
            for response, part in self.model.regressions.items()
            if f"{response}:sd" in draws
        }
        return draw_summary(np.column_stack(list(shares.values())), list(shares), level)

    def _individuals(self, response: str) -> pd.DataFrame:
        """The cases that the response describes; for survival, the cubs as they were marked."""
        if response == SURVIVAL:
            histories = self.data.histories
            rows = np.flatnonzero(histories.ids.isin(self.data.tables["cubs"].index))
            at_marking = {
                k: v[rows] if v.ndim == 1 else v[rows, histories.first[rows]] for k, v in histories.covariates.items()
            }
            return pd.DataFrame(at_marking)
        return self.data.tables[self.model.regressions[response].table]

    def _slope(self, cause: str, response: str) -> np.ndarray:
        """For each draw, the change in the response per unit of the cause, averaged over the observed cases."""
        table, draws = self._individuals(response), draws_of(self).pooled()
        low, high = (table[cause] - 0.01, table[cause] + 0.01)
        if isinstance(self.model.regressions[cause].formula, Mapping):  # a count: from its least value to the next
            low, high = (pd.Series(value, table.index) for value in np.unique(table[cause])[:2])
        before, after = (self._mean_response(response, table.assign(**{cause: value}), draws) for value in (low, high))
        return (after - before) / float((high - low).mean())

    def _mean_response(self, response: str, table: pd.DataFrame, draws: Mapping[str, np.ndarray]) -> np.ndarray:
        predictors = []
        for member, formula in formulas_by_response(self.model)[response].items():
            covariates = covariates_of(table, formula.fixed_variables, response)
            predictors.append(formula.linear_predictor(member, draws, covariates, len(table)))
        outcomes = getattr(self.model.regressions.get(response), "formula", None)
        if isinstance(outcomes, Mapping):
            reference = next(value for value in table[response].unique() if value not in outcomes)
            predictors = [
                sum(float(v) * share for v, share in zip([reference, *outcomes], softmax([0.0, *predictors])))
            ]
        return predictors[0].mean(axis=-1)

    def path_effects(self, level: float = 0.95) -> pd.DataFrame:
        """Each direct effect between responses, averaged over the observed cases.

        Units are standard deviations for measurements and logits for survival. A count responds in young, and as a
        cause it goes from its least value to the next.
        """
        return with_direction({f"{a} → {b}": self._slope(a, b) for a, b in self.model.paths}, level)

    def indirect_effect(self, *path: str, level: float = 0.95) -> pd.DataFrame:
        """The product of the direct effects along a path, such as ("length", "girth", "mass", "survival")."""
        links = list(itertools.pairwise(path))
        if not links or any(link not in self.model.paths for link in links):
            known = listing(f"{a} → {b}" for a, b in self.model.paths)
            raise InputError(f"{' → '.join(path)} is not a path of this model. Its links are: {known}.")
        return with_direction({" → ".join(path): np.prod([self._slope(*link) for link in links], axis=0)}, level)

    def to_arviz(self) -> Any:
        """The draws for ArviZ."""
        return inference_data(draws_of(self).arviz_groups())

    def _headline(self) -> str:
        return f"{self.model.name}, posterior from {self.data!r}: {draws_of(self).about_chains()}, seed {self.seed}"


def path_posterior_of(
    *,
    model: PathModel,
    data: LitterData,
    seed: int,
    warnings: Sequence[str],
    samples: Mapping[str, np.ndarray],
    diagnostics: pd.DataFrame,
    diverging: np.ndarray,
) -> PathPosterior:
    """A new posterior, stamped with this version of epclab. The arrays are (chains, draws)."""
    return PathPosterior(
        model=model,
        data=data,
        seed=seed,
        warnings=tuple(warnings),
        version=__version__,
        _samples=samples,
        _diagnostics=diagnostics,
        _diverging=diverging,
    )
