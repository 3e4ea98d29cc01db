"""The pieces of which the report templates are made. Each displays itself in a notebook, with all text escaped."""

from epclab.reporting._pieces import (
    derived,
    estimates,
    fitted,
    methods,
    model,
    next_study,
    optional,
    overview,
    provenance,
    read,
    table,
    text,
    warnings,
)
from epclab.reporting._verdict import verdict

__all__ = [
    "derived", "estimates", "fitted", "methods", "model", "next_study", "optional", "overview", "provenance", "read",
    "table", "text", "verdict", "warnings",
]  # fmt: skip
