"""The one error and the one warning that users meet, and the checks that many functions share."""

from __future__ import annotations

import difflib
import inspect
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

MOST_SHOWN = 200


class InputError(ValueError):
    """Something in the data, the model or the arguments must be changed. `problems` lists each fault."""

    def __init__(self, problems: str | Sequence[str]) -> None:
        self.problems = [problems] if isinstance(problems, str) else list(problems)
        count = len(self.problems)
        lines = self.problems if count == 1 else [f"{count} problems:", *self.problems[:MOST_SHOWN]]
        if count > MOST_SHOWN:
            lines.append(f"... and {count - MOST_SHOWN} more, all in this error's `problems`.")
        super().__init__("\n".join(lines))

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, (self.problems,)


class FitWarning(UserWarning):
    """A result that should not be taken at face value."""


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
