"""What --json prints."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping

import pandas as pd

from epclab._version import __version__

JSON_FORMAT = 1


def print_json(content: Mapping[str, object]) -> None:
    """The content may hold DataFrames."""
    record = {"format": JSON_FORMAT, "epclab": __version__, **content}
    print(json.dumps(record, default=_rows, indent=2, allow_nan=False))


def _rows(table: pd.DataFrame) -> object:
    """The rows by label, or as a list if each has several labels. JSON has neither NaN nor infinity, but has null."""
    is_finite = table.notna() & (table != math.inf) & (table != -math.inf)
    rows = table.astype(object).where(is_finite, None)
    if rows.index.nlevels == 1:
        return rows.to_dict("index")
    return rows.reset_index().to_dict("records")
