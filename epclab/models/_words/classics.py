"""The classic models and the roe deer in words."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from epclab.language.parameters import identifier
from epclab.language.words import Phrases, Words

CJS_WORDS = Words(
    phrases={
        "survival": {"alive": {"alive": "it survives", "dead": "it dies or leaves for good"}},
        "capture": {"alive": {"seen": "it is caught", "not seen": "it is not caught"}},
    },
)
BREEDING_WORDS = Words(
    animal="bird",
    names={"unknown": "seen, state unknown"},
    phrases={
        "survival": {state: {state: "it survives", "D": "it dies"} for state in ("NB", "B")},
        "breeding": {
            "NB": {"NB": "it again does not breed", "B": "it breeds this time"},
            "B": {"NB": "it skips breeding", "B": "it breeds again"},
        },
        "capture": {state: {state: "it is caught", "not seen": "it is not caught"} for state in ("NB", "B")},
        "ascertainment": {
            "NB": {"non-breeder": "it is recognised as a non-breeder", "unknown": "nobody can tell whether it breeds"},
            "B": {"breeder": "it is recognised as a breeder", "unknown": "nobody can tell whether it breeds"},
        },
    },
)


def recoveries_words(live_recaptures: bool) -> Words:
    recaptures = {"alive": "it is caught alive", "not seen": "it is not caught"}
    return Words(
        names={"dead": "long dead"},
        phrases={
            "survival": {"alive": {"alive": "it survives", "newly dead": "it dies"}},
            "recovery": {
                "alive": recaptures if live_recaptures else "it is not seen, since only the dead are reported",
                "newly dead": {"found dead": "it is found and reported", "not seen": "it is never reported"},
            },
        },
    )


def multistate_words(sites: Sequence[str]) -> Words:
    # A bare number or letter does not read as a place.
    places = {site: f"site {site}" if site.isdecimal() or len(site) == 1 else site for site in sites}
    movement = {}
    capture = {}
    parameters = {}
    for here in sites:
        capture[here] = {f"seen in {here}": f"it is seen in {places[here]}", "not seen": "it is not seen"}
        parameters[f"phi_{identifier(here)}"] = f"survival in {places[here]}"
        parameters[f"p_{identifier(here)}"] = f"capture in {places[here]}"
        movement[here] = {there: f"it moves to {places[there]}" for there in sites}
        movement[here][here] = f"it stays in {places[here]}"
        for there in sites:
            move = f"staying in {places[here]}" if there == here else f"moving from {places[here]} to {places[there]}"
            parameters[f"psi_{identifier(here)}_{identifier(there)}"] = move
    return Words(
        names=places | {f"seen in {site}": f"seen in {place}" for site, place in places.items()},
        parameters=parameters,
        phrases={
            "survival": {site: {site: "it survives", "dead": "it dies"} for site in sites},
            "movement": movement,
            "capture": capture,
        },
    )


def roe_deer_words(fawns: Mapping[str, str]) -> Words:
    """`fawns` has each living state with its event, from no fawn upwards."""
    weaning: Phrases = {state: {then: f"she weans {fawns[then]}" for then in fawns} for state in fawns}
    families = {}
    for count, (state, event) in enumerate(fawns.items()):
        families[state] = families[event] = [0] * count
    return Words(
        animal="doe",
        pronoun="she",
        names={state: f"doe with {event}" for state, event in fawns.items()},
        families=families,
        phrases={
            "survival": {state: {state: "she survives", "D": "she dies"} for state in fawns},
            "weaning": weaning,
            "capture": {state: {event: "she is seen", "not seen": "she is not seen"} for state, event in fawns.items()},
        },
    )
