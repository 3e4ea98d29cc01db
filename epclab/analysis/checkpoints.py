"""A study's checkpoint: a first line that names the study, then one line of JSON for each finished replicate."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from epclab._errors import InputError, listing
from epclab._files import PathLike, cannot_write, check_writable, write_atomically
from epclab.analysis.study_runs import Outcome, StudySettings, seeds_of
from epclab.inference.results.caveats import announce
from epclab.language.model import record_of
from epclab.language.record import prior_record
from epclab.models._scenarios import Scenario

FORMAT = 1
# How many finished replicates of a scenario are simulated again, to see that their data are still the same.
REPLICATES_CHECKED = 10


def scenario_record(scenario: Scenario) -> dict[str, Any]:
    """The scenario as plain JSON."""
    record = dict(vars(scenario))
    record["model"] = record_of(scenario.model)
    if scenario.fitted is not None:
        record["fitted"] = record_of(scenario.fitted)
    return json.loads(json.dumps(record, default=_as_json))


def _as_json(option: Any) -> object:
    """A stand-in for an option of a scenario that JSON cannot hold."""
    if hasattr(option, "tolist") or isinstance(option, range):
        return np.asarray(option).tolist()
    if callable(option):
        return f"function {getattr(option, '__qualname__', '')}"
    if hasattr(option, "items"):
        return dict(option)
    return prior_record(option)


def _fingerprint(records: Mapping[str, object], settings: StudySettings) -> str:
    """All that decides a replicate's outcome. Their number is left out, so that a study can be made longer.

    A change in this text would make every existing checkpoint look like that of another study.
    """
    text = json.dumps([records, settings.method, settings.seed, settings.level, settings.parameters], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


class Checkpoint:
    """The file of one study. `records` holds the `scenario_record` of each of its scenarios."""

    def __init__(self, path: PathLike, records: Mapping[str, object], settings: StudySettings) -> None:
        self.path = check_writable(path)
        self.seed = settings.seed
        self.header = {"epclab_checkpoint": FORMAT, "study": _fingerprint(records, settings)}

    def resume(self, scenarios: Mapping[str, Scenario]) -> list[Outcome]:
        """The finished replicates, once it is clear that they belong to these scenarios."""
        if not self.path.is_file() or self.path.stat().st_size == 0:
            write_atomically(self.path, json.dumps(self.header) + "\n")
            return []
        finished = self._read()
        for name, scenario in scenarios.items():
            self._check_same_data(name, scenario, finished)
        return finished

    def add(self, outcome: Outcome) -> None:
        try:
            with open(self.path, "a") as log:
                print(json.dumps(outcome), file=log, flush=True)
                os.fsync(log.fileno())
        except OSError as error:
            raise cannot_write(self.path, error) from None

    def _read(self) -> list[Outcome]:
        """A last line cut short by a kill is dropped, and that replicate is run again."""
        *whole_lines, cut_short = self.path.read_bytes().split(b"\n")
        try:
            header, *finished = [json.loads(line) for line in whole_lines]
        except ValueError:
            raise InputError(
                f"{self.path} is not a study's checkpoint, or is damaged. Choose another file name."
            ) from None
        if header != self.header:
            raise self._belongs_elsewhere("its scenarios, method or seed differ")
        if cut_short:
            write_atomically(self.path, b"\n".join(whole_lines) + b"\n")
        return finished

    def _check_same_data(self, name: str, scenario: Scenario, finished: Sequence[Outcome]) -> None:
        """A fingerprint cannot see inside a function, so simulate a few finished replicates again, and compare."""
        covariates = scenario.simulate_options.get("covariates") or {}
        drawn = [covariate for covariate, source in covariates.items() if callable(source)]
        if not drawn:
            return
        own = [outcome for outcome in finished if outcome["scenario"] == name and not outcome["failure"]]
        for outcome in own[:REPLICATES_CHECKED]:
            data_seed = seeds_of(self.seed, name, outcome["replicate"]).data
            checksum = scenario.simulate(data_seed).checksum
            if checksum == outcome.get("data"):
                continue
            if "data" not in outcome:
                obstacle = "the checkpoint does not record its data"
            elif checksum != scenario.simulate(data_seed).checksum:
                obstacle = "it takes random numbers from elsewhere than its argument rng"
            else:
                raise self._belongs_elsewhere(f"in '{name}', a function that draws {listing(drawn)} has changed")
            message = (
                f"Cannot check that the function that draws {listing(drawn)} in '{name}' is unchanged, because "
                f"{obstacle}. If you have changed it, delete {self.path} and start afresh."
            )
            announce([message])
            return

    def _belongs_elsewhere(self, difference: str) -> InputError:
        return InputError(
            f"{self.path} is the checkpoint of another study: {difference}. Delete it to start afresh, or choose "
            "another file name."
        )
