"""Goodness of fit: do data simulated from the fitted model look like the real ones?"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epclab._errors import InputError, checked_seed, whole_number
from epclab.data.histories import Histories
from epclab.engine.likelihood import Likelihood
from epclab.engine.simulation.replicates import Replicator
from epclab.inference.results.derived import require_result
from epclab.inference.results.fit import Fit
from epclab.inference.results.result import Result, Shown
from epclab.language.model import Model

# Cells expected to hold fewer than this are pooled, since one animal in such a cell would swamp the statistic.
LEAST_EXPECTED = 2.0
FAILS_BELOW = 0.05
# Allowing for the fit takes a regression on the replicates, with a term for each parameter.
REPLICATES_PER_PARAMETER, SPARE_REPLICATES = 2, 20
# Too few replicates are topped up, as far as this number.
MOST_UNASKED = 1_000


def _tables(data: Histories, events: int) -> dict[str, np.ndarray]:
    width = len(data.occasions)
    record, occasion = np.nonzero(data.events)
    again, weights, codes = occasion < data.last[record], data.counts[record], data.events[record, occasion].astype(int)
    at_large = again | ((occasion < width - 1) & ~data.lost[record])
    waits = np.where(again, np.roll(occasion, -1) - occasion - 1, width - 1)
    pairs = (codes - 1) * (events - 1) + np.roll(codes, -1) - 1
    return {
        "time to next sighting": np.bincount(waits[at_large], weights[at_large], width),
        "pairs of successive events": np.bincount(pairs[again], weights[again], (events - 1) ** 2),
        "captures per animal": np.bincount(data.captures - 1, data.counts, width),
        "m-array": np.bincount((occasion * width + waits)[at_large], weights[at_large], width * (width - 1)),
    }


def _labels(model: Model, data: Histories) -> list[list[str]]:
    waits, codes = [*map(str, range(1, len(data.occasions))), "never"], range(1, len(model.events))
    return [
        waits,
        [f"{a}→{b}" for a in codes for b in codes],
        [str(count) for count in range(1, len(data.occasions) + 1)],
        [f"{released}+{wait}" for released in data.occasions[:-1] for wait in waits],
    ]


def _score(fit: Fit, data: Histories, rng: np.random.Generator) -> np.ndarray:
    """The slope of these data's likelihood at the fit's estimates: the direction in which a refit would move."""
    likelihood = Likelihood(fit.model, data, fit.min_captures)
    layout = likelihood.layout
    slope = likelihood.natural(likelihood.binding.vector(fit.values, rng))[1]
    for shares in layout.shares:
        own = slope[shares.start : shares.start + shares.choice.size]
        own -= own[
            int(np.argmax([fit.values.get(name, 0) for name in shares.names])) if shares.choice.is_simplex else 1
        ]
    inside = [name for name in fit.values if not fit._information.is_at_end(name)]
    return np.array([slope[layout.slots[name]] if name in layout.slots else 0.0 for name in inside])


def _residuals(counts: np.ndarray, scores: np.ndarray | None) -> np.ndarray:
    """Row 0 is observed. Each row is set against what its own refit would expect, to first order.

    That expectation is the regression of the simulated counts on the simulated scores. Without it the observed
    data, to which the model was fitted, would have an unfair advantage, and the test little power.
    """
    design = np.ones((len(counts), 1))
    if scores is not None:
        # Towards a probability at 0 or 1 the score is all but constant, and must not be scaled up into a signal.
        design = np.hstack([design, scores / np.maximum(scores.std(axis=0), 1e-2)])
    inverse = np.linalg.pinv(design[1:], rcond=1e-3)
    leverage = ((design @ inverse) ** 2).sum(axis=1)
    spread = np.sqrt(np.append(1 + leverage[0], np.maximum(1 - leverage[1:], 0.05)))
    return (counts - design @ inverse @ counts[1:]) / spread[:, None]


def _discrepancies(counts: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """Pearson's statistic of each row."""
    expected = counts[1:].mean(axis=0)
    rare = expected < LEAST_EXPECTED
    pooled = residuals[:, rare].sum(axis=1) ** 2 / max(expected[rare].sum(), LEAST_EXPECTED)
    return ((residuals[:, ~rare] ** 2 / expected[~rare]).sum(axis=1) + pooled).round(9)


