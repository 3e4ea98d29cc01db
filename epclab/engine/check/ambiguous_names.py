"""Names in a formula that could mean a built-in variable, a column of the data, or what RMark means by them."""

from __future__ import annotations

from epclab._errors import DataWarning, warn
from epclab.data.histories import Histories
from epclab.data.names import BUILT_IN, RECORDED
from epclab.engine.bind.grid import known_spelling
from epclab.language.model import Model, resolved_of

MEANINGS = {
    "time": "the occasion",
    "trend": "the time since the first occasion",
    "cohort": "the occasion of first capture",
    "since_first": "the time since first capture",
    "age": "an age that grows with time",
    "caught_last": "whether the animal was caught the time before",
}
# RMark's capital letter asks for a straight line. Here letter case makes no difference.
TRENDS_IN_RMARK = {"Time": "trend", "Cohort": "I(trend - since_first)"}


def _column_was_taken(name: str, column: str, data: Histories) -> str | None:
    built_in = column.lower()
    if built_in != "age":
        return (
            f"in a formula, '{name}' means the data's own column, and not the built-in variable '{built_in}' "
            f"({MEANINGS[built_in]}). Rename the column: then '{built_in}' is the built-in one, and the new name is "
            "yours."
        )
    is_fixed = column in data.covariates and data.covariates[column].ndim == 1
    if "age_at_first" in data.covariates:
        return (
            f"in a formula, '{name}' means the data's own column, and not the age counted from 'age_at_first'. Rename "
            "the column: then 'age' is the counted one, and the new name is yours."
        )
    if is_fixed:
        return (
            f"in a formula, '{name}' means the data's own column, so each animal keeps one age for life. For animals "
            "that grow older, put their age at first capture in a column 'age_at_first' instead. To keep it fixed, "
            "give the column any other name."
        )
    return None  # ages by occasion do grow, and there is nothing else to count them from


def _built_in_was_taken(name: str, columns: list[str], data: Histories) -> str | None:
    built_in = name.lower()
    rivals = [column for column in columns if column.lower() in (built_in, built_in + RECORDED)]
    if not rivals or (built_in == "age" and "age_at_first" in data.covariates):
        return None
    return (
        f"in a formula, '{name}' means the built-in variable ({MEANINGS[built_in]}). For the data's own column, write "
        f"'{rivals[0]}'. Giving that column another name ends this warning."
    )


def _as_in_rmark(name: str) -> str:
    return (
        f"in a formula, '{name}' gives each occasion a value of its own, whereas in RMark it is a straight line. For "
        f"the line, write '{TRENDS_IN_RMARK[name]}'. For a value each, write '{name.lower()}'."
    )


def ambiguous_names(model: Model, data: Histories) -> list[str]:
    """For each such name, a message that says which meaning was taken and how to get the other."""
    columns = [*data.covariates, *data.occasion_covariates]
    used = [name for formula in resolved_of(model).formulas.values() for name in formula.variables]
    messages = []
    for name in dict.fromkeys(used):
        meant = known_spelling(name, [*columns, *BUILT_IN])
        if meant.lower() not in BUILT_IN:
            continue
        if meant in columns:
            messages.append(_column_was_taken(name, meant, data))
        else:
            messages.append(_built_in_was_taken(name, columns, data))
            if name in TRENDS_IN_RMARK:
                messages.append(_as_in_rmark(name))
    return [f"{data.source}: {message}" for message in messages if message]


def announce_ambiguous_names(model: Model, data: Histories) -> None:
    warn(ambiguous_names(model, data), DataWarning)
