"""A model in words: the names of its states and events, and a sentence for each path through its steps."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from epclab.language.last_stages import is_called_dead
from epclab.language.model import Model, constraints_of, resolved_of, statement_of
from epclab.language.step import Step
from epclab.language.words import phrases_by_destination
from epclab.widgets._scene.sentences import Phrase, alternatives, sentence

# Animals that are called one of these have an outline of their own. All others are drawn on four paws.
SWIMMERS = ("whale", "beluga", "dolphin", "porpoise", "orca")
HOOFED = ("deer", "doe", "hind", "ewe", "sheep", "goat")
# A whole name, and not part of some Python, such as p=0.5 or model.fix().
NAME = re.compile(r"(?<![\w.])\w+(?![\w(=])")


class Animal(NamedTuple):
    one: str
    many: str
    pronoun: str


def animal_in_words(model: Model) -> Animal:
    words = statement_of(model).words
    one = words.animal or "animal"
    return Animal(one, words.animals or f"{one}s", words.pronoun)


def state_in_words(model: Model, state: str) -> str:
    """The name of a state, or of a stage between two steps."""
    statement = statement_of(model)
    return statement.words.names.get(state) or statement.states.get(state) or state


def event_in_words(model: Model, event: str) -> str:
    return statement_of(model).words.names.get(event) or event


def symbol_of(model: Model, member: str) -> str:
    return statement_of(model).symbol_of(member)


def parameter_in_words(model: Model, member: str) -> str:
    """Its meaning, with those of the parameters that are tied to it: its slider moves them all."""
    statement = statement_of(model)
    constraints = constraints_of(model)
    tied = [statement.choices[name].members if name in statement.choices else [name] for name in constraints.tied]
    followers = [one for members in tied for one in members if constraints.leader_of(statement, one) == member]
    return alternatives([statement.parameter_in_words(one) for one in [member, *followers]])


def warnings_in_words(model: Model, warnings: Iterable[str]) -> list[str]:
    """The warnings of a fit or a plan as a panel gives them: with β₁, as on its bars, where Python says beta1."""
    symbols = {member: symbol_of(model, member) for member in statement_of(model).members}
    reworded = []
    for warning in warnings:
        plainer = warning.replace("For probabilities there, summary and predict give", "The intervals there are")
        reworded.append(NAME.sub(lambda name: symbols.get(name[0], name[0]), plainer))
    return reworded


def family_in(model: Model, code: str) -> dict[str, Any] | None:
    """What `views/family.js` draws for a state, a stage or an event. None if there is nobody to draw."""
    family = statement_of(model).words.families.get(code)
    if family is None:
        return None
    if isinstance(family, str):
        return {"shape": _shape(model), "isJuvenile": True, "young": []}
    return {"shape": _shape(model), "isJuvenile": False, "young": list(family)}


def _shape(model: Model) -> str:
    name = animal_in_words(model).one.lower().removesuffix(" family")
    noun = name.split()[-1]  # "whale", of "killer whale"
    if noun == "elephant":
        return "trunk"
    if noun in SWIMMERS:
        return "flukes"
    return "hooves" if noun in HOOFED else "paws"


def move_phrase(model: Model, step: Step, row: str, column: str) -> Phrase:
    """The model's own phrase for a cell of a step, or else a plain one."""
    text = phrases_by_destination(statement_of(model).words, step, row).get(column)
    if text is None:
        text = _plain_clause(model, step, row, column)
    return Phrase(text.removesuffix("."), _ways(model, step, row, column))


def path_sentence(model: Model, steps: Sequence[Step], route: Sequence[str]) -> str:
    """One sentence for a route, which has an entry before the first of the steps and one after each."""
    moves = zip(steps, route, route[1:])
    phrases = [move_phrase(model, step, row, column) for step, row, column in moves]
    spoken = [phrase for phrase in phrases if phrase.text]
    return sentence(spoken or [Phrase(_uneventful(model, steps, route), 1)])


