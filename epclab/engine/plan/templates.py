"""The entries of the transition matrix and of each event's vector, as sums of products that the kernel can run.

Each term of an entry is split in two. In φ·s₃ with survival by mass, s₃ is *shared*: it is worked out once. φ is a
*factor* that varies between animals or occasions, and `rates.py` multiplies it in.
"""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from epclab.engine.bind.records import event_vectors
from epclab.engine.kernel.lanes import padded
from epclab.engine.kernel.tables import Arrow, Entry, Inflow, Place, Product, Table, table_of
from epclab.engine.plan.builder import Places, Rows
from epclab.language.expressions import Expression
from epclab.language.resolved import Resolved

# A product of outcomes that vary, each as the name of its choice and its number. The empty product is 1.
Factor = tuple[tuple[str, int], ...]


class Template(NamedTuple):
    """A matrix, row after row, or a vector."""

    size: int
    positions: list[int]  # of the entries that are not zero, in ascending order
    varying: list[str]  # the choices in it that vary
    shared: dict[Factor, dict[int, Place]]  # for each factor and position, the place of what the factor multiplies
    place: Place  # if nothing varies, its only copy


class Vector(NamedTuple):
    """A probability for each state. Those outside the range from `first_state` up to `stop_state` are 0."""

    place: Place
    first_state: int
    stop_state: int


def range_of(template: Template) -> tuple[int, int]:
    """The first position that is not zero, and the one after the last."""
    return (template.positions[0], template.positions[-1] + 1) if template.positions else (0, 0)


class Templates(NamedTuple):
    """What all the blocks of a plan have in common. They add to copies of `places` and `products`."""

    places: Places
    products: Rows[Product]
    states: int
    width: int  # the room for one row of a matrix
    identity: Place
    ones: Place
    transition: Template
    by_kind: dict[int, Template]  # the event vector of each kind of cell
    vectors: Rows[Vector]  # a row for each kind of cell: its only copy, if nothing in it varies
    # The entries of the transition matrix that are not zero, as the forward algorithm and the shortcuts want them.
    inflows: Sequence[Inflow]
    arrows: Sequence[Arrow]
    nonzero: Sequence[Entry]
    surviving: Sequence[Entry]


@functools.lru_cache(maxsize=8)
def templates_for(
    resolved: Resolved, kinds: tuple[int, ...], constant_slots: tuple[tuple[str, int], ...], parameters: int
) -> Templates:
    """They hardly depend on the data, so the replicates of a study reuse them."""
    position_of = resolved.position_of
    states, width = len(position_of), padded(len(position_of))
    writer = TemplateWriter(Places(parameters), dict(constant_slots))
    identity = writer.places.reserve(states * width, aligned=True)
    ones = writer.places.reserve(width, aligned=True)
    diagonal = np.arange(states)
    writer.places.constants.add_many(place=identity + diagonal * width + diagonal, value=1.0)
    writer.places.constants.add_many(place=ones + diagonal, value=1.0)

    entries = {}
    for state, row in enumerate(resolved.transition.cells.values()):
        for next_state, entry in row.items():
            entries[state * width + position_of[next_state]] = entry
    transition = writer.template(entries, states * width)
    inflows, arrows = _arrows_of(transition, width)
    nonzero = _entries_of(transition, width)

    by_kind = {kind: writer.template(event_vectors(resolved)[kind], width) for kind in kinds}
    vectors = Rows(Vector)
    for kind in range(max(kinds) + 1):
        if kind in by_kind:
            first_state, stop_state = range_of(by_kind[kind])
            vectors.add(Vector(by_kind[kind].place, first_state, stop_state))
        else:  # no cell has this kind, so its row is never read
            vectors.add(Vector(place=0, first_state=0, stop_state=0))
    return Templates(
        places=writer.places,
        products=writer.products,
        states=states,
        width=width,
        identity=identity,
        ones=ones,
        transition=transition,
        by_kind=by_kind,
        vectors=vectors,
        inflows=inflows.finished(),
        arrows=arrows.finished(),
        nonzero=nonzero,
        surviving=nonzero[resolved.can_be_seen_later[nonzero["next_state"]]],
    )


def _arrows_of(transition: Template, width: int) -> tuple[Rows[Inflow], Rows[Arrow]]:
    inflows, arrows = Rows(Inflow), Rows(Arrow)
    for factor, shared in enumerate(transition.shared.values()):
        by_next_state: dict[int, list[Arrow]] = {}
        for position, place in shared.items():
            state, next_state = divmod(position, width)
            by_next_state.setdefault(next_state, []).append(Arrow(state, place))
        for next_state, arriving in by_next_state.items():
            inflows.add(Inflow(next_state, factor, first=len(arrows), stop=len(arrows) + len(arriving)))
            for arrow in arriving:
                arrows.add(arrow)
    return inflows, arrows


def _entries_of(transition: Template, width: int) -> Table:
    """Diagonal by diagonal. Neighbours then differ in row and column, so the processor can work on several at once."""
    positions = np.array(transition.positions)
    states, next_states = np.divmod(positions, width)
    nonzero = table_of(Entry, state=states, next_state=next_states, position=positions)
    return nonzero[np.argsort(next_states - states, kind="stable")]


class TemplateWriter:
    def __init__(self, places: Places, constant_slots: Mapping[str, int]) -> None:
        self.places, self.constant_slots = places, constant_slots
        self.products = Rows(Product)
        self._known_products: dict[tuple[int, ...], Place] = {(): places.constant(1.0)}

    def template(self, entries: Mapping[int, Expression], size: int) -> Template:
        names = dict.fromkeys(choice.name for entry in entries.values() for choice in entry.choices())
        varying = [name for name in names if name not in self.constant_slots]
        only_copy = 0 if varying else self.places.reserve(size, aligned=True)
        shared: dict[Factor, dict[int, Place]] = {}
        for position, entry in entries.items():
            for outcomes, coefficient in entry.terms.items():
                factor = tuple((choice.name, k) for choice, k in outcomes if choice.name in varying)
                slots = [self.constant_slots[choice.name] + k for choice, k in outcomes if choice.name not in varying]
                by_position = shared.setdefault(factor, {})
                if position not in by_position:
                    by_position[position] = self.places.reserve() if varying else only_copy + position
                product = self._product_of(tuple(sorted(slots)))
                self.products.add(Product(by_position[position], product, self.places.constant(float(coefficient))))
        return Template(size, sorted(entries), varying, shared, only_copy)

    def _product_of(self, slots: tuple[int, ...]) -> Place:
        """The place of the product of these parameters. It is worked out once, however many entries use it."""
        if len(slots) == 1:
            return slots[0]
        if slots not in self._known_products:
            all_but_last = self._product_of(slots[:-1])
            self._known_products[slots] = self.places.reserve()
            self.products.add(Product(result=self._known_products[slots], left=all_but_last, right=slots[-1]))
        return self._known_products[slots]
