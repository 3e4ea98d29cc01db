"""Data that a model cannot take."""

import numpy as np
import pytest

import epclab as epc

BEAR, CJS = epc.models.polar_bear(), epc.models.cjs()


def test_every_fault_is_reported_at_once():
    events = [[11, 7, 0, 0], [1, 0, 12, 0], [7, 9, 0, 0], [1, 2, 2, 1]]
    data = epc.Histories(
        events, {"day": np.full((4, 4), np.nan)}, ids=[7753, 2, 3, 4], occasions=range(2003, 2007), source="bears.csv"
    )
    with pytest.raises(epc.InputError) as raised:
        epc.fit(BEAR, data)
    assert raised.value.problems == epc.check(BEAR, data)
    assert [problem.split(":")[0] for problem in raised.value.problems] == [
        f"bears.csv, animal {place}" for place in ["2, 2005", "3, 2004", "7753, 2004", "4, 2005", "4, 2006"]
    ]
    assert "'one yearling' (7) cannot follow 'alone' (11) in 2003" in raised.value.problems[2]


def test_a_date_is_needed_only_where_it_matters():
    def loglik(events, days):
        return epc.loglik(BEAR, epc.Histories([events], {"day": [days]}), BEAR.example)

    assert loglik([11, 11, 5, 7], [np.nan] * 4) == pytest.approx(loglik([11, 11, 5, 7], [80, 130, 90, 100]))
    with pytest.raises(epc.InputError, match="occasion 4: the covariate 'day' is missing"):
        loglik([11, 0, 0, 11], [100, 100, 100, np.nan])
    with pytest.raises(epc.InputError, match="no covariate 'day'"):
        epc.loglik(BEAR, epc.Histories([[7, 9]]), BEAR.example)


def test_other_refusals():
    with pytest.raises(epc.InputError, match="moves in whole steps"):
        epc.loglik(BEAR, epc.Histories([[1, 2]], {"day": [[1, 1]]}, intervals=[2]), BEAR.example)
    with pytest.raises(epc.InputError, match="animal 2: the covariate 'mass' is missing"):
        epc.fit(CJS.vary(phi="~ mass"), epc.Histories([[1, 0, 1], [1, 1, 0]], {"mass": [1, None]}))
    with pytest.raises(epc.InputError, match="animal 1: caught only once"):
        epc.fit(CJS, epc.Histories([[1, 0]]), min_captures=2)
    with pytest.raises(epc.InputError, match=r"occasion 4: 'found dead' \(2\) cannot follow 'found dead'"):
        epc.fit(epc.models.recoveries(), epc.Histories([[1, 2, 0, 2]]))
    with pytest.raises(epc.InputError, match="No value was given for p"):
        epc.loglik(CJS, epc.Histories([[1, 0]]), {"phi": 0.5})


def test_a_prior_predictive_check_names_an_unknown_event():
    with pytest.raises(epc.InputError, match="animal 1, occasion 2: the model .* has no event 2"):
        epc.prior_predictive(CJS, epc.Histories([[1, 2]]))
