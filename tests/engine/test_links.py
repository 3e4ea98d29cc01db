"""Every link in language/links.py, from its formulas to a fit's intervals."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from checkout import ROOT
from oracle import finite_differences

import epclab as epc
from epclab.engine.likelihood import build_likelihood
from epclab.language.links import LINKS, invert_one

CJS = epc.models.cjs()
every_link = pytest.mark.parametrize("name", LINKS)


def test_each_link_has_a_number_of_its_own():
    assert len({link.number for link in LINKS.values()}) == len(LINKS)


@every_link
def test_the_forms_of_a_link_agree(name):
    link = LINKS[name]
    for predictor in np.linspace(-3, 2, 11):
        probability, complement, steepness = invert_one(link.number, predictor)
        assert probability == pytest.approx(link.probability(predictor))
        assert complement == pytest.approx(link.complement(predictor)) == pytest.approx(1 - probability)
        assert link.predictor(probability) == pytest.approx(predictor, abs=1e-9)
        rise = link.probability(predictor + 1e-6) - link.probability(predictor - 1e-6)
        assert steepness == pytest.approx(rise / 2e-6, rel=1e-5)


@every_link
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("predictor, expected", [(-1e6, (0, 1, 0)), (1e6, (1, 0, 0))])
def test_a_link_does_not_overflow(name, predictor, expected):
    link = LINKS[name]
    assert invert_one(link.number, predictor) == pytest.approx(expected, abs=1e-6)
    assert (link.probability(predictor), link.complement(predictor)) == pytest.approx(expected[:2], abs=1e-6)


@every_link
def test_the_likelihood_and_the_matrices_use_the_link(name):
    model, bird = CJS.vary(phi=f"{name} ~ mass"), epc.Histories([[1, 1, 0]], {"mass": [2.0]})
    values = {"phi:Intercept": 0.1, "phi:mass": 0.3, "p": 0.5}
    phi = LINKS[name].probability(0.7)
    assert epc.loglik(model, bird, values) == pytest.approx(np.log(phi * 0.5 * (1 - phi * 0.5)))
    assert model.rates(values, at={"mass": 2})["phi"] == pytest.approx(phi)
    assert epc.state_probabilities(model, bird, values).iloc[-1]["alive"] == pytest.approx(phi * 0.5 / (1 - phi * 0.5))
    assert epc.loglik(model, bird, {"phi": 0.8, "p": 0.5}) == pytest.approx(np.log(0.4 * 0.6))

    likelihood = build_likelihood(model, bird)
    x = likelihood.binding.vector(values)
    _, gradient = likelihood.natural(x)
    assert gradient == pytest.approx(finite_differences(likelihood.natural, x), rel=1e-5)


@every_link
@pytest.mark.parametrize("survivors", [0, 12, 20], ids=["none", "some", "all"])
def test_two_groups_are_binomial_under_any_link(name, survivors):
    """With certain capture, 15 of 30 light birds survive, and some of 20 heavy ones."""
    events = [[1, 1]] * 15 + [[1, 0]] * 15 + [[1, 1]] * survivors + [[1, 0]] * (20 - survivors)
    birds = epc.Histories(events, {"heavy": [0.0] * 30 + [1.0] * 20})
    fit = epc.fit(CJS.fix(p=1).vary(phi=f"{name} ~ heavy"), birds)
    heavy, share = fit.predict("phi", at={"heavy": [1]}).iloc[0], survivors / 20
    assert fit.rank == 2
    assert heavy["estimate"] == pytest.approx(share, abs=1e-4)
    if 0 < share < 1:
        assert heavy["se"] == pytest.approx(np.sqrt(share * (1 - share) / 20), rel=1e-4)
    else:
        # The profile interval ends where 20 log(1 - width) falls to minus half of 3.84.
        width = 1 - np.exp(-3.8415 / 2 / 20)
        assert heavy["upper"] - heavy["lower"] == pytest.approx(width, abs=2e-3)
        # With a coefficient for each group, the draws behind a derived quantity fill the same interval.
        apart = epc.fit(CJS.fix(p=1).vary(phi=f"{name} ~ 0 + I(1 - heavy) + heavy"), birds)
        doubled = epc.derive(apart, lambda values: 2 * values["phi"], at={"heavy": 1}).iloc[0]
        assert doubled["upper"] - doubled["lower"] == pytest.approx(2 * width, rel=0.15)


@every_link
def test_the_default_prior_is_nearly_flat_under_any_link(name):
    birds = epc.Histories([[1, 1], [1, 0]], {"mass": [-1.0, 1.0]})
    values, _ = epc.prior_predictive(CJS.vary(phi=f"{name} ~ mass"), birds, draws=400, seed=1)
    quartiles = np.quantile(LINKS[name].probability(values["phi:Intercept"]), [0.25, 0.75])
    assert np.diff(quartiles) == pytest.approx(0.5, abs=0.1)


@every_link
def test_where_a_link_cannot_be_named(name):
    with pytest.raises(epc.InputError, match="A Regression takes no link"):
        epc.Regression("litters", f"{name} ~ length")
    if name != "logit":
        with pytest.raises(epc.InputError, match="has a multinomial logit link"):
            epc.models.multistate(3).vary(psi_1=f"{name} ~ mass")


def test_an_unknown_link_lists_the_known_ones():
    with pytest.raises(epc.InputError, match="starts with ~.* no link 'phi'. Choose from: .*logit"):
        CJS.vary(phi="phi ~ mass")


NEW_ENTRY = """ALL_LINKS = [
    Link(
        name="trial",
        number=99,
        probability=lambda predictor: -np.expm1(-np.exp(np.minimum(predictor, 50))),
        complement=lambda predictor: np.exp(-np.exp(np.minimum(predictor, 50))),
        predictor=lambda probability: np.log(-np.log1p(-probability)),
    ),
"""
NEW_BRANCH = """    if link == 99:
        hazard = math.exp(min(predictor, 50.0))
        return -math.expm1(-hazard), math.exp(-hazard), hazard * math.exp(-hazard)
    if link == LOGIT:
"""


def test_adding_a_link_takes_one_file_and_no_clearing_of_caches(tmp_path):
    """A copy of the package, with its compiled kernel, gets a complementary log-log link and runs the tests above."""
    epc.fit(CJS, epc.Histories([[1, 1, 0], [1, 0, 1]]))
    shutil.copytree(ROOT / "epclab", tmp_path / "epclab")
    links = tmp_path / "epclab" / "language" / "links.py"
    source = links.read_text(encoding="utf-8")
    source = source.replace("ALL_LINKS = [\n", NEW_ENTRY).replace("    if link == LOGIT:\n", NEW_BRANCH)
    links.write_text(source, encoding="utf-8")

    command = [sys.executable, "-m", "pytest", __file__, "-k", "trial", "-p", "no:cacheprovider"]
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
