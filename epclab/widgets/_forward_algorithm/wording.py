"""What the panel says. The browser fills in the {blanks}; see `static/panels/forward_algorithm/story.js`."""

from __future__ import annotations

from epclab.data.histories import Histories, occasion_name
from epclab.language.expressions import Choice
from epclab.language.last_stages import is_called_dead
from epclab.language.model import Model, resolved_of, statement_of
from epclab.widgets._scene.words import animal_in_words

HINT = "Click a record to remove or add a sighting. Try the last few, and watch the past change."

SENTENCES = {
    # Predict
    "startGiven": "This is the first capture, so there is no past to predict from. The model starts from this record.",
    "startShares": "This is the first capture. With no past, the model expects what is usual in new {animals}.",
    "predict": "Let time pass, without looking at the record for {occasion} yet.",
    "likeliest": "The likeliest living state is “{state}”, with chance {chance}.",
    # Condition
    "missed": "{She} was not seen {when}.",
    "seen": "The record for {occasion} says “{event}”.",
    "unsurveyed": "Nobody looked {when}, so there is nothing to learn, and the prediction stands.",
    "weighed": "That has chance {ifAlive} if {she} is alive, and {ifDead} if {she} is {dead}.",
    "deadMoves": "The chance that {she} is {dead} goes from {before} to {after}.",
    "deadStays": "The chance that {she} is {dead} stays at {after}.",
    "seenLater": "With hindsight it is {chance}, given the record “{event}” {when}.",
    "neverSeen": "With hindsight it is {chance}, because {she} is never seen again.",
    # An impossible history
    "cannotStart": "in this model, no history can start with “{event}”.",
    "cannotFollow": "“{event}” {when} cannot follow “{earlier}” {earlierWhen}.",
    "canOnlyBe": "By then {she} can only be {states}.",
    "needs": "This record needs {states}.",
    "noStateGives": "No state can give this record.",
    "ruledOut": "“{event}” {when} cannot happen while {rates}.",
    "moveRates": "Change the rates, or the record.",
    "breaksHere": "No state that is possible {when} can give this record. The history has chance 0, and stops here.",
    "brokeEarlier": "There is nothing to work out, because the history broke {when}.",
    # Under the table
    "evidence": "Chance of this record, given the past: {chance}.",
    "soFar": "Log-likelihood so far: {number}.",
    "inAll": "Of the whole history: {number}.",
    # Small print
    "lost": "{She} was removed at the capture {when}, so the history ends there.",
    "stretched": "Intervals are not all 1, so each raises {rates} to the power of its length.",
}


def blanks(model: Model) -> dict[str, str]:
    """The words that are the same in every sentence."""
    animal = animal_in_words(model)
    not_living = [state for state in model.states if state not in resolved_of(model).living]
    all_dead = all(is_called_dead(statement_of(model), state) for state in not_living)
    return {
        "she": animal.pronoun,
        "She": animal.pronoun.capitalize(),
        "animals": animal.many,
        "dead": "dead" if all_dead else "dead or gone",
    }


def occasion_scenes(data: Histories) -> list[dict[str, str]]:
    """Each as a heading, as a name, and after a verb: "3", "occasion 3" and "on occasion 3"."""
    scenes = []
    for t, label in enumerate(data.occasions):
        name = occasion_name(data, t)
        scenes.append({"label": str(label), "name": name, "when": f"in {name}" if name == str(label) else f"on {name}"})
    return scenes


def about_missing_covariate(name: str, value: object) -> str:
    shown = f"{value:g}" if isinstance(value, float) else f"“{value}”"
    return f"“{name}” was not recorded, so a typical value, {shown}, stands in"


def about_averaged_rate(choice: Choice) -> str:
    return f"The values do not give {choice.symbols[0]} for this case, so its mean stands in"


def about_short_menu(model: Model, listed: int, count: int) -> str:
    return f"The menu has {listed:,} of {count:,} records. For another {animal_in_words(model).one}, pass animal=."