@dataclass(frozen=True, eq=False, repr=False)
class GoodnessOfFit(Shown):
    """`tables` holds each check's observed counts beside the mean and 95% range of the simulated ones.

    `c_hat` is the observed discrepancy over the mean simulated one, all checks together; above 1 means more
    variation than the model allows. A posterior predictive check gives none. `replicates` is the number that
    was simulated.
    """

    tables: Mapping[str, pd.DataFrame]
    c_hat: float
    replicates: int
    seed: int
    warnings: tuple[str, ...]
    _summary: pd.DataFrame
    _is_bootstrap: bool

    def summary(self) -> pd.DataFrame:
        """For each check, the discrepancy and the share of simulated data sets with one as large."""
        return self._summary.copy()

    def _headline(self) -> str:
        if not self._is_bootstrap:
            return f"Posterior predictive check, {self.replicates} simulated data sets"
        overdispersion = "no c-hat" if np.isnan(self.c_hat) else f"overdispersion c-hat {self.c_hat:.2f}"
        return f"Parametric bootstrap, {self.replicates} simulated data sets: {overdispersion}"


def _in_standard_order(data: Histories) -> Histories:
    """So that the same animals meet the same random numbers, however they were listed or pooled."""
    keys = [data.events, data.unsurveyed, data.lost]
    for values in data.covariates.values():
        keys.append(pd.factorize(values.ravel(), sort=True)[0].reshape(values.shape))
    return data.select(np.lexsort([column for key in keys for column in key.reshape(len(key), -1).T][::-1]))


def goodness_of_fit(result: Result, *, replicates: int = 200, seed: int | None = 0) -> GoodnessOfFit:
    """Simulate the same animals from the fit, under the same surveys and selection, and compare four tables.

    A maximum likelihood fit needs at least 20 `replicates` and two more for each parameter. Fewer are topped up, as
    far as 1,000; past that, the result has no c-hat and says why.
    """
    model, data = require_result(result).model, _in_standard_order(result.data)
    whole_number("replicates", replicates, 20, 100_000)
    needed = REPLICATES_PER_PARAMETER * len(result.values) + SPARE_REPLICATES
    fit = result if isinstance(result, Fit) and needed <= max(replicates, MOST_UNASKED) else None
    replicates = max(replicates, needed) if fit else replicates
    if (replicates + 1) * (len(data.occasions) ** 2 + len(model.events) ** 2) > 10**8:
        raise InputError("The tables of so many replicates, occasions and events would not fit in memory. Use fewer.")
    rng = np.random.default_rng(seed := checked_seed(seed))
    replicate, found, scores = Replicator(model, data, result.min_captures, rng), [_tables(data, len(model.events))], []
    draws = None if isinstance(result, Fit) else pd.DataFrame(result._draws())
    for _ in range(replicates):
        simulated = replicate(result.values if draws is None else draws.iloc[rng.integers(len(draws))], rng)
        found.append(_tables(simulated, len(model.events)))
        if fit:
            scores.append(_score(fit, simulated, rng))
    slopes = np.array([_score(fit, data, rng), *scores]) if fit else None
    tables, rows = {}, {}
    for check, labels in zip(found[0], _labels(model, data)):
        counts = np.array([tallies[check] for tallies in found])
        if len(labels) > 1:
            lower, upper = np.quantile(counts[1:], [0.025, 0.975], axis=0)
            columns = {"observed": counts[0], "expected": counts[1:].mean(axis=0), "lower": lower, "upper": upper}
            tables[check] = pd.DataFrame(columns, index=labels)[counts.any(axis=0)]
            observed, *others = _discrepancies(counts, _residuals(counts, slopes))
            rows[check] = observed, np.mean(others), (1 + np.sum(np.array(others) >= observed)) / (1 + replicates)
    summary = pd.DataFrame.from_dict(rows, orient="index", columns=["discrepancy", "simulated", "p_value"])
    c_hat = summary["discrepancy"].sum() / max(summary["simulated"].sum(), 1e-300) if fit else np.nan
    messages = [
        f"The model does not reproduce the {check} (p = {p:.3f})."
        for check, p in summary["p_value"].items()
        if p < FAILS_BELOW
    ]
    if isinstance(result, Fit) and not fit:
        messages.append(
            f"{replicates} replicates are too few to allow for {len(result.values):,} fitted parameters. So there is "
            f"no c-hat, and the checks pass too easily. Use replicates={needed}."
        )
    return GoodnessOfFit(tables, float(c_hat), replicates, seed, tuple(messages), summary, isinstance(result, Fit))
