"""True states and records, from random numbers that stay in place while the fieldwork changes.

Each animal has its own number for each occasion and purpose, so no draw depends on how many came before it.
`widgets/static/panels/field_season/lives.js` is sent these numbers, and gets the very same animals from them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from epclab.analysis.fieldwork.face_value import chances_if_seen
from epclab.analysis.fieldwork.study import Fieldwork, Study
from epclab.data.parts import NOT_SEEN

PURPOSES = ("setting", "fate", "appearance", "capture")


class Dice(NamedTuple):
    """Two tables of random numbers, each (animals, occasions), from which those of any seed follow.

    Picture a pointer on a dial from 0 to 1. It starts anywhere, and each seed turns it on by its own random stride.
    So the pointers of one seed are independent, and so are those of any two seeds.
    """

    starts: np.ndarray
    strides: np.ndarray

    def rolled(self, seed: int) -> np.ndarray:
        return (self.starts + seed * self.strides) % 1


class Lives(NamedTuple):
    """Each array is (animals, occasions), and holds positions in the study's or the model's lists."""

    settings: np.ndarray  # the covariates, such as the day on which the team came by
    states: np.ndarray
    appearances: np.ndarray  # the event that would be recorded if the animal were seen; 0 if it cannot be
    events: np.ndarray


def dice_of(study: Study) -> dict[str, Dice]:
    """By purpose. They are the same on every call."""
    rng = np.random.default_rng(0)
    shape = (len(study.first_states), study.occasions)
    return {purpose: Dice(starts=rng.random(shape), strides=rng.random(shape)) for purpose in PURPOSES}


def lives_of(study: Study, fieldwork: Fieldwork, seed: int) -> Lives:
    """How she would look and whether she is caught are drawn apart, so that the one stays as the other changes."""
    matrices = study.matrices(fieldwork)
    luck = {purpose: dice.rolled(seed) for purpose, dice in dice_of(study).items()}
    allowed = np.array(study.settings_within(fieldwork.windows))
    which = (luck["setting"] * len(allowed)).astype(int)

    states = np.empty_like(which)
    states[:, 0] = study.first_states
    for t in range(1, study.occasions):
        states[:, t] = _picked(matrices.transition[which[:, t - 1], states[:, t - 1]], luck["fate"][:, t])

    chances = matrices.observation[which, states]  # (animals, occasions, events)
    chances[:, 0] = matrices.start[which[:, 0], states[:, 0]]
    # With the clearest sighting first, a family only ever loses young as their chance of leaving rises.
    order = np.array(study.reading.clearest_first)
    if_seen = chances_if_seen(chances)[..., order]
    appearances = np.where(if_seen.any(axis=-1), order[_picked(if_seen, luck["appearance"])], NOT_SEEN)

    is_caught = luck["capture"] < chances[..., order].sum(axis=-1)
    is_caught[:, 0] = True
    is_surveyed = fieldwork.is_surveyed(study.occasions)
    return Lives(allowed[which], states, appearances, events=np.where(is_caught & is_surveyed, appearances, NOT_SEEN))


def _picked(weights: np.ndarray, luck: np.ndarray) -> np.ndarray:
    """Lay the weights (the last axis) end to end, and give the position of the one on which the luck falls."""
    ends = weights.cumsum(axis=-1)
    return np.count_nonzero(ends[..., :-1] <= luck[..., None] * ends[..., -1:], axis=-1)
