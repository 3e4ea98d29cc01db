"""An experiment on what is lost by ignoring older siblings and orphans."""

from __future__ import annotations

import ipywidgets as w

from epclab._errors import FitWarning, silenced
from epclab.course._elephants import calf_survival, elephant_sightings, youngest_only
from epclab.data.read.families.social_histories import social_histories
from epclab.inference.fit import fit
from epclab.models import social
from epclab.widgets._sweep import Axis, Curve, Frame, Sweep

# With births this far apart, young never overlap.
NEVER = 9


def who_is_ignored() -> Sweep:
    controls = {
        "beta": w.ToggleButtons(options=[("0.1", 0.1), ("0.45", 0.45)], value=0.45, description="Chance of a birth, β"),
        "phi": w.ToggleButtons(
            options=[("1%", 0.99), ("4%", 0.96), ("15%", 0.85)], value=0.96, description="Mothers that die each year"
        ),
    }
    hint = "One simulated study, analysed in three ways. The truth is often hidden by the green line."
    return Sweep("Who may be ignored?", hint, controls, _who_is_ignored)


def _who_is_ignored(beta: float, phi: float) -> Frame:
    whole, changes = social(), {"beta": beta, "phi": phi}
    sightings = elephant_sightings(changes, seed=1)
    truth = calf_survival(whole, whole.example | changes)
    analyses = {
        "Everybody counted": ("green", whole, sightings),
        "Orphans ignored": ("blue", social(orphans_survive_from=None), sightings[sightings["mother_seen"]]),
        "Older siblings ignored": ("orange", social(birth_interval=NEVER), youngest_only(sightings)),
    }
    oldest = int(truth.index.max())
    ages = range(oldest + 1)
    curves, findings = [], []
    for name, (colour, model, table) in analyses.items():
        with silenced(FitWarning):
            alive = calf_survival(fit(model, social_histories(table, model), starts=1))
        curves.append(Curve(name, ages, alive.to_numpy(), colour, "dots"))
        findings.append(f"{name}: {100 * alive[oldest]:.0f}.")
    curves.append(Curve("The truth", ages, truth.to_numpy(), "grey", "dashed"))
    return Frame(
        f"Of 100 newborns, {100 * truth[oldest]:.0f} truly live to be {oldest}. {' '.join(findings)}",
        Axis("age of the calf", 0, oldest + 0.2, ticks=list(ages)),
        Axis("share still alive", 0, 1),
        curves,
    )
