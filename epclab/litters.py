"""The litter size path analysis on the natural scale, and simulated data for it."""

from epclab.analysis.litter_simulation import example, simulate
from epclab.analysis.litters import effects, surviving_young

__all__ = ["effects", "example", "simulate", "surviving_young"]
