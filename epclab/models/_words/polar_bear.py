"""The polar bears in words."""

from __future__ import annotations

from collections.abc import Sequence

from epclab.language.words import JUVENILE, Family, Phrases, Words

# The stages between the steps of a year. The states have their descriptions.
NAMES = {
    "A0-": "lost her cubs",
    "A1-": "lost her yearlings",
    "I/AS1": "weaned one young",
    "I/AS2": "weaned twins",
    "B/A0-": "breeds after losing cubs",
    "B/A1-": "breeds after losing yearlings",
    "B/AS": "breeds after weaning",
    "B/A": "breeds after a year alone",
    "NB/A0-": "rests after losing cubs",
    "NB/A1-": "rests after losing yearlings",
    "NB/AS": "rests after weaning",
    "NB/A": "rests after a year alone",
}
FAMILIES: dict[str, Family] = {
    **dict.fromkeys(["J2", "J3", "SA4", "SA5", "aged 2", "aged 3", "aged 4", "aged 5"], JUVENILE),
    **dict.fromkeys(["A01", "one cub"], (0,)),
    **dict.fromkeys(["A02", "two cubs"], (0, 0)),
    **dict.fromkeys(["A11", "one yearling"], (1,)),
    **dict.fromkeys(["A12", "two yearlings"], (1, 1)),
    **dict.fromkeys(["AS1", "one 2-year-old"], (2,)),
    **dict.fromkeys(["AS2", "two 2-year-olds"], (2, 2)),
    **dict.fromkeys(["A", "alone", "A0-", "A1-", "I/AS1", "I/AS2"], ()),
    **dict.fromkeys(["B/A0-", "B/A1-", "B/AS", "B/A", "NB/A0-", "NB/A1-", "NB/AS", "NB/A"], ()),
}
TWINS = {"both": "both twins live", "one": "one twin lives and the other dies", "none": "both twins die"}
GROWTH: Phrases = {
    "J2": "she turns three",
    "J3": "she turns four",
    "SA4": {"SA5": "she turns five without maturing", "A": "she matures early"},
    "SA5": "she becomes an adult",
    "A01": {"A11": "her cub lives", "A0-": "her cub dies"},
    "A02": {"A12": TWINS["both"], "A11": TWINS["one"], "A0-": TWINS["none"]},
    "A11": {"AS1": "her yearling lives", "A1-": "her yearling dies"},
    "A12": {"AS2": TWINS["both"], "AS1": TWINS["one"], "A1-": TWINS["none"]},
    "AS1": "she parts from her two-year-old",
    "AS2": "she parts from her twins",
}
BREEDING: Phrases = {
    "A0-": {"B/A0-": "she breeds again", "NB/A0-": "she does not breed"},
    "A1-": {"B/A1-": "she breeds again", "NB/A1-": "she does not breed"},
    "I/AS1": {"B/AS": "she breeds again", "NB/AS": "she does not breed"},
    "I/AS2": {"B/AS": "she breeds again", "NB/AS": "she does not breed"},
    "A": {"B/A": "she breeds", "NB/A": "she does not breed"},
}
LITTER_SIZE: Phrases = {
    **{row: {"A01": "she has one cub", "A02": "she has twins"} for row in ("B/A0-", "B/A1-", "B/AS", "B/A")},
    **dict.fromkeys(["NB/A0-", "NB/A1-", "NB/AS", "NB/A"], ""),
}


def _departure(living: Sequence[str], siblings_together: bool) -> Phrases:
    twins = {"two 2-year-olds": "both twins are still with her", "alone": "both twins have already left"}
    if not siblings_together:
        twins["one 2-year-old"] = "one twin has left and the other is still with her"
    return {
        **dict.fromkeys(living, ""),
        "AS1": {"one 2-year-old": "her two-year-old is still with her", "alone": "her two-year-old has already left"},
        "AS2": twins,
    }


def polar_bear_words(living: Sequence[str], sightings: Sequence[str], siblings_together: bool) -> Words:
    return Words(
        animal="female",
        pronoun="she",
        names=NAMES,
        families=FAMILIES,
        phrases={
            "survival": {state: {state: "she survives", "D": "she dies"} for state in living},
            "growth": GROWTH,
            "breeding": BREEDING,
            "litter size": LITTER_SIZE,
            "departure": _departure(living, siblings_together),
            "capture": {seen: {seen: "she is caught", "not seen": "she is not caught"} for seen in sightings},
        },
    )
