"""The histories of one block, with the place of every probability that they need. Both ways to plan start from it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epclab.engine.bind.binding import Binding
from epclab.engine.bind.records import Records
from epclab.engine.kernel.tables import Table, table_of
from epclab.engine.plan.rates import RateWriter, Variants, variants_of
from epclab.engine.plan.templates import Templates, range_of


class Span(NamedTuple):
    """One record's occasions, as in `Records`."""

    first: int
    last: int
    end: int
    is_divisor: int


class BlockHistories(NamedTuple):
    spans: Table  # of `Span`
    weights: np.ndarray  # how many animals each record stands for
    seen: np.ndarray  # (records, occasions)
    moving: np.ndarray  # (records, occasions): whether a transition leaves the cell
    transitions: Variants | None  # in the cells that are `moving`; None if all have the same matrix
    vectors: Table  # of `Vector`
    vector_rows: np.ndarray  # (records, occasions): the row of `vectors` for what was recorded


def block_histories(
    records: Records, binding: Binding, chosen: np.ndarray, weights: np.ndarray, templates: Templates, rates: RateWriter
) -> BlockHistories:
    """Has `rates` work out every probability that varies, and the event vectors made of them."""
    kinds, moving = records.kinds[chosen], records.moving[chosen]
    outcomes = rates.outcomes_in(binding, chosen)
    transitions = None
    if templates.transition.varying and moving.any():
        transitions = variants_of(templates.transition, outcomes, moving)

    # A kind of cell in which nothing varies has one vector, in the row of its own number. The others add rows.
    vectors, vector_rows = templates.vectors.copy(), kinds.astype(np.int64)
    for kind, template in templates.by_kind.items():
        if template.varying and kind in kinds:
            cells = kinds == kind
            variants = variants_of(template, outcomes, cells)
            vector_rows[cells] = len(vectors) + variants.which
            first_state, stop_state = range_of(template)
            vectors.add_many(place=rates.copies(template, variants), first_state=first_state, stop_state=stop_state)

    spans = table_of(
        Span,
        first=records.first[chosen],
        last=records.last[chosen],
        end=records.end[chosen],
        is_divisor=records.is_divisor[chosen],
    )
    return BlockHistories(
        spans, weights, records.grid.seen[chosen], moving, transitions, vectors.finished(), vector_rows
    )
