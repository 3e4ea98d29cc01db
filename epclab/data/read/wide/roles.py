"""`Roles`: what each column of a table with a row per animal is, and the arguments with which users say so."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from epclab.data import questions
from epclab.data.read.cells import Label
from epclab.data.read.covariate_columns import Declared
from epclab.data.read.groups import GivenGroups, Groups
from epclab.data.read.own_files import FORMAT_COLUMN
from epclab.data.read.table import ColumnName

# Columns with a meaning of their own in the files that epclab writes.
RESERVED = ("id", "count", "lost", "simulated", FORMAT_COLUMN, "event", "interval", "true_state")
USE_READ_CAPTURES = (
    "read it with epc.read_captures (for epclab fit, add --captures; for a report, -p captures true). For mothers "
    "with their young, use epc.family_histories, or epc.social_histories for the social model "
    "(--field-records; -p field_records true)."
)
IS_IT_CAPTURES = questions.layout(questions.CAPTURES, questions.FAMILIES)

# Columns such as mass1, mass2 and mass3: the position of each, by its label.
Family = dict[Label, int]


@dataclass(kw_only=True)
class Hints:
    """The arguments of `read_histories` that speak of columns."""

    id_column: ColumnName | None = None
    count_column: ColumnName | None = None
    last_column: str | None = None
    occasion_columns: list[ColumnName] | None = None
    groups: GivenGroups | None = None
    covariates: list[str] | None = None


@dataclass
class Roles:
    """Positions of columns. The histories are in the column `history`, or else in a column for each occasion."""

    id: int | None = None
    count: int | None = None
    history: int | None = None
    occasions: Family = field(default_factory=dict)
    # The remaining columns by heading, and those of them that form a family, by the family's prefix.
    others: dict[str, int] = field(default_factory=dict)
    families: dict[str, Family] = field(default_factory=dict)
    # Counts with a column for each group, and the labels of those groups.
    group_counts: list[int] = field(default_factory=list)
    groups: Groups = field(default_factory=dict)
    declared: Declared = field(default_factory=Declared)

    @property
    def has_counts(self) -> bool:
        return self.count is not None or bool(self.group_counts)

    @property
    def history_columns(self) -> list[int]:
        return list(self.occasions.values()) if self.history is None else [self.history]

    def in_words(self) -> dict[int, str]:
        """The role of each column that has one, by its position."""
        words = dict.fromkeys(self.others.values(), "covariate")
        for name, position in self.others.items():
            if name in RESERVED:
                words[position] = name
        words |= dict.fromkeys(self.history_columns, "occasion" if self.history is None else "history")
        words |= dict.fromkeys(self.group_counts, "count")
        if self.id is not None:
            words[self.id] = "animal"
        if self.count is not None:
            words[self.count] = "count"
        return words


def numbered(positions: Iterable[int]) -> Family:
    """Columns without headings are labelled 1, 2, 3, ..."""
    return dict(enumerate(positions, 1))
