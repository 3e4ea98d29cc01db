"""Simulation studies: simulate, fit, and see how close the estimates come."""

from __future__ import annotations

import hashlib
import json
import os
import threading
import time
import warnings
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import FitWarning, InputError, checked_seed, listing, tail_probability, unknown, whole_number
from epclab._files import PathLike
from epclab._version import __version__
from epclab.analysis.checkpoints import Checkpoint, Outcome
from epclab.inference.fit import fit
from epclab.inference.results.result import Shown, announce
from epclab.inference.sample import sample
from epclab.inference.sampling.nuts import was_interrupted
from epclab.language.formula import base_name
from epclab.language.model import record_of, resolved_of
from epclab.language.record import prior_record
from epclab.models._scenarios import Scenario

REPLICATES_CHECKED = 10
# A posterior whose chains disagree this much counts as a failed fit.
FAILED_R_HAT = 1.05
COLUMNS = ["scenario", "replicate", "parameter", "truth", "estimate", "se", "lower", "upper"]


def scenario_record(scenario: Scenario) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if hasattr(value, "tolist") or isinstance(value, range):
            return np.asarray(value).tolist()
        if callable(value):
            return f"function {getattr(value, '__qualname__', '')}"
        return dict(value) if hasattr(value, "items") else prior_record(value)

    models = {"model": record_of(scenario.model), "fitted": scenario.fitted and record_of(scenario.fitted)}
    return json.loads(json.dumps(vars(scenario) | models, default=plain))


def _seeds(seed: int, name: str, replicate: int) -> list[int]:
    """For the data and for the fit. They come from the study's seed, the scenario's name and the number alone."""
    return np.random.SeedSequence([seed, zlib.crc32(name.encode()), replicate]).generate_state(2).tolist()


def _replicate(
    name: str,
    scenario: Scenario,
    replicate: int,
    seed: int,
    method: str,
    level: float,
    parameters: Sequence[str] | None,
) -> Outcome:
    data_seed, fit_seed = _seeds(seed, name, replicate)
    outcome: Outcome = {"scenario": name, "replicate": replicate, "failure": None, "rows": []}
    model, options = scenario.fitted or scenario.model, {**scenario.fit_options, "seed": fit_seed}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FitWarning)
            data = scenario.simulate(data_seed)
            outcome["data"] = data.checksum
            if method == "ml":
                result = fit(model, data, **options)
                wanted = parameters and [p for p in result.values if p in parameters or base_name(p) in parameters]
                table, failure = result.summary(level, wanted), None if result.converged else "did not converge"
            else:
                posterior = sample(model, data, **{**options, "cores": 1, "progress": False})
                if was_interrupted(posterior):
                    raise KeyboardInterrupt
                table = posterior.summary(level).rename(columns={"mean": "estimate", "sd": "se"})
                failure = None if (table["r_hat"] <= FAILED_R_HAT).all() else f"R-hat above {FAILED_R_HAT}"
    except (InputError, ArithmeticError, RuntimeError, np.linalg.LinAlgError) as error:
        return outcome | {"failure": " ".join(str(error).splitlines()[:2]) or type(error).__name__}
    rows = [
        [parameter, resolved_of(scenario.model).true_value(scenario.values, parameter), *numbers]
        for parameter, numbers in zip(table.index, table[COLUMNS[4:]].to_numpy().tolist())
        if not parameters or parameter in parameters or base_name(parameter) in parameters
    ]
    return outcome | ({"failure": failure} if failure else {"rows": rows})


