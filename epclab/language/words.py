"""`Words`: how the panels speak of a model and picture its animals. No number depends on them."""

from __future__ import annotations

import math
import numbers
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from epclab._errors import InputError, check_setting, unknown
from epclab.language.step import Step

PRONOUNS = ("it", "she", "he")
JUVENILE = "juvenile"
MOST_YOUNG = 8

# The age of each young that an adult has with it (None if it is unknown), or JUVENILE for a young animal on its own.
Family = Sequence[float | None] | str
# For each row of one step, a phrase for each destination. A row with a single fate may give its phrase alone.
Phrases = Mapping[str, Mapping[str, str] | str]


@dataclass(frozen=True, kw_only=True)
class Words:
    """What the panels say of a model, and the families that they draw. Give it to `Model` as `words`.

    Every part is optional: the panels make plainer sentences from whatever is missing. Words stay with a model when
    it is changed or saved, but two models that differ only in their words are equal.

    Parameters
    ----------
    animal : str, optional
        What one animal is called, such as "bird".
    animals : str, optional
        The plural, if it is not made by adding an s.
    pronoun : {"it", "she", "he"}, optional
        What stands for the animal in a sentence.
    names : dict, optional
        Names in words for states, for events, and for the stages between two steps. A state's name takes the place of
        its description.
    phrases : dict, optional
        What happens in each move, by step, row and destination, as in `{"survival": {"adult": {"dead": "she dies"}}}`.
        A phrase is a clause in the present tense, without a capital or a full stop, and "" says nothing. A row with a
        single fate may give its phrase alone.
    parameters : dict, optional
        Names in words for parameters, in the place of their descriptions.
    families : dict, optional
        Whom to draw for a state, an event or a stage: a list with the age in years of each young that an adult has
        with it, or "juvenile" for a young animal on its own. `[]` is an adult alone, and None an unknown age. A
        family has at most 8 young. They are drawn on four paws, but a "whale" swims, a "deer" has hooves and an
        "elephant" a trunk.
    groups : dict, optional
        For a model with too many states to draw: the name of each state's group. The life cycle is then drawn with a
        card for each group. A state that is left out is a group of its own.

    Attributes
    ----------
    animal, animals, pronoun, names, phrases, parameters, families, groups
        As given.

    Examples
    --------
    >>> phi, beta, p = epc.probabilities("phi beta p")
    >>> survival = epc.Step("survival", {"A": {"A": phi, "D": ...}, "M": {"A": phi, "D": ...}, "D": "D"})
    >>> breeding = epc.Step("breeding", {"A": {"M": beta, "A": ...}})
    >>> capture = epc.Step(
    ...     "capture", {"A": {"A": p, "not seen": ...}, "M": {"M": p, "not seen": ...}, "D": "not seen"}
    ... )
    >>> words = epc.Words(
    ...     animal="ewe",
    ...     pronoun="she",
    ...     names={"A": "ewe alone", "M": "ewe with a lamb", "D": "dead"},
    ...     phrases={"breeding": {"A": {"M": "she has a lamb", "A": "she has no lamb"}}},
    ...     families={"A": [], "M": [0]},
    ... )
    >>> sheep = epc.Model("sheep", [survival, breeding], capture, words=words)
    >>> sheep == epc.Model("sheep", [survival, breeding], capture)
    True
    """

    animal: str = "animal"
    animals: str = ""
    pronoun: str = "it"
    names: Mapping[str, str] = field(default_factory=dict)
    phrases: Mapping[str, Phrases] = field(default_factory=dict)
    parameters: Mapping[str, str] = field(default_factory=dict)
    families: Mapping[str, Family] = field(default_factory=dict)
    groups: Mapping[str, str] = field(default_factory=dict)


def words_record(words: Words) -> dict[str, Any]:
    """A copy in plain dicts, lists, text and numbers. A part that has the wrong form is refused."""
    if not isinstance(words, Words):
        raise InputError(f"A model's words must be an epc.Words, not {type(words).__name__}.")
    check_setting("pronoun", words.pronoun, PRONOUNS)
    phrases = _as_dict(words.phrases, "phrases")
    families = _as_dict(words.families, "families")
    return {
        "animal": _as_text(words.animal, "animal"),
        "animals": _as_text(words.animals, "animals"),
        "pronoun": words.pronoun,
        "names": _as_texts(words.names, "names"),
        "phrases": {step: _as_phrases(rows, f"phrases of step '{step}'") for step, rows in phrases.items()},
        "parameters": _as_texts(words.parameters, "parameters"),
        "families": {name: _as_family(family, f"family of '{name}'") for name, family in families.items()},
        "groups": _as_texts(words.groups, "groups"),
    }


