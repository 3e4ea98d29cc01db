"""The tables that the plan writes and the kernel follows.

Each class here describes one row. A table is a NumPy structured array with the same fields, so compiled code reads
`hop.matrix` just as Python would. A `Place` is a position in the kernel's array of values: that of a single number, or
of the first number of a vector or matrix.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple, get_type_hints

import numpy as np
import numpy.typing as npt

Place = int
# A table while it is written: to Python an array with a column for each field, to compiled code a sequence of rows.
Table = Any
Places = npt.NDArray[np.uint32]
Floats = npt.NDArray[np.float64]

# The kinds of `Transform`.
UNCHANGED, LOGISTIC, SINE = range(3)
# The first row of a table of endings. It has no candidates, and follows the last occasion of every history.
NOTHING_LATER = 0


class Constant(NamedTuple):
    """A number that is known beforehand, such as a covariate's value."""

    place: Place
    value: float


class Product(NamedTuple):
    """result += left × right"""

    result: Place
    left: Place
    right: Place


class Transform(NamedTuple):
    """Where one of the optimiser's numbers goes: as it is, or as a fraction followed by its complement."""

    result: Place
    kind: int


class LogTerm(NamedTuple):
    """Adds weight × log(value) to the log prior."""

    value: Place
    weight: float


class NormalTerm(NamedTuple):
    """Adds the log of a normal density to the log prior."""

    value: Place
    mean: float
    sd: float


class InverseLink(NamedTuple):
    """A linear predictor becomes a probability, followed by its complement."""

    result: Place
    predictor: Place
    steepness: Place  # keeps the derivative of the probability for the way back
    link: int  # its number in language/links.py


class Softmax(NamedTuple):
    """The logits of a simplex become its probabilities, in the same places."""

    logits: Place
    size: int


class Power(NamedTuple):
    """A probability per unit of time becomes one for a whole interval, followed by its complement."""

    result: Place
    per_unit: Place
    length: float


class Arrow(NamedTuple):
    """One term of the transition matrix. Its chance is `shared` × the factor of its `Inflow`.

    With survival by mass, the chance of weaning a cub is (s₃: shared by all animals) × (φ: each animal's own factor).
    """

    state: int  # where it comes from
    shared: Place


class Inflow(NamedTuple):
    """The arrows that lead to one state, and have the same factor: `arrows[first:stop]`."""

    next_state: int
    factor: int  # which of the animal's own factors
    first: int
    stop: int


class Group(NamedTuple):
    """Animals that the forward algorithm follows side by side, each from its own first capture."""

    first_history: int  # a row of `histories`
    size: int
    first_row: int  # of `factor_places` and `event_places`
    occasions: int  # the length of the longest history


class History(NamedTuple):
    """One record in a group."""

    last_occasion: int  # counted from its first capture
    is_divisor: int  # see `scores.py`
    weight: float  # the number of animals with this history


class Entry(NamedTuple):
    """An entry of the transition matrix that is not zero."""

    state: int
    next_state: int
    position: int  # counted from the start of the matrix


class Gap(NamedTuple):
    """result = transition · diag(unseen) · rest: one more unseen occasion, in front of the rest of a gap."""

    result: Place
    transition: Place
    unseen: Place  # each state's probability of going unseen
    rest: Place


class Hop(NamedTuple):
    """result = (source · matrix) × event, state by state: from one sighting to the next.

    Only a range of states can be possible before the hop, and after it. Each range stops short of its `stop`.
    """

    result: Place
    source: Place
    matrix: Place
    event: Place
    parent: int  # the number of the hop that gave the source, counted from 1; or 0
    first_before: int
    stop_before: int
    first_after: int
    stop_after: int


class Piece(NamedTuple):
    """A finished piece of history, whose probability is source · tail."""

    source: Place
    tail: Place
    parent: int  # as in `Hop`
    first_state: int
    stop_state: int
    is_divisor: int  # see `scores.py`
    weight: float  # how often the piece occurs in the data


class Ending(NamedTuple):
    """A history from some occasion on. It can start from the states `candidates[first:stop]`."""

    transition: Place  # the distinct numbers of the matrix that leads on from this occasion
    later: int  # the ending that starts on the next occasion: an earlier row
    first: int
    stop: int


class Candidate(NamedTuple):
    """A state from which an ending can start. `moves[first_move:stop_move]` lead on from it."""

    state: int
    event: Place  # its probability of giving what was recorded
    first_move: int
    stop_move: int


class Move(NamedTuple):
    """An entry of a large transition matrix that is not zero."""

    next_state: int
    offset: int  # the position of its chance among the matrix's distinct numbers


class WholeHistory(NamedTuple):
    """One record: the ending that starts at its first capture."""

    ending: int
    is_divisor: int  # see `scores.py`
    weight: float  # the number of animals with this history


