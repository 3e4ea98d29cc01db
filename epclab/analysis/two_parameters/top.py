"""A likelihood surface over two parameters, and its top."""

from __future__ import annotations

import itertools
from typing import Literal, NamedTuple

import numpy as np

from epclab._errors import FitWarning, silenced
from epclab.analysis.two_parameters.plane import Plane, Point
from epclab.data.histories import Histories
from epclab.engine.likelihood import likelihood_of
from epclab.inference.fit import fit
from epclab.inference.maximum.climb import climb
from epclab.inference.results.fit import Fit
from epclab.inference.space.for_maximum import space_for_maximum

Shape = Literal["plain", "ridge", "peak"]
# A ridge is traced by holding each parameter in turn at this many values, and climbing in the other.
CREST_POINTS = 21
FEWEST_CREST_POINTS = 3
ITERATIONS = 200
# Heights and products that differ by less than these are the same, but for the precision of a climb.
SAME_HEIGHT = 1e-6
SAME_PRODUCT = 1e-4


class Product(NamedTuple):
    """What stays the same along a ridge: each parameter or its complement, multiplied together."""

    is_complement: tuple[bool, ...]
    value: float


class Top(NamedTuple):
    fit: Fit
    shape: Shape
    crest: list[Point]  # points along a ridge, each as high as the maximum
    product: Product | None


def top_of(plane: Plane, data: Histories) -> Top:
    with silenced(FitWarning):  # they stay in the fit's `.warnings`
        result = fit(plane.model, data)
    if result.rank == len(plane.axes):  # the surface curves in every direction
        return Top(result, "peak", [], None)

    # A lack of curvature at one point is only a sign. What settles it is finding other points that are just as high.
    coarse_grid = [np.linspace(0.1, 0.9, 3) * axis.most for axis in plane.axes]
    if heights(plane, data, *coarse_grid).min() > result.loglik - SAME_HEIGHT:
        return Top(result, "plain", [], None)
    crest = _crest(plane, result)
    if len(crest) < FEWEST_CREST_POINTS:
        return Top(result, "peak", [], None)
    return Top(result, "ridge", crest, _constant_product(crest))


def heights(plane: Plane, data: Histories, across: np.ndarray, up: np.ndarray) -> np.ndarray:
    """The log-likelihood on a grid, with a row for each value of `up`."""
    likelihood = likelihood_of(plane.model, data)
    grid = np.empty((len(up), len(across)))
    for row, column in np.ndindex(grid.shape):
        x = likelihood.binding.vector(plane.values((across[column], up[row])))
        grid[row, column], _ = likelihood.natural(x)
    return grid


def _crest(plane: Plane, result: Fit) -> list[Point]:
    likelihood = likelihood_of(plane.model, result.data)
    points = set()
    for axis in plane.axes:
        for value in np.linspace(0, axis.most, CREST_POINTS).tolist():
            space = space_for_maximum(likelihood.layout, {axis.name: value})
            summit = climb(likelihood, space, space.central_point(), ITERATIONS)
            if summit.loglik > result.loglik - SAME_HEIGHT:
                points.add(plane.point(likelihood.layout.values(summit.x)))
    # Rounded, so that the points of an upright ridge are sorted by height and not by noise.
    return sorted(points, key=lambda point: (round(point[0], 4), point[1]))


def _constant_product(crest: list[Point]) -> Product | None:
    points = np.array(crest)
    for is_complement in itertools.product([False, True], repeat=2):
        products = np.where(is_complement, 1 - points, points).prod(axis=1)
        if np.ptp(products) < SAME_PRODUCT:
            return Product(is_complement, float(products.mean()))
    return None
