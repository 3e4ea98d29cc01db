"""The classical contingency tests of the time-dependent Cormack-Jolly-Seber model."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from epclab._errors import InputError, listing
from epclab.data.histories import Histories, require_histories

# The chi-square distribution is a poor guide to a table in which a cell expects fewer animals than this.
LEAST_EXPECTED = 2
DETECTS = {
    "3.SR": "transients: newly marked animals are seen again less often",
    "3.SM": "new and old animals differ in when they are next seen",
    "2.CT": "trap dependence on the next occasion",
    "2.CL": "trap dependence on later occasions",
}


class ChiSquare(NamedTuple):
    chi2: float
    df: int


def classical_tests(data: Histories) -> pd.DataFrame:
    """Look for transients and trap dependence in histories of 0 and 1, without fitting any model.

    The Cormack-Jolly-Seber model lets survival and capture differ between occasions, but not between animals. So what
    happens to an animal after an occasion should not depend on what happened to it before. Each test sets one aspect
    of the past against one of the future, in a contingency table for each occasion, and adds up the chi-squares.

    Parameters
    ----------
    data : Histories
        Histories of 0 and 1. Test each group apart, with `data.select`.

    Returns
    -------
    pandas.DataFrame
        A row for each of the tests 3.SR, 3.SM, 2.CT and 2.CL, and for their total. The columns are `chi2`, `df`,
        `p_value`, and `detects`, the fault to which a small p-value points. A test for which the data are too few has
        no degrees of freedom and no p-value.

    See Also
    --------
    goodness_of_fit : A check of any fitted model.

    Examples
    --------
    Simulated animals that are easier to catch just after a capture fail test 2.CT:

    >>> trap_happy = epc.models.trap_dependence(epc.models.cjs())
    >>> values = {"phi": 0.8, "p[caught_last=no]": 0.3, "p[caught_last=yes]": 0.7}
    >>> data = epc.simulate(trap_happy, values, occasions=6, releases=200, seed=1)
    >>> tests = epc.classical_tests(data)
    >>> print(tests.at["2.CT", "p_value"] < 0.001, tests.at["2.CT", "detects"])
    True trap dependence on the next occasion
    """
    if require_histories(data).events.max() > 1:
        raise InputError(
            f"{data.source}: these tests are for histories of 0 and 1, but the codes are "
            f"{listing(np.unique(data.events))}. "
            "Use epc.goodness_of_fit, or drop the states with data.replace(events=data.events > 0)."
        )
    was_surveyed = ~data.unsurveyed.all(axis=0)
    seen = data.events[:, was_surveyed] > 0  # (records, surveys)

    chi2 = dict.fromkeys(DETECTS, 0.0)
    df = dict.fromkeys(DETECTS, 0)
    # The first survey has no past, and the last no future.
    for survey in range(1, seen.shape[1] - 1):
        for test, table in _contingency_tables(data, seen, survey).items():
            component = _test_independence(table)
            chi2[test] += component.chi2
            df[test] += component.df
    chi2["total"] = sum(chi2.values())
    df["total"] = sum(df.values())

    tests = pd.DataFrame({"chi2": chi2, "df": df})
    return tests.assign(p_value=stats.chi2.sf(tests["chi2"], tests["df"]), detects=[*DETECTS.values(), ""])


def _contingency_tables(data: Histories, seen: np.ndarray, survey: int) -> dict[str, np.ndarray]:
    """Each test's table for one survey. Its two rows are the animals' past, and its columns their future."""
    surveys = seen.shape[1]

    def cross(past: np.ndarray, future: np.ndarray, among: np.ndarray) -> np.ndarray:
        cell = past[among] * surveys + future[among]
        animals = np.bincount(cell, weights=data.counts[among], minlength=2 * surveys)
        return animals.reshape(2, surveys).astype(np.int64)

    # Each of these has a value for every record.
    first = seen.argmax(axis=1)
    marked_earlier = first < survey
    seen_now = seen[:, survey]
    seen_later = np.any(seen[:, survey + 1 :], axis=1)
    surveys_missed = seen[:, survey + 1 :].argmax(axis=1)  # before the next sighting
    missed_next = surveys_missed > 0
    released = seen_now & (seen_later | ~data.lost)
    known_alive = (first <= survey) & seen_later
    return {
        "3.SR": cross(marked_earlier, seen_later, among=released),
        "3.SM": cross(marked_earlier, surveys_missed, among=released & seen_later),
        "2.CT": cross(seen_now, missed_next, among=known_alive),
        "2.CL": cross(seen_now, surveys_missed, among=known_alive & missed_next),
    }


def _test_independence(table: np.ndarray) -> ChiSquare:
    """Pearson's test of a table with two rows.

    Sparse columns are pooled, the smallest two first. A 2 by 2 table that is still sparse gets Fisher's exact test,
    expressed as the chi-square with the same p-value.
    """
    table = table[:, table.any(axis=0)]
    has_empty_row = not table.any(axis=1).all()
    if table.shape[1] < 2 or has_empty_row:
        return ChiSquare(0.0, df=0)

    expected = stats.contingency.expected_freq(table)
    while expected.min() < LEAST_EXPECTED:
        if table.shape[1] == 2:
            p_value = min(stats.fisher_exact(table).pvalue, 1.0)
            return ChiSquare(float(stats.chi2.isf(p_value, 1)), df=1)
        table = _with_smallest_columns_pooled(table)
        expected = stats.contingency.expected_freq(table)
    return ChiSquare(float(((table - expected) ** 2 / expected).sum()), df=table.shape[1] - 1)


def _with_smallest_columns_pooled(table: np.ndarray) -> np.ndarray:
    by_size = table[:, np.argsort(table.sum(axis=0), kind="stable")]
    return np.column_stack([by_size[:, :2].sum(axis=1), by_size[:, 2:]])
