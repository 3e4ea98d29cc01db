"""The models of `social` in words."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from epclab.data.young_seen import Ages
from epclab.language.step import Step
from epclab.language.words import JUVENILE, MOST_YOUNG, Family as Picture, Phrases, Words, stages_of
from epclab.models._social_family import NOBODY, Family
from epclab.models._words.family import kind_aged

ENDED = "family ended"
# Among the groups of a picture.
MOST_AGES_APART = 9


def _aged(ages: Ages) -> str:
    """Such as "aged 4" or "aged 0, 4 and 7"."""
    *younger, oldest = map(str, ages)
    return f"aged {', '.join(younger)} and {oldest}" if younger else f"aged {oldest}"


def _the_young(ages: Ages, for_one: str, for_several: str) -> str:
    """A clause about these young, whose verb is given in both forms."""
    if len(ages) > 1:
        return f"the young {_aged(ages)} {for_several}"
    return f"the {kind_aged(ages[0])} {for_one}"


def _name(family: Family) -> str:
    if family == NOBODY:
        return ENDED
    if not family.has_mother:
        return f"{'orphans' if len(family.ages) > 1 else 'orphan'} {_aged(family.ages)}"
    name = f"mother with young {_aged(family.ages)}" if family.ages else "adult female alone"
    return f"{name}, just after a loss" if family.has_just_lost else name


def _group(family: Family, birth_interval: int) -> str:
    """By the age of the youngest, up to that at which it no longer holds up a birth."""
    if not family.ages:
        return _name(family)
    if not family.has_mother:
        return "orphans"
    youngest, pooled_from = family.ages[0], min(birth_interval, MOST_AGES_APART)
    return f"youngest aged {youngest}" if youngest < pooled_from else f"youngest aged {pooled_from} or more"


def _gone(before: Family, after: Family, years: int = 0) -> Ages:
    return tuple(age for age in before.ages if age + years not in after.ages)


# What happens in each step, from the family before it and after it


def _independence(before: Family, after: Family) -> str:
    left = _gone(before, after)
    return _the_young(left, "leaves", "leave") if left else "no young leaves"


def _survival(before: Family, after: Family) -> str:
    if after.has_mother:
        return "the mother survives" if before.ages else "the female survives"
    if not before.ages:
        return "the female dies"
    too_young = _gone(before, after)
    return f"the mother dies, and {_the_young(too_young, 'dies', 'die')} with her" if too_young else "the mother dies"


def _survival_of_young(before: Family, after: Family) -> str:
    died = _gone(before, after, years=1)
    lived = tuple(age for age in before.ages if age not in died)
    if died and lived:
        return f"{_the_young(died, 'dies', 'die')} but {'the others live' if len(lived) > 1 else 'the other lives'}"
    return _the_young(died, "dies", "die") if died else _the_young(lived, "lives", "live")


def _birth(before: Family, after: Family) -> str:
    return "a young is born" if len(after.ages) > len(before.ages) else "no young is born"


def _finding_the_mother(before: Family, after: Family) -> str:
    return f"the {'mother' if before.ages else 'female'} is {'found' if after.has_mother else 'not found'}"


def _finding_the_young(before: Family, after: Family) -> str:
    missed = _gone(before, after)
    return _the_young(missed, "is missed", "are missed") if missed else _the_young(after.ages, "is seen", "are seen")


CLAUSES: dict[str, Callable[[Family, Family], str]] = {
    "independence": _independence,
    "survival": _survival,
    "survival of young": _survival_of_young,
    "birth": _birth,
    "finding the mother": _finding_the_mother,
    "finding the young": _finding_the_young,
}


def _phrases(step: Step, families: dict[str, Family]) -> Phrases:
    phrases = {}
    for row, cells in step.cells.items():
        if row not in families:
            continue
        before = families[row]
        goes_without_saying = len(cells) == 1 and all(families[column].ages == before.ages for column in cells)
        clause = CLAUSES[step.name]
        phrases[row] = {column: "" if goes_without_saying else clause(before, families[column]) for column in cells}
    return phrases


def _picture(family: Family) -> Picture | None:
    if family == NOBODY or len(family.ages) > MOST_YOUNG:
        return None
    return list(family.ages) if family.has_mother else JUVENILE


def social_words(
    animal: str, mothers: Sequence[Family], immature: Sequence[str], birth_interval: int, steps: list[Step]
) -> Words:
    """Every stage and event has the young of one of the `mothers`."""
    stages = set(stages_of(steps))
    families = {}
    for mother in mothers:
        ages = mother.ages
        for family in (Family(ages), Family(ages, has_mother=False), Family(ages, has_just_lost=True)):
            families[family.state] = family
            families.setdefault(family.event, family)
    families = {stage: family for stage, family in families.items() if stage in stages}
    states = [*steps[0].rows, NOBODY.state]

    names = {stage: _name(family) for stage, family in families.items() if stage != NOBODY.event}
    names |= {state: f"immature female, year {year}" for year, state in enumerate(immature, 1)}
    pictures = {stage: picture for stage, family in families.items() if (picture := _picture(family)) is not None}
    groups = {state: _group(families[state], birth_interval) for state in states}
    phrases = {step.name: _phrases(step, families) for step in steps if step.name in CLAUSES}
    if immature:
        growing = dict.fromkeys(immature, "the female grows a year older")
        phrases["maturing"] = growing | {immature[-1]: "the female becomes an adult"}
        phrases["survival"] = {
            **phrases["survival"],
            **{state: {state: "the female survives", "D": "the female dies"} for state in immature},
        }
    return Words(
        animal=f"{animal} family",
        animals=f"{animal} families",
        names=names,
        phrases=phrases,
        families=pictures | dict.fromkeys(immature, JUVENILE),
        groups=dict.fromkeys(immature, "immature female") | groups,
    )
