"""`Roles`: what each column of a table with a row per animal is, and the arguments with which users say so."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from epclab.data.read.wide.groups import Groups

TOTALS = ("total", "totals", "sum")
FORMAT_COLUMN = "epclab_format"
# Columns with a meaning of their own in the files that epclab writes.
RESERVED = ("id", "count", "lost", "simulated", FORMAT_COLUMN, "event", "interval", "true_state")
USE_READ_CAPTURES = (
    "read it with epc.read_captures (for epclab fit, add --captures; for a report, -p captures true). For mothers "
    "with their young, use epc.family_histories (--field-records; -p field_records true)."
)

# Columns such as mass1, mass2 and mass3: the position of each, by its label.
Family = dict[Any, int]


@dataclass
class Hints:
    """The arguments of `read_histories` that speak of columns."""

    id_column: str | int | None = None
    count_column: str | int | None = None
    last_column: str | None = None
    occasion_columns: list[Any] | None = None
    groups: Any = None
    covariates: list[str] | None = None


@dataclass
class Roles:
    """Positions of columns. The histories are in the column `history`, or else in a column for each occasion."""

    id: int | None = None
    count: int | None = None
    history: int | None = None
    occasions: Family = field(default_factory=dict)
    families: dict[str, Family] = field(default_factory=dict)
    others: dict[str, int] = field(default_factory=dict)
    # Counts with a column for each group, and the labels of those groups.
    group_counts: list[int] = field(default_factory=list)
    groups: Groups = field(default_factory=dict)
    # The covariates that the user declared to be groups, and those that she confirmed as they are.
    declared_groups: list[str] = field(default_factory=list)
    confirmed: list[str] = field(default_factory=list)

    def is_declared(self, name: str) -> bool:
        """Whether the user has said that this column is a covariate."""
        return name in self.declared_groups or name in self.confirmed