def _check_same_data(checkpoint: Checkpoint, finished: list[Outcome], name: str, scenario: Scenario, seed: int) -> None:
    """A fingerprint cannot see inside a function, so simulate a few finished replicates again, and compare."""
    covariates = scenario.simulate_options.get("covariates") or {}
    functions = [covariate for covariate, source in covariates.items() if callable(source)]
    own = [outcome for outcome in finished if outcome["scenario"] == name and not outcome["failure"]]
    if not functions or not own:
        return
    for outcome in own[:REPLICATES_CHECKED]:
        data_seed = _seeds(seed, name, outcome["replicate"])[0]
        checksum = scenario.simulate(data_seed).checksum
        if checksum == outcome.get("data"):
            continue
        if "data" not in outcome:
            obstacle = "the checkpoint does not record its data"
        elif checksum != scenario.simulate(data_seed).checksum:
            obstacle = "it takes random numbers from elsewhere than its argument rng"
        else:
            raise checkpoint.belongs_elsewhere(f"in '{name}', a function that draws {listing(functions)} has changed")
        announce(
            [
                f"Cannot check that the function that draws {listing(functions)} in '{name}' is unchanged, because "
                f"{obstacle}. If you have changed it, delete {checkpoint.path} and start afresh."
            ]
        )
        return


