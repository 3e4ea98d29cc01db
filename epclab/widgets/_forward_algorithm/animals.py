"""The animals in the panel's menu: their histories, and the rates that each would meet."""

from __future__ import annotations

import json
from collections.abc import Hashable
from typing import Any

import numpy as np

from epclab._errors import InputError, unknown
from epclab.analysis.edited_histories import EditableHistories, VaryingRate
from epclab.data.histories import Histories
from epclab.engine.hidden_states.trace import MOST_IDS_SEARCHED
from epclab.widgets._forward_algorithm.wording import about_averaged_rate, about_missing_covariate

MOST_ANIMALS = 200
# The menu ends early if its animals would take more characters than this, which a notebook has to store.
MOST_CHARACTERS = 400_000


def most_instructive(data: Histories, animal: Any) -> np.ndarray:
    """The rows for the menu. The chosen animal comes first, and then those with long gaps between sightings."""
    missed = data.last - data.first + 1 - data.captures
    ranked = np.argsort(-missed * data.captures, kind="stable")[:MOST_ANIMALS]
    if animal is None:
        return ranked
    if not isinstance(animal, Hashable) or animal not in data.ids:
        raise InputError(unknown("animal", animal, data.ids[:MOST_IDS_SEARCHED]))
    chosen = data.ids.get_loc(animal)
    return np.array([chosen, *ranked[ranked != chosen]])


class AnimalScenes:
    """As many of the `records` as there is room for.

    Attributes
    ----------
    animals
        Under "varying", each has a table (varying rates, pasts, its own occasions) of positions in `cells`.
    cells
        The distinct values of the varying rates, each with anything that had to be assumed for it.
    """

    def __init__(self, editable: EditableHistories, records: np.ndarray) -> None:
        self.rates = editable.varying_rates(records)
        self.animals: list[dict[str, Any]] = []
        self.cells: list[dict[str, Any]] = []
        self._editable = editable
        self._positions: dict[str, int] = {}
        self._characters = 0
        for row, record in enumerate(records):
            self.animals.append(self._animal(row, record))
            self._characters += len(json.dumps(self.animals[-1]))
            if self._characters > MOST_CHARACTERS:
                break

    def _animal(self, row: int, record: int) -> dict[str, Any]:
        data, history = self._editable.data, self._editable.recorded(record)
        first = int(data.first[record])
        occasions = range(first, first + len(history))
        varying = []
        for rate in self.rates:
            pasts = range(len(rate.probabilities))
            varying.append([[self._position(rate, (past, row, t)) for t in occasions] for past in pasts])
        return {
            "first": first,
            "recorded": history,
            "unsurveyed": np.flatnonzero(data.unsurveyed[record, occasions]).tolist(),
            "isLost": bool(data.lost[record]),
            "varying": varying,
        }

    def _position(self, rate: VaryingRate, at: tuple[int, int, int]) -> int:
        _, row, t = at
        cell = {
            "chances": rate.probabilities[at].tolist(),
            "isUsed": bool(rate.is_used[row, t]),
            "assumptions": assumptions(rate, at),
        }
        text = json.dumps(cell)
        if text not in self._positions:
            self._positions[text] = len(self.cells)
            self.cells.append(cell)
            self._characters += len(text)
        return self._positions[text]


def assumptions(rate: VaryingRate, at: tuple[int, int, int]) -> list[str]:
    """What stands in for things that the data or the values lack, at one (past, animal, occasion)."""
    stand_ins = {name: values[at] for name, values in rate.assumed.items() if values[at] is not None}
    notes = [about_missing_covariate(name, value) for name, value in stand_ins.items()]
    if rate.is_averaged[at]:
        notes.append(about_averaged_rate(rate.choice))
    return notes
