"""`social` against families that are followed animal by animal, and against `family`."""

import itertools
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from individual_families import Household, Species, coin, every_outcome, field_study, later_sightings
from oracle import path_probabilities
from scipy import stats

import epclab as epc
from epclab.engine.likelihood import build_likelihood
from epclab.language.model import resolved_of, statement_of
from epclab.widgets._scene.paths import routes
from epclab.widgets._scene.words import path_sentence

SOCIAL = epc.models.social()
NONE_HIDDEN = {"u": 0, "u_older": 0}
# Settings, and the ages of the young at first sighting.
SMALL_CASES = [((4, 2, 3, 1), (0, 2)), ((3, 1, 2, 0), (1, 2)), ((5, 3, 3, 2), (1, 4)), ((3, 4, 1, 1), ())]


def unlike_rates(model):
    """All different, and far from 0 and 1, so that any two that were swapped would show."""
    return dict(zip(model.example, np.random.default_rng(1).permutation(np.linspace(0.3, 0.8, len(model.example)))))


def code_of(model, sighting):
    if sighting is None:
        return 0
    has_mother, ages = sighting
    name = f"{'young' if has_mother else 'orphans'} {'+'.join(map(str, ages))}" if ages else "alone"
    return model.events.index(name)


def histories_of(model, first_ages, later):
    return epc.Histories([[code_of(model, one) for one in [(True, first_ages), *sightings]] for sightings in later])


@pytest.mark.parametrize("settings, ages", SMALL_CASES)
def test_likelihoods_equal_every_way_that_the_animals_lives_can_go(settings, ages):
    model = epc.models.social(*settings)
    rates = unlike_rates(model) | NONE_HIDDEN
    exact = every_outcome(lambda happens: later_sightings(Species(rates, *settings), ages, 3, happens))
    data = histories_of(model, ages, exact)
    for way in ("shortcuts", "plain", "sparse"):
        likelihood = build_likelihood(model, data, way=way)
        assert np.exp(likelihood.per_record(likelihood.binding.vector(rates))) == pytest.approx(list(exact.values()))
    assert sum(exact.values()) == pytest.approx(1) and len(exact) > 10


def test_likelihoods_equal_an_enumeration_of_paths_with_young_missed_at_first():
    model = epc.models.social(2, 2, 1, 1, immature_years=0)
    rates = unlike_rates(model)
    u, older = rates["u"], rates["u_older"]
    unseen = {"A": (1 - u) ** 2 * (1 - older), "M0": u * (1 - older), "M0+2": u * older, "M1": (1 - u) * u}
    first = {
        "alone": unseen | {"M2": (1 - u) ** 2 * older},
        "young 0": {"M0": 1 - older, "M0+2": older},
        "young 1": {"M1": 1},
        "young 2": {"M2": 1 - u, "M0+2": u},
        "young 0+2": {"M0+2": 1},
    }
    T, E = model.transition(rates).to_numpy(), model.observation(rates).to_numpy()
    data = epc.simulate(model, rates, occasions=4, releases=[30, 0, 0, 0], seed=1)
    expected = []
    for events in data.events:
        start = [first[model.events[events[0]]].get(state, 0) for state in model.states]
        expected.append(sum(path_probabilities(events, start, lambda t: T, lambda t: E).values()))
    assert np.exp(epc.loglik(model, data, rates, per_animal=True)).tolist() == pytest.approx(expected)


def test_simulated_histories_are_as_frequent_as_those_of_animals_followed_one_by_one():
    rates, count, happens = SOCIAL.example | {"phi": 0.8} | NONE_HIDDEN, 20_000, coin(np.random.default_rng(1))
    one_by_one = [later_sightings(Species(rates), (1, 5), 4, happens) for _ in range(count)]
    simulated = epc.simulate(SOCIAL, rates, occasions=5, releases=[count, 0, 0, 0, 0], initial={"M1+5": 1}, seed=1)
    tallies = [Counter(map(tuple, data.events)) for data in (histories_of(SOCIAL, (1, 5), one_by_one), simulated)]
    table = pd.DataFrame(tallies).fillna(0).T
    is_common = table.sum(axis=1) >= 20
    assert is_common.sum() > 200
    assert stats.chi2_contingency([*table[is_common].to_numpy(), table[~is_common].sum()]).pvalue > 0.001


@pytest.mark.parametrize("years", [1, 3])
def test_without_overlap_orphans_or_missed_young_it_is_the_family_model(years):
    social = epc.models.social(years, years + 1, years, None, young_age=range(1, years)).fix(q=1, u=0)
    family = epc.models.family(litter_size=1, care_years=years, first_breeding_age=0)
    rates = unlike_rates(social)
    same = {"phi": rates["phi"], "p": rates["p"], "beta_raised": rates["beta"], "beta_alone": rates["beta"]}
    for age in range(years):
        same |= {f"s{age}_1": rates[f"s{age}"], f"beta_lost{age}": rates["beta_lost"]}

    data = epc.simulate(family, same, occasions=10, releases=30, seed=1)
    recoded = np.array([social.events.index(event.replace("1 aged", "young")) for event in family.events])[data.events]
    found = epc.loglik(social, epc.Histories(recoded), rates, per_animal=True)
    assert found.tolist() == pytest.approx(epc.loglik(family, data, same, per_animal=True).tolist(), abs=1e-11)


