"""English grammar: joining the clauses of a path into one sentence, and joining or shortening names."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from epclab.language.words import PRONOUNS

NUMBERS = {2: "two", 3: "three", 4: "four", 5: "five", 6: "six", 7: "seven", 8: "eight", 9: "nine", 10: "ten"}
MOST_WORDS_WITHOUT_COMMA = 2
MOST_ALTERNATIVES = 3


class Phrase(NamedTuple):
    """What happens in one cell of a step, as a clause; empty if nothing does. It can happen in `ways` ways."""

    text: str
    ways: int


def sentence(phrases: Sequence[Phrase]) -> str:
    """Such as "She survives, one twin lives and the other dies: two ways." No phrase may be empty."""
    *earlier, last = phrases
    # A count stands beside the clause that it belongs to.
    if last.ways > 1 and all(phrase.ways == 1 for phrase in earlier):
        text = f"{_joined([phrase.text for phrase in phrases])}: {_ways(last)}"
    else:
        text = _joined([f"{phrase.text} ({_ways(phrase)})" if phrase.ways > 1 else phrase.text for phrase in phrases])
    return f"{text[0].upper()}{text[1:]}."


def _ways(phrase: Phrase) -> str:
    return f"{NUMBERS.get(phrase.ways, phrase.ways)} ways"


def _joined(clauses: Sequence[str]) -> str:
    *earlier, last = [_listed(run) for run in _runs_with_one_subject(clauses)]
    if not earlier:
        return last
    before = ", ".join(earlier)
    if " and " in last or " but " in last:
        return f"{before}, {last}"
    is_short = len(earlier) == 1 and len(before.split()) <= MOST_WORDS_WITHOUT_COMMA
    return f"{before} and {last}" if is_short else f"{before}, and {last}"


def _runs_with_one_subject(clauses: Sequence[str]) -> list[list[str]]:
    """Neighbours with the same pronoun say it once: "she survives", "she breeds" become "she survives", "breeds"."""
    runs: list[list[str]] = []
    previous_subject = None
    for clause in clauses:
        subject, _, rest = clause.partition(" ")
        if subject in PRONOUNS and subject == previous_subject:
            runs[-1].append(rest)
        else:
            runs.append([clause])
        previous_subject = subject
    return runs


def _listed(parts: Sequence[str], conjunction: str = "and") -> str:
    *earlier, last = parts
    return f"{', '.join(earlier)} {conjunction} {last}" if earlier else last


def alternatives(names: Sequence[str]) -> str:
    """Says their common opening once, as in "breeding after losing cubs or yearlings"."""
    first, *others = dict.fromkeys(names)
    if not others:
        return first
    if len(others) >= MOST_ALTERNATIVES:
        return f"{first}, and {len(others)} tied to it"
    opening = ""
    for word in first.split(" ")[:-1]:
        if not all(other.startswith(f"{opening}{word} ") for other in others):
            break
        opening += f"{word} "
    return _listed([first, *(other.removeprefix(opening) for other in others)], "or")


def shortened(text: str, most_letters: int) -> str:
    return text if len(text) <= most_letters else f"{text[: most_letters - 1]}…"
