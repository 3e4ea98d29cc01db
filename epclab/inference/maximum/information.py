"""The curvature at a maximum: covariance, rank, boundaries, and the directions that the data cannot see."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr

from epclab.engine.likelihood import Likelihood
from epclab.inference.maximum.edges import PRESSING, Edge, edges
from epclab.inference.space.prior_choice import order_pairs

ON_BOUNDARY = 1e-5
# Eigenvalues of the information matrix, scaled to a unit diagonal, below which a direction counts as flat.
FLAT = 1e-5
# Of two ordered parameters that meet, one that is this many times as precise hardly feels the other.
UNMOVED = 3.0


@dataclass(frozen=True)
class Information:
    """Rows follow the names of the estimated quantities."""

    covariance: np.ndarray
    flat: np.ndarray
    rank: int
    boundary: dict[str, str]

    @property
    def confounded(self) -> np.ndarray:
        return np.abs(self.flat).max(axis=1, initial=0) > 0

    def is_at_end(self, name: str) -> bool:
        return self.boundary.get(name) in (f"{name} = 0", f"{name} = 1")


def _directions(likelihood: Likelihood, x: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
    """Columns along which the estimate can move, the steps to take (ahead, back), and how many are held at a limit."""
    layout, fixed, slope = likelihood.layout, likelihood.layout.fixed, likelihood.natural(x)[1]
    unit, columns, steps, held = np.eye(layout.size), [], [], 0
    for shares in layout.shares:
        names = shares.names if shares.choice.is_simplex else shares.names * 2
        slots = sorted((shares.start + k for k, name in enumerate(names) if name not in fixed), key=lambda s: -x[s])
        for slot in slots[1:]:
            if x[slot] < ON_BOUNDARY and slope[slot] - slope[slots[0]] < -PRESSING:
                held += 1
                continue
            scale, step = np.sqrt(max(x[slot], 1e-3)), max(1e-4 * x[slot], 1e-7)
            columns.append((unit[slot] - unit[slots[0]]) * scale)
            steps.append((step / scale, min(step, x[slot]) / scale))
    for part in layout.coefficients:
        centred = part.intercept is not None and part.names[part.intercept] not in fixed
        for k, name in enumerate(part.names):
            if name not in fixed:
                shift = part.centre[k] * unit[part.start + (part.intercept or 0)] if centred else 0
                columns.append((unit[part.start + k] - shift) / part.spread[k])
                steps.append((1e-4, 1e-4))
    return np.array(columns).reshape(len(columns), layout.size).T, np.array(steps), held


def _apart_from(pressed: list[Edge], directions: np.ndarray) -> np.ndarray:
    """Which directions to keep: one makes way for each edge, along which there is no curvature to measure."""
    kept = np.ones(directions.shape[1], bool)
    if pressed:
        along = np.linalg.lstsq(directions, np.column_stack([edge.direction for edge in pressed]), rcond=None)[0]
        kept[qr(along.T, mode="r", pivoting=True)[1][: len(pressed)]] = False
    return kept


def _boundary(likelihood: Likelihood, x: np.ndarray, se: dict[str, float], pressed: list[Edge]) -> dict[str, str]:
    layout = likelihood.layout
    found: dict[str, str] = {}
    for smaller, larger in order_pairs(layout, {}):
        ends = [x[layout.slots[limit]] if isinstance(limit, str) else limit for limit in (smaller, larger)]
        if smaller != larger and abs(ends[1] - ends[0]) < ON_BOUNDARY:
            errors = {name: np.nan_to_num(se[name], nan=1.0) for name in (smaller, larger) if isinstance(name, str)}
            held = [name for name, error in errors.items() if UNMOVED * error >= max(errors.values())]
            found |= dict.fromkeys(held, f"{smaller} = {larger}")
    for name in (name for shares in layout.shares for name in shares.names if name in se):
        if min(value := x[layout.slots[name]], 1 - value) < ON_BOUNDARY:
            found[name] = f"{name} = {round(value)}"
    for part in layout.coefficients:
        endless = [name for name in part.names if any(edge.direction[layout.slots[name]] for edge in pressed)]
        found |= dict.fromkeys(endless, f"{part.member} reaches 0 or 1 for some covariate values")
    return found


def information(likelihood: Likelihood, x: np.ndarray) -> Information:
    """Differences of the exact gradient on the natural scale. Order constraints play no part in the curvature."""
    names = likelihood.layout.names
    directions, steps, held = _directions(likelihood, x)
    pressed = edges(likelihood, x)
    kept = _apart_from(pressed, directions)
    directions, steps = directions[:, kept], steps[kept]
    bend = np.zeros((len(steps), len(x)))
    for row, direction, (ahead, back) in zip(bend, directions.T, steps):
        row[:] = likelihood.natural(x - back * direction)[1] - likelihood.natural(x + ahead * direction)[1]
        row /= ahead + back
    curvature = bend @ directions
    curvature = (curvature + curvature.T) / 2
    # The floor stops rounding noise, in a parameter that no record bears on, from being scaled up into a signal.
    size = np.sqrt(np.maximum(np.diag(curvature), 1.0))
    eigenvalues, eigenvectors = np.linalg.eigh(curvature / np.outer(size, size))
    curved = eigenvalues > FLAT
    to_names = directions[[likelihood.layout.slots[name] for name in names]] / size
    root = to_names @ eigenvectors[:, curved] / np.sqrt(eigenvalues[curved])
    flat = _separated(eigenvectors[:, ~curved])
    moved = to_names @ flat
    moved[np.abs(moved) < 1e-2 * (np.abs(to_names) @ np.abs(flat))] = 0
    se = np.where(np.abs(moved).max(axis=1, initial=0) > 0, np.nan, np.sqrt((root**2).sum(axis=1)))
    rank = int(curved.sum()) + held + len(pressed)
    return Information(root @ root.T, moved, rank, _boundary(likelihood, x, dict(zip(names, se)), pressed))


def _separated(basis: np.ndarray) -> np.ndarray:
    """The same flat directions, recombined so that unrelated ones do not mix, with noise set to zero."""
    if not basis.size:
        return basis
    pivots = qr(basis.T, mode="r", pivoting=True)[1][: basis.shape[1]]
    separate = basis @ np.linalg.inv(basis[pivots])
    return np.where(np.abs(separate) > 1e-2, separate, 0.0)
