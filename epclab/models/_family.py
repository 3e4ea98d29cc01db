"""Any species whose young stay with a parent: the polar bear model with its numbers set free."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from epclab._errors import InputError, whole_number
from epclab.language.expressions import Expression
from epclab.language.model import Model
from epclab.language.parameters import probability, simplex
from epclab.language.statement import Reproduction
from epclab.language.step import Step

CARERS = {"": "", "m": ", father dead", "f": ", mother dead"}


class Litter(NamedTuple):
    age: int
    size: int
    carers: str  # "" for everyone who cares; "m" or "f" for the one that is left of two

    @property
    def state(self) -> str:
        return f"P{self.age}.{self.size}{self.carers}"

    @property
    def event(self) -> str:
        return f"{self.size} aged {self.age}{CARERS[self.carers]}"


def _binomial(count: int, each: Expression) -> list[Expression]:
    return [math.comb(count, k) * each**k * (1 - each) ** (count - k) for k in range(count + 1)]


@dataclass
class _Family:
    litter_size: int
    care_years: int
    first_breeding_age: int
    by_outcome: bool
    free_fates: bool
    both_parents: bool
    example: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        ages = range(self.care_years, self.first_breeding_age + 1) if self.first_breeding_age > self.care_years else ()
        self.immature = {f"J{age}": f"aged {age}" for age in ages}
        self.litters = [
            Litter(age, size, carers)
            for carers in (CARERS if self.both_parents else [""])
            for age in range(bool(carers), self.care_years + 1)
            for size in range(1, self.litter_size + 1)
        ]
        self.living = self.immature | {litter.state: litter.event for litter in self.litters} | {"A": "alone"}
        self.pasts = {f"lost{age}": f"losing young aged {age}" for age in range(self.care_years)}
        self.pasts |= {"raised": "raising young", "alone": "a year alone"}

    def rate(self, name: str, description: str, topic: str, example: float) -> Expression:
        self.example[name] = example
        return probability(name, description, topic=topic)

    def shares(self, name: str, members: dict[str, str], topic: str) -> tuple[Expression, ...]:
        self.example |= dict.fromkeys(members, 1 / len(members))
        return simplex(name, members, topic=topic)

    def survival(self) -> Step:
        phi = self.rate("phi", "survival of independent females", "survival", 0.9)
        rows: dict[str, Any] = {state: {state: phi, "D": ...} for state in self.living}
        for litter in self.litters if self.both_parents and self.care_years else ():
            father = self.rate("phi_father", "survival of fathers", "survival", 0.85)
            if litter.age == self.care_years:
                rows[litter.state] = "D" if litter.carers == "f" else rows[litter.state]
            elif litter.carers == "f":
                rows[litter.state] = {litter.state: father, "D": ...}
            elif not litter.carers:
                lone = {litter.state + "m": phi * (1 - father), litter.state + "f": (1 - phi) * father}
                rows[litter.state] = {litter.state: phi * father, **lone, "D": ...}
        return Step("survival", rows, symbol="Φ")

    def survivors(self, litter: Litter) -> list[Expression]:
        """The probability that 0, 1, 2, ... of the litter survive the year."""
        tag = f"{litter.age}_{litter.size}" + "_lone" * bool(litter.carers)
        young = f"{litter.size} aged {litter.age}" + ", with one parent" * bool(litter.carers)
        if self.free_fates and litter.size > 1:
            members = {f"f{tag}_{k}": f"{k} of {young} survive" for k in range(litter.size + 1)}
            return list(self.shares(f"f{tag}", members, "survival"))
        example = round(min(0.65 + 0.1 * litter.age, 0.9) - 0.05 * litter.size - 0.15 * bool(litter.carers), 2)
        return _binomial(litter.size, self.rate(f"s{tag}", f"survival of each of {young}", "survival", example))

    def growth(self) -> Step:
        juveniles = list(self.immature)
        rows: dict[str, Any] = dict(zip(juveniles, [*juveniles[1:], "alone"])) | {"A": "alone"}
        if juveniles:
            kappa = self.rate("kappa", f"maturing early, to breed at {self.first_breeding_age}", "breeding", 0.2)
            rows[juveniles[-2]] = {"alone": kappa, juveniles[-1]: ...}
        newborn = [litter for litter in self.litters if litter.age == 0 and self.both_parents and self.care_years]
        for litter in [*self.litters, *(litter._replace(carers=left) for litter in newborn for left in "mf")]:
            if litter.age == self.care_years:
                if litter.carers != "f":
                    rows[litter.state] = "raised"
                continue
            lost, *some = self.survivors(litter)
            rows[litter.state] = {Litter(litter.age + 1, k, litter.carers).state: c for k, c in enumerate(some, 1)}
            rows[litter.state]["D" if litter.carers == "f" else f"lost{litter.age}"] = lost
        return Step("growth", rows, symbol="Ψ₁")

    def breeding(self) -> list[Step]:
        decisions, litters = {}, {}
        for past, story in self.pasts.items():
            tag, after = (f"_{past}", f", after {story}") if self.by_outcome else ("", "")
            beta = self.rate(f"beta{tag}", f"breeding{after}", "breeding", 0.3 if "lost" in tag else 0.6)
            decisions[past] = {f"B/{past}": beta, "A": ...}
            sizes: Any = [1]
            if self.litter_size == 2:
                sizes = [self.rate(f"gamma{tag}", f"a single young{after}", "litter size", 0.4), ...]
            elif self.litter_size > 2:
                members = {f"gamma{tag}_{k}": f"a litter of {k}{after}" for k in range(1, self.litter_size + 1)}
                sizes = self.shares(f"gamma{tag}", members, "litter size")
            litters[f"B/{past}"] = {Litter(0, k, "").state: share for k, share in enumerate(sizes, 1)}
        return [Step("breeding", decisions, symbol="Ψ₂"), Step("litter size", litters, symbol="Ψ₃")]

    def field_season(self, departure: bool) -> list[Step]:
        rows: dict[str, Any] = dict(self.living) | {"D": "dead"}
        for litter in self.litters:
            if departure and litter.age == self.care_years:
                alpha = self.rate("alpha", "a young animal has left by the capture date", "observation", 0.5)
                none, *some = _binomial(litter.size, 1 - alpha)
                rows[litter.state] = {litter._replace(size=k).event: chance for k, chance in enumerate(some, 1)}
                rows[litter.state]["father alone" if litter.carers == "f" else "alone"] = none
        sightings = list(self.living.values())
        sightings += ["father alone"] * any("father alone" in row for row in rows.values())
        p = self.rate("p", "capture", "observation", 0.4)
        return [
            Step("departure", rows, symbol="E₁", columns=[*sightings, "dead"]),
            Step("capture", {s: {s: p, "not seen": ...} for s in sightings} | {"dead": "not seen"}, symbol="E₂"),
        ]

    def positions(self) -> dict[str, tuple[float, float]]:
        """Age from left to right; a lane for each litter size, on both sides of the adult."""
        lanes = list(dict.fromkeys((litter.carers, litter.size) for litter in self.litters))
        above = (self.litter_size + 1) // 2
        heights = {lane: 1.2 * (above - k if k < above else above - k - 1) for k, lane in enumerate(lanes)}
        places = {state: (0.9 * (k - len(self.immature)) + 0.2, 0.0) for k, state in enumerate(self.immature)}
        if self.immature:
            places[list(self.immature)[-1]] = (-1.0, -1.0)
        places |= {x.state: (1.3 + 1.7 * x.age, heights[x.carers, x.size]) for x in self.litters}
        return places | {"A": (0.0, 0.0), "D": (-1.0, 1.2)}


def family(
    litter_size: int = 2,
    care_years: int = 2,
    first_breeding_age: int = 5,
    *,
    breeding_by_outcome: bool = True,
    free_fates: bool = False,
    departure: bool | tuple[float, float] = False,
    both_parents: bool = False,
) -> Model:
    """Females that raise up to `litter_size` young, which leave at the age of `care_years`.

    States, in the order of their event codes: immature females by age (J), parents by the age and number of their
    young (P1.2 has two yearlings), and the adult alone (A).

    Parameters
    ----------
    first_breeding_age
        The earliest age with newborn young; other females start a year later. If it is no more than `care_years`,
        the young become adults as they leave.
    breeding_by_outcome
        Breeding and litter size depend on whether last year's young were lost (and at what age), raised or absent.
    free_fates
        Estimate each number of survivors in a litter freely, so that siblings' fates need not be independent.
    departure
        Whether young may have left before the capture in their last year: True for a constant probability, or the
        intercept and slope of its logit against the covariate "day".
    both_parents
        Follow the father too. Young with one parent left get a survival of their own.
    """
    whole_number("litter_size", litter_size, 1, 8), whole_number("care_years", care_years, 0, 12)
    whole_number("first_breeding_age", first_breeding_age, 0, 40)
    if not isinstance(departure, bool) and len(departure) != 2:
        raise InputError(f"departure must be True, False or (intercept, slope), not {departure!r}.")
    parts = _Family(litter_size, care_years, first_breeding_age, breeding_by_outcome, free_fates, both_parents)
    year, season = [parts.survival(), parts.growth(), *parts.breeding()], parts.field_season(bool(departure))
    model = Model(
        f"family (up to {litter_size} young, {care_years} years of care)",
        year,
        season,
        states=parts.living | {"D": "dead"},
        entry={event: state for state, event in parts.living.items()},
        example=parts.example,
        covariates=None if isinstance(departure, bool) else {"day": range(80, 131)},
        reproduction=Reproduction(
            young={litter.state: litter.size for litter in parts.litters if litter.age == care_years},
            recruit=next(iter(parts.immature), "A"),
            births=[litter.state for litter in parts.litters if litter.age == 0],
        ),
        positions=parts.positions(),
    )
    if isinstance(departure, bool):
        return model
    return model.vary(alpha="~ day").fix({"alpha:Intercept": departure[0], "alpha:day": departure[1]})
