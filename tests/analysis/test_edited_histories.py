"""The rates that an edited history would meet, against the formulas worked out by hand."""

import numpy as np
import pytest
from scipy.special import expit

import epclab as epc
from epclab.analysis.edited_histories import EditableHistories

CJS = epc.models.cjs()
MISSED, CAUGHT = 0, 1


def only_rate(model, data, values):
    (rate,) = EditableHistories(model, data, values).varying_rates(np.arange(len(data.ids)))
    return rate


def test_a_day_that_was_never_recorded_is_the_middle_one():
    bears = epc.models.polar_bear()
    data = epc.Histories([[11, 0, 11], [11, 11, 0]], {"day": [[90, np.nan, 100], [120, 125, np.nan]]})
    rate = only_rate(bears, data, bears.example)
    assert rate.assumed["day"][0].tolist() == [[None, 100, None], [None, None, 100]]
    left = expit(-3.56486 + 0.03803 * np.array([[100, 100], [125, 100]]))
    assert rate.probabilities[0, :, 1:, 0] == pytest.approx(left)


def test_a_group_that_the_data_never_reach_takes_its_value_if_it_has_one():
    model, data = CJS.vary(p="~ caught_last"), epc.Histories([[1, 1, 1]])
    rate = only_rate(model, data, {"phi": 0.8, "p[caught_last=yes]": 0.7, "p[caught_last=no]": 0.2})
    assert rate.probabilities[:, 0, 2, 0].tolist() == [0.2, 0.7] and not rate.is_averaged.any()

    rate = only_rate(model, data, {"phi": 0.8, "p[caught_last=yes]": 0.7})
    assert rate.is_averaged[MISSED, 0, 2] and not rate.is_averaged[CAUGHT, 0, 2]


def test_a_regression_on_being_caught_last_time():
    model = CJS.vary(p="~ mass + caught_last")
    data = epc.Histories([[1, 0, 1, 1], [0, 1, 1, 0]], {"mass": [1.0, 3.0]})
    rate = only_rate(model, data, {"phi": 0.8, "p:Intercept": -1, "p:mass": 0.5, "p:caught_last[yes]": 2})
    assert rate.probabilities[:, :, 3, 0] == pytest.approx(expit(np.array([[-0.5, 0.5], [1.5, 2.5]])))


def test_unequal_intervals_stretch_survival():
    data = epc.Histories([[1, 0, 1]], {"sex": ["f"]}, intervals=[2, 0.5])
    rate = only_rate(CJS.vary(phi="~ sex"), data, {"phi[sex=f]": 0.81, "p": 0.5})
    assert rate.probabilities[0, 0, :2, 0] == pytest.approx([0.81**2, 0.9])
    constant = EditableHistories(CJS, data, {"phi": 0.81, "p": 0.5})
    assert [choice.name for choice in constant.stretched] == ["phi"] and constant.constants["phi"] == 0.81


def test_a_plain_value_overrules_a_formula():
    editable = EditableHistories(CJS.vary(p="~ time"), epc.Histories([[1, 0, 1]]), {"phi": 0.8, "p": 0.5})
    assert editable.constants == {"phi": 0.8, "p": 0.5} and not editable.varying_rates(np.array([0]))


def test_a_covariate_with_no_value_at_all_is_refused():
    data = epc.Histories([[1, 0, 1]], {"mass": [np.nan]})
    with pytest.raises(epc.InputError, match="'mass' has no value at all"):
        only_rate(CJS.vary(phi="~ mass"), data, {"phi:Intercept": 0, "phi:mass": 1, "p": 0.5})
