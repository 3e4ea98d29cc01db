"""The largest data that epclab takes."""

from __future__ import annotations

from epclab._errors import InputError

MAX_CELLS = 100_000_000
MAX_OCCASIONS = 5_000
MAX_EVENT = 9_999
MAX_COUNT = 1e12


def check_size(records: int, occasions: int, source: str) -> None:
    if occasions > MAX_OCCASIONS or records * occasions > MAX_CELLS:
        raise InputError(
            f"{source}: {records:,} records of {occasions:,} occasions are past the limit of {MAX_OCCASIONS:,} "
            f"occasions and {MAX_CELLS:,} cells. Merge identical histories and give their counts, or split the data."
        )
