"""The first polar bear model in words."""

from __future__ import annotations

from collections.abc import Mapping

from epclab.language.words import Family, Phrases, Words

NAMES = {
    "Fo": "female alone",
    "Fc": "mother with one cub",
    "Fc+": "mother with several cubs",
    "Fy": "mother with one yearling",
    "Fy+": "mother with several yearlings",
    "Ft": "mother with one two-year-old",
    "Ft+": "mother with several two-year-olds",
    "lost cubs": "lost her cubs",
    "lost yearlings": "lost her yearlings",
    "breeds": "breeds when alone",
    "breeds again": "breeds after a loss",
}
PARAMETERS = {
    "S2": "all cubs of several survive",
    "S4": "all yearlings of several survive",
    "alpha3": "breeding after losing yearlings",
}
# Several young are drawn as two.
AGES_OF_YOUNG: dict[str, Family] = {
    "Fo": [], "Fc": [0], "Fc+": [0, 0], "Fy": [1], "Fy+": [1, 1], "Ft": [2], "Ft+": [2, 2],
    "lost cubs": [], "lost yearlings": [], "breeds": [], "breeds again": [],
}  # fmt: skip
SURVIVAL_OF_YOUNG: Phrases = {
    "Fc": {"Fy": "her cub lives", "lost cubs": "her cub dies"},
    "Fc+": {"Fy": "just one of her cubs lives", "Fy+": "all her cubs live", "lost cubs": "all her cubs die"},
    "Fy": {"Ft": "her yearling lives", "lost yearlings": "her yearling dies"},
    "Fy+": {
        "Ft": "just one of her yearlings lives",
        "Ft+": "all her yearlings live",
        "lost yearlings": "all her yearlings die",
    },
    "Ft": "she parts from her two-year-old",
    "Ft+": "she parts from her two-year-olds",
}
BREEDING: Phrases = {
    "Fo": {"breeds": "she breeds", "Fo": "she does not breed"},
    "lost cubs": {"breeds again": "she breeds again", "Fo": "she does not breed"},
    "lost yearlings": {"breeds again": "she breeds again", "Fo": "she does not breed"},
}
LITTER = {"Fc": "she has one cub", "Fc+": "she has several cubs"}


def polar_bear_2019_words(sightings: Mapping[str, str]) -> Words:
    """`sightings` has the event of each living state."""
    return Words(
        animal="female",
        pronoun="she",
        names=NAMES,
        parameters=PARAMETERS,
        families=AGES_OF_YOUNG | {event: AGES_OF_YOUNG[state] for state, event in sightings.items()},
        phrases={
            "mother's survival": {state: {state: "she survives", "D": "she dies"} for state in sightings},
            "survival of young": SURVIVAL_OF_YOUNG,
            "breeding": BREEDING,
            "litter size": {"breeds": LITTER, "breeds again": LITTER},
            "capture": {
                state: {event: "she is caught", "not seen": "she is not caught"} for state, event in sightings.items()
            },
        },
    )
