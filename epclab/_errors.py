"""The error and the warnings that users meet, and the checks that many functions share."""

from __future__ import annotations

import difflib
import inspect
import numbers
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

# A table of the wrong kind can have a fault in each of a hundred million cells, so the search stops here.
MOST_PROBLEMS = 200_000
MOST_KINDS = 8
SHOWN_WHOLE, EXAMPLES = 5, 3
COMPILING = "epclab: compiling the engine. This takes a few seconds, and happens once."
PARTICULARS = re.compile(r"'[^']*'|\d+")


class InputError(ValueError):
    """Something in the data, the model or the arguments must be changed.

    The message gives a few examples of each kind of fault, and `problems` lists them all.
    """

    def __init__(self, problems: str | Sequence[str]) -> None:
        self.problems = [problems] if isinstance(problems, str) else list(problems)
        super().__init__(self.problems[0] if len(self.problems) == 1 else "\n".join(_overview(self.problems)))

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, (self.problems,)


class FitWarning(UserWarning):
    """A result that should not be taken at face value."""


class DataWarning(UserWarning):
    """Data that could mean two things. The message says which was taken, and how to settle it."""


def warn(messages: Iterable[str], category: type[Warning]) -> None:
    """Warn, pointing at the user's line."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("epclab."):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, category, stacklevel=level)


def _overview(problems: Sequence[str]) -> list[str]:
    lines = examples_of(problems)
    if len(problems) >= MOST_PROBLEMS:
        return [f"At least {len(problems):,} problems. In Python, this error's `problems` lists that many:", *lines]
    if set(lines) == set(problems):
        return [f"{len(problems)} problems:", *lines]
    return [f"{len(problems):,} problems. In Python, this error's `problems` lists them all:", *lines]


def examples_of(problems: Sequence[str]) -> list[str]:
    """A few problems of each kind, and a count of the rest."""
    by_kind: dict[str, list[str]] = {}
    for problem in problems:
        # Problems of one kind end with the same advice.
        closing_words = PARTICULARS.sub("", problem).split()[-4:]
        by_kind.setdefault(" ".join(closing_words), []).append(problem)
    kinds, lines = list(by_kind.values()), []
    for alike in kinds[:MOST_KINDS]:
        if len(alike) <= SHOWN_WHOLE:
            lines += alike
        else:
            lines += [*_varied(alike)[:EXAMPLES], f"... and {len(alike) - EXAMPLES:,} more like these."]
    if others := sum(len(alike) for alike in kinds[MOST_KINDS:]):
        lines.append(f"... and {others:,} of other kinds.")
    return lines


def _varied(problems: Sequence[str]) -> list[str]:
    """The problems, starting with one for each cause. The cause is what follows the place."""
    first_with_cause: dict[str, str] = {}
    for problem in problems:
        first_with_cause.setdefault(problem.partition(": ")[2], problem)
    return list(dict.fromkeys([*first_with_cause.values(), *problems]))


def listing(names: Iterable[Any], most: int = 20) -> str:
    texts = [str(name) for name in names]
    return ", ".join(texts[:most]) + (f", ... ({len(texts)} in all)" if len(texts) > most else "")


def unknown(kind: str, name: Any, known: Iterable[Any]) -> str:
    """A sentence for a name that does not exist, with the likeliest intention."""
    options = [str(option) for option in known]
    close = difflib.get_close_matches(str(name), options, n=1)
    hint = f" Did you mean '{close[0]}'?" if close else ""
    choices = f"Choose from: {listing(options)}." if options else "There is none to choose from."
    return f"There is no {kind} '{name}'.{hint} {choices}"


def check_setting(name: str, value: Any, settings: Sequence[str | None]) -> None:
    if value not in settings:
        raise InputError(unknown(f"setting of {name}", value, filter(None, settings)))


def whole_number(name: str, value: Any, least: int, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    if most is not None and int(value) > most:
        raise InputError(f"{name} is {int(value):,}, past the limit of {most:,}.")
    return int(value)


def checked_seed(seed: int | None) -> int:
    """The seed given, or a fresh one, so that every result can record the seed that made it."""
    if seed is None:
        import secrets

        return secrets.randbelow(2**31)
    return whole_number("seed", seed, 0, 2**63 - 1)


def tail_probability(level: float) -> float:
    """The probability left on each side of an interval."""
    if not 0 < level < 1:
        raise InputError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.")
    return (1 - level) / 2


def check_options(function: Callable[..., Any], options: Mapping[str, Any], kind: str, skip: int = 0) -> None:
    """Check options from a command line or a parameter file against a function's signature."""
    accepted = dict(list(inspect.signature(function).parameters.items())[skip:])
    kinds = {
        "bool": bool,
        "int": int,
        "str": str,
        "Sequence": list | tuple | range,
        "tuple": list | tuple,
        "Mapping": dict,
    }
    for name, value in options.items():
        if name not in accepted:
            raise InputError(unknown(kind, name, accepted))
        expected = [part.split("[")[0].strip() for part in str(accepted[name].annotation).split("|")]
        if value is None and "None" in expected or "Any" in expected:
            continue
        if not any(isinstance(value, kinds[part]) for part in expected if part in kinds):  # type: ignore[arg-type]
            words = {"bool": "true or false", "int": "a whole number", "str": "text", "Mapping": "like {a: b}"}
            wanted = dict.fromkeys(words.get(part, "a list like [a, b]") for part in expected if part in kinds)
            raise InputError(f"'{name}' cannot be {value!r}. It must be {' or '.join(wanted) or 'set from Python'}.")
