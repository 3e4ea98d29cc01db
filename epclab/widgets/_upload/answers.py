"""The user's answers to the reader's questions, and the arguments that they add up to."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from epclab._errors import InputError
from epclab.data.inquiry import Arguments, Form, Menus, Numbers, Order, Question, Ticks

# These say how to open the file, whatever its rows hold. Every other answer rests on them.
ABOUT_THE_FILE = {"table", "header", "encoding"}
# Several answers can each add names to these.
LISTS_OF_NAMES = {"covariates", "groups"}


class Answer(NamedTuple):
    """`given` is what the browser sent: the words of a choice, or the entries of a form."""

    question: Question
    given: str | list[Any]
    arguments: Arguments


def answer_to(question: Question, given: str | list[Any]) -> Answer:
    if isinstance(given, list) and question.form:
        return Answer(question, given, {question.form.argument: _filled_in(question.form, given)})
    for choice in [*question.choices, *question.more]:
        if choice.words == given:
            return Answer(question, given, choice.arguments)
    raise InputError("That question has changed. Answer it again.")


def _filled_in(form: Form, entries: list[Any]) -> object:
    match form:
        case Ticks() | Order():
            return [form.items[position].value for position in entries]
        case Menus():
            chosen = zip(form.items, entries)
            return {item.value: form.options[option].value for item, option in chosen if option is not None}
        case Numbers():
            if not all(isinstance(number, int | float) and 0 < number < math.inf for number in entries):
                raise InputError("Each length of time must be a number above 0.")
            return entries


class Answers:
    """In the order in which they were given, and keyed by the words of their questions."""

    def __init__(self) -> None:
        self.given: dict[str, Answer] = {}

    def add(self, answer: Answer) -> None:
        """It takes the place of any answer that it contradicts."""
        for words, other in list(self.given.items()):
            if words == answer.question.words or _contradict(answer.arguments, other.arguments):
                self.withdraw(words)
        self.given[answer.question.words] = answer

    def withdraw(self, words: str) -> None:
        if words not in self.given:
            return
        asked = list(self.given)
        withdrawn = self.given.pop(words)
        if ABOUT_THE_FILE & withdrawn.arguments.keys():
            self.given = {earlier: self.given[earlier] for earlier in asked[: asked.index(words)]}

    def keep_for_another_reader(self) -> None:
        """Only the answers on how to open the file still hold. Not every reader has the argument `header`."""
        self.given = {
            words: answer for words, answer in self.given.items() if {"table", "encoding"} & answer.arguments.keys()
        }

    def arguments(self) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        for answer in self.given.values():
            for name, value in answer.arguments.items():
                if isinstance(value, list) and _add_up(name, merged.get(name), value):
                    merged[name] = list(dict.fromkeys([*merged[name], *value]))
                else:
                    merged[name] = value
        return merged


def _add_up(name: str, one: object, other: object) -> bool:
    return name in LISTS_OF_NAMES and isinstance(one, list) and isinstance(other, list)


def _contradict(one: Arguments, other: Arguments) -> bool:
    shared = one.keys() & other.keys()
    return any(one[name] != other[name] and not _add_up(name, one[name], other[name]) for name in shared)
