"""The different maxima that the starts reached, and whether a second one is nearly as high."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from epclab.engine.likelihood import Likelihood
from epclab.inference.maximum.climb import Summit

# Two summits are the same if they differ by less than these in log-likelihood, and in every probability.
SAME_HEIGHT, SAME_PROBABILITY = 1e-2, 0.02
# About the drop in log-likelihood at the ends of a 95% interval.
NEARLY_AS_HIGH = 2.0


class Maxima(NamedTuple):
    """`rival` is the row of a maximum that the data cannot rule out, and `warnings` says so."""

    table: pd.DataFrame
    rival: int | None
    warnings: list[str]


def _probabilities(likelihood: Likelihood, x: np.ndarray, arbitrary: set[str]) -> dict[str, np.ndarray]:
    """Every estimated probability, under its name. Those of a regression share one name."""
    layout = likelihood.layout
    names = [name for shares in layout.shares for name in shares.names if name not in arbitrary]
    found = {name: np.array([x[layout.slots[name]]]) for name in names}
    unsettled = {part.choice for part in layout.coefficients if arbitrary & set(part.names)}
    for design in likelihood.binding.designs.values():
        if design.starts is None and design.choice not in unsettled:
            by_member = zip(design.choice.members, design.probabilities(x, per_interval=False).T)
            found |= {f"one value of {member}": values for member, values in by_member}
    return found


class _Gap(NamedTuple):
    width: float
    name: str
    there: float
    here: float


def _widest_gap(there: dict[str, np.ndarray], here: dict[str, np.ndarray]) -> _Gap:
    """The probability on which two summits differ most."""
    widest = _Gap(width=0.0, name="", there=0.0, here=0.0)
    for name in here:
        gaps = np.abs(there[name] - here[name])
        if gaps.size and gaps.max() > widest.width:
            position = gaps.argmax()
            widest = _Gap(gaps[position], name, there[name][position], here[name][position])
    return widest


def _table(likelihood: Likelihood, summits: list[Summit], starts: list[int]) -> pd.DataFrame:
    """A row for each summit: its height, the number of starts that reached it, and its estimates."""
    table = pd.DataFrame([likelihood.layout.values(summit.x) for summit in summits])
    # A user's parameter may itself be called "starts" or "loglik".
    table.insert(0, "starts", starts, allow_duplicates=True)
    table.insert(0, "loglik", [summit.loglik for summit in summits], allow_duplicates=True)
    return table


def maxima(likelihood: Likelihood, summits: list[Summit], arbitrary: set[str]) -> Maxima:
    """Estimates named in `arbitrary` lie on a ridge, so they differ between starts without making a new maximum."""
    distinct: list[tuple[Summit, dict[str, np.ndarray]]] = []
    starts: list[int] = []
    for summit in sorted(summits, key=lambda summit: -summit.loglik):
        own = _probabilities(likelihood, summit.x, arbitrary)
        for row, (other, theirs) in enumerate(distinct):
            if other.loglik - summit.loglik < SAME_HEIGHT and _widest_gap(own, theirs).width <= SAME_PROBABILITY:
                starts[row] += 1
                break
        else:
            distinct.append((summit, own))
            starts.append(1)
    table = _table(likelihood, [summit for summit, _ in distinct], starts)

    best, at_best = distinct[0]
    for row, (summit, own) in enumerate(distinct):
        gap, drop = _widest_gap(own, at_best), best.loglik - summit.loglik
        if summit.converged and drop < NEARLY_AS_HIGH and gap.width > SAME_PROBABILITY:
            message = (
                f"A second maximum is nearly as high ({drop:.2f} lower in log-likelihood), with other estimates: "
                f"{gap.name} is {gap.there:.2f} there, and {gap.here:.2f} here. The data do not choose "
                "between them, and the intervals describe only this one. Both are in .maxima."
            )
            return Maxima(table, row, [message])
    return Maxima(table, None, [])
