"""Choosing a few counts, so that matching them comes close to maximising the likelihood.

A count with the expected value m, and the slope g over the two parameters, carries the information g·gᵀ / m. Counts
that share no cell add theirs up.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from epclab.analysis.two_parameters.counts import NO_WAIT, Count, Sightings
from epclab.analysis.two_parameters.plane import Matrices, Plane
from epclab.data.parts import NOT_SEEN

MOST_COUNTS = 6
# Waits of this many occasions or more make one count.
LONG_WAIT = 4
# The waits alone are the easiest to read. They serve if they keep this share of the information in every direction.
ENOUGH = 0.7
# Added to every information matrix, so that a ridge's can be inverted. It is next to nothing: a standard error of 1.
LEAST_INFORMATION = np.eye(2)
# A count that raises the log-determinant of the information by less than this is not worth a row.
LEAST_GAIN = 0.02
# Slopes are measured over this step, and at least this far inside the range, as shares of the range.
STEP, MARGIN = 1e-4, 0.02


class Nudges(NamedTuple):
    """The matrices at the truth, and after a step along each axis."""

    centre: Matrices
    ahead: list[Matrices]


def nudges_of(plane: Plane) -> Nudges:
    ranges = np.array([axis.most for axis in plane.axes])
    centre = np.clip(plane.truth, MARGIN * ranges, (1 - MARGIN) * ranges)
    ahead = [plane.matrices(tuple(centre + step)) for step in STEP * np.diag(ranges)]
    return Nudges(plane.matrices(tuple(centre)), ahead)


class _Tables(NamedTuple):
    expected: np.ndarray
    slopes: list[np.ndarray]

    def information(self, count: Count) -> np.ndarray:
        expected = count.in_table(self.expected)
        slope = [count.in_table(table) for table in self.slopes]
        return np.outer(slope, slope) / expected if expected > 0 else np.zeros((2, 2))

    def information_of_every_cell(self) -> np.ndarray:
        possible = self.expected > 0
        slopes = np.array([table[possible] for table in self.slopes])
        return slopes / self.expected[possible] @ slopes.T


def telling_counts(sightings: Sightings, nudges: Nudges) -> list[Count]:
    """The waits alone if they say enough, and otherwise the counts that say the most."""
    expected = sightings.expected(nudges.centre)
    tables = _Tables(expected, [(sightings.expected(matrices) - expected) / STEP for matrices in nudges.ahead])
    whole = LEAST_INFORMATION + tables.information_of_every_cell()

    def share_kept(counts: list[Count]) -> float:
        kept = LEAST_INFORMATION + sum(tables.information(count) for count in counts)
        return float(eigh(kept, whole, eigvals_only=True).min())

    waits = _by_wait(expected, before=_any_sighting(expected), after=_any_sighting(expected))
    if share_kept(waits) >= ENOUGH:
        return waits
    return max([waits, _most_telling(tables)], key=share_kept)


def _any_sighting(table: np.ndarray) -> tuple[int, ...]:
    return tuple(range(NOT_SEEN + 1, len(table)))


def _by_wait(table: np.ndarray, before: tuple[int, ...], after: tuple[int, ...]) -> list[Count]:
    """A count for each short wait, one for all the long ones, and one for "never again"."""
    possible = tuple(range(1, table.shape[1]))
    groups = [(wait,) for wait in possible if wait < LONG_WAIT] + [possible[LONG_WAIT - 1 :]]
    counts = [Count(before, waits, after) for waits in groups if waits]
    return [*counts, Count(before, (NO_WAIT,), (NOT_SEEN,))]


def _candidates(expected: np.ndarray) -> list[Count]:
    """The simpler counts come first, so that they win a tie. Events expected less than once get none of their own."""
    sighting = _any_sighting(expected)
    befores = [sighting, *((event,) for event in sighting if expected[event].sum() >= 1)]
    afters = [sighting, *((event,) for event in sighting if expected[1:, :, event].sum() >= 1)]
    any_wait = tuple(range(1, expected.shape[1]))
    counts = []
    for before, after in itertools.product(befores, afters):
        if expected[np.ix_(before, any_wait, after)].sum() >= 1:
            counts += [Count(before, any_wait, after), *_by_wait(expected, before, after)]
    counts += [Count((NOT_SEEN,), (NO_WAIT,), (event,)) for event in sighting if expected[NOT_SEEN, NO_WAIT, event] > 0]
    return list(dict.fromkeys(counts))


def _most_telling(tables: _Tables) -> list[Count]:
    """Take the count that adds the most, strike out those that overlap it, and repeat."""
    left = {count: tables.information(count) for count in _candidates(tables.expected)}
    chosen: list[Count] = []
    known = LEAST_INFORMATION
    while left and len(chosen) < MOST_COUNTS:
        gains = np.log(np.linalg.det(known + np.array(list(left.values()))) / np.linalg.det(known))
        if gains.max() < LEAST_GAIN:
            break
        best = list(left)[gains.round(9).argmax()]
        chosen.append(best)
        known = known + left[best]
        left = {count: information for count, information in left.items() if not count.overlaps(best)}
    return sorted(chosen, key=lambda count: (count.before, count.waits == (NO_WAIT,), count.waits, count.after))
