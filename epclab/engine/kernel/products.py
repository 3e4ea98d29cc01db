"""Sums of products. Constraints, linear predictors and the entries of every matrix are all made of these."""

from __future__ import annotations

from collections.abc import Sequence

from epclab.engine.kernel.compiled import helper
from epclab.engine.kernel.tables import Constant, Floats, Product


@helper
def set_constants(values: Floats, constants: Sequence[Constant]) -> None:
    for constant in constants:
        values[constant.place] = constant.value


@helper
def add_products(values: Floats, products: Sequence[Product]) -> None:
    for product in products:
        values[product.result] += values[product.left] * values[product.right]


@helper
def product_slopes(values: Floats, slopes: Floats, products: Sequence[Product]) -> None:
    for product in products[::-1]:
        slope = slopes[product.result]
        slopes[product.left] += slope * values[product.right]
        slopes[product.right] += slope * values[product.left]
