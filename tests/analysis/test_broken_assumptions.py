"""Each fault against theory that owes nothing to the simulator, and the tally of coverage."""

import itertools

import numpy as np
import pytest
from scipy import optimize, special, stats

import epclab as epc
from epclab.analysis.broken_assumptions import Faults, can_be_caught_again, simulate_with_faults
from epclab.analysis.coverage import Design, Estimate, one_study, tally
from epclab.analysis.known_truth import known_truth

PHI, P, OCCASIONS = 0.8, 0.4, 6
BIRDS = known_truth(epc.models.cjs(), {"phi": PHI, "p": P})
ALL_FAULTS = Faults(emigration=0.1, tag_loss=0.2, trap_happiness=0.5, dropped=0.5)


def large_study(truth, releases=5_000, **faults):
    return simulate_with_faults(truth, Faults(**faults), OCCASIONS, releases, np.random.default_rng(0))


def assert_estimates(model, data, expected):
    table = epc.fit(model, data).summary(parameters=list(expected))
    for name, value in expected.items():
        assert table.at[name, "estimate"] == pytest.approx(value, abs=4 * table.at[name, "se"]), name


def chance_of(later_events, phi, p, p_after_capture):
    """Of what follows a bird's first capture, summed over the occasions on which it may last have been alive."""
    total, alive, before = 0.0, 1.0, 1
    for t, event in enumerate(later_events):
        if not any(later_events[t:]):
            total += alive * (1 - phi)
        capture = p_after_capture if before else p
        alive *= phi * (capture if event else 1 - capture)
        before = event
    return total + alive


def limit_of_the_plain_fit(p_after_capture=P, dropped=0.0):
    """The φ and p that best fit the expected number of every possible history."""
    histories = [h for length in range(1, OCCASIONS) for h in itertools.product([0, 1], repeat=length)]
    expected = [chance_of(h, PHI, P, p_after_capture) * (1 if any(h) else 1 - dropped) for h in histories]

    def deviance(values):
        return -np.dot(expected, np.log([chance_of(h, values[0], values[1], values[1]) for h in histories]))

    return dict(zip(["phi", "p"], optimize.minimize(deviance, [PHI, P], bounds=[(0.01, 0.999)] * 2).x))


def test_emigration_is_taken_for_death():
    assert_estimates(BIRDS.model, large_study(BIRDS, emigration=0.2), {"phi": PHI * 0.8, "p": P})


@pytest.mark.parametrize("fault", ["emigration", "tag_loss"])
def test_bears_that_leave_or_lose_tags_lower_only_the_mothers_survival(fault):
    bears = known_truth(epc.models.polar_bear(ordered=False), None)
    expected = bears.values | {"phi": bears.values["phi"] * 0.85}
    assert_estimates(bears.model, large_study(bears, **{fault: 0.15}), expected)


def test_tag_loss_is_taken_for_death_and_invents_animals():
    data = large_study(BIRDS, tag_loss=0.2)
    assert_estimates(BIRDS.model, data, {"phi": PHI * 0.8, "p": P})
    # A capture k years after marking starts a record unless the bird still wears a tag from an earlier capture.
    tagged, new_records = 1.0, []
    for k in range(1, OCCASIONS):
        tagged *= 0.8
        new_records.append(PHI**k * (1 - tagged) * P)
        tagged += (1 - tagged) * P
    expected = 5_000 * np.cumsum(new_records).sum()
    assert len(data) - 5_000 * OCCASIONS == pytest.approx(expected, abs=4 * np.sqrt(expected))


def test_a_carcass_without_a_tag_starts_no_history():
    ringed = known_truth(epc.models.recoveries(), None)
    data = large_study(ringed, tag_loss=0.2)
    assert len(data) == 5_000 * OCCASIONS
    assert_estimates(ringed.model, data, {"phi": ringed.values["phi"] * 0.8})


def test_trap_happiness_raises_capture_just_after_a_capture():
    data = large_study(BIRDS, trap_happiness=0.5)
    right = {"phi": PHI, "p[caught_last=no]": P, "p[caught_last=yes]": 0.7}
    assert_estimates(epc.models.trap_dependence(BIRDS.model), data, right)
    biased = limit_of_the_plain_fit(p_after_capture=0.7)
    assert biased["phi"] < PHI and biased["p"] > P
    assert_estimates(BIRDS.model, data, biased)


