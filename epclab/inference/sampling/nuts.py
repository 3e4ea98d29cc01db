"""Running nutpie's No-U-Turn sampler on a log-density, and judging its chains with ArviZ."""

from __future__ import annotations

import ctypes
import importlib
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epclab._errors import InputError, listing, whole_number
from epclab.engine.likelihood import Objective, available_threads

MOST_R_HAT = 1.01
LEAST_ESS = 400
FEWEST_DRAWS = 10
INTERRUPTED = "Sampling was interrupted"


def library(name: str) -> Any:
    """Import ArviZ or nutpie when first needed; it takes seconds, and ArviZ 0.x announces its successor."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        return importlib.import_module(name)


@dataclass(frozen=True)
class Settings:
    draws: int = 1_000
    tune: int = 500
    chains: int = 4
    cores: int | None = None
    target_accept: float = 0.9
    progress: bool = False

    def __post_init__(self) -> None:
        whole_number("draws", self.draws, FEWEST_DRAWS, 1_000_000), whole_number("tune", self.tune, 20, 1_000_000)
        whole_number("chains", self.chains, 1, 64), whole_number("cores", 1 if self.cores is None else self.cores, 1)
        if not 0 < self.target_accept < 1:
            raise InputError(f"target_accept must lie between 0 and 1, not {self.target_accept!r}.")


class Chains(NamedTuple):
    points: np.ndarray  # (chains, draws, numbers); after an interrupt, shorter chains end in NaN
    diverging: np.ndarray
    interrupted: bool


def _kept_warm(density: Objective) -> Objective:
    """Called on each of nutpie's threads, this keeps that thread known to the interpreter.

    Otherwise CPython builds and frees a thread state around every gradient, and the page faults that this causes make
    two cores slower than one. The price is one small state per thread that is never freed.
    """
    ctypes.pythonapi.PyGILState_Ensure()
    return density


def run_nuts(
    density: Objective, size: int, initial: Callable[[np.random.Generator], np.ndarray], settings: Settings, seed: int
) -> Chains:
    nutpie = library("nutpie")
    compiled = library("nutpie.compiled_pyfunc").from_pyfunc(
        size,
        make_logp_fn=lambda: _kept_warm(density),
        make_expand_fn=lambda *_: lambda point: {"point": point.copy()},
        expanded_dtypes=[np.dtype(float)],
        expanded_shapes=[(size,)],
        expanded_names=["point"],
        make_initial_point_fn=lambda chain_seed: initial(np.random.default_rng(chain_seed)),
    )
    running = nutpie.sample(
        compiled, draws=settings.draws, tune=settings.tune, chains=settings.chains, seed=seed, blocking=False,
        cores=min(settings.cores or available_threads(), settings.chains), target_accept=settings.target_accept,
        progress_bar=settings.progress, save_warmup=False,
    )  # fmt: skip
    try:
        trace = running.wait()
    except KeyboardInterrupt:
        return _salvaged(running)
    return Chains(trace.posterior["point"].to_numpy(), trace.sample_stats["diverging"].to_numpy(), False)


def _salvaged(running: Any) -> Chains:
    """The chains that got past tuning before an interrupt, each with all its draws."""
    try:
        trace = running.abort()
        points, diverging = trace.posterior["point"].to_numpy(), trace.sample_stats["diverging"].to_numpy()
    except Exception:  # with no draw yet, nutpie has no trace to build
        raise KeyboardInterrupt from None
    is_drawn = np.isfinite(points[:, :, 0])
    lengths = is_drawn.sum(axis=1)
    if lengths.max() < FEWEST_DRAWS:
        raise KeyboardInterrupt
    kept = np.s_[lengths > 0, : lengths.max()]
    return Chains(points[kept], is_drawn[kept] & (diverging[kept] == 1), True)


def even_part(lengths: np.ndarray) -> tuple[np.ndarray, slice]:
    """An index of chains and draws: the most draws that make chains of one length, which ArviZ needs."""
    length = max(lengths[lengths >= FEWEST_DRAWS], key=lambda length: length * np.sum(lengths >= length))
    return lengths >= length, slice(length)


def chain_lengths(samples: Mapping[str, np.ndarray]) -> np.ndarray:
    return np.isfinite(next(iter(samples.values()))).sum(axis=1)


def about_chains(lengths: np.ndarray) -> str:
    if (lengths == lengths[0]).all():
        return f"{len(lengths)} chains of {lengths[0]:,} draws"
    return f"{lengths.sum():,} draws in {len(lengths)} chains of {lengths.min():,} to {lengths.max():,}"


def diagnostics(samples: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """Bulk effective sample size and rank-normalised R-hat of each quantity, from draws (chains, draws)."""
    arviz, rows, even = library("arviz"), [], even_part(chain_lengths(samples))
    for draws in (chains[even] for chains in samples.values()):
        # One chain is judged by its two halves.
        halves = draws if len(draws) > 1 else draws[0, : draws.shape[1] // 2 * 2].reshape(2, -1)
        rows.append(
            (float(arviz.ess(draws, method="bulk")), float(arviz.rhat(halves))) if np.ptp(draws) else (0, np.nan)
        )
    return pd.DataFrame(rows, index=list(samples), columns=["ess_bulk", "r_hat"], dtype=float)


def sampling_warnings(table: pd.DataFrame, diverging: np.ndarray, lengths: np.ndarray, interrupted: bool) -> list[str]:
    messages = []
    if interrupted:
        message = f"{INTERRUPTED}: {about_chains(lengths)} are kept."
        if (even := diverging[even_part(lengths)].size) < lengths.sum():
            message += f" R-hat, effective sizes and ArviZ need chains of one length, so they use {even:,} of them."
        messages.append(message)
    if diverging.any():
        messages.append(
            f"{diverging.sum()} of {lengths.sum()} draws diverged, so part of the posterior may be missed. Raise "
            "target_accept, or use firmer priors."
        )
    if len(unmixed := table.index[~(table["r_hat"] <= MOST_R_HAT)]):
        messages.append(
            f"The chains disagree (R-hat above {MOST_R_HAT}, at most {table['r_hat'].max():.3f}) on "
            f"{listing(unmixed, 8)}. "
            "Raise draws and tune; if that does not help, the posterior may have several modes."
        )
    if len(thin := table.index[table["ess_bulk"] < LEAST_ESS]):
        messages.append(
            f"The effective sample size is below {LEAST_ESS} (as low as {table['ess_bulk'].min():.0f}) for "
            f"{listing(thin, 8)}. Raise draws."
        )
    return messages


def was_interrupted(result: Any) -> bool:
    return any(message.startswith(INTERRUPTED) for message in result.warnings)


def inference_data(groups: Mapping[str, Mapping[str, np.ndarray]], **labels: Any) -> Any:
    """InferenceData under ArviZ 0.x, and a DataTree under 1.x."""
    arviz = library("arviz")
    return (
        arviz.from_dict(**groups, **labels) if arviz.__version__.startswith("0.") else arviz.from_dict(groups, **labels)
    )
