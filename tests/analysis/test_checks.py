import numpy as np
import pytest

import epclab as epc
from epclab.engine.simulation.replicates import Replicator

BEAR = epc.models.polar_bear()
CJS = epc.models.cjs()
TRAP = epc.models.trap_dependence(CJS)
TRAP_VALUES = {"phi": 0.8, "p[caught_last=no]": 0.3, "p[caught_last=yes]": 0.7}
TRANSIENTS = epc.models.age_classes(CJS, "phi", limits=[1])
TRANSIENT_VALUES = {"phi[since_first=<1]": 0.4, "phi[since_first=1+]": 0.8, "p": 0.6}


def birds(model=CJS, values=CJS.example, seed=1, **options):
    return epc.simulate(model, values, occasions=7, releases=100, seed=seed, **options)


def test_classical_tests_on_the_dippers(real_data):
    data = epc.datasets.dippers()
    published = {"male": ([6.778, 0, 4.284, 0], [5, 2, 2, 0]), "female": ([4.985, 2.041, 3.250, 0], [5, 3, 4, 0])}
    for sex, (chi2, df) in published.items():
        table = epc.classical_tests(data.select(data.covariates["sex"] == sex))[:4]
        # The reference sums components that were each rounded to three decimals.
        assert table["chi2"].tolist() == pytest.approx(chi2, abs=2.5e-3)
        assert table["df"].tolist() == df


@pytest.mark.parametrize(
    "model, values, bootstrap, classical",
    [
        (TRAP, TRAP_VALUES, "time to next sighting", "2.CT"),
        (TRANSIENTS, TRANSIENT_VALUES, "captures per animal", "3.SR"),
    ],
)
def test_faults_are_detected(model, values, bootstrap, classical):
    data = birds(model, values)
    check = epc.goodness_of_fit(epc.fit(CJS, data))
    assert check.summary().at[bootstrap, "p_value"] < 0.01
    assert check.c_hat > 1.5
    assert bootstrap in " ".join(check.warnings)
    assert epc.classical_tests(data).at[classical, "p_value"] < 0.001
    posterior = epc.sample(CJS, data, draws=200, seed=1, progress=False)
    assert epc.goodness_of_fit(posterior).summary().at[bootstrap, "p_value"] < 0.05


@pytest.mark.parametrize("min_captures", [1, 2])
def test_the_true_model_passes_at_about_the_nominal_rate(min_captures):
    checks = []
    for seed in range(25):
        data = birds(seed=seed, min_captures=min_captures)
        fit = epc.fit(CJS, data, starts=1, min_captures=min_captures)
        checks.append(epc.goodness_of_fit(fit, replicates=59, seed=seed))
    p_values = np.concatenate([check.summary()["p_value"] for check in checks])
    assert (p_values <= 0.05).mean() < 0.16
    assert 0.35 < p_values.mean() < 0.67
    assert np.mean([check.c_hat for check in checks]) == pytest.approx(1, abs=0.25)


def test_counting_every_animal_three_times_triples_c_hat():
    once = birds()
    thrice = once.replace(counts=[3] * len(once))
    plain = epc.goodness_of_fit(epc.fit(CJS, once)).c_hat
    tripled = epc.goodness_of_fit(epc.fit(CJS, thrice)).c_hat
    assert tripled / plain == pytest.approx(3, rel=0.25)


def first_events(data):
    return data.events[np.arange(len(data)), data.first].tolist()


def test_replicates_share_first_events_surveys_and_selection():
    data = epc.simulate(BEAR, BEAR.example, releases=15, unsurveyed=[5], min_captures=2, seed=1)
    rng = np.random.default_rng(0)
    copy = Replicator(BEAR, data, 2, rng)(BEAR.example, rng)
    assert first_events(copy) == first_events(data)
    assert copy.captures.min() == 2
    assert not copy.events[:, 4].any()
    assert copy.checksum != data.checksum


