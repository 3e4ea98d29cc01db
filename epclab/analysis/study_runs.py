"""Running the replicates of a simulation study: each simulates one data set and fits it, on any worker."""

from __future__ import annotations

import os
import threading
import time
import zlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, NotRequired, TypedDict

import numpy as np
import pandas as pd

from epclab._errors import FitWarning, InputError, silenced
from epclab.data.histories import Histories
from epclab.inference.fit import fit
from epclab.inference.sample import sample
from epclab.inference.sampling.diagnostics import was_interrupted
from epclab.language.formula import base_name
from epclab.language.model import Model, resolved_of
from epclab.models._scenarios import Scenario

# A posterior whose chains disagree this much counts as a failed fit.
FAILED_R_HAT = 1.05
# What is kept of each parameter's row in a summary.
ESTIMATE_COLUMNS = ["estimate", "se", "lower", "upper"]
SECONDS_BETWEEN_LOOKS_AT_PARENT = 0.5


class StudySettings(NamedTuple):
    """What all the replicates of a study share."""

    method: str
    seed: int
    level: float
    parameters: Sequence[str] | None

    def keeps(self, name: str) -> bool:
        """Asking for "phi" keeps its groups and coefficients too."""
        if not self.parameters:
            return True
        return name in self.parameters or base_name(name) in self.parameters


class Replicate(NamedTuple):
    scenario: str
    number: int


class Outcome(TypedDict):
    """What came of a replicate. This is also a line of a checkpoint, so the keys are part of that file's format."""

    scenario: str
    replicate: int
    failure: str | None
    rows: list[list[str | float]]  # for each parameter: its name, its true value, then the ESTIMATE_COLUMNS
    data: NotRequired[str]  # the checksum of the simulated data


class Seeds(NamedTuple):
    data: int
    fit: int


class Fitted(NamedTuple):
    summary: pd.DataFrame
    failure: str | None


def seeds_of(study_seed: int, scenario: str, replicate: int) -> Seeds:
    """They depend on these three alone, so neither the workers nor the other scenarios can change a result."""
    sequence = np.random.SeedSequence([study_seed, zlib.crc32(scenario.encode()), replicate])
    return Seeds(*sequence.generate_state(2).tolist())


def run_in_parallel(
    replicates: Sequence[Replicate], scenarios: Mapping[str, Scenario], settings: StudySettings, jobs: int
) -> Iterator[Outcome]:
    """The outcomes, in the order in which they finish."""
    from joblib import Parallel, delayed

    tasks = [delayed(_run)(replicate, scenarios[replicate.scenario], settings) for replicate in replicates]
    workers = Parallel(
        n_jobs=jobs,
        return_as="generator_unordered",
        batch_size=1,
        initializer=_stop_with_parent,
        initargs=(os.getpid(),),
    )
    return workers(tasks)


def _stop_with_parent(parent: int) -> None:
    """Run in each local worker, which would otherwise outlive a study that is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(SECONDS_BETWEEN_LOOKS_AT_PARENT)
        os._exit(1)

    if os.getppid() == parent:
        threading.Thread(target=watch, daemon=True).start()


def _run(replicate: Replicate, scenario: Scenario, settings: StudySettings) -> Outcome:
    outcome = Outcome(scenario=replicate.scenario, replicate=replicate.number, failure=None, rows=[])
    seeds = seeds_of(settings.seed, replicate.scenario, replicate.number)
    model = scenario.fitted or scenario.model
    options = {**scenario.fit_options, "seed": seeds.fit}
    estimate = _by_maximum_likelihood if settings.method == "ml" else _by_sampling
    try:
        with silenced(FitWarning):
            data = scenario.simulate(seeds.data)
            outcome["data"] = data.checksum
            fitted = estimate(model, data, options, settings)
    except (InputError, ArithmeticError, RuntimeError, np.linalg.LinAlgError) as error:
        first_lines = str(error).splitlines()[:2]
        outcome["failure"] = " ".join(first_lines) or type(error).__name__
        return outcome

    if fitted.failure:
        outcome["failure"] = fitted.failure
    else:
        outcome["rows"] = _beside_the_truth(fitted.summary, scenario, settings)
    return outcome


def _by_maximum_likelihood(
    model: Model, data: Histories, options: Mapping[str, Any], settings: StudySettings
) -> Fitted:
    result = fit(model, data, **options)
    # An interval can take a profile to find, so only those that will be kept are asked for.
    wanted = settings.parameters
    if wanted:
        wanted = [name for name in result.values if settings.keeps(name)]
    summary = result.summary(settings.level, wanted)
    return Fitted(summary, failure=None if result.converged else "did not converge")


def _by_sampling(model: Model, data: Histories, options: Mapping[str, Any], settings: StudySettings) -> Fitted:
    # The replicates already share out the cores.
    options = {**options, "cores": 1, "progress": False}
    posterior = sample(model, data, **options)
    if was_interrupted(posterior):
        raise KeyboardInterrupt
    summary = posterior.summary(settings.level).rename(columns={"mean": "estimate", "sd": "se"})
    chains_agree = (summary["r_hat"] <= FAILED_R_HAT).all()
    return Fitted(summary, failure=None if chains_agree else f"R-hat above {FAILED_R_HAT}")


def _beside_the_truth(summary: pd.DataFrame, scenario: Scenario, settings: StudySettings) -> list[list[str | float]]:
    true_model = resolved_of(scenario.model)
    rows = []
    for name, numbers in zip(summary.index, summary[ESTIMATE_COLUMNS].to_numpy().tolist()):
        if settings.keeps(name):
            rows.append([name, true_model.true_value(scenario.values, name), *numbers])
    return rows