def test_a_field_study_of_animals_followed_one_by_one_gives_back_its_rates():
    sightings = field_study(Species(SOCIAL.example), [300] + [10] * 24, seed=1)
    fit = epc.fit(SOCIAL, epc.social_histories(sightings, SOCIAL), starts=1)
    table = fit.summary().drop(list(NONE_HIDDEN))
    assert fit.converged and not fit.confounded
    assert ((table["estimate"] - pd.Series(SOCIAL.example)[table.index]).abs() < 4 * table["se"]).all()


def test_demography_is_that_of_females_followed_one_by_one():
    rates, happens = SOCIAL.example | {"phi": 0.9}, coin(np.random.default_rng(1))
    population = epc.demography(epc.models.social(immature_years=0), rates)
    lives = []
    for _ in range(6_000):
        household, years_alive, replacement = Household(Species(rates)), 0, 0.0
        while household.mother_lives or household.births:
            years_alive += household.mother_lives
            year, raised = household.year, household.raised
            household.live_a_year(happens)
            replacement += 0.5 * (household.raised - raised) / population.growth_rate**year
        lives.append((years_alive, household.raised, replacement))
    # At the true growth rate, a female's discounted daughters just replace her.
    expected = [*population.summary().loc[["life_expectancy", "lifetime_success"], "estimate"], 1]
    assert (np.abs(np.mean(lives, axis=0) - expected) < 4 * stats.sem(lives)).all()
    assert expected[0] == pytest.approx(1 / (1 - 0.9))


@pytest.mark.parametrize("care, interval, orphans", [(8, 3, 2), (6, 1, 0), (5, 9, None), (7, 2, 9)])
def test_the_states_are_all_sets_of_young_that_are_far_enough_apart(care, interval, orphans):
    def sets(youngest):
        ages = range(youngest, care + 1)
        every = itertools.chain(*(itertools.combinations(ages, size) for size in range(1, care + 2)))
        return ["+".join(map(str, one)) for one in every if (np.diff(one) >= interval).all()]

    expected = ["A", "D", *(f"M{ages}" for ages in sets(0))]
    expected += [] if orphans is None else [f"O{ages}" for ages in sets(orphans + 1)]
    model = epc.models.social(care, interval, orphans_survive_from=orphans, immature_years=0)
    assert sorted(model.states) == sorted(expected)


@pytest.mark.parametrize(
    "settings, message",
    [
        (
            {"care_years": 20},
            "5,306 states, past the limit of 5,000. Lower care_years to 19, or raise birth_interval to 4",
        ),
        ({"care_years": 60, "birth_interval": 1}, "Lower care_years to 11"),
        ({"care_years": 4, "independence_from": 5}, "all young leave at care_years=4"),
        ({"birth_interval": 0}, "birth_interval must be a whole number of at least 1"),
        ({"young_age": [2, 1]}, "young_age must rise"),
        ({"young_age": 2}, "young_age must be a list"),
    ],
)
def test_bad_settings_are_refused_before_any_family_is_listed(settings, message, monkeypatch):
    monkeypatch.delattr("epclab.models._social.sets_of_young")
    with pytest.raises(epc.InputError, match=message):
        epc.models.social(**settings)


def test_states_and_paths_have_names_in_words():
    steps = resolved_of(SOCIAL).transitions

    def stories(start, end):
        return [path_sentence(SOCIAL, steps, route) for route in routes(steps, start, end)]

    assert statement_of(SOCIAL).words.names["M0+3+7"] == "mother with young aged 0, 3 and 7"
    assert set(SOCIAL.states) <= set(statement_of(SOCIAL).words.names)
    assert stories("M1+4", "O5") == ["The mother dies, and the yearling dies with her, and the 4-year-old lives."]
    assert [story.split(",")[0] for story in stories("M2+6", "M0+3")] == ["No young leaves", "The 6-year-old leaves"]
    assert "illustrative" in SOCIAL.citation


def test_a_recruit_is_as_old_as_the_first_age_of_independence():
    model = SOCIAL.vary(beta="~ classes(age, 14)")
    values = {name: value for name, value in SOCIAL.example.items() if name != "beta"}
    population = epc.demography(model, values | {"beta[age=<14]": 0.2, "beta[age=14+]": 0.5})
    assert any("starts at age 5" in warning for warning in population.warnings)


def test_fits_of_one_table_with_other_settings_can_be_ranked():
    sightings = epc.course.elephant_sightings(seed=1).query("year < 2009")

    def fit_to(table, model):
        return epc.fit(model, epc.social_histories(table, model), starts=1)

    true, longer = fit_to(sightings, SOCIAL), epc.models.social(care_years=9)
    assert list(epc.compare({"9": fit_to(sightings, longer), "8": true}).index) == ["8", "9"]
    one_calf_less = sightings.replace({"young_ages": {"0+8": "0"}})
    with pytest.raises(epc.InputError, match="different data"):
        epc.compare([true, fit_to(one_calf_less, longer)])
    with pytest.raises(epc.InputError, match="not nested"):
        epc.likelihood_ratio(fit_to(sightings, longer.tie(s1="s0")), true)
