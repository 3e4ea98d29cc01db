"""What is seen of a family whose young differ in age. The reader and `models.social` name the events alike."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Protocol, TypeGuard

# The age of each young in whole years, youngest first.
Ages = tuple[int, ...]
ONE_NEWBORN: Ages = (0,)

ALONE = "alone"
EVENT = re.compile(r"(?P<who>young|orphans) (?P<ages>\d+(\+\d+)*)")


def joined(ages: Ages) -> str:
    return "+".join(map(str, ages))


def ages_in(name: str) -> Ages:
    """Those that `joined` wrote into the name of a state or an event."""
    return tuple(int(age) for age in re.findall(r"\d+", name))


def event_name(ages: Ages, has_mother: bool) -> str:
    """Such as "young 0+4", for a mother with a newborn and a four-year-old; or "orphans 4+7"."""
    if has_mother:
        return f"young {joined(ages)}" if ages else ALONE
    return f"orphans {joined(ages)}"


def family_of(event: str) -> tuple[Ages, bool] | None:
    """The arguments from which `event_name` made this name. None for any other name."""
    if event == ALONE:
        return (), True
    found = EVENT.fullmatch(event)
    if found is None:
        return None
    return ages_in(found["ages"]), found["who"] == "young"


def families_by_code(events: Sequence[str]) -> dict[int, tuple[Ages, bool]]:
    """`family_of` each event that has one."""
    return {code: family for code, event in enumerate(events) if (family := family_of(event))}


class HasEvents(Protocol):
    """All that the reader needs of a model."""

    @property
    def events(self) -> tuple[str, ...]: ...


def is_social(model: object) -> TypeGuard[HasEvents]:
    """Whether all its events are named as `models.social` names them."""
    events = getattr(model, "events", None)
    return isinstance(events, tuple) and all(family_of(event) for event in events[1:])


def advice_on_ages(model: HasEvents, conflicting_events: Sequence[str]) -> list[str]:
    """Sentences on the usual slips, for sightings of one family that contradict each other."""
    advice = []
    if is_social(model):
        advice.append("Each young's age must rise by 1 a year, and siblings must be at least birth_interval apart.")
    # In a table of sightings, people also write 0 for "no young".
    if event_name(ONE_NEWBORN, has_mother=True) in conflicting_events:
        advice.append("The age 0 is a newborn. If it stands for no young, empty the cell.")
    return advice
