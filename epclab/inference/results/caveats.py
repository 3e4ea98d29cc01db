"""Warnings that go with a result."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pandas as pd

from epclab._errors import FitWarning, listing, warn
from epclab.inference.results.places import about_assumed


def announce(messages: Sequence[str]) -> None:
    warn(messages, FitWarning)


def about_arbitrary(table: pd.DataFrame) -> list[str]:
    arbitrary = table.index[table["lower"].isna()]
    if arbitrary.empty:
        return []
    return [
        f"The data cannot identify {listing(arbitrary, 6)}, so there is no interval, and the estimate is arbitrary."
    ]


def with_caveats(table: pd.DataFrame, assumed: dict[str, Any]) -> pd.DataFrame:
    """Warn of assumed covariates and of arbitrary estimates, and record the covariates in the table."""
    announce(about_assumed(assumed) + about_arbitrary(table))
    table.attrs["assumed"] = assumed
    return table
