"""Our optimiser, beside known answers and SciPy's L-BFGS-B."""

import numpy as np
import pytest
from scipy.optimize import minimize, rosen, rosen_der

import epclab as epc
from epclab.engine.likelihood import likelihood_of
from epclab.inference.maximum.lbfgs import MEMORY, ascend
from epclab.inference.maximum.line_search import Position
from epclab.inference.space.for_maximum import space_for_maximum


def ascend_from(objective, point, most_iterations=2_000):
    return ascend(objective, Position(point, *objective(point)), most_iterations, flat_enough=1e-7)


def upturned_rosenbrock(point):
    return -rosen(point), -rosen_der(point)


@pytest.mark.parametrize("size", [2, 3, 50])
def test_it_follows_a_curved_ridge_to_its_top(size):
    ascent = ascend_from(upturned_rosenbrock, np.zeros(size))
    assert ascent.top.point == pytest.approx(np.ones(size), abs=1e-5)
    assert ascent.iterations > MEMORY or size == 2


def test_it_stops_after_the_iterations_allowed():
    assert ascend_from(upturned_rosenbrock, np.zeros(5), most_iterations=3).iterations == 3


@pytest.mark.parametrize("beyond", [-np.inf, np.nan])
def test_it_comes_back_from_where_the_value_is_not_finite(beyond):
    def objective(point):
        (x,) = point
        if not 0 < x < 0.01:
            return beyond, np.full(1, np.nan)
        return 3 * np.log(x) + np.log(0.01 - x), np.array([3 / x - 1 / (0.01 - x)])

    assert ascend_from(objective, np.array([0.001])).top.point == pytest.approx([0.0075])


@pytest.mark.parametrize("model", [epc.models.polar_bear(), epc.models.multistate(3)], ids=["bear", "multistate"])
def test_it_reaches_scipys_maximum_in_about_as_many_steps(model):
    likelihood = likelihood_of(model, epc.simulate(model, model.example, seed=1))
    space = space_for_maximum(likelihood.layout)
    objective = likelihood.objective(space.tables)

    def downhill(point):
        value, gradient = objective(point)
        return -value, -gradient

    options = {"maxcor": MEMORY, "ftol": 1e-15, "gtol": 1e-7}
    theirs = minimize(downhill, space.central_point(), jac=True, method="L-BFGS-B", options=options)
    ours = ascend_from(objective, space.central_point())
    assert ours.top.value == pytest.approx(-theirs.fun, abs=1e-7)
    assert space.parameters(ours.top.point) == pytest.approx(space.parameters(theirs.x), abs=1e-5)
    assert ours.iterations < 1.5 * theirs.nit
