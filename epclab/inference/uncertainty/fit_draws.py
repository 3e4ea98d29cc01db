"""Draws that carry a maximum likelihood fit's uncertainty to whatever is worked out from its parameters.

They start as the normal approximation on the link scale. A probability on or near a boundary is then spread to the
ends of its profile interval, and last the order constraints are restored.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import logit

from epclab.inference.maximum.edges import Edge
from epclab.inference.space.ordering import Limit
from epclab.inference.space.prior_choice import order_pairs
from epclab.inference.uncertainty.intervals import STEEP, Intervals, critical_value
from epclab.inference.uncertainty.profile import with_progress

DRAWS = 4_000
DEALS, MOST_MEETINGS = 10, 200

Values = dict[str, np.ndarray]
Quantities = Callable[[Values], Mapping[Any, Any]]
# A probability whose interval comes from its profile: its position among the estimates, or a regression's edge.
Profiled = int | Edge


def as_columns(found: Mapping[Any, Any], rows: int) -> np.ndarray:
    return np.column_stack([np.broadcast_to(values, rows) for values in found.values()])


def _meet(columns: Mapping[str, np.ndarray], pairs: Sequence[tuple[Limit, Limit]]) -> None:
    """In place, two values that are out of order meet, and the less certain parameter gives way the more."""
    variances = {name: column.var() + 1e-30 for name, column in columns.items()}
    for _ in range(MOST_MEETINGS):
        worst = 0.0
        for smaller, larger in pairs:
            low, high = (columns[limit] if isinstance(limit, str) else limit for limit in (smaller, larger))
            excess = np.maximum(low - high, 0)
            worst = max(worst, excess.max())
            if isinstance(larger, str):
                low_variance = variances[smaller] if isinstance(smaller, str) else 0.0
                high += excess * variances[larger] / (low_variance + variances[larger])
            if isinstance(smaller, str):
                columns[smaller][:] = np.minimum(low, high)
        if worst < 1e-12:
            return


class FitDraws:
    """Arrays called x hold a parameter vector in each row."""

    def __init__(self, intervals: Intervals, seed: int) -> None:
        self.intervals, self.layout, self.seed = intervals, intervals.layout, seed
        self.profiled: list[Profiled] = [*np.flatnonzero(intervals.is_profiled).tolist(), *intervals.edges]

    def _moved(self, changes: np.ndarray) -> np.ndarray:
        """Apply changes (draws, names) on the logit scale, or near a boundary on the natural scale, cut off there."""
        layout, estimate, names = self.layout, self.intervals.x, set(self.intervals.names)
        shift = np.zeros((len(changes), layout.size))
        shift[:, self.intervals.slots] = changes
        x = estimate + shift
        for shares in layout.shares:
            slots = [layout.slots[name] for name in shares.names if name in names]
            if slots and not shares.choice.is_simplex:
                shift[:, slots[0] + 1] = -shift[:, slots[0]]
                slots.append(slots[0] + 1)
            if slots:
                base, change = estimate[slots], shift[:, slots]
                steep = change.std(axis=0) >= STEEP * base * (1 - base)
                stretched = base * np.exp(change / np.where(steep, np.inf, base))
                weights = np.where(steep, np.maximum(base + change, 0), stretched)
                x[:, slots] = base.sum() * weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
        return x

    def _estimate(self, target: Profiled) -> float:
        if isinstance(target, Edge):
            return target.rate.probability(self.intervals.x)
        return float(self.intervals.estimates[target])

    def _place(self, x: np.ndarray, targets: Sequence[Profiled], columns: Sequence[np.ndarray]) -> None:
        """Give each target its column of values. The other members of a simplex make room in proportion."""
        intervals, wanted = self.intervals, {}
        for target, values in zip(targets, columns):
            if isinstance(target, Edge):
                steps = logit(np.clip(values, 1e-300, 1 - 1e-9)) - target.rate.log_odds(intervals.x)[0]
                x += np.outer(np.maximum(steps, 0), target.direction)
            else:
                wanted[intervals.slots[target]] = values
        estimated = set(intervals.slots)
        for shares in self.layout.shares:
            slots = [slot for slot in range(shares.start, shares.start + len(shares.names)) if slot in estimated]
            if not shares.choice.is_simplex:
                x[:, shares.start] = wanted.get(shares.start, x[:, shares.start])
                continue
            largest = max(slots, key=intervals.x.__getitem__, default=None)
            if placed := [slot for slot in slots if slot in wanted and slot != largest]:
                others, room = [slot for slot in slots if slot not in placed], intervals.x[slots].sum()
                values = np.column_stack([wanted[slot] for slot in placed])
                x[:, placed] = values * room / np.maximum(values.sum(axis=1, keepdims=True), room)
                left = np.maximum(room - x[:, placed].sum(axis=1, keepdims=True), 0)
                weights = x[:, others] + 1e-300
                x[:, others] = left * weights / weights.sum(axis=1, keepdims=True)

    def _spread(self, target: Profiled, scores: np.ndarray, level: float) -> np.ndarray:
        """Values that reach the ends of the target's interval where the normal scores reach their critical value."""
        intervals, estimate = self.intervals, self._estimate(target)
        if isinstance(target, Edge):
            lower, upper = 0.0, intervals.of_rate(target.rate, level).upper
        else:
            lower, upper = intervals.by_profile(intervals.names[target], level)
        # From 0 or 1 the log-likelihood falls in a straight line, and elsewhere along a parabola.
        power = 2 if isinstance(target, Edge) or intervals.at_end[target] else 1
        reach = (np.abs(scores) / critical_value(level)) ** power
        return np.clip(estimate + reach * (np.where(scores < 0, lower, upper) - estimate), 0, 1)

    def _restore_order(self, x: np.ndarray) -> None:
        """Meeting narrows a parameter's spread, so its old values are dealt out again in the new order, repeatedly."""
        slots = self.layout.slots
        pairs = [(smaller, larger) for smaller, larger in order_pairs(self.layout, {}) if smaller != larger]
        if not pairs:
            return
        columns = {limit: x[:, slots[limit]] for pair in pairs for limit in pair if isinstance(limit, str)}
        spreads = {name: np.sort(column) for name, column in columns.items()}
        for _ in range(DEALS):
            _meet(columns, pairs)
            for name, column in columns.items():
                column[np.argsort(column, kind="stable")] = spreads[name]
        _meet(columns, pairs)

    def draws(self, level: float, targets: Sequence[Profiled] | None = None) -> Values:
        """Draws in mirrored pairs. Only `targets` are profiled; by default all that need it."""
        covariance, rng = self.intervals.covariance, np.random.default_rng(self.seed)
        targets = self.profiled if targets is None else targets
        sd = np.sqrt(np.diag(covariance))
        half = rng.standard_normal((DRAWS // 2, len(sd) + len(self.intervals.edges)))
        independent = np.stack([half, -half], axis=1).reshape(DRAWS, -1)
        # The symmetric root of the correlations, so that neither units nor rounding change the draws.
        unit = np.where(sd > 0, sd, 1.0)
        sizes, axes = np.linalg.eigh(covariance / np.outer(unit, unit))
        scores = independent[:, : len(sd)] @ (axes * np.sqrt(np.maximum(sizes, 0))) @ axes.T
        x, edge_scores, columns = self._moved(scores * sd), iter(independent[:, len(sd) :].T), []
        for target in with_progress(targets):
            if isinstance(target, Edge):
                own = next(edge_scores)
            else:
                own = (scores if sd[target] > 0 else independent)[:, target]
            columns.append(self._spread(target, own, level))
        self._place(x, targets, columns)
        self._restore_order(x)
        return self.layout.values(x)

    def bearing_on(self, quantities: Quantities) -> list[Profiled]:
        """The profiled probabilities that the quantities depend on, found by moving each a little further inside."""
        if not self.profiled:
            return []
        rows = 1 + len(self.profiled)
        x, columns = np.tile(self.intervals.x, (rows, 1)), []
        for row, target in enumerate(self.profiled, 1):
            estimate, steps = self._estimate(target), np.where(np.arange(rows) == row, 2e-3, 1e-3)
            columns.append(estimate + steps if estimate < 0.5 else estimate - steps)
        self._place(x, self.profiled, columns)
        found = as_columns(quantities(self.layout.values(x)), rows)
        same = np.isclose(found[1:], found[0], rtol=1e-12, atol=0, equal_nan=True).all(axis=1)
        return [target for target, is_idle in zip(self.profiled, same) if not is_idle]

    def along_ridges(self) -> Values:
        """The estimates, and then a tiny step along each direction that the data cannot see."""
        flat = self.intervals.flat
        nudges = np.vstack([np.zeros(len(flat)), 1e-6 * (flat / np.abs(flat).max(axis=0, initial=1e-300)).T])
        return self.layout.values(self._moved(nudges))