def _stop_with_parent(parent: int) -> None:
    """Run in each local worker, which would otherwise outlive a study that is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.getppid() == parent:
        threading.Thread(target=watch, daemon=True).start()


def _mean_with_error(values: Any) -> tuple[float, float]:
    return values.mean(), values.sem()


def _scores(errors: pd.Series, squares: pd.Series, sizes: pd.Series, covered: pd.Series) -> pd.Series:
    """Each measure with its Monte Carlo standard error, from one value per replicate."""
    rmse = np.sqrt(squares.mean())
    pairs = {
        "bias": _mean_with_error(errors),
        "rmse": (rmse, squares.sem() / (2 * rmse) if rmse else 0.0),
        "mae": _mean_with_error(sizes),
        "coverage": _mean_with_error(covered),
    }
    return pd.Series({key: value for name, pair in pairs.items() for key, value in zip((name, f"{name}_mcse"), pair)})


@dataclass(frozen=True, eq=False, repr=False)
class Study(Shown):
    """`estimates` has a row per scenario, replicate and parameter; `failures` one per failed fit."""

    estimates: pd.DataFrame
    failures: pd.DataFrame
    replicates: int
    method: str
    level: float
    seed: int
    warnings: tuple[str, ...]
    version: str
    _scenarios: Mapping[str, Any]

    def _errors(self) -> pd.DataFrame:
        rows = self.estimates.dropna(subset="truth")
        error = rows["estimate"] - rows["truth"]
        covered = ((rows["lower"] <= rows["truth"]) & (rows["truth"] <= rows["upper"])).astype(float)
        return rows.assign(error=error, square=error**2, size=error.abs(), covered=covered.where(rows["lower"].notna()))

    def by_parameter(self) -> pd.DataFrame:
        """Bias, RMSE, mean absolute error and coverage, each with its Monte Carlo error.

        `fits` counts the replicates behind them, and `no_interval` those in which the parameter was not
        identifiable, which are left out of coverage alone.
        """
        rows = {
            key: pd.concat(
                [
                    pd.Series({"truth": part["truth"].iloc[0]}),
                    _scores(part["error"], part["square"], part["size"], part["covered"]),
                    pd.Series({"fits": len(part), "no_interval": part["covered"].isna().sum()}),
                ]
            )
            for key, part in self._errors().groupby(["scenario", "parameter"], sort=False)
        }
        if not rows:
            raise InputError("No fit of this study gave an estimate with a true value to compare. See its failures.")
        return pd.DataFrame(rows).T.rename_axis(["scenario", "parameter"]).astype({"fits": int, "no_interval": int})

    def summary(self) -> pd.DataFrame:
        """The same measures over all parameters of each scenario, with the number of failed fits."""
        means = self._errors().groupby(["scenario", "replicate"])[["error", "square", "size", "covered"]].mean()
        scenario = means.index.get_level_values("scenario")
        rows = {name: _scores(*(column for _, column in means[scenario == name].items())) for name in self._scenarios}
        failed = self.failures["scenario"].value_counts().reindex(list(self._scenarios), fill_value=0)
        return pd.DataFrame(rows).T.rename_axis("scenario").assign(failed=failed)

    def _headline(self) -> str:
        how = "maximum likelihood" if self.method == "ml" else "NUTS"
        return (
            f"Simulation study: {self.replicates} simulated data sets per scenario, fitted by {how}, seed {self.seed}"
        )


def study(
    scenarios: Mapping[str, Scenario] | Scenario,
    *,
    replicates: int = 100,
    method: str = "ml",
    seed: int | None = 0,
    parameters: Sequence[str] | None = None,
    level: float = 0.95,
    jobs: int = -1,
    checkpoint: PathLike | None = None,
    progress: bool = True,
) -> Study:
    """Simulate each scenario `replicates` times, and fit by "ml" or "bayes".

    With a `checkpoint` file, every finished replicate is kept, and the same call goes on where it stopped. The work
    goes to `jobs` joblib workers (-1 is all); inside `joblib.parallel_config(backend="dask")`, to a dask cluster.
    """
    from joblib import Parallel, delayed
    from tqdm.auto import tqdm

    designs = {"scenario": scenarios} if isinstance(scenarios, Scenario) else dict(getattr(scenarios, "items", list)())
    if not designs or not all(isinstance(k, str) and isinstance(design, Scenario) for k, design in designs.items()):
        raise InputError("A study takes an epc.Scenario, or a dict of them by name, such as epc.models.scenarios().")
    if method not in ("ml", "bayes"):
        raise InputError(unknown("method", method, ["ml", "bayes"]))
    whole_number("replicates", replicates, 2, 1_000_000), whole_number("jobs", 1 if jobs == -1 else jobs, 1, 10_000)
    seed, _ = checked_seed(seed), tail_probability(level)
    for design in designs.values():
        # A mistake in a scenario shows at once, and not as a hundred failed fits.
        members = (design.fitted or design.model)._statement.members
        if strangers := [name for name in parameters or () if base_name(name) not in members]:
            raise InputError(unknown("parameter", strangers[0], members))
        replace(design, simulate_options={**design.simulate_options, "min_captures": 1}).simulate(seed)
    records = {name: scenario_record(design) for name, design in designs.items()}
    fingerprint = hashlib.sha256(
        json.dumps([records, method, seed, level, parameters], sort_keys=True).encode()
    ).hexdigest()
    log, finished = None, []
    if checkpoint:
        log = Checkpoint(checkpoint, fingerprint)
        finished = log.resume()
        for name, design in designs.items():
            _check_same_data(log, finished, name, design, seed)
    done = {(outcome["scenario"], outcome["replicate"]): outcome for outcome in finished}
    wanted = [(name, replicate) for name in designs for replicate in range(replicates)]
    tasks = [
        delayed(_replicate)(k, designs[k], r, seed, method, level, parameters) for k, r in wanted if (k, r) not in done
    ]
    workers = Parallel(
        n_jobs=jobs, return_as="generator_unordered", batch_size=1, initializer=_stop_with_parent,
        initargs=(os.getpid(),),
    )  # fmt: skip
    running = workers(tasks)
    for outcome in tqdm(running, total=len(wanted), initial=len(wanted) - len(tasks), unit="fit", disable=not progress):
        done[outcome["scenario"], outcome["replicate"]] = outcome
        if log:
            log.add(outcome)
    estimates = pd.DataFrame([[*key, *row] for key in wanted for row in done[key]["rows"]], columns=COLUMNS)
    failed = [(*key, done[key]["failure"]) for key in wanted if done[key]["failure"]]
    messages = (
        [f"{len(failed)} of {len(wanted)} fits failed and are left out; the first: {failed[0][2]}"] if failed else []
    )
    announce(messages)
    failures = pd.DataFrame(failed, columns=["scenario", "replicate", "reason"])
    return Study(
        estimates.astype(dict.fromkeys(COLUMNS[3:], float)),
        failures,
        replicates,
        method,
        level,
        seed,
        tuple(messages),
        __version__,
        records,
    )