def test_trap_happy_bears_are_seen_as_they_are():
    bears = known_truth(epc.models.polar_bear(), None)
    expected = {name: value for name, value in bears.values.items() if name != "p"}
    expected |= {"p[caught_last=no]": 0.25, "p[caught_last=yes]": 0.25 + 0.4 * 0.75}
    assert_estimates(epc.models.trap_dependence(bears.model), large_study(bears, trap_happiness=0.4), expected)


def test_only_animals_that_can_be_both_caught_and_missed_can_be_trap_happy():
    assert can_be_caught_again(epc.models.cjs().fix(p=0.5))
    assert not can_be_caught_again(epc.models.cjs().fix(p=1))
    assert not can_be_caught_again(epc.models.recoveries())


def test_dropping_animals_caught_once_flatters_survival():
    biased = limit_of_the_plain_fit(dropped=0.5)
    assert biased["phi"] > PHI
    assert_estimates(BIRDS.model, large_study(BIRDS, dropped=0.5), biased)
    assert large_study(BIRDS, releases=50, dropped=1.0).captures.min() == 2


@pytest.mark.parametrize("name", ["polar-bear", "polar-bear-2019", "family", "beluga", "breeding", "roe-deer"])
def test_no_fault_makes_a_history_that_the_model_calls_impossible(name):
    truth = known_truth(epc.models.named(name), None)
    assert epc.check(truth.model, large_study(truth, releases=200, **ALL_FAULTS._asdict())) == []


def test_coverage_is_nominal_without_faults_and_more_data_make_a_bias_worse():
    def pile(studies, releases, **faults):
        design = Design("phi", OCCASIONS, releases, Faults(**faults))
        return tally([one_study(BIRDS, design, seed=0, number=k) for k in range(studies)], PHI)

    sound = pile(300, 50)
    assert sound.failed == 0
    assert stats.binomtest(sound.hits, sound.intervals, 0.95).pvalue > 0.001
    small, large = pile(40, 20, emigration=0.1), pile(40, 500, emigration=0.1)
    # A Wald interval that is centred on the wrong value still holds the truth when chance undoes the bias.
    apparent = PHI * 0.9
    se = epc.fit(BIRDS.model, large_study(BIRDS, emigration=0.1)).summary().at["phi", "se"]
    for counted, releases in ((small, 20), (large, 500)):
        se_of_logit = se * np.sqrt(5_000 / releases) / (apparent * (1 - apparent))
        shift = (special.logit(PHI) - special.logit(apparent)) / se_of_logit
        expected = stats.norm.cdf(1.96 - shift) - stats.norm.cdf(-1.96 - shift)
        assert stats.binomtest(counted.hits, counted.intervals, expected).pvalue > 0.001
    assert large.coverage < small.coverage
    assert large.verdict == "too low"


def test_studies_without_an_interval_say_why():
    assert "not identifiable" in one_study(BIRDS, Design("phi", 2, 200), seed=0, number=0).failure
    nobody_left = Design("phi", 4, 5, Faults(emigration=1.0, dropped=1.0))
    assert "caught twice" in one_study(BIRDS, nobody_left, seed=0, number=0).failure


def test_the_tally_counts_every_study_and_has_the_exact_margin():
    hit, miss, at_edge = Estimate(0.5, 0.4, 0.6), Estimate(0.7, 0.6, 0.8), Estimate(1.0, 0.3, 1.0, on_boundary=True)
    counted = tally([hit] * 26 + [miss] * 3 + [at_edge, Estimate(failure="no")], 0.5)
    assert counted[:4] == (30, 27, 1, 1)
    assert counted.mean == pytest.approx((26 * 0.5 + 3 * 0.7 + 1) / 30)
    assert counted.margin == pytest.approx(tuple(stats.binomtest(27, 30).proportion_ci()))
    assert counted.verdict == "compatible"
    assert [tally([hit] * n, 0.5).verdict for n in (0, 5, 200)] == ["too few", "too few", "too high"]


def test_a_truth_that_cannot_be_found_is_refused():
    with pytest.raises(epc.InputError, match="unorder"):
        known_truth(epc.models.polar_bear(), {"phi": 0.6})
    with pytest.raises(epc.InputError, match="nothing to estimate"):
        known_truth(epc.models.cjs().fix(phi=0.5, p=0.5), None)
    with pytest.raises(epc.InputError, match="estimated parameter"):
        known_truth(epc.models.polar_bear(), None).watched("beta4")