class SpaceTables(NamedTuple):
    """From the numbers that an optimiser or sampler moves, to the parameters and their log prior."""

    size: int  # of the array of values
    parameters: int  # the parameters come first in that array
    constants: Sequence[Constant]
    transforms: Sequence[Transform]
    products: Sequence[Product]
    log_terms: Sequence[LogTerm]
    normal_terms: Sequence[NormalTerm]


class RateTables(NamedTuple):
    """From the parameters to the probabilities of each animal and occasion, and then to the entries of the matrices."""

    constants: Sequence[Constant]
    predictors: Sequence[Product]
    inverse_links: Sequence[InverseLink]
    softmaxes: Sequence[Softmax]
    powers: Sequence[Power]
    entries: Sequence[Product]


class ForwardTables(NamedTuple):
    """Histories that are followed occasion by occasion."""

    factors: int  # how many of its own each animal has in a transition
    longest: int  # the most occasions in a group
    inflows: Sequence[Inflow]
    arrows: Sequence[Arrow]
    groups: Sequence[Group]
    histories: Sequence[History]
    # A row for each occasion of each group, and a column for each of its animals.
    factor_places: Places  # of the animal's own factors in the transition that leads here
    event_places: Places  # of each state's probability of giving what was recorded


class ShortcutTables(NamedTuple):
    """Histories that share their work."""

    width: int  # the room for one row of a matrix
    nonzero: Sequence[Entry]
    surviving: Sequence[Entry]  # those of them after which the animal can still be seen
    gaps: Sequence[Gap]
    tails: Sequence[Gap]  # gaps that last to the end of the study: `result` and `rest` are vectors
    hops: Sequence[Hop]
    pieces: Sequence[Piece]


class BlockTables(NamedTuple):
    """All that the kernel needs for the log-likelihood of one block of histories."""

    size: int  # of the array of values, which starts with the parameters
    states: int
    rates: RateTables
    forward: ForwardTables
    shortcuts: ShortcutTables


class SparseTables(NamedTuple):
    """What takes the place of `BlockTables` in a large model."""

    size: int
    states: int
    rates: RateTables
    endings: Sequence[Ending]
    candidates: Sequence[Candidate]
    moves: Sequence[Move]
    histories: Sequence[WholeHistory]


class Details(NamedTuple):
    """Room for what the kernel finds on the way. An array that is empty is not filled."""

    parameters: Floats
    scores: Floats  # the log-likelihood term of each of `histories`, and then of each of `pieces`


@functools.cache
def dtype_of(row: type) -> np.dtype[np.void]:
    """Whole numbers are unsigned, which spares compiled code the test for a negative index."""
    fields = [(name, np.float64 if kind is float else np.uint32) for name, kind in get_type_hints(row).items()]
    return np.dtype(fields, align=True)


def empty_table(row: type, length: int = 0) -> Table:
    """A table with room for this many rows."""
    return np.empty(length, dtype_of(row))


def table_of(row: type, **columns: npt.ArrayLike) -> Table:
    """A table from a column, or one number, for each field. Columns with several axes are read row by row."""
    table = np.empty(np.broadcast(*columns.values()).shape, dtype_of(row))
    for name in row.__annotations__:
        table[name] = columns[name]
    return table.ravel()


# Empty tables, to stand in for work that is not needed, and to show the compiler the types.
NO_RATES = RateTables(
    constants=empty_table(Constant),
    predictors=empty_table(Product),
    inverse_links=empty_table(InverseLink),
    softmaxes=empty_table(Softmax),
    powers=empty_table(Power),
    entries=empty_table(Product),
)
NO_FORWARD = ForwardTables(
    factors=0,
    longest=0,
    inflows=empty_table(Inflow),
    arrows=empty_table(Arrow),
    groups=empty_table(Group),
    histories=empty_table(History),
    factor_places=np.zeros((0, 0), np.uint32),
    event_places=np.zeros((0, 0), np.uint32),
)
NO_SHORTCUTS = ShortcutTables(
    width=0,
    nonzero=empty_table(Entry),
    surviving=empty_table(Entry),
    gaps=empty_table(Gap),
    tails=empty_table(Gap),
    hops=empty_table(Hop),
    pieces=empty_table(Piece),
)
NO_HISTORIES = BlockTables(size=0, states=0, rates=NO_RATES, forward=NO_FORWARD, shortcuts=NO_SHORTCUTS)
NO_SPARSE_HISTORIES = SparseTables(
    size=0,
    states=0,
    rates=NO_RATES,
    endings=empty_table(Ending),
    candidates=empty_table(Candidate),
    moves=empty_table(Move),
    histories=empty_table(WholeHistory),
)
NO_SPACE = SpaceTables(
    size=0,
    parameters=0,
    constants=empty_table(Constant),
    transforms=empty_table(Transform),
    products=empty_table(Product),
    log_terms=empty_table(LogTerm),
    normal_terms=empty_table(NormalTerm),
)
NO_DETAILS = Details(parameters=np.zeros(0), scores=np.zeros(0))
# It takes every other number of an array, so that a kernel compiled for it accepts any such slice.
ANY_POINT = np.zeros(4)[::2]