def test_aic_and_qaic():
    data = birds(TRAP, TRAP_VALUES)
    simple = epc.fit(CJS, data)
    trap = epc.fit(TRAP, data)
    table = epc.compare({"simple": simple, "trap": trap}, c_hat=2)
    assert table.index[0] == "trap"
    assert table.at["simple", "delta"] == pytest.approx(trap.loglik - simple.loglik - 2)
    assert epc.compare([simple, trap])["aic"].tolist() == [trap.aic, simple.aic]
    with pytest.raises(epc.InputError, match="different data"):
        epc.compare([simple, epc.fit(CJS, birds(seed=2))])
    twice = data.select(data.captures > 1)
    with pytest.raises(epc.InputError, match="min_captures"):
        epc.compare([epc.fit(CJS, twice, min_captures=k) for k in (1, 2)])


def test_loo_against_its_closed_form():
    data = epc.Histories([[1, 1], [1, 0], [0, 1]], counts=[30, 10, 3])
    posteriors = {}
    exact = []
    for name, a in {"flat": 1, "firm": 50}.items():
        priors = {"phi": epc.priors.Beta(a, a)}
        posteriors[name] = epc.sample(CJS.fix(p=1), data, priors=priors, seed=1, progress=False)
        # Each of the 30 survivors and 10 deaths, under the beta posterior from the other 39 animals.
        exact.append(30 * np.log((29 + a) / (39 + 2 * a)) + 10 * np.log((9 + a) / (39 + 2 * a)))
    assert epc.compare(posteriors)["elpd_loo"].tolist() == pytest.approx(exact, abs=0.25)


def test_local_maxima_are_listed():
    """With unequal fixed shares, swapping the classes gives a second, lower maximum."""
    model = epc.models.mixture(CJS).unorder().fix(share_1=0.2)
    data = epc.simulate(model, {"phi": 0.9, "p_1": 0.9, "p_2": 0.2}, occasions=10, releases=100, seed=1)
    fit = epc.fit(model, data, starts=20)
    assert len(fit.maxima) == 2
    assert fit.maxima["starts"].sum() == 20
    assert fit.values["p_1"] > 0.8
    assert fit.loglik == fit.maxima["loglik"].max()


def test_c_hat_does_not_need_many_replicates(monkeypatch):
    yearly = CJS.vary(phi="~ time", p="~ time")
    found = []
    for seed in range(8):
        once = epc.simulate(CJS, CJS.example, occasions=8, releases=100, seed=seed)
        fit = epc.fit(yearly, once.replace(counts=[2] * len(once)), starts=1)
        found.append(epc.goodness_of_fit(fit, replicates=50, seed=seed).c_hat)
    assert np.mean(found) == pytest.approx(2, abs=0.4)
    assert epc.goodness_of_fit(fit, replicates=20).replicates == 48
    monkeypatch.setattr("epclab.analysis.goodness.MOST_UNASKED", 30)
    check = epc.goodness_of_fit(fit, replicates=20)
    assert np.isnan(check.c_hat)
    assert "Use replicates=48" in check.warnings[-1]
    assert "no c-hat" in repr(check)


def test_losses_recur_on_their_own_occasion():
    p_values = []
    for seed in range(8):
        whole = birds(seed=seed)
        rng = np.random.default_rng(seed)
        lost = (whole.events[:, 2] > 0) & (rng.random(len(whole)) < 0.7)
        events = np.where(lost[:, None] & (np.arange(7) > 2), 0, whole.events)
        fit = epc.fit(CJS, epc.Histories(events, lost=lost), starts=1)
        check = epc.goodness_of_fit(fit, replicates=59, seed=seed)
        p_values.append(check.summary().at["m-array", "p_value"])
    assert np.median(p_values) > 0.2


def test_losses_recur_for_their_own_event():
    sites = epc.models.multistate(2)
    rng = np.random.default_rng(0)
    data = epc.Histories([[1, 2, 0], [1, 1, 1]], counts=[200, 200], lost=[True, False])
    copy = Replicator(sites, data, 1, rng)(sites.example, rng)
    assert copy.lost.any()
    assert np.array_equal(copy.lost, copy.events[:, 1] == 2)
