"""`Places`: the cell of the histories, an animal and an occasion, to which each row of the table belongs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from epclab.data.parts import Parts, missing_in


class Places(NamedTuple):
    """Rows of the table, with the positions of the animal and the occasion. Of rows in one cell, the first counts."""

    row: np.ndarray
    animal: np.ndarray
    occasion: np.ndarray

    def take(self, picked: np.ndarray | pd.Series) -> Places:
        return Places(self.row[picked], self.animal[picked], self.occasion[picked])

    def known(self, values: np.ndarray) -> pd.DataFrame:
        """The values of a column that are not missing, as the columns "animal", "occasion" and "value"."""
        picked = pd.Series(values[self.row], dtype=values.dtype)
        return pd.DataFrame({"animal": self.animal, "occasion": self.occasion, "value": picked}).dropna()

    def by_animal(self, values: np.ndarray, parts: Parts) -> np.ndarray:
        """From a value for each row of the table to one for each animal."""
        first = self.known(values).drop_duplicates("animal")
        array = np.full(len(parts.ids), missing_in(values), values.dtype)
        array[first["animal"]] = first["value"].to_numpy()
        return array

    def by_occasion(self, values: np.ndarray, parts: Parts) -> np.ndarray:
        first = self.known(values).drop_duplicates("occasion")
        array = np.full(len(parts.occasions), missing_in(values), values.dtype)
        array[first["occasion"]] = first["value"].to_numpy()
        return array

    def by_animal_and_occasion(self, values: np.ndarray, parts: Parts) -> np.ndarray:
        first = self.known(values).drop_duplicates(["animal", "occasion"])
        array = np.full(parts.events.shape, missing_in(values), values.dtype)
        array[first["animal"], first["occasion"]] = first["value"].to_numpy()
        return array
