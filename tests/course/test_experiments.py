"""The experiments' curves against separate arithmetic."""

import re

import numpy as np
import pytest
from individual_families import Household, Species, every_outcome
from scipy import stats

import epclab as epc
from epclab.course._experiments import arithmetic, choosing, futures, studies

CJS = epc.models.cjs()


def figures_in(frame):
    return [float(number) for number in re.findall(r"\d+(?:\.\d+)?", frame.sentence.replace(",", ""))]


def test_absence_is_what_the_hidden_states_say():
    values = {"phi": 0.85, "p": 0.3}
    for years, chance in enumerate(arithmetic._absence(**values).curves[0].y[1:], start=1):
        bird = epc.Histories([[1] + [0] * years])
        assert chance == pytest.approx(epc.state_probabilities(CJS, bird, values)["dead"].iloc[-1])


def test_the_posterior_is_a_beta():
    frame = arithmetic._prior("Firm", 20)
    posterior = stats.beta(15 + 12, 35 + 8)
    assert np.allclose(frame.curves[1].y, posterior.pdf(frame.curves[1].x))
    assert figures_in(frame)[-2:] == list(posterior.ppf([0.025, 0.975]).round(2))


def test_selection_is_what_dropping_simulated_animals_does():
    values = {"phi": arithmetic.SELECTED_SURVIVAL, "p": 0.2}
    kept = epc.simulate(CJS, values, occasions=21, releases=[20_000] + [0] * 20, min_captures=2, seed=1)
    alive = (kept.states == "alive").mean()
    assert np.allclose(arithmetic._selection(0.2).curves[1].y, alive, atol=4 * 0.5 / np.sqrt(len(kept)))


def test_growth_and_litters():
    assert figures_in(arithmetic._growth(0.99)) == [1000, 740, 30, 366, 100, 69]
    assert "a litter of 1 or 2 leaves" in arithmetic._litter_size(0.5).sentence


def test_more_animals_predicts_the_coverage_of_a_study():
    leaving = epc.Scenario(CJS, {"phi": 0.8 * 0.95, "p": 0.5}, occasions=8, releases=40)
    intervals = epc.study(leaving, replicates=150, parameters=["phi"], jobs=1, progress=False).estimates
    covered = ((intervals["lower"] <= 0.8) & (intervals["upper"] >= 0.8)).mean()
    predicted = figures_in(studies._more_animals(320, 0.05))[3] / 100
    assert predicted == pytest.approx(covered, abs=4 * 0.5 / np.sqrt(150))


@pytest.mark.parametrize(
    "frame_for, harmless, harmful, truth",
    [(studies._trap_happiness, 0.3, 0.7, 0.8), (studies._two_classes, 0.42, 0.04, 0.9)],
)
def test_a_fault_parts_the_curves_and_lowers_survival(frame_for, harmless, harmful, truth):
    def gap(frame):
        return abs(frame.curves[0].y - frame.curves[1].y).max() / 1000

    assert gap(frame_for(harmless)) < 0.015 < gap(frame_for(harmful)) / 2
    assert figures_in(frame_for(harmless))[0] == pytest.approx(truth, abs=0.011)
    assert figures_in(frame_for(harmful))[0] < truth - 0.04


@pytest.mark.parametrize(("birds", "order"), [(10, "largest"), (1000, "smallest")])
def test_the_yearly_model_misses_most_in_small_studies_and_least_in_large_ones(birds, order):
    by_study = []
    for study in range(1, 9):
        frame = choosing._how_much_detail(birds, study)
        truth, *models = (np.array(curve.y) for curve in frame.curves)
        by_study.append([np.abs(yearly - truth).mean() for yearly in models])
        assert figures_in(frame) == pytest.approx(by_study[-1], abs=5e-4)
    worst_or_best = np.argmax(by_study, axis=1) if order == "largest" else np.argmin(by_study, axis=1)
    assert (worst_or_best == 2).mean() > 0.5


def test_old_age_and_the_chosen_few():
    ageing, ageless = futures._old_age(0.8).curves
    assert ageing.y[18] == pytest.approx(100 * 0.99**8 * 0.935**6 * 0.8**4) and ageing.x[18] == 20
    assert ageless.y[38] == pytest.approx(100 * 0.93**38)
    # Survival is next year's survivors over this year's.
    average = futures._frail_and_strong(0.75).curves[0].y
    assert average[10] == pytest.approx((0.95**11 + 0.75**11) / (0.95**10 + 0.75**10))


def test_the_beaufort_bears_turn_from_growth_to_decline_at_one_poor_year_in_six():
    assert futures._poor_years(0.15).curves[-1].y[-1] > 100 > futures._poor_years(0.2).curves[-1].y[-1]


@pytest.mark.parametrize("leaving_from", [3, 5])
def test_calf_survival_is_that_of_a_calf_followed_until_it_could_leave(leaving_from):
    model = epc.models.social(independence_from=leaving_from)

    def lives_that_long(happens):
        household = Household(Species(model.example, independence_from=leaving_from), births=[0])
        for _ in range(leaving_from):
            household.live_a_year(happens)
        return 0 in household.births

    alive = epc.course.calf_survival(model, model.example)
    assert alive.index[-1] == leaving_from
    assert alive[leaving_from] == pytest.approx(every_outcome(lives_that_long)[True])


def test_calf_survival_takes_a_fit():
    model = epc.models.social()
    fit = epc.fit(model, epc.social_histories(epc.course.elephant_sightings(seed=1), model), starts=1)
    assert epc.course.calf_survival(fit)[1] == pytest.approx(fit.values["phi"] * fit.values["s0"])
    assert epc.course.calf_survival(fit, model.example)[1] == pytest.approx(0.96 * 0.82)
    with pytest.raises(epc.InputError, match="needs a fit, or a model and its values"):
        epc.course.calf_survival(model)


def test_calf_survival_takes_covariates_but_no_other_kind_of_model():
    model = epc.models.social()
    values = {name: value for name, value in model.example.items() if name != "s0"}
    values |= {"s0[area=north]": 0.5, "s0[area=south]": 0.9}
    assert epc.course.calf_survival(model.vary(s0="~ area"), values, at={"area": "north"})[1] == pytest.approx(0.48)
    with pytest.raises(epc.InputError, match="needs a model from epc.models.social"):
        epc.course.calf_survival(epc.models.family(), {})
