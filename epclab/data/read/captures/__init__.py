"""Tables with a row per capture."""
