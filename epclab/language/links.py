"""Link functions: how the linear predictor of a regression becomes a probability.

A formula may name its link before the tilde, as in "logit ~ mass". Without a name it is the logit, and a simplex always
has the multinomial logit. A formula that just gives each group a probability of its own, such as "~ time", needs none.

To add a link, edit this file alone: give it a number, an entry in `ALL_LINKS` and a branch in `invert_one`. The default
priors and the messages follow it, the kernel recompiles by itself, and tests/engine/test_links.py tries every entry.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import numpy.typing as npt
from scipy import special

from epclab._errors import InputError, unknown

# Takes a number or an array, and works element by element.
Curve = Callable[[npt.ArrayLike], npt.NDArray[np.float64]]


class Link(NamedTuple):
    """A rising curve that takes every predictor to a probability between 0 and 1."""

    name: str
    number: int  # by which compiled code knows it
    probability: Curve  # from the predictor
    complement: Curve  # 1 − probability, in a form that keeps its digits where it is tiny
    predictor: Curve  # from the probability: the link function itself

    @property
    def prior_sd(self) -> float:
        """For the default normal prior of a coefficient. It is 1.5 for the logit, where it is nearly flat for the
        probability. Other links get the same in proportion, by the width of the middle 90% of probabilities.
        """
        ends = np.array([0.05, 0.95])
        return 1.5 * float(np.ptp(self.predictor(ends)) / np.ptp(special.logit(ends)))


LOGIT = 0

ALL_LINKS = [
    Link(
        name="logit",
        number=LOGIT,
        probability=special.expit,
        complement=lambda predictor: special.expit(np.negative(predictor)),
        predictor=special.logit,
    ),
]
LINKS = {link.name: link for link in ALL_LINKS}


def invert_one(link: int, predictor: float) -> tuple[float, float, float]:
    """The probability, its complement and its derivative, for one predictor, however large.

    The kernel compiles this function, so it can use `math` but not SciPy.
    """
    if link == LOGIT:
        odds = math.exp(-abs(predictor))  # of the rarer outcome, so that they cannot overflow
        rarer, likelier = odds / (1.0 + odds), 1.0 / (1.0 + odds)
        if predictor < 0:
            return rarer, likelier, rarer * likelier
        return likelier, rarer, rarer * likelier
    return math.nan, math.nan, math.nan


def link_named(name: str) -> Link:
    if name not in LINKS:
        raise InputError(
            f"A formula starts with ~, as in '~ time + sex', or with a link. {unknown('link', name, LINKS)}"
        )
    return LINKS[name]
