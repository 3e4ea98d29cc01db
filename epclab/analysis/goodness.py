"""Goodness of fit: do data simulated from the fitted model look like the real ones?"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from epclab._errors import checked_seed, whole_number
from epclab.analysis.goodness_discrepancy import discrepancies, score
from epclab.analysis.goodness_tables import Filled, counts_by_check, label_of, require_room, side_by_side
from epclab.data.histories import Histories
from epclab.engine.simulation.replicates import Replicator
from epclab.inference.results.derived import require_result
from epclab.inference.results.fit import Fit
from epclab.inference.results.result import Result, workings_of
from epclab.inference.results.shown import Shown

# The p-value below which a check has failed.
FAILS_BELOW = 0.05
# Allowing for the fit takes a regression on the replicates, with a term for each parameter.
REPLICATES_PER_PARAMETER = 2
SPARE_REPLICATES = 20
# Too few replicates are topped up, as far as this number.
MOST_UNASKED = 1_000


@dataclass(frozen=True, eq=False, repr=False)
class GoodnessOfFit(Shown):
    """The observed data beside data simulated from the fitted model. `epc.goodness_of_fit` makes one.

    Attributes
    ----------
    tables : mapping of str to pandas.DataFrame
        For each check, the `observed` counts beside the mean (`expected`) and 95% range (`lower`, `upper`) of the
        simulated ones. They show where a model goes wrong. Cells that are empty in every data set are left out.
    c_hat : float
        The observed discrepancy over the mean simulated one, all checks together. Above 1 there is more variation than
        the model allows; see `Fit.with_c_hat`. It is NaN for a posterior, and when the replicates were too few.
    replicates : int
        The number of data sets that were simulated.
    seed : int
        The seed that repeats the check.
    warnings : tuple of str
        A sentence for each check that failed.

    Examples
    --------
    >>> model = epc.models.cjs()
    >>> data = epc.simulate(model, model.example, occasions=4, releases=50, seed=1)
    >>> check = epc.goodness_of_fit(epc.fit(model, data), replicates=24)
    >>> captures = check.tables["captures per animal"]
    >>> list(captures.columns)
    ['observed', 'expected', 'lower', 'upper']
    >>> print(captures["observed"].sum())
    200.0
    """

    tables: Mapping[str, pd.DataFrame]
    c_hat: float
    replicates: int
    seed: int
    warnings: tuple[str, ...]
    _summary: pd.DataFrame
    _is_bootstrap: bool

    def summary(self) -> pd.DataFrame:
        """The verdict of each check.

        Returns
        -------
        pandas.DataFrame
            A row for each check. `discrepancy` is Pearson's statistic for the observed data, `simulated` is its mean
            over the simulated data sets, and `p_value` is the share of all the data sets in which it is at least as
            large. A small p-value means that the model does not reproduce that table.

        Examples
        --------
        >>> model = epc.models.cjs()
        >>> data = epc.simulate(model, model.example, occasions=4, releases=50, seed=1)
        >>> verdicts = epc.goodness_of_fit(epc.fit(model, data), replicates=24).summary()
        >>> list(verdicts.index)
        ['time to next sighting', 'captures per animal', 'm-array']
        """
        return self._summary.copy()

    def _headline(self) -> str:
        if not self._is_bootstrap:
            return f"Posterior predictive check, {self.replicates} simulated data sets"
        overdispersion = "no c-hat" if np.isnan(self.c_hat) else f"overdispersion c-hat {self.c_hat:.2f}"
        return f"Parametric bootstrap, {self.replicates} simulated data sets: {overdispersion}"


class Tallies(NamedTuple):
    """What is kept of each data set. Row 0 is the observed one, and the others are simulated."""

    tables: dict[str, Filled]  # for each check, with counts (data sets, cells)
    scores: np.ndarray | None  # (data sets, parameters), if the fit is allowed for


def goodness_of_fit(result: Result, *, replicates: int = 200, seed: int | None = 0) -> GoodnessOfFit:
    """Check a fitted model: could it have produced the data?

    The same animals are simulated many times, from their first captures on, under the same surveys and selection. For
    a fit this is a parametric bootstrap, and for a posterior it is a posterior predictive check. Observed and simulated
    data are compared on four tables: the time to the next sighting, the pairs of successive events (where there are
    several kinds of sighting), the captures per animal, and the m-array.

    Parameters
    ----------
    result : Fit or Posterior
        What `epc.fit` or `epc.sample` returned.
    replicates : int
        The number of data sets to simulate, at least 20. A maximum likelihood fit needs two more for each parameter.
        Fewer are topped up, as far as 1,000; past that, the result has no c-hat and says why.
    seed : int or None
        The same seed gives the same result. With None a fresh one is drawn.

    Returns
    -------
    GoodnessOfFit
        A p-value and a table of counts for each check, and the overdispersion c-hat.

    See Also
    --------
    classical_tests : Tests that name the fault, for histories of 0 and 1.

    Examples
    --------
    Simulated animals are easier to catch just after a capture, which the plain model cannot reproduce:

    >>> plain = epc.models.cjs()
    >>> values = {"phi": 0.8, "p[caught_last=no]": 0.2, "p[caught_last=yes]": 0.8}
    >>> data = epc.simulate(epc.models.trap_dependence(plain), values, occasions=6, releases=200, seed=1)
    >>> check = epc.goodness_of_fit(epc.fit(plain, data), replicates=24)
    >>> print(check.warnings[0])
    The model does not reproduce the time to next sighting (p-value 0.040).
    >>> check.c_hat > 1
    True
    """
    model = require_result(result).model
    data = _in_standard_order(result.data)
    whole_number("replicates", replicates, 20, 100_000)

    needed = REPLICATES_PER_PARAMETER * len(result.values) + SPARE_REPLICATES
    fit_to_allow_for = None
    if isinstance(result, Fit) and needed <= max(replicates, MOST_UNASKED):
        fit_to_allow_for = result
        replicates = max(replicates, needed)
    most_pairs = min(len(model.events) ** 2, int(data.captures.sum()))
    require_room(replicates + 1, cells=len(data.occasions) ** 2 + most_pairs)

    seed = checked_seed(seed)
    tallies = _tallies(result, data, replicates, fit_to_allow_for, np.random.default_rng(seed))
    tables = {}
    verdicts = {}
    for check, (cells, counts) in tallies.tables.items():
        tables[check] = _observed_and_expected(counts, [label_of(check, cell, model, data) for cell in cells.tolist()])
        verdicts[check] = _verdict(counts, tallies.scores)
    summary = pd.DataFrame.from_dict(verdicts, orient="index")

    messages = _about_failed_checks(summary)
    if isinstance(result, Fit) and fit_to_allow_for is None:
        messages.append(
            f"{replicates} replicates are too few to allow for {len(result.values):,} fitted parameters. So there is "
            f"no c-hat, and the checks pass too easily. Use replicates={needed}."
        )
    return GoodnessOfFit(
        tables=tables,
        c_hat=np.nan if fit_to_allow_for is None else _c_hat(summary),
        replicates=replicates,
        seed=seed,
        warnings=tuple(messages),
        _summary=summary,
        _is_bootstrap=isinstance(result, Fit),
    )


def _in_standard_order(data: Histories) -> Histories:
    """So that the same animals meet the same random numbers, however they were listed or pooled."""
    arrays = [data.events, data.unsurveyed, data.lost]
    for values in data.covariates.values():
        ranks, _ = pd.factorize(values.ravel(), sort=True)
        arrays.append(ranks.reshape(values.shape))
    columns: list[np.ndarray] = []
    for array in arrays:
        columns.extend(array.reshape(len(array), -1).T)
    # lexsort takes its last key as the first to sort by.
    return data.select(np.lexsort(columns[::-1]))


def _tallies(
    result: Result, data: Histories, replicates: int, fit_to_allow_for: Fit | None, rng: np.random.Generator
) -> Tallies:
    model = result.model
    simulate_again = Replicator(model, data, result.min_captures, rng)
    posterior_draws = None if isinstance(result, Fit) else pd.DataFrame(workings_of(result).draws())

    counts = [counts_by_check(model, data)]
    scores = []
    for _ in range(replicates):
        if posterior_draws is None:
            simulated = simulate_again(result.values, rng)
        else:
            one_draw = posterior_draws.iloc[rng.integers(len(posterior_draws))]
            simulated = simulate_again(one_draw, rng)
        counts.append(counts_by_check(model, simulated))
        if fit_to_allow_for is not None:
            scores.append(score(fit_to_allow_for, simulated, rng))

    stacked = {check: side_by_side([of_data_set[check] for of_data_set in counts]) for check in counts[0]}
    if fit_to_allow_for is None:
        return Tallies(stacked, scores=None)
    observed_score = score(fit_to_allow_for, data, rng)
    return Tallies(stacked, scores=np.array([observed_score, *scores]))


def _observed_and_expected(counts: np.ndarray, labels: list[str]) -> pd.DataFrame:
    simulated = counts[1:]
    lower, upper = np.quantile(simulated, [0.025, 0.975], axis=0)
    columns = {"observed": counts[0], "expected": simulated.mean(axis=0), "lower": lower, "upper": upper}
    return pd.DataFrame(columns, index=labels)


def _verdict(counts: np.ndarray, scores: np.ndarray | None) -> dict[str, float]:
    found = discrepancies(counts, scores)
    observed, simulated = found[0], found[1:]
    # The observed data count as one of the data sets, so a p-value is never 0.
    p_value = (1 + np.sum(simulated >= observed)) / (1 + len(simulated))
    return {"discrepancy": observed, "simulated": simulated.mean(), "p_value": p_value}


def _c_hat(summary: pd.DataFrame) -> float:
    simulated = max(summary["simulated"].sum(), 1e-300)  # it is 0 if every simulated data set is the same
    return float(summary["discrepancy"].sum() / simulated)


def _about_failed_checks(summary: pd.DataFrame) -> list[str]:
    return [
        f"The model does not reproduce the {check} (p-value {p_value:.3f})."
        for check, p_value in summary["p_value"].items()
        if p_value < FAILS_BELOW
    ]
