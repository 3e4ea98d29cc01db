"""A reader's doubts as data, for a program that wants to put them to the user, as the upload panel does.

A message tells a person which argument to type. Its `Question` tells a program the same: each answer in words, and
the arguments that it stands for. Questions are kept only within `listening()`, and never change what is read.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import NamedTuple

Arguments = Mapping[str, object]
# Not an argument: an answer with this key names another reader.
READER = "reader"


class Choice(NamedTuple):
    """An answer in words, and the reader's arguments for it. With none, it accepts the reading as it is."""

    words: str
    arguments: Arguments


class Item(NamedTuple):
    words: str
    value: object


class Ticks(NamedTuple):
    """The argument is a list of some of the items. `start` holds the positions of those ticked at first."""

    argument: str
    items: Sequence[Item]
    start: Sequence[int]


class Order(NamedTuple):
    """The argument is a list of all the items, in the user's order."""

    argument: str
    items: Sequence[Item]


class Menus(NamedTuple):
    """The argument maps items to options. `start` holds the position of each item's option, or None if it has none."""

    argument: str
    items: Sequence[Item]
    options: Sequence[Item]
    start: Sequence[int | None]


class Numbers(NamedTuple):
    """The argument is a list with a positive number for each item. An item's value is the number suggested."""

    argument: str
    items: Sequence[Item]


Form = Ticks | Order | Menus | Numbers


@dataclass(frozen=True)
class Question:
    """`choices` are the likely answers and `more` the others. A `form` builds an answer that has several parts."""

    words: str
    choices: Sequence[Choice] = ()
    more: Sequence[Choice] = ()
    form: Form | None = None


class ShownColumn(NamedTuple):
    heading: str
    first_cells: list[str]
    role: str


@dataclass
class Inquiry:
    """What one call of a reader had to say, even if it ended in an error.

    `questions` and `messages` are keyed by a question's words. One without a message was not in doubt, but can still
    be answered.
    """

    questions: dict[str, Question] = field(default_factory=dict)
    messages: dict[str, list[str]] = field(default_factory=dict)
    columns: list[ShownColumn] = field(default_factory=list)
    has_row_per_capture: bool = False

    @property
    def knows_the_columns(self) -> bool:
        return any(column.role for column in self.columns)


_current: ContextVar[Inquiry | None] = ContextVar("inquiry", default=None)


@contextmanager
def listening() -> Iterator[Inquiry]:
    """Collect the questions of the readers that are called within, as `warnings.catch_warnings` collects warnings."""
    inquiry = Inquiry()
    token = _current.set(inquiry)
    try:
        yield inquiry
    finally:
        _current.reset(token)


def listener() -> Inquiry | None:
    return _current.get()


def ask(question: Question | None, message: str) -> None:
    """Record the question that settles the doubt or the error in `message`."""
    inquiry = listener()
    if inquiry and question:
        inquiry.questions[question.words] = question
        inquiry.messages.setdefault(question.words, []).append(message)


def offer(question: Question) -> None:
    """Record something that is not in doubt, but that the user may know better."""
    if (inquiry := listener()) and question.words not in inquiry.messages:
        inquiry.questions[question.words] = question


def report_row_per_capture() -> None:
    """For a table that was given to `read_histories`, but is plainly of the other kind."""
    if inquiry := listener():
        inquiry.has_row_per_capture = True