def _uneventful(model: Model, steps: Sequence[Step], route: Sequence[str]) -> str:
    """A clause for a route on which every move goes without saying."""
    animal = animal_in_words(model)
    start, end = route[0], route[-1]
    is_observed = any(_is_observation(model, step) for step in steps)
    if _is_dead(model, start) and not is_observed:
        return f"{animal.pronoun} stays dead"
    if is_observed and _stays_out_of_sight(model, start, end):
        return f"{animal.pronoun} is dead, so {animal.pronoun} cannot be seen"
    if is_observed and _is_last_observation(model, steps[-1]):
        return f"{animal.pronoun} {_plain_sighting(model, steps[-1], route[-2], end)}"
    if start == end:
        return "nothing changes"
    return f"the {animal.one} now counts as “{state_in_words(model, end)}”"


def _ways(model: Model, step: Step, row: str, column: str) -> int:
    """The whole number in front of a cell, such as the 2 of 2·s·(1−s): either twin may be the one that lives."""
    # Fixing a parameter hides the number in a decimal, so the step as it was written comes first. A tie can make one.
    as_written = [written for written in statement_of(model).all_steps if written.name == step.name]
    for version in [*as_written, step]:
        cell = version.cells.get(row, {}).get(column)
        if cell and len(cell.terms) == 1:
            [factor] = cell.terms.values()
            return int(factor) if factor > 1 and factor == int(factor) else 1
    return 1


# Clauses for a move that has no phrase, worked out from where it leads and where else it could have led


def _plain_clause(model: Model, step: Step, row: str, column: str) -> str:
    is_observation = _is_observation(model, step)
    is_unchanged = _is_same(row, column) if is_observation else row == column
    if len(step.cells[row]) == 1 and (is_unchanged or _stays_out_of_sight(model, row, column)):
        return ""
    who = animal_in_words(model).pronoun
    if is_observation:
        return f"{who} {_plain_sighting(model, step, row, column)}"
    return f"{who} {_plain_change(model, step, row, column)}"


def _plain_change(model: Model, step: Step, row: str, column: str) -> str:
    name = state_in_words(model, column)
    deaths = [] if _is_dead(model, row) else [fate for fate in step.cells[row] if _is_dead(model, fate)]
    has_one_way_to_live = len(step.cells[row]) == len(deaths) + 1
    if column in deaths:
        return "dies" if len(deaths) == 1 else f"dies and counts as “{name}”"
    if column == row:
        return "survives" if deaths and has_one_way_to_live else f"stays in “{name}”"
    move = f"survives to reach “{name}”" if deaths else f"moves to “{name}”"
    is_bare_code = name == column and column not in model.states
    return f"{move} in the {step.name} step" if is_bare_code else move


def _plain_sighting(model: Model, step: Step, row: str, column: str) -> str:
    not_seen = model.events[0]
    if _is_same(column, not_seen):
        return "is not seen"
    sightings = [fate for fate in step.cells[row] if not _is_same(fate, not_seen)]
    is_seen_or_not = len(step.cells[row]) == 2 and sightings == [column]
    if is_seen_or_not and (_is_same(row, column) or column == "seen"):
        return "is seen"
    if _is_last_observation(model, step):
        return f"is recorded as “{event_in_words(model, column)}”"
    return f"counts as “{state_in_words(model, column)}”"


def _stays_out_of_sight(model: Model, row: str, column: str) -> bool:
    """That the dead stay dead and unseen goes without saying."""
    not_seen, *sightings = model.events
    return _is_dead(model, row) and (column == not_seen or (_is_dead(model, column) and column not in sightings))


def _is_same(stage: str, original: str) -> bool:
    """A mixture has a copy of a stage for each class: "alone/2" is "alone" to an observer."""
    return stage == original or stage.startswith(f"{original}/")


def _is_dead(model: Model, stage: str) -> bool:
    """An animal that has "emigrated" is lost to the study too, but must not be said to die."""
    if stage not in model.states:
        return stage == "dead"
    is_lost = stage not in resolved_of(model).living
    return is_lost and (stage == "D" or is_called_dead(statement_of(model), stage))


def _is_observation(model: Model, step: Step) -> bool:
    return any(step.name == observation.name for observation in statement_of(model).observations)


def _is_last_observation(model: Model, step: Step) -> bool:
    """Whether its columns are the events."""
    return step.name == statement_of(model).observations[-1].name
