"""Running nutpie's No-U-Turn sampler on a log-density."""

from __future__ import annotations

import ctypes
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from epclab._errors import InputError, whole_number
from epclab.engine.kernel.threads import Objective, available_threads
from epclab.inference.sampling.diagnostics import (
    FEWEST_DRAWS,
)
from epclab.inference.sampling.libraries import library


@dataclass(frozen=True)
class Settings:
    draws: int = 1_000
    tune: int = 500
    chains: int = 4
    cores: int | None = None
    target_accept: float = 0.9
    progress: bool = False
    # Tuning always learns each number's scale. With this it also learns their strongest correlations.
    learn_correlations: bool = False

    def __post_init__(self) -> None:
        whole_number("draws", self.draws, least=FEWEST_DRAWS, most=1_000_000)
        whole_number("tune", self.tune, least=20, most=1_000_000)
        whole_number("chains", self.chains, least=1, most=64)
        if self.cores is not None:
            whole_number("cores", self.cores, least=1)
        if not 0 < self.target_accept < 1:
            raise InputError(f"target_accept must lie between 0 and 1, not {self.target_accept!r}.")


class Chains(NamedTuple):
    points: np.ndarray  # (chains, draws, numbers); after an interrupt, shorter chains end in NaN
    diverging: np.ndarray  # (chains, draws)
    interrupted: bool


def run_nuts(
    density: Objective, size: int, initial: Callable[[np.random.Generator], np.ndarray], settings: Settings, seed: int
) -> Chains:
    """Draw points of `size` numbers. `density` gives a point's log-density and gradient; `initial` starts a chain."""
    cores = settings.cores or available_threads()
    tuning = _low_rank_option() if settings.learn_correlations else {}
    running = library("nutpie").sample(
        _nutpie_model(density, size, initial),
        draws=settings.draws,
        tune=settings.tune,
        chains=settings.chains,
        cores=min(cores, settings.chains),
        target_accept=settings.target_accept,
        seed=seed,
        progress_bar=settings.progress,
        save_warmup=False,
        blocking=False,
        **tuning,
    )
    try:
        trace = running.wait()
    except KeyboardInterrupt:
        return _salvaged(running)
    return _chains_in(trace)


def _low_rank_option() -> dict[str, object]:
    """nutpie learns correlations through a low-rank mass matrix. The option's name depends on nutpie's version."""
    if "adaptation" in inspect.signature(library("nutpie").sample).parameters:
        return {"adaptation": "low_rank"}
    return {"low_rank_modified_mass_matrix": True}


def _nutpie_model(density: Objective, size: int, initial: Callable[[np.random.Generator], np.ndarray]) -> object:
    """nutpie runs each chain on a thread of its own, and there asks for the functions that the chain will call."""

    def make_density() -> Objective:
        # This keeps the thread known to the interpreter. Otherwise CPython builds and frees a thread state around
        # every gradient, and the page faults that this causes make two cores slower than one. The price is one small
        # state per thread that is never freed.
        ctypes.pythonapi.PyGILState_Ensure()
        return density

    def record(point: np.ndarray) -> dict[str, np.ndarray]:
        return {"point": point.copy()}

    return library("nutpie.compiled_pyfunc").from_pyfunc(
        size,
        make_logp_fn=make_density,
        make_initial_point_fn=lambda chain_seed: initial(np.random.default_rng(chain_seed)),
        make_expand_fn=lambda *seeds_and_chain: record,
        expanded_names=["point"],
        expanded_dtypes=[np.dtype(float)],
        expanded_shapes=[(size,)],
    )


def _chains_in(trace: Any) -> Chains:
    points = trace.posterior["point"].to_numpy()
    diverging = trace.sample_stats["diverging"].to_numpy()
    return Chains(points, diverging, interrupted=False)


def _salvaged(running: Any) -> Chains:
    """The chains that got past tuning before an interrupt, each with all its draws."""
    try:
        chains = _chains_in(running.abort())
    except Exception:  # with no draw yet, nutpie has no trace to build
        raise KeyboardInterrupt from None
    is_drawn = np.isfinite(chains.points[:, :, 0])
    diverging = is_drawn & (chains.diverging == 1)
    lengths = is_drawn.sum(axis=1)
    longest = lengths.max()
    if longest < FEWEST_DRAWS:
        raise KeyboardInterrupt
    has_draws = lengths > 0
    return Chains(chains.points[has_draws, :longest], diverging[has_draws, :longest], interrupted=True)
