"""How messages point at a place in the data."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from epclab._errors import InputError
from epclab.data.dates import FIRST_YEAR

Position = int | np.integer


class Places(NamedTuple):
    """The names of some data, of their records and of their occasions."""

    source: str
    ids: pd.Index
    occasions: Sequence[Hashable]

    def where(self, record: Position, occasion: Position | None = None) -> str:
        """The start of a message about one record: 'bears.csv, animal 7753, 2004'."""
        place = f"{self.source}, animal {self.ids[record]}"
        if occasion is None:
            return place
        return f"{place}, {self.occasion_name(occasion)}"

    def occasion_name(self, occasion: Position) -> str:
        """'2004' for a year, and 'occasion 3' for a plain number."""
        label = self.occasions[int(occasion)]
        if isinstance(label, int) and label < FIRST_YEAR:
            return f"occasion {label}"
        return str(label)

    def refuse(self, message: str) -> InputError:
        return InputError(f"{self.source}: {message}")
