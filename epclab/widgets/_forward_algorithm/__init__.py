"""Is she dead? The forward algorithm, on a history that can be edited."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from epclab.analysis.folding import require_drawable
from epclab.analysis.steady import steady
from epclab.data.histories import Histories, require_histories
from epclab.engine.simulation.simulate import simulate
from epclab.language.model import Model
from epclab.widgets._forward_algorithm.panel import ForwardAlgorithm
from epclab.widgets._frame.panel import Panel

SIMULATED_OCCASIONS = 10
SIMULATED_ANIMALS = 30


def forward_algorithm(
    model: Model, data: Histories | None = None, values: Mapping[str, float] | None = None, *, animal: Any = None
) -> Panel:
    """Edit one animal's history, and follow the belief about its state: at the time, and with hindsight.

    Parameters
    ----------
    model : Model
        A rate that follows a formula takes its value for this animal on each occasion. The others have sliders.
    data : Histories, optional
        The animals to choose from. Edits never change these data. By default, 30 animals are simulated, with one
        value for each rate.
    values : dict, optional
        The parameters by name. The default is the model's example.
    animal : hashable, optional
        One of `data.ids`. The default is one with long gaps between its sightings.

    Returns
    -------
    Panel
        With the controls "animal", "occasion" (counted from first capture, which is 0), "stage" ("predict" or
        "condition"), "history" (a list of event codes, from first capture on), and a slider for each constant rate.
        It works without Python once it is saved.

    See Also
    --------
    epclab.forward_steps : The same numbers, as a table.

    Examples
    --------
    A bird is never seen after its first capture. Then a late sighting shows that it was alive all along.

    >>> bird = epc.Histories([[1, 0, 0, 0]])
    >>> panel = epc.widgets.forward_algorithm(epc.models.cjs(), bird, {"phi": 0.8, "p": 0.6})
    >>> panel.controls["history"].value = [1, 0, 0, 1]
    """
    require_drawable(model, instead="epc.forward_steps gives the same numbers as a table.")
    if data is None:
        model, values = steady(model, values)
        releases = [SIMULATED_ANIMALS] + [0] * (SIMULATED_OCCASIONS - 1)
        data = simulate(model, values, occasions=SIMULATED_OCCASIONS, releases=releases, seed=1)
    return ForwardAlgorithm(model, require_histories(data), model.example if values is None else values, animal)
