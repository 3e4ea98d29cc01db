"""The simulated field season: its records follow the model's matrices, and its counts are what theory says."""

import numpy as np
import pytest
from counting import counted
from scipy import stats

import epclab as epc
from epclab.analysis.fieldwork.lives import dice_of, lives_of
from epclab.analysis.fieldwork.study import Fieldwork, Study
from epclab.analysis.fieldwork.tallies import expected

BEAR = epc.models.polar_bear()
MANY = 20_000
# Each test makes up to a few thousand comparisons, of which none should fail by chance.
TOO_UNLIKELY = 1e-8


def weather_model(**covariates):
    """Cold days lower both capture and the survival that follows it."""
    phi, p = epc.probabilities("phi p")
    survival = epc.Step("survival", {"alive": {"alive": phi, "dead": ...}, "dead": "dead"})
    capture = epc.Step("capture", {"alive": {"seen": p, "not seen": ...}, "dead": "not seen"})
    return epc.Model("weather", survival, capture, covariates=covariates or {"warmth": range(-2, 3)})


WEATHER = weather_model().vary(phi="~ warmth", p="~ warmth")
WEATHER = WEATHER.fix({"phi:Intercept": 1, "phi:warmth": 1, "p:Intercept": 0, "p:warmth": 1})
MODELS = {name: epc.models.named(name) for name in ["polar-bear", "polar-bear-2019", "beluga", "recoveries"]}
MODELS |= {"both parents": epc.models.family(both_parents=True, departure=True), "weather": WEATHER}


def assert_drawn_from(matrix, rows, columns):
    counts = np.zeros(matrix.shape, int)
    np.add.at(counts, (rows.ravel(), columns.ravel()), 1)
    totals, chances = counts.sum(axis=1, keepdims=True), matrix.clip(0, 1)
    assert stats.binom.cdf(counts, totals, chances).min() > TOO_UNLIKELY
    assert stats.binom.sf(counts - 1, totals, chances).min() > TOO_UNLIKELY


def test_random_numbers_are_even_and_unrelated():
    all_dice = dice_of(Study(BEAR, None, animals=100, occasions=50)).values()
    numbers = np.array([[dice.rolled(seed) for dice in all_dice] for seed in range(1, 9)])
    assert stats.kstest(numbers.ravel(), "uniform").pvalue > 1e-4
    for axis in range(numbers.ndim):
        along = np.moveaxis(numbers, axis, 0)
        assert stats.pearsonr(along[:-1].ravel(), along[1:].ravel()).pvalue > 1e-4


@pytest.mark.parametrize("name", MODELS)
def test_moves_and_records_follow_the_matrices(name):
    study = Study(MODELS[name], None, animals=MANY, occasions=6)
    lives = lives_of(study, study.usual_fieldwork()._replace(capture=None), seed=1)
    places = [
        {key: value} for key, (low, high) in study.usual_fieldwork().windows.items() for value in range(low, high + 1)
    ]
    for matrix_at, rows, columns in [
        (study.model.transition, lives.states[:, :-1], lives.states[:, 1:]),
        (study.model.observation, lives.states[:, 1:], lives.events[:, 1:]),
    ]:
        assert_drawn_from(np.mean([matrix_at(study.values, at) for at in places or [None]], axis=0), rows, columns)


@pytest.mark.parametrize("every", [1, 2])
@pytest.mark.parametrize("name", MODELS)
def test_exact_counts_are_the_means_of_simulated_ones(name, every):
    study = Study(MODELS[name], None, animals=500, occasions=6)
    fieldwork = study.usual_fieldwork()._replace(every=every)
    replicates = [lives_of(study, fieldwork, seed) for seed in range(30)]
    for comparison in study.comparisons:
        counts = np.array([counted(comparison, lives, every) for lives in replicates]) / 500
        error = np.abs(counts.mean(axis=0) - np.array(expected(comparison, study, fieldwork)))
        assert (error <= 5 * stats.sem(counts) + 1e-12).all()


def test_the_bears_counts_by_hand():
    study = Study(BEAR, {"s3": 0.7, "s4": 0.7}, animals=14, occasions=10)
    fieldwork = Fieldwork(capture=0.4, windows={"day": (120, 120)})
    left = BEAR.rates(BEAR.example, at={"day": 120})["alpha"]
    adults, young = (expected(comparison, study, fieldwork) for comparison in study.comparisons)
    assert [tally.rate for tally in adults] == pytest.approx([0.93, 0.93 * 0.4])
    assert [tally.rate for tally in young] == pytest.approx([0.7, 0.7 * (1 - left)])

    adults, young = (expected(comparison, study, fieldwork._replace(every=2)) for comparison in study.comparisons)
    assert [tally.rate for tally in adults] == pytest.approx([0.93**2, 0.93**2 * 0.4])
    assert young.records.rate is None


def test_with_recoveries_alone_whoever_is_not_found_is_taken_for_alive():
    study = Study(epc.models.recoveries(live_recaptures=False), {"phi": 0.6, "r": 0.25}, animals=5, occasions=4)
    (birds,) = study.comparisons
    assert [tally.rate for tally in expected(birds, study, study.usual_fieldwork())] == pytest.approx([0.6, 0.9])


def test_the_same_families_stay_and_later_dates_only_take_young_away():
    study = Study(BEAR, None, animals=500, occasions=10)
    early, late = (lives_of(study, Fieldwork(0.5, {"day": (day, day + 20)}), seed=1) for day in (60, 110))
    keener = lives_of(study, Fieldwork(0.8, {"day": (60, 80)}), seed=1)
    assert (early.states == late.states).all() and (early.states == keener.states).all()
    assert ((early.events > 0) == (late.events > 0)).all()
    assert ((early.events == keener.events) | (early.events == 0)).all()
    young = study.young.records.survivors
    assert set(np.unique(young[early.appearances] - young[late.appearances])) == {0, 1, 2}


@pytest.mark.parametrize(
    "model, state, events",
    [
        (BEAR, "AS2", ["two 2-year-olds"]),
        (epc.models.polar_bear(first_departure=True), "AS1", ["one 2-year-old"]),
        (MODELS["beluga"], "Byoy", ["J0"]),
        (MODELS["both parents"], "P2.1f", ["1 aged 2, mother dead"]),
        (epc.models.breeding(), "NB", ["non-breeder"]),
    ],
)
def test_the_true_picture_of_a_state(model, state, events):
    shows = Study(model, None, animals=1, occasions=2).reading.shows[model.states.index(state)]
    assert [event for event, is_true in zip(model.events, shows) if is_true] == events


@pytest.mark.parametrize("model", [epc.models.cjs(), epc.models.roe_deer(), epc.models.family(care_years=0)])
def test_young_that_do_not_stay_are_not_counted(model):
    assert Study(model, None, animals=1, occasions=2).young is None


def test_covariates_of_every_kind():
    model = weather_model(mass=[1000, 5000], snow=[0.25, 0.5], site=["north", "south"])
    model = model.vary(p="~ mass + snow + site")
    model = model.fix({"p:Intercept": 0, "p:mass": 1e-4, "p:snow": 1, "p:site[south]": 1})
    study = Study(model, None, animals=3, occasions=3)
    assert set(study.usual_fieldwork().windows) == {"mass", "snow"}
    one_point = Fieldwork(None, {"mass": (1234, 1234), "snow": (0.3, 0.3)})
    assert [study.settings[k]["site"] for k in study.settings_within(one_point.windows)] == ["north", "south"]
