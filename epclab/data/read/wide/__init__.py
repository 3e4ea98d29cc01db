"""Tables with a row per animal."""
