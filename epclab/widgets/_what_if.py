"""What if a rate changes? The population's future, beside its future as things are."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import ipywidgets as w
import numpy as np
from matplotlib.figure import Figure

from epclab import plots
from epclab._errors import InputError, listing
from epclab.analysis.populations import Demography, demography
from epclab.analysis.steady import steady
from epclab.language.model import Model, constraints_of, resolved_of, statement_of
from epclab.language.statement import choices_in_reproduction
from epclab.language.values import number
from epclab.plots._style import BLUE, FAINT, open_frame, titled
from epclab.widgets._frame.panel import Json, Panel
from epclab.widgets._scene.states import parameter_label

FEWEST_YEARS, MOST_YEARS = 5, 30
# Without births, the animals are followed until fewer than this are left: two futures with none would look alike.
FEW_LEFT = 10
FIRST_SIZE = 100
LARGEST_FALL = -1.0
USUAL_LARGEST_RISE = 0.5
FIGURES_IN_WORDS = {
    "growth_rate": "growth rate, λ",
    "life_expectancy": "years lived, once independent",
    "litter_interval": "years between litters",
    "lifetime_success": "young raised in a lifetime",
}


def what_if(
    model: Model, values: Mapping[str, float] | None = None, *, change: str | tuple[str, ...] = (), by: float = -0.2
) -> Panel:
    """Change some rates by a fraction, as in "cub survival falls by a fifth", and follow the population.

    Parameters
    ----------
    model : Model
        If it does not say how young join the population, the panel follows the survivors of one group of animals.
    values : dict, optional
        The rates as they are. The default is the model's example.
    change : str or tuple of str, optional
        The parameters that change at first.
    by : float, optional
        The fraction by which they change, -1 or more. A probability stops at 1, and the panel then says so.

    Returns
    -------
    Panel
        With the controls "change" and "by". It needs a running notebook.

    Examples
    --------
    >>> panel = epc.widgets.what_if(epc.models.polar_bear(), change=("s1", "s2"))
    >>> panel.controls["by"].value = -0.5
    """
    return WhatIf(model, values, change, by)


class WhatIf(Panel):
    _script = "what_if"
    _needs_python = True
    _figure_size = (7.6, 3.7)

    def __init__(self, model: Model, values: Mapping[str, float] | None, change: str | Sequence[str], by: float):
        self._model, self._rates = steady(model, values)
        self._before = demography(self._model, self._rates)
        self._grows = not self._before.elasticities.empty
        sizes = self._sizes(self._before, MOST_YEARS)
        self._years = MOST_YEARS if self._grows else _years_until_few_are_left(sizes)
        self._sizes_before = sizes[: self._years + 1]
        names = _vital_rates(self._model, self._rates)
        controls = {
            "change": w.SelectMultiple(
                options=[(parameter_label(self._model, name), name) for name in names],
                value=_chosen(change, names, self._grows),
                description="What changes",
            ),
            "by": _size_slider(by),
        }
        scene = {"sizes": self._sizes_before, "counted": self._counted, "grows": self._grows}
        super().__init__("What if?", "Tick some rates, and make them fall or rise.", controls, scene)

    @property
    def _counted(self) -> str:
        return "females" if self._grows else "survivors"

    def _answer(self) -> Json:
        names = self.controls["change"].value
        factor = 1 + self.controls["by"].value
        self._changed = _scaled(self._model, self._rates, names, factor)
        self._capped = [name for name in names if not np.isclose(self._changed[name], factor * self._rates[name])]
        self._after = demography(self._model, self._changed)
        self._sizes_after = self._sizes(self._after, self._years)
        return {
            "sizes": self._sizes_after,
            "verdict": self._verdict(),
            "figures": self._figures(),
            "rates": self._rate_rows(),
            "notes": self._notes(),
        }

    def _sizes(self, population: Demography, years: int) -> list[float]:
        """Year by year, from the stable structure of today, or else from animals in the first state."""
        matrix = population.projection.to_numpy()
        shares = self._before.stable_structure.iloc[:, 0].to_numpy() if self._grows else np.eye(len(matrix))[0]
        is_counted = ~population.projection.index.isin(statement_of(self._model).without_female)
        counts = FIRST_SIZE * shares
        sizes = []
        for _ in range(years + 1):
            sizes.append(float(counts[is_counted].sum()))
            counts = matrix @ counts
        return sizes

    def _verdict(self) -> str:
        before, after = self._sizes_before[-1], self._sizes_after[-1]
        years = self._years
        if self._grows:
            return f"In {years} years, {FIRST_SIZE} females become {after:,.0f}. Without the change: {before:,.0f}."
        return f"Of {FIRST_SIZE} animals, {after:.1f} are alive after {years} years. Without the change: {before:.1f}."

    def _figures(self) -> list[Json]:
        before, after = self._before.summary().iloc[:, 0], self._after.summary().iloc[:, 0]
        return [
            {"name": FIGURES_IN_WORDS[name], "before": before[name], "after": after.get(name, np.nan)}
            for name in before.index
        ]

    def _rate_rows(self) -> list[Json]:
        """Each rate before and after, with its elasticity if there is a growth rate; the weightiest first."""
        elasticities = self._after.elasticities["estimate"].dropna()
        names = _vital_rates(self._model, self._rates)
        names.sort(key=lambda name: -abs(elasticities.get(name, 0)))
        return [
            {
                "label": parameter_label(self._model, name),
                "before": self._rates[name],
                "after": self._changed[name],
                "elasticity": elasticities.get(name),
                "isChosen": name in self.controls["change"].value,
            }
            for name in names
        ]

    def _notes(self) -> list[str]:
        notes = list(self._after.warnings)
        if not np.isfinite([[row["before"], row["after"]] for row in self._figures()]).all():
            notes.insert(0, "A figure that is endless or undefined has no number. If no adult dies, life has no end.")
        if self._capped:
            rates = ", ".join(parameter_label(self._model, name) for name in self._capped)
            notes.insert(0, f"A probability cannot pass 1, so the rise is cut short for {rates}.")
        return notes

    def _draw(self, figure: Figure) -> None:
        figure.set_layout_engine("constrained")
        grid = figure.subplots(1, 2 if self._grows else 1, squeeze=False)[0]
        ax = open_frame(grid[0])
        ax.plot(self._sizes_before, color=FAINT, linestyle="--", label="as it is")
        ax.plot(self._sizes_after, color=BLUE, linewidth=2.2, label="changed")
        ax.set(xlabel="years from now", ylabel=self._counted, ylim=(0, None))
        ax.legend(frameon=False)
        titled(ax, f"Starting from {FIRST_SIZE}")
        if self._grows:
            plots.elasticities(self._after, ax=grid[1])

    def _sentences(self) -> list[str]:
        changes = [f"{row['name']} {row['before']:.3f} → {row['after']:.3f}" for row in self._figures()]
        return [self._verdict(), "; ".join(changes), *self._notes()]


def _years_until_few_are_left(sizes: Sequence[float]) -> int:
    for year in range(FEWEST_YEARS, MOST_YEARS):
        if sizes[year] < FEW_LEFT:
            return year
    return MOST_YEARS


def _size_slider(by: float) -> w.FloatSlider:
    by = number("by", by)
    if by < LARGEST_FALL:
        raise InputError(f"by must be a fraction of -1 or more, not {by:g}. For a fall of a fifth, give -0.2.")
    largest = max(by, USUAL_LARGEST_RISE)
    return w.FloatSlider(by, min=LARGEST_FALL, max=largest, step=0.01, readout_format="+.0%", description="By how much")


def _vital_rates(model: Model, rates: Mapping[str, float]) -> list[str]:
    """The free parameters that bear on the population, and not only on what is seen of it."""
    life = statement_of(model).reproduction
    choices = resolved_of(model).transition_choices + (choices_in_reproduction(life) if life else [])
    members = {member for choice in choices for member in choice.members}
    names = [name for name in rates if name in members]
    if not names:
        raise InputError(f"The model '{model.name}' has no free rate that could change. Unfix its survival, say.")
    return names


def _chosen(change: str | Sequence[str], names: list[str], grows: bool) -> tuple[str, ...]:
    wanted = (change,) if isinstance(change, str) else tuple(change)
    strangers = [name for name in wanted if name not in names]
    if strangers:
        raise InputError(f"Cannot change {listing(strangers)}. Choose from: {', '.join(names)}.")
    if wanted:
        return wanted
    # The first is usually adult survival. The second, often that of the young, makes the better opening question,
    # but only if the young join the population.
    return (names[1],) if grows and len(names) > 1 else (names[0],)


def _scaled(model: Model, values: Mapping[str, float], names: Sequence[str], factor: float) -> dict[str, float]:
    """Scale some rates, as far as there is room. The other members of a simplex share what is left, in proportion."""
    scaled = dict(values)
    for choice in resolved_of(model).free.values():
        chosen = [member for member in choice.members if member in names]
        others = [member for member in choice.members if member in values and member not in names]
        if not chosen:
            continue
        if choice.is_simplex and not others:
            raise InputError(f"{listing(chosen)} are shares of one whole, so they cannot all change. Untick one.")
        room = constraints_of(model).room(choice)
        used = sum(values[member] for member in chosen)
        possible = min(factor, room / used) if used else factor
        for member in chosen:
            scaled[member] = min(values[member] * possible, 1.0)
        left = max(room - used * possible, 0.0)
        held_by_others = sum(values[member] for member in others)
        for member in others:
            scaled[member] = left * (values[member] / held_by_others if held_by_others else 1 / len(others))
    return scaled
