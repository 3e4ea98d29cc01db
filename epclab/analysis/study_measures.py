"""How close the estimates of a simulation study came: bias, RMSE, mean absolute error and coverage."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from epclab._errors import InputError

ERROR_COLUMNS = ["error", "squared_error", "absolute_error", "covered"]


def measures_by_parameter(estimates: pd.DataFrame) -> pd.DataFrame:
    rows = {}
    for key, fits in _with_errors(estimates).groupby(["scenario", "parameter"], sort=False):
        rows[key] = {
            "truth": fits["truth"].iloc[0],
            **_measures(fits),
            "fits": len(fits),
            "no_interval": fits["covered"].isna().sum(),
        }
    if not rows:
        raise InputError("No fit of this study gave an estimate with a true value to compare. See its failures.")
    table = pd.DataFrame(rows).T.rename_axis(["scenario", "parameter"])
    return table.astype({"fits": int, "no_interval": int})


def measures_by_scenario(estimates: pd.DataFrame, scenarios: Iterable[str]) -> pd.DataFrame:
    # The estimates of one fit are not independent, so they are averaged before any Monte Carlo error is found.
    by_replicate = _with_errors(estimates).groupby(["scenario", "replicate"])[ERROR_COLUMNS].mean()
    scenario_of_row = by_replicate.index.get_level_values("scenario")
    rows = {name: _measures(by_replicate[scenario_of_row == name]) for name in scenarios}
    return pd.DataFrame(rows).T.rename_axis("scenario")


def _with_errors(estimates: pd.DataFrame) -> pd.DataFrame:
    """The estimates that have a true value, with the ERROR_COLUMNS. `covered` is 1, 0, or missing with no interval."""
    rows = estimates.dropna(subset="truth")
    error = rows["estimate"] - rows["truth"]
    is_covered = (rows["lower"] <= rows["truth"]) & (rows["truth"] <= rows["upper"])
    has_interval = rows["lower"].notna()
    return rows.assign(
        error=error,
        squared_error=error**2,
        absolute_error=error.abs(),
        covered=is_covered.astype(float).where(has_interval),
    )


def _measures(errors: pd.DataFrame) -> dict[str, float]:
    """Each measure with its Monte Carlo standard error, from a table with one row for each replicate."""
    rmse = np.sqrt(errors["squared_error"].mean())
    # By the delta method, the standard error of √m is that of m over 2√m.
    rmse_mcse = 0.0 if rmse == 0 else errors["squared_error"].sem() / (2 * rmse)
    return {
        "bias": errors["error"].mean(),
        "bias_mcse": errors["error"].sem(),
        "rmse": rmse,
        "rmse_mcse": rmse_mcse,
        "mae": errors["absolute_error"].mean(),
        "mae_mcse": errors["absolute_error"].sem(),
        "coverage": errors["covered"].mean(),
        "coverage_mcse": errors["covered"].sem(),
    }