def checked_copy(words: Words) -> Words:
    """Words of the right form, which later changes to the user's dicts cannot reach."""
    return Words(**words_record(words))


def _as_dict(given: object, where: str) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"Words, {where}: expected a dict, not {given!r}.")
    return {str(key): value for key, value in given.items()}


def _as_text(given: object, where: str) -> str:
    if not isinstance(given, str):
        raise InputError(f"Words, {where}: expected text, not {given!r}.")
    return given.strip()


def _as_texts(given: object, where: str) -> dict[str, str]:
    return {key: _as_text(text, f"{where}, '{key}'") for key, text in _as_dict(given, where).items()}


def _as_phrases(given: object, where: str) -> Phrases:
    phrases: dict[str, Mapping[str, str] | str] = {}
    for row, said in _as_dict(given, where).items():
        phrases[row] = said.strip() if isinstance(said, str) else _as_texts(said, f"{where}, row '{row}'")
    return phrases


def _as_family(given: object, where: str) -> Family:
    if isinstance(given, str) and given == JUVENILE:
        return JUVENILE
    if not isinstance(given, list | tuple) or not all(_is_age(age) for age in given):
        raise InputError(
            f"Words, {where}: expected a list of the ages of the young, such as [0, 0] for newborn twins or [] for "
            f"none, or else '{JUVENILE}'; not {given!r}."
        )
    if len(given) > MOST_YOUNG:
        raise InputError(f"Words, {where}: {len(given):,} young are past the limit of {MOST_YOUNG} in a picture.")
    return [None if age is None else float(age) for age in given]


def _is_age(age: object) -> bool:
    return age is None or (isinstance(age, numbers.Real) and 0 <= float(age) < math.inf)


def phrases_by_destination(words: Words, step: Step, row: str) -> Mapping[str, str]:
    """The phrases that were given for a row's moves."""
    said = words.phrases.get(step.name, {}).get(row, {})
    return dict.fromkeys(step.cells[row], said) if isinstance(said, str) else said


def stages_of(steps: Iterable[Step]) -> list[str]:
    """All the rows and columns of these steps: the states, the events and the stages between."""
    stages: list[str] = []
    for step in steps:
        stages += [*step.rows, *step.columns]
    return list(dict.fromkeys(stages))


def check_words(words: Words, steps: Sequence[Step], states: Collection[str], parameters: Collection[str]) -> None:
    """Refuse words for anything that the model lacks."""
    stages = dict.fromkeys(stages_of(steps))
    steps_by_name = {step.name: step for step in steps}
    problems = [
        *_strangers("names", "state, event or stage", words.names, stages),
        *_strangers("families", "state, event or stage", words.families, stages),
        *_strangers("groups", "state", words.groups, states),
        *_strangers("parameters", "parameter", words.parameters, parameters),
        *_strangers("phrases", "step", words.phrases, steps_by_name),
    ]
    for step in steps:
        problems += _problems_with_phrases(step, words.phrases.get(step.name, {}))
    if problems:
        raise InputError(problems)


def _problems_with_phrases(step: Step, phrases: Phrases) -> list[str]:
    where = f"phrases of step '{step.name}'"
    problems = _strangers(where, "row", phrases, step.cells)
    for row, fates in step.cells.items():
        said = phrases.get(row, {})
        if not isinstance(said, str):
            problems += _strangers(f"{where}, row '{row}'", "destination", said, fates)
        elif len(fates) > 1:
            problems.append(f"Words, {where}, row '{row}': give a dict with a phrase for each of its destinations.")
    return problems


def _strangers(where: str, kind: str, names: Iterable[str], known: Collection[str]) -> list[str]:
    return [f"Words, {where}: {unknown(kind, name, known)}" for name in names if name not in known]
