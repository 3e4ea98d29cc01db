"""A large model's matrices as lists of entries. Each entry points into a short template of distinct numbers."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from epclab.engine.bind.records import event_entries
from epclab.engine.kernel.tables import Move, Product, Table, table_of
from epclab.engine.plan.builder import Places, Rows
from epclab.engine.plan.templates import Template, TemplateWriter
from epclab.language.resolved import Resolved
from epclab.language.step import entries_of


class Structure(NamedTuple):
    """Which entries are not zero, in a form that compiled code can take."""

    moves: Table  # of `Move`: the whole transition matrix, row by row
    move_starts: np.ndarray  # those from state i run from move_starts[i] up to move_starts[i + 1]
    # For each kind of cell in turn, the states that can give it, with their chance's position in the template.
    givers: np.ndarray
    giver_offsets: np.ndarray
    giver_starts: np.ndarray


class SparseTemplates(NamedTuple):
    """What all the blocks of a plan have in common. They add to copies of `places` and `products`."""

    places: Places
    products: Rows[Product]
    states: int
    transition: Template
    events: Template
    structure: Structure


@functools.lru_cache(maxsize=4)
def sparse_templates_for(
    resolved: Resolved, constant_slots: tuple[tuple[str, int], ...], parameters: int
) -> SparseTemplates:
    """They do not depend on the histories, so the replicates of a study reuse them."""
    moves, events = entries_of(resolved.transition), event_entries(resolved)
    writer = TemplateWriter(Places(parameters), dict(constant_slots))
    return SparseTemplates(
        places=writer.places,
        products=writer.products,
        states=moves.shape[0],
        transition=writer.template(dict(enumerate(moves.expressions)), len(moves.expressions)),
        events=writer.template(dict(enumerate(events.expressions)), len(events.expressions)),
        structure=Structure(
            moves=table_of(Move, next_state=moves.columns, offset=moves.which),
            move_starts=moves.row_starts,
            givers=events.columns,
            giver_offsets=events.which,
            giver_starts=events.row_starts,
        ),
    )
