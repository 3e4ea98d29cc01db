"""Data from which the animals that were caught only once seem to have been removed."""

from __future__ import annotations

from epclab.data.histories import Histories

# How unlikely it must be that every animal was seen again by chance.
TOO_LUCKY = 1e-3


def selection_warning(data: Histories, min_captures: int) -> list[str]:
    """Notice when no animal was seen just once, though later releases often went unseen for good."""
    if min_captures > 1 or (data.captures == 1).any():
        return []
    releases = data.captures @ data.counts
    never_seen_again = data.counts[data.last < len(data.occasions) - 1].sum()
    if (1 - never_seen_again / releases) ** len(data) > TOO_LUCKY:
        return []
    return [
        f"All {len(data):,} animals were caught at least twice, so those caught once seem to have been removed. "
        "Ignoring that makes survival and capture too high; min_captures=2 allows for it."
    ]
