"""Running nutpie's No-U-Turn sampler on a log-density, and judging its chains with ArviZ."""

from __future__ import annotations

import ctypes
import importlib
import inspect
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import ModuleType
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd

from epclab._errors import InputError, listing, whole_number
from epclab.engine.kernel.threads import Objective, available_threads

# Past these limits the chains are not to be trusted, and the result says so.
MOST_R_HAT = 1.01
LEAST_ESS = 400
# A shorter chain cannot be judged at all.
FEWEST_DRAWS = 10
INTERRUPTED = "Sampling was interrupted"


def library(name: str) -> ModuleType:
    """Import ArviZ or nutpie when first needed; it takes seconds, and ArviZ 0.x announces its successor."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        return importlib.import_module(name)


# Running the sampler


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


# Judging the chains. "Samples" are draws by name, each an array (chains, draws).


class EvenPart(NamedTuple):
    """An index into arrays (chains, draws)."""

    chains: np.ndarray
    draws: slice


def even_part(lengths: np.ndarray) -> EvenPart:
    """The most draws that make chains of one length, which ArviZ needs. Chains shorter than that are left out."""

    def draws_kept(length: int) -> int:
        return length * int(np.sum(lengths >= length))

    best_length = max(lengths[lengths >= FEWEST_DRAWS], key=draws_kept)
    return EvenPart(chains=lengths >= best_length, draws=slice(best_length))


def chain_lengths(samples: Mapping[str, np.ndarray]) -> np.ndarray:
    any_quantity = next(iter(samples.values()))
    return np.isfinite(any_quantity).sum(axis=1)


def about_chains(lengths: np.ndarray) -> str:
    if (lengths == lengths[0]).all():
        return f"{len(lengths)} chains of {lengths[0]:,} draws"
    return f"{lengths.sum():,} draws in {len(lengths)} chains of {lengths.min():,} to {lengths.max():,}"


def diagnostics(samples: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """The bulk effective sample size and the rank-normalised R-hat of each quantity."""
    arviz = library("arviz")
    even = even_part(chain_lengths(samples))
    rows = []
    for chains in samples.values():
        draws = chains[even]
        if np.ptp(draws) == 0:  # the sampler never moved
            rows.append({"ess_bulk": 0.0, "r_hat": np.nan})
        else:
            ess_bulk = float(arviz.ess(draws, method="bulk"))
            r_hat = float(arviz.rhat(_at_least_two_chains(draws)))
            rows.append({"ess_bulk": ess_bulk, "r_hat": r_hat})
    return pd.DataFrame(rows, index=list(samples))


def _at_least_two_chains(draws: np.ndarray) -> np.ndarray:
    """R-hat compares chains, so a single chain is judged by its two halves."""
    chains, length = draws.shape
    if chains > 1:
        return draws
    half = length // 2
    return draws[0, : 2 * half].reshape(2, half)


def sampling_warnings(table: pd.DataFrame, diverging: np.ndarray, lengths: np.ndarray, interrupted: bool) -> list[str]:
    """What is wrong with the chains. `table` is their `diagnostics`."""
    messages = []
    if interrupted:
        message = f"{INTERRUPTED}: {about_chains(lengths)} are kept."
        judged = diverging[even_part(lengths)].size
        if judged < lengths.sum():
            message += f" R-hat, effective sizes and ArviZ need chains of one length, so they use {judged:,} of them."
        messages.append(message)

    if diverging.any():
        messages.append(
            f"{diverging.sum()} of {lengths.sum()} draws diverged, so part of the posterior may be missed. Raise "
            "target_accept, or use firmer priors."
        )

    unmixed = table.index[(table["r_hat"] > MOST_R_HAT) | table["r_hat"].isna()]
    if len(unmixed):
        messages.append(
            f"The chains disagree (R-hat above {MOST_R_HAT}, at most {table['r_hat'].max():.3f}) on "
            f"{listing(unmixed, most=8)}. "
            "Raise draws and tune; if that does not help, the posterior may have several modes."
        )

    imprecise = table.index[table["ess_bulk"] < LEAST_ESS]
    if len(imprecise):
        messages.append(
            f"The effective sample size is below {LEAST_ESS} (as low as {table['ess_bulk'].min():.0f}) for "
            f"{listing(imprecise, most=8)}. Raise draws."
        )
    return messages


class HasWarnings(Protocol):
    @property
    def warnings(self) -> tuple[str, ...]: ...


def was_interrupted(result: HasWarnings) -> bool:
    return any(message.startswith(INTERRUPTED) for message in result.warnings)


def inference_data(groups: Mapping[str, Mapping[str, np.ndarray]], **labels: object) -> Any:
    """InferenceData under ArviZ 0.x, and a DataTree under 1.x."""
    arviz = library("arviz")
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(**groups, **labels)
    return arviz.from_dict(groups, **labels)
