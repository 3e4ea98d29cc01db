"""A model's words, carried over to its hidden classes."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from epclab.language.statement import Statement
from epclab.language.step import Step
from epclab.language.words import Phrases, Words, phrases_by_destination, stages_of


def words_in_classes(old: Statement, divided: Statement, labels: Sequence[str]) -> Words:
    """Each class's copy of a state or stage gets the phrases, the family and the name of the original."""
    old_steps = [*old.transitions, *old.observations]
    new_steps = [*divided.transitions, *divided.observations]
    new_stages = set(stages_of(new_steps))
    words = old.words
    # A name can outlive its state, since the dead and the events are not divided.
    names = {stage: name for stage, name in words.names.items() if stage in new_stages}
    families = {stage: family for stage, family in words.families.items() if stage in new_stages}
    for stage in stages_of(old_steps):
        for label in labels:
            copy = f"{stage}/{label}"
            if copy in new_stages:
                names[copy] = f"{words.names.get(stage) or old.states.get(stage) or stage}, class {label}"
                if stage in words.families:
                    families[copy] = words.families[stage]
    phrases = {step.name: _phrases(words, step, new_step, labels) for step, new_step in zip(old_steps, new_steps)}
    parameters = {**words.parameters, **_copied_parameters(old, divided, labels)}
    groups = {
        _copy_among(divided.states, state, label): group for state, group in words.groups.items() for label in labels
    }
    return replace(words, names=names, families=families, phrases=phrases, parameters=parameters, groups=groups)


def _copied_parameters(old: Statement, divided: Statement, labels: Sequence[str]) -> dict[str, str]:
    names = {}
    for member in old.members:
        for label in labels:
            copy = f"{member}_{label}"
            if copy in divided.members and copy not in old.members:
                names[copy] = f"{old.parameter_in_words(member)}, class {label}"
    return names


def _phrases(words: Words, step: Step, new_step: Step, labels: Sequence[str]) -> Phrases:
    phrases = {}
    for row in step.rows:
        said = phrases_by_destination(words, step, row)
        for label in labels:
            new_row = _copy_among(new_step.cells, row, label)
            fates = new_step.cells[new_row]
            phrases[new_row] = {_copy_among(fates, column, label): phrase for column, phrase in said.items()}
    return phrases


def _copy_among(stages: Collection[str], stage: str, label: str) -> str:
    """The class's own copy of the stage, or the stage itself if all classes share it."""
    copy = f"{stage}/{label}"
    return copy if copy in stages else stage
