"""Repeating a simulated study, and counting how often its interval holds the truth."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import betaincinv

from epclab._errors import FitWarning, InputError, silenced, tail_probability
from epclab.analysis.broken_assumptions import Faults, simulate_with_faults
from epclab.analysis.known_truth import Truth
from epclab.inference.fit import fit

LEVEL = 0.95
STARTS = 3
# With fewer intervals than this, not even one miss is expected.
FEWEST_TO_JUDGE = 20


class Design(NamedTuple):
    """All that the studies of one pile share."""

    parameter: str
    occasions: int
    releases: int
    faults: Faults = Faults()


class Estimate(NamedTuple):
    """What one study found. If it gave no interval, `failure` says why, and the numbers are NaN."""

    value: float = np.nan
    lower: float = np.nan
    upper: float = np.nan
    on_boundary: bool = False
    failure: str | None = None

    def holds(self, true_value: float) -> bool:
        return self.lower <= true_value <= self.upper


class Tally(NamedTuple):
    """Coverage and the mean are those of the studies that gave an interval, and NaN if none did."""

    intervals: int
    hits: int
    failed: int
    on_boundary: int
    mean: float

    @property
    def coverage(self) -> float:
        return self.hits / self.intervals if self.intervals else np.nan

    @property
    def margin(self) -> tuple[float, float]:
        """Where the coverage of endless studies may lie: the exact 95% interval of Clopper and Pearson."""
        misses, tail = self.intervals - self.hits, tail_probability(LEVEL)
        lower = betaincinv(self.hits, misses + 1, tail) if self.hits else 0.0
        upper = betaincinv(self.hits + 1, misses, 1 - tail) if misses else 1.0
        return float(lower), float(upper)

    @property
    def verdict(self) -> Literal["too few", "too low", "compatible", "too high"]:
        lower, upper = self.margin
        if upper < LEVEL:
            return "too low"
        if lower > LEVEL:
            return "too high"
        return "too few" if self.intervals < FEWEST_TO_JUDGE else "compatible"


class Pile:
    """Repeats of one study. Each is run when it is first asked for, and then kept."""

    def __init__(self, truth: Truth, design: Design, seed: int) -> None:
        self.design = design
        self.true_value = truth.values[design.parameter]
        self._truth = truth
        self._seed = seed
        self._estimates: list[Estimate] = []

    def first(self, studies: int) -> list[Estimate]:
        for number in range(len(self._estimates), studies):
            self._estimates.append(one_study(self._truth, self.design, self._seed, number))
        return self._estimates[:studies]


def one_study(truth: Truth, design: Design, seed: int, number: int) -> Estimate:
    """Simulate a study with its faults, and fit the model as if it had none. It depends only on these arguments."""
    rng = np.random.default_rng([seed, number])
    try:
        with silenced(FitWarning):
            data = simulate_with_faults(truth, design.faults, design.occasions, design.releases, rng)
            result = fit(truth.model, data, starts=STARTS)
            if not result.converged:
                return Estimate(failure="The fit did not converge.")
            row = result.summary(LEVEL, [design.parameter]).iloc[0]
    except (InputError, ArithmeticError, np.linalg.LinAlgError) as error:
        return Estimate(failure=str(error).partition("\n")[0] or type(error).__name__)
    if np.isnan(row["lower"]):
        return Estimate(failure="The parameter was not identifiable: the data could not tell it from the others.")
    on_boundary = design.parameter in result.boundary
    return Estimate(float(row["estimate"]), float(row["lower"]), float(row["upper"]), on_boundary)


def tally(estimates: Sequence[Estimate], true_value: float) -> Tally:
    found = [estimate for estimate in estimates if not estimate.failure]
    return Tally(
        intervals=len(found),
        hits=sum(estimate.holds(true_value) for estimate in found),
        failed=len(estimates) - len(found),
        on_boundary=sum(estimate.on_boundary for estimate in found),
        mean=float(np.mean([estimate.value for estimate in found])) if found else np.nan,
    )
