"""The classical contingency tests of the time-dependent Cormack-Jolly-Seber model."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from epclab._errors import InputError, listing
from epclab.data.histories import Histories, require_histories

LEAST_EXPECTED = 2
DETECTS = {
    "3.SR": "transients: newly marked animals are seen again less often",
    "3.SM": "new and old animals differ in when they are next seen",
    "2.CT": "trap dependence on the next occasion",
    "2.CL": "trap dependence on later occasions",
}


def _independence(table: np.ndarray) -> tuple[float, int]:
    """Chi-square and degrees of freedom of a table with two rows.

    Sparse columns are pooled, the smallest two first. A 2 by 2 table that is still sparse gets Fisher's exact test,
    expressed as the chi-square with the same p-value.
    """
    table = table[:, table.any(axis=0)]
    if table.shape[1] < 2 or not table.any(axis=1).all():
        return 0.0, 0
    while (expected := stats.contingency.expected_freq(table)).min() < LEAST_EXPECTED:
        if table.shape[1] == 2:
            return float(stats.chi2.isf(min(stats.fisher_exact(table).pvalue, 1.0), 1)), 1
        table = table[:, np.argsort(table.sum(axis=0), kind="stable")]
        table = np.column_stack([table[:, :2].sum(axis=1), table[:, 2:]])
    return float(((table - expected) ** 2 / expected).sum()), table.shape[1] - 1


def classical_tests(data: Histories) -> pd.DataFrame:
    """Tests 3.SR, 3.SM, 2.CT and 2.CL, summed over occasions. Test each group apart, with `data.select`."""
    if require_histories(data).events.max() > 1:
        raise InputError(
            f"{data.source}: these tests are for histories of 0 and 1, but the codes are "
            f"{listing(np.unique(data.events))}. "
            "Use epc.goodness_of_fit, or drop the states with data.replace(events=data.events > 0)."
        )
    seen: Any = data.events[:, ~data.unsurveyed.all(axis=0)] > 0
    width, first = seen.shape[1], seen.argmax(axis=1)
    totals = {name: np.zeros(2) for name in DETECTS}
    for t in range(1, width - 1):
        again = seen[:, t + 1 :].any(axis=1)
        wait, old = seen[:, t + 1 :].argmax(axis=1), first < t
        released = seen[:, t] & (again | ~data.lost)
        for name, who, rows, columns in (
            ("3.SR", released, old, again),
            ("3.SM", released & again, old, wait),
            ("2.CT", (first <= t) & again, seen[:, t], wait > 0),
            ("2.CL", (first <= t) & again & (wait > 0), seen[:, t], wait),
        ):
            cells = np.bincount(rows[who] * width + columns[who], data.counts[who], 2 * width)
            totals[name] += _independence(cells.reshape(2, width).astype(np.int64))
    table = pd.DataFrame.from_dict(totals | {"total": sum(totals.values())}, orient="index", columns=["chi2", "df"])
    return table.assign(
        df=table["df"].astype(int), p_value=stats.chi2.sf(table["chi2"], table["df"]), detects=[*DETECTS.values(), ""]
    )
