"""epclab: see, simulate and fit capture-recapture models of animals with extended parental care."""

from __future__ import annotations

import importlib
from typing import Any

from epclab._errors import DataWarning, FitWarning, InputError
from epclab._version import __version__

# Names load on first use, so that importing epclab is instant. Only these names are public.
_MODULES = {
    "datasets": "data.datasets", "litters": "analysis.litters", "models": "models", "plots": "plots",
    "priors": "language.priors", "reporting": "reporting", "widgets": "widgets",
}  # fmt: skip
_NAMES = {
    "analysis.classical": "classical_tests",
    "analysis.comparison": "compare",
    "analysis.goodness": "goodness_of_fit",
    "analysis.lifetimes": "lifetime_success",
    "analysis.planning": "plan",
    "analysis.populations": "demography",
    "analysis.studies": "Study study",
    "data.read.captures.read_captures": "read_captures",
    "data.read.families.family_histories": "family_histories",
    "data.histories": "Histories",
    "data.read.wide.read_histories": "read_histories",
    "data.writing": "write_histories",
    "engine.hidden_states.decoding": "sample_paths state_probabilities viterbi",
    "engine.likelihood": "check loglik",
    "engine.simulation.simulate": "simulate",
    "engine.hidden_states.trace": "forward_steps",
    "inference.results.derived": "derive",
    "inference.fit": "fit",
    "inference.results.fit": "Fit",
    "inference.results.posterior": "Posterior",
    "inference.sample": "prior_predictive sample",
    "language.model": "Model",
    "language.parameters": "probabilities probability simplex",
    "language.paths": "Regression",
    "language.statement": "Reproduction",
    "language.step": "Step",
    "models._scenarios": "Scenario",
    "_saving": "load save",
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names.split()}
__all__ = ["DataWarning", "FitWarning", "InputError", "__version__"]
__all__ += sorted([*_MODULES, *_HOMES])


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        found = importlib.import_module(f"epclab.{_MODULES[name]}")
    elif name in _HOMES:
        found = getattr(importlib.import_module(f"epclab.{_HOMES[name]}"), name)
    else:
        raise AttributeError(f"epclab has no '{name}'. See dir(epclab).")
    globals()[name] = found
    return found


def __dir__() -> list[str]:
    return __all__
