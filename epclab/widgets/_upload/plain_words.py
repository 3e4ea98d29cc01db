"""The package's messages without their advice on what to type, for a panel that has a control for that."""

from __future__ import annotations

import inspect
import re

from epclab.widgets._upload.reading import READERS

ARGUMENTS = {name for reader in READERS.values() for name in inspect.signature(reader).parameters}
ARGUMENTS |= {"entry", "initial", "min_captures", "per_time"}
ARGUMENT = re.compile(rf"\b({'|'.join(sorted(ARGUMENTS))})=")
PYTHON = re.compile(rf"{ARGUMENT.pattern}|\bepc\.\w|\.left_out|\.maxima|\.with_covariates|\bmodel\.\w+\(|--captures")
ASIDE = re.compile(r" \([^()]*\)")
END_OF_SENTENCE = re.compile(r"(?<=[^.]\.) (?=[A-Z])")
END_OF_CLAUSE = re.compile(r", (?:or|and|so) |; ")
# These make no sense without the sentence before them.
SEQUELS = ("If not, ", "Otherwise ", "The choices are ")
REWORDED = {
    "by year or number, use one column 'ch', or name": "by year or number, or use one column 'ch', or name",
}


def without_python(message: str, file_name: str = "") -> str:
    """What a message says of the data. The name of the file goes too, since the panel shows it."""
    text = message.removeprefix(f"{file_name}: ").removeprefix(f"{file_name}, ")
    starts_with_a_name = text == message and not text[:1].islower()
    for words, plainer in REWORDED.items():
        text = text.replace(words, plainer)
    text = ASIDE.sub(lambda aside: "" if PYTHON.search(aside[0]) else aside[0], text)

    first, *others = END_OF_SENTENCE.split(text)
    # The first sentence says what is the matter, so it must stay, even if that is an argument.
    kept = [_before_python(first) or ARGUMENT.sub(_as_an_answer, first)]
    for sentence in others:
        is_stranded = not kept[-1] and sentence.startswith(SEQUELS)
        kept.append("" if is_stranded else _before_python(sentence))
    text = " ".join(sentence for sentence in kept if sentence)
    return text if starts_with_a_name else text[:1].upper() + text[1:]


def _before_python(sentence: str) -> str:
    """The whole clauses that come before any Python. There may be none."""
    python = PYTHON.search(sentence)
    if not python:
        return sentence
    ends = list(END_OF_CLAUSE.finditer(sentence, endpos=python.start()))
    return sentence[: ends[-1].start()] + "." if ends else ""


def _as_an_answer(argument: re.Match[str]) -> str:
    return f"the answer about “{argument[1].replace('_', ' ')}” "
