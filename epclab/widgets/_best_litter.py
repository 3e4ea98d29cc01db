"""Which litter size leaves a mother the most cubs?"""

from __future__ import annotations

import ipywidgets as w
from matplotlib.figure import Figure

from epclab import plots
from epclab._errors import InputError
from epclab.analysis.litters import surviving_young
from epclab.data.litters import MOTHER_AGES
from epclab.inference.path_posterior import PathPosterior
from epclab.widgets._frame.panel import Json, Panel

AGES_IN_WORDS = ["5 to 9 years", "10 to 15 years", "16 or more"]
LITTERS_IN_WORDS = {1: "one cub", 2: "twins", 3: "triplets"}
# The slider reaches this many standard deviations to each side of the mean length.
REACH = 3


def best_litter(posterior: PathPosterior) -> Panel:
    """Choose a mother, and see which size of litter would leave her the most cubs.

    The figures are those of `epc.litters.surviving_young`.

    Parameters
    ----------
    posterior : PathPosterior
        What `epc.sample` returned for `epc.models.litter_size()`.

    Returns
    -------
    Panel
        With the controls "length" and "mother_age". It needs a running notebook.

    Examples
    --------
    These simulated data, and above all the draws, are far too few for anything but showing the call.

    >>> data = epc.litters.simulate(litters=30, years=4, seed=1)
    >>> posterior = epc.sample(epc.models.litter_size(), data, draws=10, tune=20, chains=1, seed=1, progress=False)
    >>> panel = epc.widgets.best_litter(posterior)
    >>> panel.controls["mother_age"].value = "young"
    """
    if not isinstance(posterior, PathPosterior):
        raise InputError(
            f"best_litter needs what epc.sample returns for epc.models.litter_size(), not {type(posterior).__name__}."
        )
    return BestLitter(posterior)


class BestLitter(Panel):
    _script = "best_litter"
    _needs_python = True
    _figure_size = (6.6, 3.5)

    def __init__(self, posterior: PathPosterior) -> None:
        self._posterior = posterior
        mean, sd = posterior.data.scales["length"]
        controls = {
            "length": w.IntSlider(
                round(mean), min=round(mean - REACH * sd), max=round(mean + REACH * sd), description="Her length (cm)"
            ),
            "mother_age": w.Dropdown(
                options=list(zip(AGES_IN_WORDS, MOTHER_AGES)), value="middle", description="Her age"
            ),
        }
        title = "The best litter (simulated data)" if posterior.data.simulated else "The best litter"
        super().__init__(title, "Choose a mother. Do more cubs at birth mean more cubs a year later?", controls)

    def _answer(self) -> Json:
        self._table = surviving_young(self._posterior, self.controls["length"].value, self.controls["mother_age"].value)
        litters = [
            {"name": LITTERS_IN_WORDS[size], "size": size, **row.to_dict()} for size, row in self._table.iterrows()
        ]
        return {"verdict": self._verdict(), "litters": litters, "warnings": self._posterior.warnings}

    def _verdict(self) -> str:
        best = self._table["best"].idxmax()
        usual = self._table["frequency"].idxmax()
        return (
            f"Having {LITTERS_IN_WORDS[best]} is likeliest to leave her the most cubs. Mothers like her most often "
            f"have {LITTERS_IN_WORDS[usual]}."
        )

    def _draw(self, figure: Figure) -> None:
        figure.set_layout_engine("constrained")
        plots.surviving_young(self._table, ax=figure.subplots())

    def _sentences(self) -> list[str]:
        shares = ", ".join(f"{share:.0%} have {size}" for size, share in self._table["frequency"].items())
        return [self._verdict(), f"Of such mothers, {shares}.", *(f"⚠ {text}" for text in self._posterior.warnings)]
