"""From the numbers that an optimiser or sampler moves freely, to fractions between 0 and 1."""

from __future__ import annotations

import math
from collections.abc import Sequence

from epclab.engine.kernel.compiled import helper
from epclab.engine.kernel.tables import LOGISTIC, SINE, Floats, Transform


@helper
def apply_transforms(values: Floats, point: Floats, transforms: Sequence[Transform]) -> None:
    """A complement is worked out in its own right, because 1 − fraction loses its digits near 0."""
    for k, transform in enumerate(transforms):
        number, result = point[k], transform.result
        if transform.kind == LOGISTIC:
            values[result] = 1.0 / (1.0 + math.exp(-number))
            values[result + 1] = 1.0 / (1.0 + math.exp(number))
        elif transform.kind == SINE:
            values[result] = math.sin(number) ** 2
            values[result + 1] = math.cos(number) ** 2
        else:
            values[result] = number


@helper
def transform_slopes(
    values: Floats, slopes: Floats, point: Floats, transforms: Sequence[Transform], gradient: Floats
) -> None:
    for k, transform in enumerate(transforms):
        result = transform.result
        if transform.kind == LOGISTIC:
            gradient[k] = (slopes[result] - slopes[result + 1]) * (values[result] * values[result + 1])
        elif transform.kind == SINE:
            gradient[k] = (slopes[result] - slopes[result + 1]) * math.sin(2 * point[k])
        else:
            gradient[k] = slopes[result]
