"""One simulated study, as it stood after each number of years."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epclab._errors import InputError
from epclab.analysis.two_parameters.counts import Count, Sightings
from epclab.analysis.two_parameters.plane import Plane, Point
from epclab.analysis.two_parameters.telling import nudges_of, telling_counts
from epclab.analysis.two_parameters.top import Top, top_of
from epclab.analysis.two_parameters.tree import first_occasions
from epclab.engine.simulation.simulate import simulate

FEWEST_YEARS = 2
# The multiplications in one likelihood, past which the browser could not follow a drag.
MOST_WORK = 3_000_000
# On the very edge a history can be impossible, and nothing can be expected of it. So counts are taken this far inside.
INSIDE = 1e-6


class Study(NamedTuple):
    sightings: Sightings
    counts: list[Count]
    top: Top

    @property
    def years(self) -> int:
        return len(self.sightings.data.occasions)

    def observed(self) -> list[float]:
        return [count.in_table(self.sightings.observed) for count in self.counts]

    def expected(self, plane: Plane, point: Point) -> list[float]:
        ranges = np.array([axis.most for axis in plane.axes])
        across, up = np.clip(point, INSIDE * ranges, (1 - INSIDE) * ranges)
        table = self.sightings.expected(plane.matrices((across, up)))
        return [count.in_table(table) for count in self.counts]


def studies_of(plane: Plane, occasions: int, releases: int, seed: int) -> dict[int, Study]:
    """By number of years. A shorter study is the beginning of the longest, with the same animals."""
    data = simulate(plane.model, plane.values(plane.truth), occasions=occasions, releases=releases, seed=seed)
    nudges = nudges_of(plane)
    studies = {}
    for years in range(occasions, FEWEST_YEARS - 1, -1):  # the longest first, in case it is too large
        sightings = Sightings(plane, first_occasions(data, years))
        _require_small(plane, sightings)
        studies[years] = Study(sightings, telling_counts(sightings, nudges), top_of(plane, sightings.data))
    return dict(sorted(studies.items()))


def _require_small(plane: Plane, sightings: Sightings) -> None:
    states = len(plane.model.states)
    if len(sightings.tree.parents) * states**2 > MOST_WORK:
        raise InputError(
            f"{len(sightings.data):,} animals and {states} states are too many for the browser to follow a drag. "
            "Lower occasions or releases, or take a model with fewer states."
        )
