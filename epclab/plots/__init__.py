"""Figures. Each takes `ax=` and returns it; those with several panels take and return an array of axes."""

from epclab.plots._checks import goodness_of_fit, identifiability, profile
from epclab.plots._estimates import departure, estimates, prior_posterior, study, traces
from epclab.plots._graphs import life_cycle, path_diagram, step_graph
from epclab.plots._histories import forward_steps, histories
from epclab.plots._populations import elasticities, power, stable_structure, surviving_young

__all__ = [
    "departure", "elasticities", "estimates", "forward_steps", "goodness_of_fit", "histories", "identifiability",
    "life_cycle", "path_diagram", "power", "prior_posterior", "profile", "stable_structure", "step_graph", "study",
    "surviving_young", "traces",
]  # fmt: skip
