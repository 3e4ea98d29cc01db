"""Interactive panels for Jupyter: one call each. An exported notebook shows a picture of the panel as it opened."""

from epclab.widgets._fitting import fit_lab, forward_algorithm
from epclab.widgets._matrices import matrices
from epclab.widgets._populations import best_litter, planner, what_if
from epclab.widgets._species import design_species, field_season, life_cycle
from epclab.widgets._upload import upload

__all__ = [
    "best_litter", "design_species", "field_season", "fit_lab", "forward_algorithm", "life_cycle", "matrices",
    "planner",
    "upload", "what_if",
]  # fmt: skip
