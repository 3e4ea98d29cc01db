"""Lift the fog: what really happens to a dozen animals, and what a field season records of it."""

from epclab.widgets._field_season.panel import field_season

__all__ = ["field_season"]
