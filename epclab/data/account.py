"""The account of how data were read: notes on what was certain, and doubts about what was guessed."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from epclab._errors import DataWarning, InputError, warn
from epclab.data.inquiry import Question, ask

# A doubt is a note with this opening, so it is saved and shown wherever the notes are.
DOUBT = "Warning: "


@dataclass
class Account:
    """`source` starts each message. `notes` is shared with whoever made the account, and grows in place."""

    source: str
    notes: list[str] = field(default_factory=list)

    def note(self, remark: str) -> None:
        if remark not in self.notes:
            self.notes.append(remark)

    def doubt(self, guess: str, question: Question | None = None) -> None:
        """Record a guess that changes the numbers. It must say how to settle it; `question` says so as data."""
        ask(question, guess)
        self.note(f"{DOUBT}{self.source}: {guess}")

    def unused(self, argument: str, reason: str) -> None:
        self.doubt(f"{argument}= has no effect, because {reason}. Leave it out.")

    def refuse(self, message: str, question: Question | None = None) -> InputError:
        ask(question, message)
        return InputError(f"{self.source}: {message}")


def doubts_in(notes: Iterable[str]) -> list[str]:
    return [note.removeprefix(DOUBT) for note in notes if note.startswith(DOUBT)]


def certain_in(notes: Iterable[str]) -> list[str]:
    return [note for note in notes if not note.startswith(DOUBT)]


def without_doubts_about(argument: str, notes: Iterable[str]) -> list[str]:
    """The notes that still hold once the user has given this argument."""
    return [note for note in notes if not (note.startswith(DOUBT) and f"{argument}=" in note)]


def announce(notes: Iterable[str]) -> None:
    """Raise a `DataWarning` for each doubt among the notes."""
    warn(doubts_in(notes), DataWarning)
