"""What `Histories` can say about themselves. Its methods of the same names describe each."""

from __future__ import annotations

import hashlib
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from epclab._errors import listing

if TYPE_CHECKING:
    from epclab.data.histories import Histories


def summary(data: Histories) -> pd.Series:
    no_survey = [data.occasions[t] for t in np.flatnonzero(data.unsurveyed.all(axis=0))]
    codes_in_use = np.flatnonzero(np.bincount(data.events.ravel()))
    figures = {
        "source": data.source,
        "simulated": data.simulated,
        "animals": len(data),
        "occasions": f"{len(data.occasions)} ({data.occasions[0]} to {data.occasions[-1]})",
        "captures": int(data.captures @ data.counts),
        "animals seen once": int(data.counts[data.captures == 1].sum()),
        "lost on capture": int(data.counts[data.lost].sum()),
        "event codes": listing(codes_in_use),
        "no survey": listing(no_survey) or "none",
        "covariates": listing([*data.covariates, *data.occasion_covariates]) or "none",
    }
    return pd.Series(figures, name="data")


def m_array(data: Histories) -> pd.DataFrame:
    width = len(data.occasions)
    never = width  # a column after the last occasion

    # One entry for each sighting, record by record in order of time. So the entry after it is the next sighting.
    record, seen_on = np.nonzero(data.events)
    is_last = seen_on == data.last[record]
    next_seen_on = np.where(is_last, never, np.roll(seen_on, -1))
    is_removed = is_last & data.lost[record]
    released = np.where(is_removed, 0, data.counts[record])

    shape = (width, width + 1)
    cell = np.ravel_multi_index((seen_on, next_seen_on), shape)
    totals = np.bincount(cell, weights=released, minlength=width * (width + 1)).astype(np.int64).reshape(shape)

    # Releases on the last occasion tell nothing, and no animal is seen again on the first.
    table = pd.DataFrame(
        totals[:-1, 1:],
        index=pd.Index(data.occasions[:-1], name="released on"),
        columns=[*data.occasions[1:], "never"],
    )
    table.insert(0, "released", table.sum(axis=1))
    return table


def checksum(data: Histories) -> str:
    """Saved files hold this number, so it must come out the same on every machine and in every release."""
    labels = [str(label) for label in data.occasions]
    digest = hashlib.sha256(repr((data.events.shape, labels)).encode())
    for array in (data.events, data.counts, data.lost, data.intervals, data.unsurveyed):
        little_endian = array.dtype.newbyteorder("<")
        digest.update(np.ascontiguousarray(array, little_endian).tobytes())
    covariates = {**data.covariates, **data.occasion_covariates}
    for name in sorted(covariates):
        digest.update(name.encode())
        digest.update(_covariate_bytes(covariates[name]))
    return digest.hexdigest()


def _covariate_bytes(values: np.ndarray) -> bytes:
    if values.dtype == object:
        return repr(values.tolist()).encode()
    # Equal numbers must give equal bytes: NaN has many patterns of bits, and adding 0.0 turns -0.0 into 0.0.
    return np.where(np.isnan(values), np.nan, values + 0.0).astype("<f8").tobytes()
