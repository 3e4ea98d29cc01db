"""Judging the chains, with ArviZ. "Samples" are draws by name, each an array (chains, draws)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from epclab._errors import listing
from epclab.inference.sampling.libraries import library

# Past these limits the chains are not to be trusted, and the result says so.
MOST_R_HAT = 1.01
LEAST_ESS = 400
# A shorter chain cannot be judged at all.
FEWEST_DRAWS = 10
INTERRUPTED = "Sampling was interrupted"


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
