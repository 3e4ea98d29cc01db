"""Ranking models that were fitted to the same data."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import InputError
from epclab.inference.results.derived import require_result
from epclab.inference.results.fit import Fit
from epclab.inference.results.posterior import Posterior
from epclab.inference.results.result import Result, announce
from epclab.inference.sampling.nuts import inference_data, library
from epclab.language.model import constraints_of, resolved_of

UNRELIABLE_PARETO_K = 0.7


def _difference(one: Result, other: Result) -> str | None:
    """Why two likelihoods are not of the same thing. Covariates may differ: they are part of a model."""
    if not all(
        np.array_equal(getattr(one.data, k), getattr(other.data, k)) for k in ("events", "counts", "lost", "unsurveyed")
    ):
        return "were fitted to different data"
    if not np.allclose(one.data.intervals, other.data.intervals):
        return "were fitted to data that differ in their intervals"
    if one.min_captures != other.min_captures:
        return "differ in min_captures"
    if (resolved_of(one.model).entry is None) != (resolved_of(other.model).entry is None):
        return "differ in whether first events count in the likelihood"
    trials = [sorted(t.outcomes for t in constraints_of(result.model).trials.values()) for result in (one, other)]
    return "were fitted with different tables of trials" if trials[0] != trials[1] else None


def _shared_c_hat(fits: Mapping[str, Fit]) -> float | None:
    values = {fit.c_hat for fit in fits.values()}
    if len(values) > 1:
        raise InputError("These fits allow for different values of c_hat. Give compare the one to use, as c_hat=.")
    return None if values == {1} else values.pop()


def _by_aic(fits: Mapping[str, Fit], c_hat: float | None) -> pd.DataFrame:
    table = pd.DataFrame({name: {"loglik": fit.loglik, "parameters": fit.rank} for name, fit in fits.items()}).T
    criterion = "aic" if c_hat is None else "qaic"
    table[criterion] = 2 * table["parameters"] - 2 * table["loglik"] / (c_hat or 1)
    table["delta"] = table[criterion] - table[criterion].min()
    table["weight"] = np.exp(-table["delta"] / 2) / np.exp(-table["delta"] / 2).sum()
    announce(
        [
            f"The fit '{name}' did not converge, so its rank is unreliable."
            for name, f in fits.items()
            if not f.converged
        ]
    )
    return table.astype({"parameters": int}).sort_values(criterion)


def _left_out(posterior: Posterior) -> tuple[np.ndarray, int]:
    """Each animal's log predictive density when left out, and for how many animals it is unreliable."""
    terms = np.asarray(posterior.to_arviz().log_likelihood["history"])
    varies = np.ptp(terms, axis=(0, 1)) > 1e-9  # an animal first seen on the last occasion has no tail to smooth
    densities = terms[0, 0].copy()
    if not varies.any():
        return densities, 0
    groups = posterior._groups() | {"log_likelihood": {"history": terms[..., varies]}}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the caller reports large Pareto k
        loo = library("arviz").loo(inference_data(groups), pointwise=True)
    densities[varies] = loo.loo_i if hasattr(loo, "loo_i") else loo.elpd_i
    return densities, int((np.asarray(loo.pareto_k) > UNRELIABLE_PARETO_K).sum())


def _by_loo(posteriors: Mapping[str, Posterior]) -> pd.DataFrame:
    pointwise, rows = {}, {}
    for name, posterior in posteriors.items():
        pointwise[name], doubtful = _left_out(posterior)
        rows[name] = {"elpd_loo": pointwise[name].sum(), "se": _se_of_sum(pointwise[name]), "unreliable": doubtful}
        announce([f"LOO is unreliable for {doubtful} animals under '{name}' (Pareto k above 0.7)."] * bool(doubtful))
    table = pd.DataFrame(rows).T.sort_values("elpd_loo", ascending=False).astype({"unreliable": int})
    gaps = [pointwise[table.index[0]] - pointwise[name] for name in table.index]
    return table.assign(delta=[gap.sum() for gap in gaps], delta_se=[_se_of_sum(gap) for gap in gaps])


def _se_of_sum(values: np.ndarray) -> float:
    return float(np.sqrt(len(values) * values.var()))


def _label(position: int, result: Result) -> str:
    model = require_result(result).model
    return " ".join([f"{position}: {model.name}", *(k + text for k, text in constraints_of(model).formulas.items())])


def compare(results: Mapping[str, Result] | Sequence[Result], *, c_hat: float | None = None) -> pd.DataFrame:
    """A table with the best model first: AIC for fits, and LOO for posteriors.

    Fits are ranked by QAIC if `c_hat` is given here, or if they all came from `with_c_hat`.
    """
    if isinstance(results, Result) or len(results) < 2:
        raise InputError("compare takes a list of two or more fits, or a dict of them by name.")
    named: dict[str, Any] = (
        dict(results)
        if isinstance(results, Mapping)
        else {_label(k, result): result for k, result in enumerate(results, 1)}
    )
    first, *others = named
    for name in others:
        if fault := _difference(require_result(named[first]), require_result(named[name])):
            raise InputError(f"'{first}' and '{name}' {fault}, so their likelihoods cannot be compared.")
    if all(isinstance(result, Fit) for result in named.values()):
        if c_hat is not None and not 1 <= c_hat < np.inf:
            raise InputError(f"c_hat must be at least 1, not {c_hat}. Where its estimate is lower, use AIC.")
        return _by_aic(named, c_hat or _shared_c_hat(named))
    if c_hat is None and all(isinstance(result, Posterior) for result in named.values()):
        return _by_loo(named)
    raise InputError("Compare fits with fits, or posteriors with posteriors. c_hat applies to fits only.")
