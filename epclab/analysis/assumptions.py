"""What any statement about a population takes for granted, in words, each with the way to change it."""

from __future__ import annotations

from collections.abc import Mapping

from epclab.analysis.life_cycle import LifeCycle
from epclab.language.model import Model, resolved_of


def about_no_reproduction(model: Model) -> str:
    return (
        f"The model '{model.name}' does not say how young join the population, so it has no growth rate. To "
        "have one, build it with epc.Model(..., "
        "reproduction=epc.Reproduction(young={state: number}, recruit=state))."
    )


def about_recruits_age(life: LifeCycle, at: Mapping[str, object]) -> list[str]:
    if "age" not in life.first_ages or "age" in at:
        return []
    age = life.first_ages["age"]
    return [f"A daughter who joins the population starts at age {age:g}. Choose another with at={{'age': ...}}."]


def about_steps_and_stages(life: LifeCycle) -> list[str]:
    messages = []
    if life.interval != 1:
        messages.append(
            f"One step is the usual interval between occasions, {life.interval:g} units of time. Growth is per "
            "step, and lifetimes are counted in steps."
        )
    messages += _about_parents_that_die(life)
    for state, is_alive in life.resolved.last_stages.items():
        kind = "a last stage of life" if is_alive else "a way of being dead"
        messages.append(f"'{state}' is taken for {kind}. To settle that, list the dead states in Model(dead=[...]).")
    return messages


def _about_parents_that_die(life: LifeCycle) -> list[str]:
    """Where no parent outlives breeding, as with salmon, the young are seldom independent at once."""
    moves = life.resolved.transition.cells
    for state in life.litters:
        can_survive = any(later in life.position_of for later in moves[state])
        if life.is_female[life.position_of[state]] and not can_survive:
            return [
                f"Young join the population on the very occasion on which their parent is in '{state}'. If they "
                "appear a step later, let them enter through a state of their own, such as eggs."
            ]
    return []


def counts_leaving_as_death(model: Model) -> bool:
    """It does, unless the dead can be found."""
    resolved = resolved_of(model)
    not_seen = model.events[0]
    for state in model.states:
        can_be_seen = any(event != not_seen for event in resolved.observation.cells[state])
        if can_be_seen and state not in resolved.living:
            return False
    return True


def about_apparent_survival(model: Model, has_growth_rate: bool) -> list[str]:
    if not counts_leaving_as_death(model):
        return []
    message = "Survival from recaptures is apparent survival: an animal that leaves the study area counts as dead."
    if not has_growth_rate:
        return [f"{message} Life expectancy is therefore the time spent alive in that area."]
    return [f"{message} Immigrants are not counted, so a growth rate below 1 does not by itself show a decline."]
