"""How the files that `write_histories` writes make themselves known, so that nothing in them is guessed."""

from __future__ import annotations

from epclab._errors import listing
from epclab.data.read.table import Table

# The version of the layout, and the column that holds it.
FORMAT = 1
FORMAT_COLUMN = "epclab_format"
# In a MARK or E-SURGE file: the opening of the comment that describes the columns, and what stands for no value.
DESCRIPTION = "epclab histories "
MISSING_NUMBER = "-99999"


def is_our_own(table: Table) -> bool:
    return bool(table.called([FORMAT_COLUMN]))


def check_version(table: Table, position: int) -> None:
    versions = set(table.columns[position].present)
    if versions - {str(FORMAT)}:
        raise table.refuse(
            f"this file has format {listing(versions)}, but this epclab reads format {FORMAT}. Upgrade epclab."
        )
